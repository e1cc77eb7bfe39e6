package wording

import (
	"math"
	"strconv"

	"tostd/internal/result"
)

// Outcome is one line of the table and of the plots. Its numbers are on the
// analysis scale; its texts are in percent if Percent is set.
type Outcome struct {
	Name                     string
	Percent                  bool
	Estimate, SE, PValue     float64
	MarginLower, MarginUpper float64
	TOST, AlphaTOST          Interval
	// Adjusted is false where there is no α*, and so no interval for the α-TOST.
	Adjusted bool
	Decides  bool

	EstimateText, SEText, PText string
	LimitLower, LimitUpper      string
	// These are empty where the data do not give them.
	N, DF, CV, MeanTest, MeanReference string
}

// Interval is a confidence interval.
type Interval struct {
	Lower, Upper Bound
	Within       bool
	// Text gives both bounds.
	Text string
}

// Bound is one end of an interval.
type Bound struct {
	Value float64
	Text  string
	// Outside is set if the bound fails the limit on its own side.
	Outside bool
	// gap is the distance to that limit, in the units of Text.
	gap string
}

// Limits gives both limits.
func (o Outcome) Limits() string { return o.span(o.LimitLower, o.LimitUpper) }

// Relative maps a value to a scale on which the margins are −1 and 1.
func (o Outcome) Relative(v float64) float64 { return Relative(v, o.MarginLower, o.MarginUpper) }

// Relative maps v to a scale on which lower is −1 and upper is 1.
func Relative(v, lower, upper float64) float64 { return (2*v - lower - upper) / (upper - lower) }

// Shown converts from the analysis scale to the units that people read.
func (o Outcome) Shown(v float64) float64 {
	if o.Percent {
		return 100 * math.Exp(v)
	}
	return v
}

// span avoids a dash between numbers that may be negative.
func (o Outcome) span(lower, upper string) string {
	if o.Percent {
		return lower + "–" + upper
	}
	return lower + " to " + upper
}

func (o Outcome) unit() string {
	if o.Percent {
		return "%"
	}
	return ""
}

// decimals gives raw values about four digits of the margins' half-width.
func (o Outcome) decimals() int {
	if o.Percent {
		return 2
	}
	halfWidth := (o.MarginUpper - o.MarginLower) / 2
	return int(min(max(3-math.Floor(math.Log10(halfWidth)), 0), 20))
}

func newOutcome(r *result.Record, index int) Outcome {
	source := &r.Outcomes[index]
	o := Outcome{
		Name: name(source.Name), Percent: r.Scale != result.ScaleRaw, Adjusted: hasAlphaStar(r),
		Estimate: source.Estimate, SE: source.SE, PValue: source.PValue,
		MarginLower: source.MarginLower, MarginUpper: source.MarginUpper,
		SEText: measured(source.SE, 3), DF: "∞",
	}
	o.EstimateText = fixed(o.Shown(o.Estimate), o.decimals())
	o.LimitLower, o.LimitUpper = Significant(o.Shown(o.MarginLower), 5), Significant(o.Shown(o.MarginUpper), 5)
	o.TOST, o.AlphaTOST = o.interval(source.TOST, r.Rounding), o.interval(source.AlphaTOST, r.Rounding)
	levels := []float64{r.TOST.Level}
	if o.Adjusted {
		levels = append(levels, *r.AlphaTOST.Level)
	}
	o.PText = probability(o.PValue, levels...)

	if source.N != nil {
		o.N = strconv.Itoa(*source.N)
	}
	if isFinite(source.DF) {
		o.DF = Significant(*source.DF, 4)
	}
	if isFinite(source.CVPct) {
		o.CV = fixed(*source.CVPct, 1)
	}
	if isFinite(source.MeanTest) && isFinite(source.MeanReference) {
		o.MeanTest, o.MeanReference = measured(*source.MeanTest, 4), measured(*source.MeanReference, 4)
	}
	return o
}

// interval takes the verdict from the record, and only works out which end is to blame.
func (o Outcome) interval(source result.Interval, rounding *int) Interval {
	lower, roomBelow := o.bound(source.Lower, o.MarginLower, 1, rounding)
	upper, roomAbove := o.bound(source.Upper, o.MarginUpper, -1, rounding)
	if !source.Within {
		lower.Outside = roomBelow < 0 || roomBelow <= roomAbove
		upper.Outside = roomAbove < 0 || roomAbove < roomBelow
	}
	return Interval{Lower: lower, Upper: upper, Within: source.Within, Text: o.span(lower.Text, upper.Text)}
}

// bound also returns the room left to the limit; inward is the sign of the
// direction from the limit to the accepted range.
func (o Outcome) bound(value, margin, inward float64, rounding *int) (Bound, float64) {
	shown, limit := o.Shown(value), o.Shown(margin)
	var decimals int
	if rounding != nil && o.Percent {
		decimals = *rounding
		scale := math.Pow10(decimals)
		shown, limit = math.Round(shown*scale)/scale, math.Round(limit*scale)/scale
	} else {
		decimals = decimalsApart(shown, o.decimals(), limit)
	}
	gap := math.Abs(shown - limit)
	return Bound{
		Value: value,
		Text:  fixed(shown, decimals),
		gap:   fixed(gap, decimalsApart(gap, decimals, 0)),
	}, inward * (shown - limit)
}
