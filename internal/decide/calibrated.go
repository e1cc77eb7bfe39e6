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
	first, err := c.Engine.TestCalibrated(ctx, c.engineStudy())
	if err != nil {
		return Assessment{}, err
	}
	test, err := c.refineForRounding(first.AdjustedTest, func(s engine.Study) (engine.AdjustedTest, error) {
		again, err := c.Engine.TestCalibrated(ctx, s)
		return again.AdjustedTest, err
	})
	if err != nil {
		return Assessment{}, err
	}
	// Where it has no level the α-TOST has none either, and a check says why.
	a := c.assessAdjusted(test, m.Info().Title, "the calibrated level")
	if a.Status == result.AlphaOK {
		a.Figures = result.Figures{figureNominalSize: first.NominalSize}
	}
	return a, nil
}

func (calibrated) Describe(r *result.Record, test result.Test) string {
	if test.FellBack() {
		return "The calibrated test has no adjusted level either, and so repeats the TOST."
	}
	return fmt.Sprintf("The calibrated test is the α-TOST solved for a nominal size of %.4g, and is never stricter than the TOST. "+
		"That size was chosen by a numerical search, so that the real type I error, with the covariance estimated, keeps to α.",
		test.Figures[figureNominalSize]) + approximation(r)
}
