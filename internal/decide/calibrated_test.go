package decide_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gonum.org/v1/gonum/stat/distuv"

	"tostd/internal/audit"
	"tostd/internal/check"
	"tostd/internal/dev/testenv"
	"tostd/internal/result"
	"tostd/internal/store"
)

// oneOutcome is a summary whose variance is known, so that its figures have closed forms.
func oneOutcome(estimate, se float64) string {
	return fmt.Sprintf("outcome,estimate,se,df\nAUC,%v,%v,inf\n", estimate, se)
}

func finding(r result.Record, code string) (check.Finding, bool) {
	i := slices.IndexFunc(r.Checks, func(f check.Finding) bool { return f.Code == code })
	if i < 0 {
		return check.Finding{}, false
	}
	return r.Checks[i], true
}

// With a known variance, α* solves Φ(−t) − Φ(t − 2k) = α for k = 0.22314/se: it is 0.0738
// at se = 0.13, 0.0852 at 0.14, and 0.1895 at 0.2. The TOST's interval is wider than the
// limits from se = 0.1357 on. Eight independent outcomes at se = 0.11 have an α* over 0.1.
func TestWhenEvidenceIsWeak(t *testing.T) {
	eight := "outcome,estimate,se,df,cor_1,cor_2,cor_3,cor_4,cor_5,cor_6,cor_7,cor_8\n"
	for j := range 8 {
		eight += fmt.Sprintf("y%d,0.06,0.11,inf%s,1%s\n", j, strings.Repeat(",0", j), strings.Repeat(",0", 7-j))
	}
	for _, c := range []struct {
		name, input, flags, says string
		review                   bool
	}{
		{"both pass", oneOutcome(0, 0.13), "", "", false},
		{"an ordinary pass by α*", oneOutcome(0.015, 0.13), "", "", false},
		{"neither passes", oneOutcome(0.2, 0.2), "", "", false},
		{"a wide interval", oneOutcome(0, 0.14), "", "(79.43–125.9%) is wider than the limits", true},
		{"a high level", eight, "", "over twice α", true},
		{"the calibrated test", oneOutcome(0, 0.2), "method=calibrated", "the calibrated test passes", true},
		{"the TOST decides", oneOutcome(0, 0.2), "method=tost", "the α-TOST passes", false},
		{"a cap takes the pass away", oneOutcome(0, 0.2), "max-level=0.1", "", false},
	} {
		r := record(t, c.input, c.flags)
		got, found := finding(r, "weak-evidence")
		if r.Status != result.StatusOK || found != (c.says != "") || !strings.Contains(got.Message, c.says) || r.NeedsReview != c.review {
			t.Errorf("%s: got %q and %+v", c.name, r.Error, r.Checks)
		}
	}
}

func TestAWeakPassIsNotShownAsAnOrdinaryOne(t *testing.T) {
	for _, given := range []string{"method=alpha-tost", "method=calibrated", "method=tost"} {
		r := analyse(t, oneOutcome(0, 0.2), flags(given))
		z := distuv.UnitNormal.Quantile(1 - *r.records[0].AlphaTOST.Level)
		worth := fmt.Sprintf("identical products would pass %.0f%% of the time, against up to 5%%", 100*(2*distuv.UnitNormal.CDF(math.Log(1.25)/0.2-z)-1))
		for _, shown := range []string{strings.Join(strings.Fields(r.text), " "), r.file("report.html")} {
			if !strings.Contains(shown, "weak pass") || !strings.Contains(shown, worth) ||
				strings.Contains(shown, "Equivalence is shown") || strings.Contains(shown, `result passed`) || strings.Contains(shown, `"decision only"`) {
				t.Errorf("%s: want %q in\n%s", given, worth, shown)
			}
		}
	}
}

func TestABatchCountsWeakPassesApart(t *testing.T) {
	r := analyse(t, "study,outcome,estimate,se,df\na,AUC,0,0.05,inf\nb,AUC,0.015,0.13,inf\nc,AUC,0,0.2,inf\nd,AUC,0.01,0.2,inf\ne,AUC,0.3,0.1,inf\n", flags(""))
	for _, want := range []string{"shows equivalence in 2 of 5 studies. 2 more pass on weak evidence.", "1 Only the α-TOST 2 Weak evidence 1 Neither"} {
		if !strings.Contains(strings.Join(strings.Fields(r.text), " "), want) {
			t.Errorf("no %q in\n%s", want, r.text)
		}
	}
	if page := r.file("report.html"); !strings.Contains(page, `<li class="weak"><b>2</b>`) || strings.Count(page, `<tr class="weak to-review">`) != 2 {
		t.Error("the page does not count the weak passes apart")
	}
}

const twoOutcomes = "outcome,estimate,se,df,cor_1,cor_2\nAUC,%v,0.11,20,1,0.5\nCmax,0,0.1,20,0.5,1\n"

