package decide

import (
	"context"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study"
)

// alphaTOST is the TOST at the level α* that brings its size up to α.
type alphaTOST struct{}

func (alphaTOST) Info() Info { return Info{Name: result.MethodAlphaTOST, Title: "α-TOST"} }

func (alphaTOST) Prepare(Options, *study.Options) error { return nil }

func (m alphaTOST) Assess(_ context.Context, c *Case) (Assessment, error) {
	a := c.assessAdjusted(c.alphaTOST, m.Info().Title, "α*")
	switch adjustment := c.alphaTOST.Adjustment; {
	case adjustment.Status == engine.NoSolution && !adjustment.Converged:
		a.Checks = append(a.Checks, check.AlphaStarUnsettled.Found(c.withoutAlphaStar()))
	case adjustment.Status == engine.NoSolution:
		a.Checks = append(a.Checks, check.NoAlphaStar.Found(c.withoutAlphaStar()))
	case adjustment.Status == engine.TooFewDF:
		a.Checks = append(a.Checks, check.TooFewDF.Found(c.Fit.DF, len(c.Fit.Outcomes), c.withoutAlphaStar()))
	}
	return a, nil
}

// withoutAlphaStar says what follows where there is no α*. Another method, even the
// calibrated test, may still pass a study that the TOST fails.
func (c *Case) withoutAlphaStar() string {
	if c.Method == result.MethodAlphaTOST || c.Method == result.MethodTOST {
		return "the TOST's decision stands"
	}
	return "the α-TOST repeats the TOST"
}

// alphaTOSTOf takes the α-TOST from the engine's result, with all the points spent on that.
func alphaTOSTOf(r engine.Result) engine.AdjustedTest {
	r.Adjustment.Points = r.Points
	return engine.AdjustedTest{Verdict: r.AlphaTOST, Adjustment: r.Adjustment, Borderline: r.Borderline}
}

func (alphaTOST) store(c *Case, r *result.Record, a Assessment) {
	r.AlphaTOST = &result.AlphaTOST{Decision: a.decision(c.Round), Status: a.Status, LevelError: a.LevelError, Lambda: c.alphaTOST.Adjustment.Lambda}
	if a.Status == result.AlphaOK {
		r.AlphaTOST.Level = new(a.Level)
	}
	for j := range r.Outcomes {
		r.Outcomes[j].AlphaTOST = c.interval(&a.Outcomes[j])
	}
}

func (alphaTOST) Describe(r *result.Record, test result.Test) string {
	const cited = "The α-TOST (Boulaguiem et al., Statistics in Medicine 2025, doi:10.1002/sim.10258)"
	if test.FellBack() {
		return cited + " could not be applied, as there is no α*."
	}
	return cited + " applies the same rule at the corrected level at which the test's size, at the estimated covariance, equals α." + approximation(r)
}
