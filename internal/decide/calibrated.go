package decide

import (
	"context"
	"fmt"

	"tostd/engine"
	"tostd/internal/result"
	"tostd/internal/study"
)

// calibrated is the α-TOST solved for a smaller nominal size, which keeps its real size to α.
type calibrated struct{}

const figureNominalSize = "nominal_size"

var calibratedLabels = map[string]string{figureNominalSize: "Nominal size for which the level is solved"}

func (calibrated) Info() Info {
	return Info{Name: result.MethodCalibrated, Title: "calibrated test", Labels: calibratedLabels}
}

func (calibrated) Prepare(Options, *study.Options) error { return nil }

func (m calibrated) Assess(ctx context.Context, c *Case) (Assessment, error) {
	nominal, err := c.nominalSize(ctx)
	if err != nil {
		return Assessment{}, err
	}
	run := func(s engine.Study) (engine.AdjustedTest, error) { return c.Engine.TestAtSize(ctx, s, nominal) }
	test, err := run(c.engineStudy())
	if err == nil {
		test, err = c.refineForRounding(test, run)
	}
	if err != nil {
		return Assessment{}, err
	}
	// Where it has no level the α-TOST has none either, and a check says why.
	a := c.assessAdjusted(test, m.Info().Title, "the calibrated level")
	if a.Status == result.AlphaOK {
		a.Figures = result.Figures{figureNominalSize: nominal}
	}
	return a, nil
}

// nominalSize is that of the engine's table, lowered for the outcome on which Welch's test errs most.
func (c *Case) nominalSize(ctx context.Context) (float64, error) {
	tabled, err := c.Engine.StudyNominalSize(ctx, c.engineStudy())
	nominal := tabled
	for j := range c.Fit.Outcomes {
		if df := c.Fit.Outcomes[j].ArmDF; df[0] > 0 {
			nominal = min(nominal, engine.WelchNominalSize(tabled, c.Alpha, df[0], df[1]))
		}
	}
	return nominal, err
}

func (calibrated) Describe(r *result.Record, test result.Test) string {
	if test.FellBack() {
		return "The calibrated test has no adjusted level either, and so repeats the TOST."
	}
	return fmt.Sprintf("The calibrated test is the α-TOST solved for a nominal size of %.4g, and is never stricter than the TOST. "+
		"That size was chosen by a numerical search, so that the real type I error, with the covariance estimated, keeps to α.",
		test.Figures[figureNominalSize]) + approximation(r)
}
