package decide

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/dev/testenv"
	"tostd/internal/result"
	"tostd/internal/study"
)

func TestChecksOnThePrecisionOfAlphaStar(t *testing.T) {
	solved := engine.Adjustment{Status: engine.Solved, Level: 0.06, Error: 3e-4, Converged: true}
	unmet := solved
	unmet.Converged = false
	for want, tested := range map[string]engine.AdjustedTest{
		"":                            {Adjustment: solved},
		"did not reach the tolerance": {Adjustment: unmet},
		"decision is borderline":      {Adjustment: solved, Borderline: true},
		"could not be settled":        {Adjustment: engine.Adjustment{Status: engine.NoSolution}},
	} {
		a, err := alphaTOST{}.Assess(t.Context(), &Case{alphaTOST: tested})
		got := strings.Join(check.Messages(a.Checks), "\n")
		if err != nil || !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRoundingAgreesWithThePrintedLimits(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		decimals := rapid.IntRange(0, 3).Draw(t, "decimals")
		// An odd number of thousandths of a unit is never a tie.
		near := func(limit float64, label string) float64 {
			return limit + float64(2*rapid.IntRange(-1000, 1000).Draw(t, label)+1)/1000/math.Pow10(decimals)
		}
		lower, upper := near(80, "lower"), near(125, "upper")
		printed := func(x float64) float64 {
			value, _ := strconv.ParseFloat(fmt.Sprintf("%.*f", decimals, x), 64)
			return value
		}
		want := printed(lower) >= 80 && printed(upper) <= 125
		// These are the margins as files give them.
		margins := FromMargins(-0.2231435513, 0.2231435513, result.OriginFile)
		if got := margins.hold(math.Log(lower/100), math.Log(upper/100), &decimals); got != want {
			t.Fatalf("%v to %v at %d decimals: got %v", lower, upper, decimals, got)
		}
	})
}

func passing() Outcome {
	return Outcome{Estimate: 0, SE: 0.05, DF: 20, Lower: -0.1, Upper: 0.1, Margins: FromPercent(80, 125, "")}
}

func TestAnOutcomePassesOnlyIfEveryConditionIsMet(t *testing.T) {
	ceiling := func(o *Outcome, figures result.Figures) { o.Ceilings, o.Figures = []Ceiling{{"bound", 0}}, figures }
	for name, c := range map[string]struct {
		change func(*Outcome)
		want   bool
	}{
		"an interval on the limit":  {func(o *Outcome) { o.Upper = o.Margins.Upper }, true},
		"an interval beyond it":     {func(o *Outcome) { o.Upper = 0.3; ceiling(o, result.Figures{"bound": -1}) }, false},
		"a waived interval":         {func(o *Outcome) { o.Upper, o.IntervalWaived = 0.3, true; ceiling(o, result.Figures{"bound": 0}) }, true},
		"an estimate outside":       {func(o *Outcome) { o.Estimate, o.EstimateMargins = 0.06, new(FromPercent(95, 105, "")) }, false},
		"a figure over its ceiling": {func(o *Outcome) { ceiling(o, result.Figures{"bound": 1e-9}) }, false},
		"a figure that is NaN":      {func(o *Outcome) { ceiling(o, result.Figures{"bound": math.NaN()}) }, false},
		"a figure that is missing":  {func(o *Outcome) { ceiling(o, nil) }, false},
	} {
		o := passing()
		c.change(&o)
		allMet := true
		for _, condition := range o.conditions(nil) {
			allMet = allMet && condition.Met
		}
		if o.passes(nil) != c.want || allMet != c.want {
			t.Errorf("%s: passes is %v, with the conditions %+v", name, o.passes(nil), o.conditions(nil))
		}
	}
}

func TestAnIncompleteAssessmentGivesNoVerdict(t *testing.T) {
	c := Case{Fit: &study.Comparison{Outcomes: []study.Outcome{{Name: "AUC"}}}}
	for want, change := range map[string]func(*Assessment){
		"":                      func(*Assessment) {},
		"0 of 1 outcomes":       func(a *Assessment) { a.Outcomes = nil },
		"its level":             func(a *Assessment) { a.Level = math.NaN() },
		"could not be computed": func(a *Assessment) { a.Outcomes[0].Margins.Upper = math.Inf(1) },
		"no condition":          func(a *Assessment) { a.Outcomes[0].IntervalWaived = true },
	} {
		a := Assessment{Level: 0.05, Outcomes: []Outcome{passing()}}
		change(&a)
		if got := c.flaw(&a); !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
