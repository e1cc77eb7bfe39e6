package pipeline

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/internal/result"
	"tostd/internal/settings"
)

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
