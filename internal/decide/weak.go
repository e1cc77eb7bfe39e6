package decide

import (
	"context"
	"fmt"
	"slices"

	"tostd/internal/check"
	"tostd/internal/result"
)

// weakLevel is the multiple of α above which a pass is weak evidence.
const weakLevel = 2

// IsWeak reports whether a test passes on weak evidence: it does so only by its raised
// level, and that is over 2α or an interval of the TOST is wider than its limits.
func IsWeak(r *result.Record, test result.Test) bool {
	return test.PassesByRaisedLevel() && (test.Level > weakLevel*r.TOST.Level || tooWide(r) >= 0)
}

// tooWide gives the first outcome that no estimate could take through the TOST, or −1.
func tooWide(r *result.Record) int {
	return slices.IndexFunc(r.Outcomes, func(o result.Outcome) bool { return o.TOST.Upper-o.TOST.Lower > o.MarginUpper-o.MarginLower })
}

// weakEvidenceChecks speaks of the deciding test if that is weak, or else of the α-TOST.
func weakEvidenceChecks(r *result.Record) []check.Finding {
	test := r.Deciding()
	if !IsWeak(r, test) {
		if test, _ = r.TestBy(result.MethodAlphaTOST); !IsWeak(r, test) {
			return nil
		}
	}
	title, decides := Find(test.Method).Info().Title, test.Method == r.Method
	j := tooWide(r)
	if j < 0 {
		return []check.Finding{check.HighLevel.Found(title, test.Level).ReviewIf(decides)}
	}
	o := &r.Outcomes[j]
	interval := fmt.Sprintf("%.4g to %.4g", o.TOST.Lower, o.TOST.Upper)
	if r.Scale != result.ScaleRaw {
		interval = fmt.Sprintf("%.4g–%.4g%%", percent(o.TOST.Lower), percent(o.TOST.Upper))
	}
	return []check.Finding{check.WideInterval.Found(title, test.Level, o.Name, interval).ReviewIf(decides)}
}

// appraisalError is the error allowed in a chance that is shown in whole percent.
const appraisalError = 1e-3

// Appraise adds to the Detail of a decided record what a pass by a raised level is worth:
// the chance that identical products would pass at that level and this covariance.
func Appraise(ctx context.Context, c *Case, r *result.Record) error {
	test := r.Alternative()
	if !test.PassesByRaisedLevel() {
		return nil
	}
	power, err := c.Engine.PowerWithin(ctx, c.engineStudy().Problem, test.Level, make([]float64, len(r.Outcomes)), appraisalError)
	if IsRefusal(err) {
		return nil // Outcomes that repeat others can outnumber the degrees of freedom.
	} else if err != nil {
		return err
	}
	var detail result.Detail
	if r.Detail != nil {
		detail = *r.Detail
	}
	detail.PowerIfIdentical = new(power.Value)
	r.Detail = &detail
	return nil
}
