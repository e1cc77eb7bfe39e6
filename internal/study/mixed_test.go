package study_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"tostd/internal/check"
	"tostd/internal/dev/testenv"
	"tostd/internal/study"
)

// regulatoryFit fits the data set of a row of the regulatory tables.
func regulatoryFit(t *testing.T, r row, model study.Model) study.Outcome {
	t.Helper()
	name, o := r["dataset"], options{Model: model}
	path := "regulatory/replicate-extra/"
	switch {
	case strings.HasPrefix(name, "DS"):
		path = "studies/replicate/"
	case name == "phenytoin_replicate" || name == "patterson_jones_2012_partial":
		path = "studies/multi-outcome/"
	}
	if r["outcome"] != "" {
		o.Outcomes = []string{r["outcome"]}
	}
	return only(t, readFile(t, testenv.Shared(t, path+name+".csv"), o)).Outcomes[0]
}

// agrees compares the figures of a fit with those that a row has, relatively.
func agrees(t *testing.T, o study.Outcome, r row, tolerance float64, variances map[string]*float64) {
	t.Helper()
	compare := func(column string, got *float64) {
		t.Helper()
		switch want := r.number(column); {
		case got != nil:
			near(t, column, *got, want, tolerance*math.Abs(want))
		case !math.IsNaN(want):
			t.Errorf("%s is missing, want %g", column, want)
		}
	}
	compare("log_diff", &o.Estimate)
	compare("se", &o.SE)
	compare("m2reml", &o.Components.Minus2REML)
	if r["df"] != "" {
		compare("df", &o.DF)
	}
	for column, got := range variances {
		compare(column, got)
	}
}

func TestRandomSubjectEqualsMethodB(t *testing.T) {
	rows := load(t, testenv.Shared(t, "regulatory/scaled.csv")).where(func(r row) bool { return r["regulator"] == "EMA" && r["method"] == "B_satterthwaite" }).rows()
	if len(rows) == 0 {
		t.Fatal("no rows")
	}
	for _, r := range rows {
		t.Run(r["dataset"], func(t *testing.T) {
			o := regulatoryFit(t, r, study.ModelRandomSubject)
			agrees(t, o, r, 1e-5, map[string]*float64{"var_subject": o.Components.Test.Between, "var_residual": o.Components.Test.Within})
			near(t, "CV", *o.CVPct, 100*math.Sqrt(math.Expm1(r.number("var_residual"))), 1e-3)
		})
	}
}

func TestMixedEqualsFDAModel(t *testing.T) {
	for _, r := range load(t, testenv.Shared(t, "regulatory/fda_mixed.csv")).rows() {
		t.Run(r["dataset"]+" "+r["outcome"], func(t *testing.T) {
			o := regulatoryFit(t, r, study.ModelMixed)
			v := o.Components
			near(t, "n", float64(o.N), r.number("n"), 0)
			agrees(t, o, r, 1e-7, map[string]*float64{
				"var_bR": v.Reference.Between, "var_wR": v.Reference.Within, "cov_bRT": &v.Covariance,
				"var_bT": v.Test.Between, "var_wT": v.Test.Within, "var_T_total": &v.Test.Total,
			})
		})
	}
}

// The studies have dropouts, groups and a third treatment. testdata/mixed.R made them.
func TestRandomModelsEqualR(t *testing.T) {
	data := load(t, "testdata/mixed.csv")
	for _, r := range load(t, "testdata/mixed_expected.csv").rows() {
		t.Run(r["study"]+" "+r["model"], func(t *testing.T) {
			s, model := data.where(func(d row) bool { return d["study"] == r["study"] }), study.Model(r["model"])
			c := s.fit(t, options{Model: model, Test: "T", Reference: "R"})
			agrees(t, c.Outcomes[0], r, 1e-5, nil)
			mentions(t, c.Model, "REML", "Satterthwaite")
			if !c.Approximate || !slices.Contains(c.Checks, check.RandomSubjects.Found()) {
				t.Errorf("not marked approximate: %v", c.Checks)
			}
			if len(c.Excluded) > 0 {
				t.Errorf("every value bears on the estimate, but these are excluded: %v", c.Excluded)
			}
			fixed := s.fit(t, options{Test: "T", Reference: "R"})
			again, err := fixed.Refit(model, 0)
			if o := c.Outcomes[0]; err != nil || again.Estimate != o.Estimate || again.SE != o.SE || again.DF != o.DF {
				t.Errorf("Refit gave %+v and %v, want %+v", again, err, o)
			}
		})
	}
}

func TestRandomModelsOfCompletePairsAreThePairedTest(t *testing.T) {
	s := example(t, "subjects")
	for _, model := range []study.Model{study.ModelRandomSubject, study.ModelMixed} {
		sameFit(t, s.fit(t, options{Design: "paired", Model: model}), s.fit(t, options{Design: "paired"}), 1e-9)
	}
}

func TestRandomModelsAreRefused(t *testing.T) {
	full := load(t, "testdata/mixed.csv").where(func(r row) bool { return r["study"] == "full" })
	// Cmax has no variance within R, so its likelihood has no maximum.
	copied := full.set("Cmax", func(r row) string {
		if r["treatment"] == "R" {
			return r["subject"] + "0"
		}
		return r["AUC"]
	})
	arms := full.where(func(r row) bool { return r["period"] == "1" }).drop("period", "sequence", "group")
	for want, s := range map[string]sheet{
		"a summary": example(t, "summary"), "a table of differences": example(t, "differences"), "is parallel": arms, `"Cmax" has no REML fit`: copied,
	} {
		t.Run(want, func(t *testing.T) {
			var o options
			if strings.Contains(want, "differences") {
				o.Layout = "differences"
			}
			c := s.read(t, o)[0].comparisons[0]
			_, refitErr := c.Refit(study.ModelMixed, len(c.Outcomes)-1)
			o.Model = study.ModelMixed
			for _, err := range []error{refitErr, s.read(t, o)[0].err} {
				if err == nil {
					t.Fatal("not refused")
				}
				mentions(t, err.Error(), want)
			}
		})
	}
}

func BenchmarkMixedDS01(b *testing.B) {
	c := only(b, readFile(b, shared(b, "replicate/DS01.csv"), options{}))
	for _, model := range []study.Model{study.ModelRandomSubject, study.ModelMixed} {
		b.Run(string(model), func(b *testing.B) {
			for b.Loop() {
				if _, err := c.Refit(model, 0); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
