package decide

import (
	"fmt"
	"slices"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/numeric"
	"tostd/internal/result"
)

// This file has what the α-TOST and the calibrated test share. Each is the TOST at a
// level of α or more, which the engine solves for.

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

// CheckAlpha refuses a nominal level that the options cannot work with.
func (o Options) CheckAlpha(alpha float64) error {
	if o.MaxLevel > 0 && o.MaxLevel < alpha {
		return fmt.Errorf("--max-level %g is below α, which is %g: give a level from α up, such as %g", o.MaxLevel, alpha, min(2*alpha, 0.5))
	}
	if o.Method == result.MethodCalibrated && !slices.Contains(calibratedAlphas, alpha) {
		return fmt.Errorf("α is %g, and the calibrated test is offered only at %v: set alpha to one of those, or give another --method", alpha, calibratedAlphas)
	}
	return nil
}

var calibratedAlphas = engine.CalibratedAlphas()

// Capped gives the level and the error bound that --max-level leaves of an adjustment.
func (o Options) Capped(a engine.Adjustment) engine.Adjustment {
	if o.MaxLevel > 0 && a.Level > o.MaxLevel {
		a.Level, a.Error = o.MaxLevel, max(0, o.MaxLevel-(a.Level-a.Error))
	}
	return a
}

// assessAdjusted applies --max-level to a test with this title, and this name for its level.
func (c *Case) assessAdjusted(test engine.AdjustedTest, title, levelName string) Assessment {
	a := c.withIntervals(test.Verdict)
	a.Status, a.Points = AlphaStatus(test.Adjustment.Status), test.Adjustment.Points
	if a.Status != result.AlphaOK {
		return a
	}
	level := c.Capped(test.Adjustment)
	a.Level, a.LevelError = level.Level, new(level.Error)
	if level.Level < test.Adjustment.Level {
		a.Checks = append(a.Checks, check.LevelCapped.Found(title, level.Level, levelName, test.Adjustment.Level))
		for j := range a.Outcomes {
			o := &a.Outcomes[j]
			o.Lower, o.Upper = c.withinTOST(j, numeric.StudentCritical(level.Level, o.DF)*o.SE)
		}
		if level.Error == 0 {
			return a // Nothing hangs on the solver.
		}
	}
	if !level.Converged {
		a.Checks = append(a.Checks, check.NotConverged.Found(levelName, c.Tolerance, level.Error))
	}
	if test.Borderline {
		a.Checks = append(a.Checks, check.Borderline.Found(title, levelName, level.Level, level.Error))
	}
	return a
}

// withinTOST gives the ends of outcome j's interval at a level of α or more. Only
// roundoff could take one beyond the TOST's.
func (c *Case) withinTOST(j int, halfWidth float64) (lower, upper float64) {
	estimate, standard := c.Fit.Outcomes[j].Estimate, c.standard.TOST.Intervals[j]
	return max(estimate-halfWidth, standard.Lower), min(estimate+halfWidth, standard.Upper)
}

// refineForRounding makes a level as precise as the decision on rounded limits needs.
// The engine refines it for the decision that it makes itself, and it does not depend on
// the estimates. So the test is run again on estimates moved inwards by the room that
// rounding adds, for which the engine's decision is the rounded one.
func (c *Case) refineForRounding(test engine.AdjustedTest, again func(engine.Study) (engine.AdjustedTest, error)) (engine.AdjustedTest, error) {
	if c.Round == nil || test.Adjustment.Status != engine.Solved || test.Verdict.Equivalent && !test.Borderline {
		return test, nil
	}
	moved := c.engineStudy()
	for j, estimate := range moved.Estimate {
		lower, upper := c.Margins[j].widenedByRounding(*c.Round)
		room := min(estimate-lower, upper-estimate)
		moved.Estimate[j] = moved.Lower[j] + min(room, (moved.Upper[j]-moved.Lower[j])/2)
	}
	refined, err := again(moved)
	if err != nil {
		return test, err
	}
	// Keep the first level unless the second is the more precise.
	refined.Adjustment.Points += test.Adjustment.Points
	if refined.Adjustment.Status != engine.Solved || refined.Adjustment.Error >= test.Adjustment.Error {
		test.Borderline, test.Adjustment.Points = refined.Borderline, refined.Adjustment.Points
		return test, nil
	}
	// Only the ends of the intervals are used from here on, not the engine's verdicts.
	for j := range refined.Verdict.Intervals {
		i := &refined.Verdict.Intervals[j]
		i.Lower, i.Upper = c.withinTOST(j, (i.Upper-i.Lower)/2)
	}
	return refined, nil
}

// approximation says, in a sentence that follows another, if the level rests on one.
func approximation(r *result.Record) string {
	switch {
	case slices.ContainsFunc(r.Outcomes, func(o result.Outcome) bool { return o.Components != nil }):
		return " The correction is approximate, since it treats the REML fits as having one covariance with the largest of their degrees of freedom."
	case r.Approximate:
		return " The correction is approximate, since the outcomes do not all rest on the same observations and degrees of freedom."
	}
	return ""
}
