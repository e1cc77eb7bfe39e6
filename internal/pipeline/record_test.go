package pipeline

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"tostd/engine"
	"tostd/internal/dev/testenv"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/study"
)

func TestWarningsAboutPrecision(t *testing.T) {
	a := newAnalyser(newJob(t, "", settings.Layer{}), time.Now())
	solved := engine.Adjustment{Status: engine.Solved, Level: 0.06, Error: 3e-4, Converged: true}
	unmet := solved
	unmet.Converged = false
	for want, tested := range map[string]engine.Result{
		"":                            {Adjustment: solved},
		"did not reach the tolerance": {Adjustment: unmet},
		"decision is borderline":      {Adjustment: solved, Borderline: true},
		"could not be settled":        {Adjustment: engine.Adjustment{Status: engine.NoSolution}},
	} {
		got := strings.Join(a.engineWarnings(&study.Comparison{}, tested), "\n")
		if !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMarginsTypedAsPercentagesAreNoticed(t *testing.T) {
	for margins, want := range map[settings.Word]bool{"-20,20": true, "-0.2,0.2": false, "-0.2,100": false} {
		got := recordsOf(t, newJob(t, "outcome,estimate,se,df\nAUC,0,0.05,20\n", settings.Layer{Margins: settings.Value{margins}}), 1)[0]
		if strings.Contains(strings.Join(got.Warnings, ""), "tenfold") != want {
			t.Errorf("%s: warnings %q", margins, got.Warnings)
		}
	}
}

func TestOutcomesMayEndAlikeAfterAComma(t *testing.T) {
	const text = "outcome;estimate;se;df;cor_1;cor_2\nAUCtau,ss;0;0.05;20;1;0.5\nCmax,ss;0;0.05;20;0.5;1\n"
	got := recordsOf(t, newJob(t, text, settings.Layer{Outcomes: settings.Value{"Cmax,ss,AUCtau,ss"}}), 1)[0]
	if len(got.Outcomes) != 2 || got.Outcomes[0].Name != "Cmax,ss" || got.Outcomes[1].Name != "AUCtau,ss" {
		t.Errorf("got %+v", got)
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
		printed := func(x float64) float64 { return must(strconv.ParseFloat(fmt.Sprintf("%.*f", decimals, x), 64)) }
		want := printed(lower) >= 80 && printed(upper) <= 125
		// Margins of ±0.2231435513, as files give them.
		limits := roundLimits(settings.Margins{LowerPct: 80.000000001, UpperPct: 124.999999998}, decimals)
		if got := limits.hold(result.Interval{Lower: math.Log(lower / 100), Upper: math.Log(upper / 100)}); got != want {
			t.Fatalf("%v to %v at %d decimals: got %v", lower, upper, decimals, got)
		}
	})
}

// The estimate is placed so that the decision on rounded limits needs a level
// just beside α*, far inside the default error, while the unrounded one is clear.
func TestAlphaStarIsRefinedForTheRoundedDecision(t *testing.T) {
	const se, df = 0.1, 20
	analyse := func(estimate float64, flags settings.Layer) result.Record {
		text := fmt.Sprintf("outcome,estimate,se,df,cor_1,cor_2\nAUC,0,%[2]g,%[3]d,1,0.8\nCmax,%[1]v,%[2]g,%[3]d,0.8,1\n", estimate, se, df)
		return recordsOf(t, newJob(t, text, flags), 1)[0]
	}
	alphaStar := *analyse(0, settings.Layer{Tolerance: settings.Value{"2e-6"}}).AlphaTOST.Level
	for offset, want := range map[float64]result.Decision{-1e-5: result.Equivalent, 1e-5: result.NotShown} {
		needed := alphaStar + offset
		estimate := math.Log(0.795) + se*distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(1-needed)
		got := analyse(estimate, settings.Layer{Round: settings.Value{"0"}})
		if got.Decision != want || math.Abs(*got.AlphaTOST.Level-needed) <= *got.AlphaTOST.LevelError {
			t.Errorf("needing %v: %s with α* = %v ± %v", needed, got.Decision, *got.AlphaTOST.Level, *got.AlphaTOST.LevelError)
		}
		interval := got.Outcomes[1].AlphaTOST
		wantLower := estimate - se*distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(1-*got.AlphaTOST.Level)
		if math.Abs(interval.Lower-wantLower) > 1e-9 || math.Abs(interval.Lower+interval.Upper-2*estimate) > 1e-12 {
			t.Errorf("the interval is %v to %v, want it from %v", interval.Lower, interval.Upper, wantLower)
		}
	}
}
