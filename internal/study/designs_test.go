package study_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study"
)

// parallelExample is the first period of the example.
func parallelExample(t *testing.T) sheet {
	return example(t, "subjects").where(func(r row) bool { return r["period"] == "1" }).drop("period", "sequence")
}

func logsUnder(s sheet, treatment, outcome string) []float64 {
	var logs []float64
	for _, r := range s.rows() {
		if r["treatment"] == treatment {
			logs = append(logs, math.Log(r.number(outcome)))
		}
	}
	return logs
}

func TestMeansAndCV(t *testing.T) {
	s := example(t, "subjects")
	o := s.fit(t, options{}).Outcomes[0]
	near(t, "mean of T", *o.MeanTest, math.Exp(stat.Mean(logsUnder(s, "T", "AUC"), nil)), 1e-9)
	near(t, "mean of R", *o.MeanReference, math.Exp(stat.Mean(logsUnder(s, "R", "AUC"), nil)), 1e-9)
	near(t, "within-subject CV", *o.CVPct, 100*math.Sqrt(math.Exp(o.SE*o.SE*12/2)-1), 1e-9)

	p := parallelExample(t)
	c := p.fit(t, options{})
	pooled := (stat.Variance(logsUnder(p, "T", "AUC"), nil) + stat.Variance(logsUnder(p, "R", "AUC"), nil)) / 2
	near(t, "total CV", *c.Outcomes[0].CVPct, 100*math.Sqrt(math.Exp(pooled)-1), 1e-9)
	if o.CVKind != "within-subject" || c.Outcomes[0].CVKind != "total" || !c.Approximate || c.Detail.Differences != nil {
		t.Errorf("got %+v and %+v", o, c)
	}
	if raw := s.fit(t, options{Scale: result.ScaleRaw}).Outcomes[0]; raw.CVPct != nil || math.Abs(*raw.MeanTest-*raw.MeanReference-raw.Estimate) > 1e-9 {
		t.Errorf("on the raw scale got %+v", raw)
	}
}

func TestParallelFilesAgree(t *testing.T) {
	p := parallelExample(t)
	want := p.fit(t, options{})
	counts := map[string]float64{}
	renumbered := p.set("subject", func(r row) string { counts[r["treatment"]]++; return digits(counts[r["treatment"]]) })
	sameFit(t, renumbered.fit(t, options{Design: "parallel"}), want, 1e-13)
	sameFit(t, p.drop("subject").fit(t, options{Design: "parallel"}), want, 1e-13)
	sameFit(t, p.headed("ID", "Arm", "AUC", "Cmax", "Tmax").fit(t, options{}), want, 0)
	sameFit(t, p.headed("ID", "Group", "AUC", "Cmax", "Tmax").set("Period", constant("1")).fit(t, options{}), want, 0)
}

func TestCovariates(t *testing.T) {
	p := parallelExample(t).set("Sex", func(r row) string { return []string{"F", "M"}[int(r.number("subject"))%2] }).put(4, "Tmax", "")
	c := p.fit(t, options{Covariates: says("tmax", "Sex")})
	// From R 4.2: summary(lm(log(AUC) ~ treatment + Tmax + Sex)).
	near(t, "estimate", c.Outcomes[0].Estimate, -0.131587365694, 1e-10)
	near(t, "SE", c.Outcomes[0].SE, 0.270146118067, 1e-10)
	near(t, "df", c.DF, 7, 0)
	mentions(t, c.Model, "Tmax (linear)", "Sex (2 levels)")
	if len(c.Excluded) != 1 || c.Excluded[0].Subject != "3" || len(c.Ignored) != 0 {
		t.Errorf("excluded %v, ignored %q", c.Excluded, c.Ignored)
	}
}

func TestThreeTreatments(t *testing.T) {
	s := example(t, "subjects").drop("sequence")
	third := s.where(func(r row) bool { return r["treatment"] == "T" }).set("treatment", constant("T2"))
	p := s.plus(third[1:]...).drop("period")
	f := p.read(t, options{Design: "paired"})[0]
	if len(f.comparisons) != 2 || f.comparisons[1].Test != "T2" {
		t.Fatalf("got %+v", f)
	}
	for _, c := range f.comparisons {
		sameFit(t, c, s.fit(t, options{Design: "paired"}), 0)
		mentions(t, strings.Join(check.Messages(c.Checks), "\n"), "no multiplicity adjustment")
	}
	// What is wrong with another treatment does not concern the one asked for.
	sameFit(t, p.put(len(p), "AUC", "BLQ").fit(t, options{Design: "paired", Test: "T"}), f.comparisons[0], 0)
}

