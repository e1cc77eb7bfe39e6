package decide

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/numeric"
	"tostd/internal/result"
)

// IsRefusal reports whether an error of Decide is the study's fault, not the machine's.
func IsRefusal(err error) bool {
	return err != nil && (errors.Is(err, engine.ErrInvalid) || errors.As(err, new(*UnsuitableError)))
}

// standardMethod is a method that every record reports, in fields of its own.
type standardMethod interface {
	Method
	// store puts the test, with its verdicts, in those fields.
	store(c *Case, r *result.Record, a Assessment)
}

// Decide runs the TOST, the α-TOST and the method that the options name. It sets
// the record's outcomes, tests and decision, and adds to its checks and its points.
func Decide(ctx context.Context, c *Case, r *result.Record) error {
	if err := c.runStandardTests(ctx); err != nil {
		return err
	}
	r.Scale, r.Method, r.Rounding, r.Outcomes = c.Scale, c.Method, c.Round, c.outcomes()

	reported := []Method{tost{}, alphaTOST{}, Find(c.Method)}
	if _, standard := reported[2].(standardMethod); standard {
		reported = reported[:2]
	}
	var ofMethods, ofRounding []check.Finding
	for _, m := range reported {
		a, err := m.Assess(ctx, c)
		if err != nil {
			return err
		}
		if err := c.store(m, &a, r); err != nil {
			return err
		}
		info := m.Info()
		ofMethods = append(ofMethods, c.aboutTest(info.Name, a.Checks)...)
		ofRounding = append(ofRounding, c.aboutTest(info.Name, c.roundingChecks(info.Title, &a))...)
		r.Provenance.Points += a.Points
	}
	r.Decision = r.Deciding().Decision
	r.AddChecks(slices.Concat(ofMethods, c.marginChecks(), ofRounding, weakEvidenceChecks(r)))
	return nil
}

// aboutTest lets the checks on a test call for review only if it gives the decision.
func (c *Case) aboutTest(method result.Method, checks []check.Finding) []check.Finding {
	for i := range checks {
		checks[i] = checks[i].ReviewIf(method == c.Method)
	}
	return checks
}

func (c *Case) marginChecks() []check.Finding {
	var checks []check.Finding
	for j, m := range c.Margins {
		if c.Scale != result.ScaleRaw && m.Lower < -math.Ln10 && m.Upper > math.Ln10 {
			checks = append(checks, check.WideMargins.Found(c.Fit.Outcomes[j].Name, m.Lower, m.Upper))
		}
	}
	return checks
}

// outcomes gives the record's outcomes, without their intervals.
func (c *Case) outcomes() []result.Outcome {
	outcomes := make([]result.Outcome, len(c.Fit.Outcomes))
	for j := range outcomes {
		fitted, m := &c.Fit.Outcomes[j], &c.Margins[j]
		outcomes[j] = result.Outcome{
			Name: fitted.Name, DF: numeric.FiniteOrNil(fitted.DF), Estimate: fitted.Estimate, SE: fitted.SE, PValue: c.standard.PValues[j],
			MarginLower: m.Lower, MarginUpper: m.Upper,
			RatioPct: c.ifRatios(percent(fitted.Estimate)), LimitLowerPct: c.ifRatios(m.LowerPct), LimitUpperPct: c.ifRatios(m.UpperPct),
			MeanTest: fitted.MeanTest, MeanReference: fitted.MeanReference, CVPct: fitted.CVPct, CVKind: fitted.CVKind,
			Components: fitted.Components,
			WithinTest: fitted.WithinTest, WithinReference: fitted.WithinReference,
		}
		if fitted.N > 0 {
			outcomes[j].N = new(fitted.N)
		}
	}
	return outcomes
}

// store gives a method's assessment its verdicts, and puts it in the record.
func (c *Case) store(m Method, a *Assessment, r *result.Record) error {
	if standard, ok := m.(standardMethod); ok {
		standard.store(c, r, *a)
		return nil
	}
	name := m.Info().Name
	if reason := c.flaw(a); reason != "" {
		return &UnsuitableError{name, reason}
	}
	test := result.OtherTest{Summary: result.Summary{
		Method: name, Decision: a.decision(c.Round), Status: a.Status, Level: a.Level, LevelError: a.LevelError, Figures: finiteFigures(a.Figures),
	}}
	for j := range a.Outcomes {
		o := &a.Outcomes[j]
		room := min(o.Estimate-o.Margins.Lower, o.Margins.Upper-o.Estimate)
		test.Outcomes = append(test.Outcomes, result.TestOutcome{
			Name: c.Fit.Outcomes[j].Name, Estimate: o.Estimate, SE: o.SE, DF: numeric.FiniteOrNil(o.DF), PValue: numeric.StudentTail(room/o.SE, o.DF),
			Interval: c.interval(o), MarginLower: o.Margins.Lower, MarginUpper: o.Margins.Upper,
			RatioPct: c.ifRatios(percent(o.Estimate)), LimitLowerPct: c.ifRatios(o.Margins.LowerPct), LimitUpperPct: c.ifRatios(o.Margins.UpperPct),
			LimitsReason: o.MarginsReason, Conditions: o.conditions(c.Round), Figures: finiteFigures(o.Figures),
		})
	}
	r.OtherTests = append(r.OtherTests, test)
	return nil
}

// flaw says why an assessment cannot be given a verdict, if so. Without it, a
// method that left out an outcome or all its conditions would pass the study.
func (c *Case) flaw(a *Assessment) string {
	if len(a.Outcomes) != len(c.Fit.Outcomes) {
		return fmt.Sprintf("it assessed %d of %d outcomes", len(a.Outcomes), len(c.Fit.Outcomes))
	}
	if !(a.Level > 0 && a.Level <= 0.5) || a.LevelError != nil && !numeric.IsFinite(*a.LevelError) {
		return "its level could not be computed"
	}
	for j := range a.Outcomes {
		o, name := &a.Outcomes[j], c.Fit.Outcomes[j].Name
		if !numeric.IsFinite(o.Estimate+o.SE+o.Lower+o.Upper+o.Margins.Lower+o.Margins.Upper) || !(o.SE > 0 && o.DF > 0) {
			return fmt.Sprintf("the interval or the limits of outcome %q could not be computed", name)
		}
		if o.IntervalWaived && o.EstimateMargins == nil && len(o.Ceilings) == 0 {
			return fmt.Sprintf("it sets outcome %q no condition", name)
		}
	}
	return ""
}

func (c *Case) interval(o *Outcome) result.Interval {
	return result.Interval{
		Lower: o.Lower, Upper: o.Upper, Within: o.passes(c.Round),
		LowerPct: c.ifRatios(percent(o.Lower)), UpperPct: c.ifRatios(percent(o.Upper)),
	}
}

// ifRatios gives nil for a percentage on the raw scale, which has none.
func (c *Case) ifRatios(pct float64) *float64 {
	if c.Scale == result.ScaleRaw || !numeric.IsFinite(pct) {
		return nil
	}
	if len(c.percentages) == cap(c.percentages) {
		const perOutcome = 7 // the ratio, and the ends of its limits and of two intervals
		c.percentages = make([]float64, 0, perOutcome*len(c.Margins))
	}
	c.percentages = append(c.percentages, pct)
	return &c.percentages[len(c.percentages)-1]
}

func finiteFigures(figures result.Figures) result.Figures {
	var kept result.Figures
	for name, value := range figures {
		if !numeric.IsFinite(value) {
			continue
		}
		if kept == nil {
			kept = result.Figures{}
		}
		kept[name] = value
	}
	return kept
}
