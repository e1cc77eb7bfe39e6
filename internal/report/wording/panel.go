package wording

import (
	"maps"
	"slices"
	"strings"

	"tostd/internal/decide"
	"tostd/internal/result"
)

// Test is the result of one test.
type Test struct {
	Name, Decision string
	// Key is a one-word name for the look of its intervals, fit for a CSS class.
	Key string
	// Passed is false for a weak pass, which must not look like an ordinary one.
	Passed bool
	// Chosen marks the test that gives the record its decision.
	Chosen bool
	// Level gives the level and what goes with it: the size or the error.
	Level string
	// Confidence is the coverage of its intervals.
	Confidence string
}

// The keys of tests.
const (
	KeyTOST      = "tost"
	KeyAlphaTOST = "alpha"
	KeyOther     = "other"
)

// Panel is the tests that share their estimates and limits, and so can share a
// plot and a table.
type Panel struct {
	// Title is empty for a study's only panel.
	Title string
	// Tests has an entry for each of an outcome's Intervals.
	Tests    []Test
	Outcomes []Outcome
	// Figures are those of the test as a whole, each as "label: value".
	Figures []string
}

// SharedLimits reports whether all outcomes have the same limits.
func (p Panel) SharedLimits() bool {
	return !slices.ContainsFunc(p.Outcomes, func(o Outcome) bool { return o.Limits() != p.Outcomes[0].Limits() })
}

// HasDetails reports whether any outcome has more to it than its intervals.
func (p Panel) HasDetails() bool {
	return slices.ContainsFunc(p.Outcomes, func(o Outcome) bool { return len(o.Conditions)+len(o.Notes) > 0 })
}

// groupTests divides a record's tests into panels, with the deciding one first. An
// α-TOST without α* has no intervals of its own, and is left out.
func groupTests(r *result.Record) [][]result.Test {
	var groups [][]result.Test
	var standard []result.Test
	for _, test := range r.Tests() {
		switch {
		case test.IsOther() && test.Method == r.Method:
			groups = slices.Insert(groups, 0, []result.Test{test})
		case test.IsOther():
			groups = append(groups, []result.Test{test})
		case !test.FellBack():
			standard = append(standard, test)
		}
	}
	if deciding := r.Deciding(); deciding.IsOther() {
		return append(groups, standard)
	}
	return slices.Insert(groups, 0, standard)
}

func newPanels(r *result.Record) []Panel {
	groups := groupTests(r)
	panels := make([]Panel, len(groups))
	for i, tests := range groups {
		p := &panels[i]
		var names []string
		for _, test := range tests {
			p.Tests, names = append(p.Tests, newTest(r, test)), append(names, "the "+Title(test.Method))
			p.Figures = append(p.Figures, figureTexts(test.Method, test.Figures)...)
		}
		for j := range r.Outcomes {
			p.Outcomes = append(p.Outcomes, newOutcome(r, tests, j))
		}
		if len(groups) > 1 {
			p.Title = "By " + Series(names)
		}
	}
	return panels
}

// Key names the look of a method's lines in plots.
func Key(method result.Method) string {
	switch method {
	case result.MethodTOST:
		return KeyTOST
	case result.MethodAlphaTOST:
		return KeyAlphaTOST
	}
	return KeyOther
}

func newTest(r *result.Record, source result.Test) Test {
	t := Test{
		Name: Title(source.Method), Key: Key(source.Method), Decision: decisionText(r, source), Passed: source.Passed() && !decide.IsWeak(r, source),
		Chosen: source.Method == effective(r).Method, Level: levelText(r, source), Confidence: confidence(source.Level),
	}
	if source.Method == result.MethodTOST && isFinite(r.TOST.Size) {
		t.Level += ", true size " + probability(*r.TOST.Size)
	}
	if source.FellBack() && !t.Chosen {
		t.Decision, t.Passed = "not available", false
	}
	return t
}

func levelText(r *result.Record, test result.Test) string {
	symbol := "adjusted level"
	if test.Method == result.MethodAlphaTOST {
		symbol = "α*"
	}
	switch {
	case test.Status == "":
		return "α = " + Significant(test.Level, 6)
	case test.Status == result.AlphaTooFewDF:
		return "too few degrees of freedom for " + symbol
	case test.FellBack():
		return symbol + " does not exist"
	case isCapped(r, test):
		return symbol + " capped at " + Significant(test.Level, 6)
	}
	return symbol + " = " + levelWithError(test.Level, test.LevelError)
}

// figureTexts gives each figure as "label: value".
func figureTexts(method result.Method, figures result.Figures) []string {
	var texts []string
	for _, figure := range slices.Sorted(maps.Keys(figures)) {
		texts = append(texts, label(method, figure)+": "+Significant(figures[figure], 4))
	}
	return texts
}

func label(method result.Method, figure string) string {
	return name(decide.Find(method).Info().Label(figure))
}

// Condition is one thing that an outcome must meet, in words.
type Condition struct {
	// Text reads "estimate within 80–125%: 115.66%".
	Text string
	Met  bool
}

// addDetails words what a method has beyond its interval.
func (o *Outcome) addDetails(method result.Method, source *result.TestOutcome, rounding *int) {
	figures := maps.Clone(source.Figures)
	for _, c := range source.Conditions {
		o.Conditions = append(o.Conditions, Condition{o.conditionText(method, c, rounding), c.Met})
		delete(figures, c.Name)
	}
	if source.LimitsReason != "" {
		o.Notes = append(o.Notes, "limits: "+message(source.LimitsReason, maxMessage))
	}
	if len(figures) > 0 {
		o.Notes = append(o.Notes, strings.Join(figureTexts(method, figures), "; "))
	}
}

func (o *Outcome) conditionText(method result.Method, c result.Condition, rounding *int) string {
	if c.Name == result.ConditionInterval {
		return "interval within " + o.Limits() + o.unit() + ": " + o.Intervals[0].Text + o.unit()
	}
	if c.Name == result.ConditionEstimate && c.Value != nil && c.Lower != nil && c.Upper != nil {
		nearer := *c.Lower
		if *c.Value > (*c.Lower+*c.Upper)/2 {
			nearer = *c.Upper
		}
		value, _ := o.bound(*c.Value, nearer, 1, rounding)
		return "estimate within " + o.span(o.limitText(*c.Lower), o.limitText(*c.Upper)) + o.unit() + ": " + value.Text + o.unit()
	}
	var ends []string
	var limits []float64
	if c.Lower != nil {
		ends, limits = append(ends, "at least "+Significant(*c.Lower, 5)), append(limits, *c.Lower)
	}
	if c.Upper != nil {
		ends, limits = append(ends, "at most "+Significant(*c.Upper, 5)), append(limits, *c.Upper)
	}
	value := "not available"
	if c.Value != nil {
		value = fixed(*c.Value, decimalsApart(*c.Value, 4, limits...))
	}
	return label(method, c.Name) + " " + strings.Join(ends, " and ") + ": " + value
}