func TestGroupsWhosePeriodsGoOn(t *testing.T) {
	s := example(t, "subjects").set("group", func(r row) string { return digits(math.Ceil(r.number("subject") / 6)) })
	later := s.set("period", func(r row) string { return digits(r.number("period") + 2*(r.number("group")-1)) })
	want := s.fit(t, options{})
	near(t, "df", want.DF, 9, 0)
	for _, got := range []study.Comparison{later.fit(t, options{}), later.drop("group").fit(t, options{}), s.drop("sequence").fit(t, options{})} {
		sameFit(t, got, want, 1e-13)
	}
}

func TestExclusionsAreListed(t *testing.T) {
	s := example(t, "subjects").put(2, "AUC", "").put(4, "AUC", "").put(4, "Cmax", "").put(5, "AUC", "").put(5, "Cmax", "")
	for _, c := range []struct {
		options options
		n       [2]int
		want    []string
	}{
		{options{}, [2]int{11, 11}, says("1 AUC no value under T;", "2  no values")},
		{options{RequireBoth: true}, [2]int{10, 11}, says("1 AUC no value under T (--require-both)", "2  no values")},
		{options{CompleteCases: true}, [2]int{11, 11}, says(`1  period 1 lacks "AUC"`, "1  no value under T;", "2  no values")},
		{options{CompleteCases: true, RequireBoth: true}, [2]int{10, 10}, says("1  period 1", "1  no value under T (", "2  no values")},
	} {
		got := s.fit(t, c.options)
		if n := [2]int{got.Outcomes[0].N, got.Outcomes[1].N}; n != c.n || len(got.Excluded) != len(c.want) || got.Approximate == c.options.CompleteCases {
			t.Fatalf("%+v: got %+v", c.options, got)
		}
		for i, e := range got.Excluded {
			mentions(t, e.Subject+" "+e.Outcome+" "+e.Reason, c.want[i])
		}
	}
}

func TestASubjectWithOnlyOtherParametersIsListed(t *testing.T) {
	c := example(t, "parameters").where(func(r row) bool { return r["USUBJID"] != "3" || r["PARAMCD"] == "TMAX" }).fit(t, options{})
	if want := []result.Exclusion{{Subject: "3", Reason: "no values"}}; !slices.Equal(c.Excluded, want) {
		t.Errorf("excluded %v", c.Excluded)
	}
}

func TestOutliersAreFlaggedUnlessScreened(t *testing.T) {
	s := example(t, "wide").set("thalf_R", constant("10")).set("thalf_T", func(r row) string { return digits(10 + r.number("subject")/10) })
	s = s.put(6, "Cmax_T", "5000").put(8, "thalf_T", "30")
	kept := s.fit(t, options{})
	if len(kept.Flagged) != 1 || kept.Flagged[0].Subject != "5" || kept.Flagged[0].Outcome != "Cmax" || kept.Outcomes[1].N != 12 {
		t.Errorf("got %+v", kept)
	}
	screened := s.fit(t, options{ScreenOutliers: "thalf"})
	sameFit(t, screened, s.where(func(r row) bool { return r["subject"] != "7" }).fit(t, options{}), 0)
	if len(screened.Excluded) != 1 || screened.Excluded[0].Subject != "7" {
		t.Errorf("excluded %v", screened.Excluded)
	}
	if arm := parallelExample(t).put(2, "AUC", "1e6").fit(t, options{}); !slices.ContainsFunc(arm.Flagged, func(f result.Flag) bool { return f.Subject == "1" }) {
		t.Errorf("flagged %v", arm.Flagged)
	}
}

