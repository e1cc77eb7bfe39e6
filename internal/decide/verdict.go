package decide

import (
	"cmp"

	"tostd/internal/check"
	"tostd/internal/numeric"
	"tostd/internal/result"
)

// regulatoryDecimals is how regulators round percentages before deciding.
const regulatoryDecimals = 2

// passes reports whether the outcome meets every condition. Percentages are
// rounded to decimals, unless that is nil.
func (o *Outcome) passes(decimals *int) bool {
	for _, ceiling := range o.Ceilings {
		if !o.meets(ceiling) {
			return false
		}
	}
	return (o.IntervalWaived || o.intervalHolds(decimals)) && (o.EstimateMargins == nil || o.estimateHolds(decimals))
}

func (o *Outcome) intervalHolds(decimals *int) bool {
	return o.Margins.hold(o.Lower, o.Upper, decimals)
}

func (o *Outcome) estimateHolds(decimals *int) bool {
	return o.EstimateMargins.hold(o.Estimate, o.Estimate, decimals)
}

func (o *Outcome) meets(c Ceiling) bool {
	figure := o.figure(c.Figure)
	return figure != nil && *figure <= c.Limit
}

func (o *Outcome) figure(name string) *float64 {
	if value, given := o.Figures[name]; given {
		return numeric.FiniteOrNil(value)
	}
	return nil
}

// conditions gives each condition's own verdict, or nil if the interval's is the only one.
func (o *Outcome) conditions(decimals *int) []result.Condition {
	if o.EstimateMargins == nil && len(o.Ceilings) == 0 {
		return nil
	}
	var all []result.Condition
	if !o.IntervalWaived {
		all = append(all, result.Condition{Name: result.ConditionInterval, Met: o.intervalHolds(decimals)})
	}
	if m := o.EstimateMargins; m != nil {
		all = append(all, result.Condition{
			Name: result.ConditionEstimate, Value: numeric.FiniteOrNil(o.Estimate), Lower: numeric.FiniteOrNil(m.Lower), Upper: numeric.FiniteOrNil(m.Upper), Met: o.estimateHolds(decimals),
		})
	}
	for _, c := range o.Ceilings {
		all = append(all, result.Condition{Name: c.Figure, Value: o.figure(c.Figure), Upper: numeric.FiniteOrNil(c.Limit), Met: o.meets(c)})
	}
	return all
}

// decision is Equivalent if every outcome passes.
func (a *Assessment) decision(decimals *int) result.Decision {
	for j := range a.Outcomes {
		if !a.Outcomes[j].passes(decimals) {
			return result.NotShown
		}
	}
	return result.Equivalent
}

// roundingChecks says so if a test's decision depends on whether percentages are rounded.
func (c *Case) roundingChecks(title string, a *Assessment) []check.Finding {
	decimals := cmp.Or(a.Decimals, regulatoryDecimals)
	if c.Round != nil {
		decimals = *c.Round
	}
	switch {
	case c.Scale == result.ScaleRaw || a.decision(nil) == result.Equivalent || a.decision(&decimals) == result.NotShown:
		return nil
	case c.Round != nil:
		return []check.Finding{check.PassesByRounding.Found(title, decimals)}
	}
	return []check.Finding{check.PassesIfRounded.Found(title, decimals)}
}
