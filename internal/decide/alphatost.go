package decide

import (
	"context"
	"slices"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study"
)

// alphaTOST is the TOST at the level α* that brings its size up to α.
type alphaTOST struct{}

func (alphaTOST) Info() Info { return Info{Name: result.MethodAlphaTOST, Title: "α-TOST"} }

func (alphaTOST) Prepare(Options, *study.Options) error { return nil }

func (alphaTOST) Assess(_ context.Context, c *Case) (Assessment, error) {
	a := c.withIntervals(c.standard.AlphaTOST)
	a.Checks = c.alphaStarChecks(c.standard)
	return a, nil
}

func (alphaTOST) store(c *Case, r *result.Record, decision result.Decision, interval func(int) result.Interval) {
	adjustment := c.standard.Adjustment
	r.AlphaTOST = &result.AlphaTOST{Decision: decision, Status: AlphaStatus(adjustment.Status), Lambda: adjustment.Lambda}
	if adjustment.Status == engine.Solved {
		r.AlphaTOST.Level, r.AlphaTOST.LevelError = new(adjustment.Level), new(adjustment.Error)
	}
	for j := range r.Outcomes {
		r.Outcomes[j].AlphaTOST = interval(j)
	}
}

func (alphaTOST) Describe(r *result.Record, test result.Test) string {
	const cited = "The α-TOST (Boulaguiem et al., Statistics in Medicine 2025, doi:10.1002/sim.10258)"
	if test.FellBack() {
		return cited + " could not be applied, as there is no α*."
	}
	text := cited + " applies the same rule at the corrected level at which the test's size, at the estimated covariance, equals α."
	switch {
	case slices.ContainsFunc(r.Outcomes, func(o result.Outcome) bool { return o.Components != nil }):
		text += " The correction is approximate, since it treats the REML fits as having one covariance with the largest of their degrees of freedom."
	case r.Approximate:
		text += " The correction is approximate, since the outcomes do not all rest on the same observations and degrees of freedom."
	}
	return text
}

// AlphaStatus gives the engine's status as results spell it.
func AlphaStatus(status engine.Status) result.AlphaStatus {
	switch status {
	case engine.NoSolution:
		return result.AlphaNoSolution
	case engine.TooFewDF:
		return result.AlphaTooFewDF
	}
	return result.AlphaOK
}

func (c *Case) alphaStarChecks(tested engine.Result) []check.Finding {
	adjustment := tested.Adjustment
	switch {
	case adjustment.Status == engine.NoSolution && !adjustment.Converged:
		return []check.Finding{check.AlphaStarUnsettled.Found()}
	case adjustment.Status == engine.NoSolution:
		return []check.Finding{check.NoAlphaStar.Found()}
	case adjustment.Status == engine.TooFewDF:
		return []check.Finding{check.TooFewDF.Found(c.Fit.DF, len(c.Fit.Outcomes))}
	}
	var checks []check.Finding
	if !adjustment.Converged {
		checks = append(checks, check.NotConverged.Found(c.Tolerance, adjustment.Error))
	}
	if tested.Borderline {
		checks = append(checks, check.Borderline.Found(adjustment.Level, adjustment.Error))
	}
	return checks
}

// refineForRounding makes α* as precise as the decision on rounded limits needs.
// The engine refines α* for the decision that it makes itself, and α* does not
// depend on the estimates. So the engine is given estimates moved inwards by the
// room that rounding adds, for which its decision is the rounded one.
func (c *Case) refineForRounding(ctx context.Context, s engine.Study, tested engine.Result) (engine.Result, error) {
	if tested.Adjustment.Status != engine.Solved || tested.AlphaTOST.Equivalent && !tested.Borderline {
		return tested, nil
	}
	moved := s
	moved.Estimate = slices.Clone(s.Estimate)
	for j, estimate := range s.Estimate {
		lower, upper := c.Margins[j].widenedByRounding(*c.Round)
		room := min(estimate-lower, upper-estimate)
		moved.Estimate[j] = s.Lower[j] + min(room, (s.Upper[j]-s.Lower[j])/2)
	}
	refined, err := c.Engine.Test(ctx, moved)
	if err != nil {
		return tested, err
	}
	// Keep the first α* unless the second is the more precise.
	tested.Borderline, tested.Points = refined.Borderline, tested.Points+refined.Points
	if refined.Adjustment.Status != engine.Solved || refined.Adjustment.Error >= tested.Adjustment.Error {
		return tested, nil
	}
	// Only the ends of the intervals are used from here on, not the engine's verdicts.
	tested.Adjustment, tested.AlphaTOST = refined.Adjustment, refined.AlphaTOST
	for j, standard := range tested.TOST.Intervals {
		i := &tested.AlphaTOST.Intervals[j]
		half := (i.Upper - i.Lower) / 2
		// As α* ≥ α, only roundoff could take an end beyond the TOST's.
		i.Lower, i.Upper = max(s.Estimate[j]-half, standard.Lower), min(s.Estimate[j]+half, standard.Upper)
	}
	return tested, nil
}
