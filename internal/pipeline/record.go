package pipeline

import (
	"fmt"
	"math"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/study"
)

// record puts a fit and its tests together, and decides.
func (a *analyser) record(name string, c *study.Comparison, margins []settings.Margins, tested engine.Result) result.Record {
	r := result.Record{
		Schema: result.Schema, Study: name, Status: result.StatusOK,
		Test: c.Test, Reference: c.Reference, Design: c.Design, Model: c.Model, Layout: c.Layout,
		Scale: a.settings.Scale, Method: a.settings.Method, Approximate: c.Approximate, Rounding: a.settings.Round,
		TOST:        &result.TOST{Level: tested.TOST.Level, Size: finite(tested.Size)},
		AlphaTOST:   alphaTOST(tested.Adjustment),
		Outcomes:    make([]result.Outcome, len(c.Outcomes)),
		Correlation: c.Correlation, Sequences: c.Sequences, Excluded: c.Excluded, Flagged: c.Flagged, Ignored: c.Ignored,
		Warnings:   append(check.Messages(c.Checks), a.engineWarnings(c, tested)...),
		Provenance: a.provenance, Differences: c.Differences,
	}
	r.Provenance.Points = tested.Points

	ratios := a.settings.Scale != result.ScaleRaw
	for j := range c.Outcomes {
		fitted, o := &c.Outcomes[j], &r.Outcomes[j]
		*o = result.Outcome{
			Name: fitted.Name, DF: finite(fitted.DF), Estimate: fitted.Estimate, SE: fitted.SE, PValue: tested.PValues[j],
			MarginLower: margins[j].Lower, MarginUpper: margins[j].Upper,
			MeanTest: fitted.MeanTest, MeanReference: fitted.MeanReference, CVPct: fitted.CVPct, CVKind: fitted.CVKind,
			TOST: interval(tested.TOST.Intervals[j], ratios), AlphaTOST: interval(tested.AlphaTOST.Intervals[j], ratios),
		}
		if fitted.N > 0 {
			o.N = new(fitted.N)
		}
		if ratios {
			o.RatioPct, o.LimitLowerPct, o.LimitUpperPct = finite(percent(o.Estimate)), finite(margins[j].LowerPct), finite(margins[j].UpperPct)
			if o.MarginLower < -math.Ln10 && o.MarginUpper > math.Ln10 {
				r.Warnings = append(r.Warnings, fmt.Sprintf("the margins of %q, %g and %g, were read as natural logs, and so allow more than a tenfold difference: "+
					"give --limits for percentages, or --scale raw for the outcome's own unit", o.Name, o.MarginLower, o.MarginUpper))
			}
		}
	}

	r.TOST.Decision, r.AlphaTOST.Decision = decision(tested.TOST.Equivalent), decision(tested.AlphaTOST.Equivalent)
	if ratios {
		applyRounding(&r, margins)
	}
	r.Decision = r.AlphaTOST.Decision
	if r.Method == result.MethodTOST {
		r.Decision = r.TOST.Decision
	}
	return r
}

func decision(equivalent bool) result.Decision {
	if equivalent {
		return result.Equivalent
	}
	return result.NotShown
}

func percent(logRatio float64) float64 { return 100 * math.Exp(logRatio) }

func interval(i engine.Interval, ratios bool) result.Interval {
	out := result.Interval{Lower: i.Lower, Upper: i.Upper, Within: i.Within}
	if ratios {
		out.LowerPct, out.UpperPct = finite(percent(i.Lower)), finite(percent(i.Upper))
	}
	return out
}

func alphaTOST(adjustment engine.Adjustment) *result.AlphaTOST {
	switch adjustment.Status {
	case engine.NoSolution:
		return &result.AlphaTOST{Status: result.AlphaNoSolution, Lambda: adjustment.Lambda}
	case engine.TooFewDF:
		return &result.AlphaTOST{Status: result.AlphaTooFewDF}
	}
	return &result.AlphaTOST{Status: result.AlphaOK, Level: new(adjustment.Level), LevelError: new(adjustment.Error), Lambda: adjustment.Lambda}
}

func (a *analyser) engineWarnings(c *study.Comparison, tested engine.Result) []string {
	adjustment := tested.Adjustment
	switch {
	case adjustment.Status == engine.NoSolution && !adjustment.Converged:
		return []string{"α* does not seem to exist, but the study is so close to the point where it would that this could not be settled; the TOST's decision stands"}
	case adjustment.Status == engine.NoSolution:
		return []string{"α* does not exist: the standard errors are so large that no level gives the test its nominal size, so the TOST's decision stands"}
	case adjustment.Status == engine.TooFewDF:
		return []string{fmt.Sprintf("α* was not computed: %.4g degrees of freedom are too few to estimate the covariance of %d outcomes, so the TOST's decision stands",
			c.DF, len(c.Outcomes))}
	}
	var warnings []string
	if !adjustment.Converged {
		warnings = append(warnings, fmt.Sprintf("α* did not reach the tolerance of %g: its error bound is %.2g", a.settings.Tolerance, adjustment.Error))
	}
	if tested.Borderline {
		warnings = append(warnings, fmt.Sprintf("the α-TOST's decision is borderline: it changes within the error of α* (%.7f ± %.2g), so another seed could reverse it",
			adjustment.Level, adjustment.Error))
	}
	return warnings
}