func TestMaxLevelCapsBothAdjustedTests(t *testing.T) {
	schema := must(jsonschema.NewCompiler().Compile(filepath.Join(testenv.Root(t), "docs", "results.schema.json")))
	// The p-value is 0.0664, and both levels are about 0.08.
	input := fmt.Sprintf(twoOutcomes, 0.0507)
	for limit, want := range map[float64]result.Decision{0.05: result.NotShown, 0.06: result.NotShown, 0.07: result.Equivalent} {
		run := analyse(t, input, flags(fmt.Sprint("method=calibrated max-level=", limit)))
		r := run.records[0]
		for _, test := range r.Tests()[1:] {
			upper := 0.0507 + 0.11*distuv.StudentsT{Sigma: 1, Nu: 20}.Quantile(1-limit)
			if test.Level != limit || *test.LevelError != 0 || test.Decision != want || math.Abs(test.Outcome(0).Upper-upper) > 1e-9 {
				t.Errorf("capped at %g: %+v, %+v", limit, test.Summary, test.Outcome(0))
			}
		}
		if !raised(r, "level-capped") || !strings.Contains(run.text, fmt.Sprint("α* capped at ", limit)) {
			t.Errorf("capped at %g: %+v\n%s", limit, r.Checks, run.text)
		}
		if err := schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(run.file(store.JSONLFile))))); err != nil {
			t.Error(err)
		}
		if faults := must(audit.Verify(t.Context(), run.pool, run.folder, nil)).Faults; len(faults) > 0 {
			t.Errorf("capped at %g: %q", limit, faults)
		}
	}
	free, loose := record(t, input, "method=calibrated"), record(t, input, "method=calibrated max-level=0.2")
	if free.Deciding().Level != loose.Deciding().Level || *free.AlphaTOST.Level != *loose.AlphaTOST.Level || len(loose.Checks) > 0 {
		t.Errorf("a cap above the levels changed them: %+v", loose)
	}
}

// An upper bound of 125.004% rounds into the limits and one of 125.006% does not. The two
// are 0.00002 apart in level, well within the tolerance.
func TestCalibratedRefinesForRounding(t *testing.T) {
	precise := record(t, fmt.Sprintf(twoOutcomes, 0), "method=calibrated tolerance=1e-6")
	half := precise.Deciding().Outcome(0).Upper
	for upper, want := range map[float64]result.Decision{1.25004: result.Equivalent, 1.25006: result.NotShown} {
		r := record(t, fmt.Sprintf(twoOutcomes, math.Log(upper)-half), "method=calibrated round=2 tolerance=0.001")
		if test := r.Deciding(); r.Decision != want || *test.LevelError > 2e-5 || raised(r, "borderline") {
			t.Errorf("at %g: %+v, error %g, %+v", upper, test.Summary, *test.LevelError, r.Checks)
		}
	}
}

func TestLevelsThatAreRefused(t *testing.T) {
	const own = "outcome,estimate,se,df,alpha\nAUC,0,0.1,20,0.04\n"
	wantRefusal(t, record(t, own, "method=calibrated"), "offered only at [0.025 0.0294 0.05 0.1]")
	wantRefusal(t, record(t, own, "max-level=0.03"), "--max-level 0.03 is below α, which is 0.04")
	if r := record(t, own, "max-level=0.045"); r.Status != result.StatusOK {
		t.Errorf("a cap above the file's own α was refused: %s", r.Error)
	}
}

func TestWelchsTestLowersTheNominalSize(t *testing.T) {
	input := "subject,treatment,AUC\n"
	for i := range 24 {
		input += fmt.Sprintf("%d,%c,%.3f\n", i, "TR"[min(i/6, 1)], 100*math.Exp(0.3*math.Sin(float64(7*i))))
	}
	nominal := func(variance string) float64 {
		return new(record(t, input, "method=calibrated variance="+variance)).Deciding().Figures["nominal_size"]
	}
	// In arms of 6 and 18 Welch's test is up to 0.002 over α.
	if welch, pooled := nominal("welch"), nominal("pooled"); math.Abs(pooled-welch-0.02) > 0.002 {
		t.Errorf("the nominal size is %g under Welch, and %g with pooled variance", welch, pooled)
	}
}

// Two independent outcomes with k = 0.287 have a size of (Φ(2k) − ½)(2Φ(k) − 1) = 0.0490 at
// level 0.5. That is short of α, but above the calibrated test's nominal size of 0.0479.
func TestACalibratedPassWithoutAlphaStar(t *testing.T) {
	const input = "outcome,estimate,se,df,cor_1,cor_2\nAUC,0,0.7775,20,1,0\nCmax,0,0.7775,20,0,1\n"
	for _, c := range []struct {
		flags, says string
		passes      bool
	}{
		{"", "so the TOST's decision stands", false},
		{"method=calibrated", "so the α-TOST repeats the TOST", true},
	} {
		r := record(t, input, c.flags)
		got, _ := finding(r, "no-alpha-star")
		if !strings.HasSuffix(got.Message, c.says) || (r.Decision == result.Equivalent) != c.passes || r.NeedsReview != c.passes {
			t.Errorf("%q: got %s and %+v", c.flags, r.Decision, r.Checks)
		}
	}
}
