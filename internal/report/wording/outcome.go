package wording

import (
	"math"
	"strconv"
	"strings"

	"tostd/internal/decide"
	"tostd/internal/result"
)

// Outcome is one line of the table and of the plots. Its numbers are on the
// analysis scale; its texts are in percent if Percent is set.
type Outcome struct {
	Name                     string
	Percent                  bool
	Estimate, SE, PValue     float64
	MarginLower, MarginUpper float64
	// Intervals has one for each test of its panel, the widest first.
	Intervals []Interval
	Decides   bool
	// Conditions and Notes are what a method has beyond its interval.
	Conditions []Condition
	Notes      []string

	EstimateText, SEText, PText string
	LimitLower, LimitUpper      string
	// These are empty where the data do not give them.
	N, DF, CV, MeanTest, MeanReference string
}

// Interval is a confidence interval.
type Interval struct {
	// Test and Key are the Name and the Key of its test.
	Test, Key    string
	Lower, Upper Bound
	// Waived says that the interval need not be within the limits. Within is then true.
	Within, Waived bool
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

func (o Outcome) limitText(margin float64) string { return Significant(o.Shown(margin), 5) }

// derivedLimitText gives a limit that a method worked out, with the digits that it
// takes to tell it from the interval's bound.
func (o Outcome) derivedLimitText(margin, bound float64) string {
	return fixed(o.Shown(margin), decimalsApart(o.Shown(margin), o.decimals(), o.Shown(bound)))
}

// IntervalsText reads "TOST 79.95–102.18, α-TOST 80.39–101.62".
func (o Outcome) IntervalsText() string {
	texts := make([]string, len(o.Intervals))
	for i, interval := range o.Intervals {
		texts[i] = interval.Test + " " + interval.Text
	}
	return strings.Join(texts, ", ")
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

// newOutcome words outcome j for the tests of one panel.
func newOutcome(r *result.Record, tests []result.Test, j int) Outcome {
	source := tests[0].Outcome(j)
	o := Outcome{
		Name: name(source.Name), Percent: r.Scale != result.ScaleRaw,
		Estimate: source.Estimate, SE: source.SE, PValue: source.PValue,
		MarginLower: source.MarginLower, MarginUpper: source.MarginUpper,
		SEText: measured(source.SE, 3), DF: "∞", Intervals: make([]Interval, len(tests)),
	}
	o.EstimateText = fixed(o.Shown(o.Estimate), o.decimals())
	o.LimitLower, o.LimitUpper = o.limitText(o.MarginLower), o.limitText(o.MarginUpper)
	levels := make([]float64, len(tests))
	for i := range tests {
		o.Intervals[i], levels[i] = o.interval(tests[i].Method, tests[i].Outcome(j), r.Rounding), tests[i].Level
	}
	if own := &r.Outcomes[j]; o.Percent && (o.MarginLower != own.MarginLower || o.MarginUpper != own.MarginUpper) {
		o.LimitLower, o.LimitUpper = o.derivedLimitText(o.MarginLower, source.Lower), o.derivedLimitText(o.MarginUpper, source.Upper)
	}
	o.PText = probability(o.PValue, levels...)
	if isFinite(source.DF) {
		o.DF = Significant(*source.DF, 4)
	}
	if tests[0].IsOther() {
		o.addDetails(tests[0].Method, &source, r.Rounding)
	} else {
		o.addFit(&r.Outcomes[j])
	}
	return o
}

// addFit adds the figures that go with the fit's own estimate.
func (o *Outcome) addFit(source *result.Outcome) {
	if source.N != nil {
		o.N = strconv.Itoa(*source.N)
	}
	if isFinite(source.CVPct) {
		o.CV = fixed(*source.CVPct, 1)
	}
	if isFinite(source.MeanTest) && isFinite(source.MeanReference) {
		o.MeanTest, o.MeanReference = measured(*source.MeanTest, 4), measured(*source.MeanReference, 4)
	}
}

// interval takes the verdict from the record, and only works out which end is to blame.
func (o Outcome) interval(method result.Method, source result.TestOutcome, rounding *int) Interval {
	within, required := source.IntervalVerdict()
	lower, roomBelow := o.bound(source.Lower, o.MarginLower, 1, rounding)
	upper, roomAbove := o.bound(source.Upper, o.MarginUpper, -1, rounding)
	if !within {
		lower.Outside = roomBelow < 0 || roomBelow <= roomAbove
		upper.Outside = roomAbove < 0 || roomAbove < roomBelow
	}
	return Interval{Test: Title(method), Key: Key(method), Lower: lower, Upper: upper, Within: within, Waived: !required, Text: o.span(lower.Text, upper.Text)}
}

// bound also returns the room left to the limit; inward is the sign of the
// direction from the limit to the accepted range.
func (o Outcome) bound(value, margin, inward float64, rounding *int) (Bound, float64) {
	shown, limit := o.Shown(value), o.Shown(margin)
	var decimals int
	if rounding != nil && o.Percent {
		decimals = *rounding
		shown, limit = decide.RoundPercent(shown, decimals), decide.RoundPercent(limit, decimals)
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
