package decide

import (
	"context"
	"fmt"

	"tostd/engine"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/study"
)

// tost is the two one-sided tests procedure: every outcome's 100(1 − 2α)%
// interval must lie within its margins.
type tost struct{}

func (tost) Info() Info { return Info{Name: result.MethodTOST, Title: "TOST"} }

func (tost) Prepare(Options, *study.Options) error { return nil }

func (tost) Assess(_ context.Context, c *Case) (Assessment, error) {
	return c.withIntervals(c.standard.TOST), nil
}

func (tost) store(c *Case, r *result.Record, a Assessment) {
	r.TOST = &result.TOST{Decision: a.decision(c.Round), Level: c.standard.TOST.Level, Size: numeric.FiniteOrNil(c.standard.Size)}
	for j := range r.Outcomes {
		r.Outcomes[j].TOST = c.interval(&a.Outcomes[j])
	}
}

func (tost) Describe(_ *result.Record, test result.Test) string {
	return fmt.Sprintf("The two one-sided tests procedure (TOST) at α = %.6g declares equivalence if the %.4g%% confidence interval of every outcome lies within its limits.",
		test.Level, 100*(1-2*test.Level))
}

// withIntervals assesses the fit's estimates by the engine's intervals and the
// case's margins. A method may start from it, and change what it does otherwise.
func (c *Case) withIntervals(v engine.Verdict) Assessment {
	outcomes := make([]Outcome, len(v.Intervals))
	for j, interval := range v.Intervals {
		fitted := &c.Fit.Outcomes[j]
		outcomes[j] = Outcome{
			Estimate: fitted.Estimate, SE: fitted.SE, DF: fitted.DF,
			Lower: interval.Lower, Upper: interval.Upper, Margins: c.Margins[j],
		}
	}
	return Assessment{Level: v.Level, Outcomes: outcomes}
}

// engineStudy gives the case as the engine takes it.
func (c *Case) engineStudy() engine.Study {
	m := len(c.Fit.Outcomes)
	columns := make([]float64, 5*m)
	column := func(i int) []float64 { return columns[i*m : (i+1)*m : (i+1)*m] }
	s := engine.Study{
		Problem:  engine.Problem{SE: column(0), Correlation: c.Fit.Correlation, DF: c.Fit.DF, Lower: column(1), Upper: column(2), Alpha: c.Alpha},
		Estimate: column(3), OutcomeDF: column(4),
	}
	for j := range c.Fit.Outcomes {
		o := &c.Fit.Outcomes[j]
		s.Estimate[j], s.SE[j], s.OutcomeDF[j] = o.Estimate, o.SE, o.DF
		s.Lower[j], s.Upper[j] = c.Margins[j].Lower, c.Margins[j].Upper
	}
	return s
}

func (c *Case) runStandardTests(ctx context.Context) (err error) {
	if err := c.CheckAlpha(c.Alpha); err != nil {
		return c.unsuitable("%v", err)
	}
	if c.standard, err = c.Engine.Test(ctx, c.engineStudy()); err != nil {
		return err
	}
	c.alphaTOST, err = c.refineForRounding(alphaTOSTOf(c.standard), func(s engine.Study) (engine.AdjustedTest, error) {
		again, err := c.Engine.Test(ctx, s)
		return alphaTOSTOf(again), err
	})
	return err
}