func TestSummaryKeepsItsOwnSettings(t *testing.T) {
	s := parse(t, `outcome,estimate,df,alpha,margin_lower,margin_upper,cov_1,cov_2,cov_3
a,0.1,Inf,0.1,-0.3,0.2,0.04,,
b,0.1,inf,0.1,,,0.0400000001,0.04,
c,0.3,7.5,0.1,,,-0.03,-0.03,0.09
`)
	c := s.fit(t, options{})
	if *c.Alpha != 0.1 || *c.Outcomes[0].MarginLower != -0.3 || c.Outcomes[1].MarginLower != nil || !c.Approximate || !math.IsInf(c.Outcomes[0].DF, 1) || c.Correlation[0][1] != 1 {
		t.Errorf("got %+v", c)
	}
	c = s.fit(t, options{Outcomes: says("C", "a")})
	near(t, "SE", c.Outcomes[0].SE, 0.3, 1e-15)
	near(t, "correlation", c.Correlation[0][1], -0.5, 1e-15)
	if !slices.Equal(c.Ignored, says("b")) {
		t.Errorf("ignored %q", c.Ignored)
	}
}

func (s sheet) shuffled(rng *rand.Rand) sheet {
	changed := slices.Clone(s)
	rng.Shuffle(len(s)-1, func(i, j int) { changed[i+1], changed[j+1] = changed[j+1], changed[i+1] })
	return changed
}

func TestOrderOfRowsChangesNoBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	s := example(t, "subjects").put(2, "AUC", "").put(9, "Cmax", "")
	again := s.set("period", func(r row) string { return digits(r.number("period") + 2) }).set("AUC", copyOf("Cmax"))
	for name, c := range map[string]struct {
		sheet   sheet
		options options
	}{
		"2x2":         {sheet: s},
		"replicate":   {sheet: s.plus(again[2:]...).drop("sequence")},
		"groups":      {sheet: s.set("group", func(r row) string { return digits(math.Mod(r.number("subject"), 2)) })},
		"parameters":  {example(t, "parameters").put(2, "AVAL", ""), options{Outcomes: says("AUCLST", "CMAX")}},
		"wide":        {sheet: example(t, "wide").drop("subject")},
		"differences": {example(t, "differences").drop("subject"), options{Layout: "differences"}},
		"parallel":    {parallelExample(t), options{Covariates: says("Tmax")}},
	} {
		t.Run(name, func(t *testing.T) {
			want := c.sheet.fit(t, c.options)
			for range 5 {
				got := c.sheet.shuffled(rng).fit(t, c.options)
				if !slices.Contains(c.sheet[0], "subject") {
					// These name subjects after their rows.
					got.Detail, got.Flagged = want.Detail, want.Flagged
				}
				if text(got) != text(want) || !reflect.DeepEqual(got.Outcomes, want.Outcomes) {
					t.Fatalf("got %s\nwant %s", text(got), text(want))
				}
			}
		})
	}
}

func TestStudiesOfAFileAreIndependent(t *testing.T) {
	s := example(t, "subjects")
	studies := map[string]sheet{
		"good": s, "bad": s.put(2, "AUC", "oops"), "short": s[:21], "letters": withAB(s),
		"parallel": s.where(func(r row) bool { return r["period"] == "1" }).set("sequence", constant("")),
	}
	file := s[:1].set("STUDYID", nil)
	for name, one := range studies {
		file = file.plus(one.set("STUDYID", constant(name))[1:]...)
	}
	for _, mixed := range []sheet{file, file.shuffled(rand.New(rand.NewPCG(6, 6)))} {
		var order []string
		for _, r := range mixed.rows() {
			if !slices.Contains(order, r["STUDYID"]) {
				order = append(order, r["STUDYID"])
			}
		}
		for i, f := range mixed.read(t, options{}) {
			if refused := f.name == "bad" || f.name == "letters"; f.name != order[i] || refused != (f.err != nil) {
				t.Fatalf("study %d is %s, with the error %v", i, f.name, f.err)
			}
			if f.err == nil {
				sameFit(t, f.comparisons[0], studies[f.name].fit(t, options{}), 0)
			}
		}
	}
	orphaned := file.put(30, "STUDYID", "").read(t, options{})
	i := slices.IndexFunc(orphaned, func(f fitted) bool { return f.name == "good" })
	mentions(t, strings.Join(check.Messages(orphaned[i].comparisons[0].Checks), "\n"), "name no study")
	if len(orphaned) != len(studies)+1 {
		t.Errorf("%d studies, want one more for the row without a name", len(orphaned))
	}
}
