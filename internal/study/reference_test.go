package study_test

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/internal/dev/testenv"
	"tostd/internal/result"
	"tostd/internal/study"
)

func shared(t testing.TB, name string) string { return testenv.Shared(t, "studies/"+name) }

// optionsFor gives the settings for a row of expected.csv, or false for a method
// that tostd does not offer.
func optionsFor(r row) (study.Options, bool) {
	var o study.Options
	method, file := r["method"], r["file"]
	if strings.Contains(method, "all treatments in one model") || strings.Contains(method, "not the textbook SE") {
		return o, false
	}
	o.RequireBoth = strings.Contains(method, "only subjects with T and R")
	o.CompleteCases = strings.Contains(method, "for both outcomes")
	if strings.Contains(method, "pooled") {
		o.Variance = "pooled"
	}
	if r["comparison"] != "T/R" {
		_, o.Reference, _ = strings.Cut(r["comparison"], "/")
	}
	switch {
	case strings.HasSuffix(file, "logdiff.csv"):
		o.Layout = "differences"
	case file == "ctost/skin_log.csv":
		o.Scale = result.ScaleLogged
	case r["design"] == "paired":
		o.Design = "paired"
	case strings.HasPrefix(file, "multi-group") && !strings.Contains(method, "within group"):
		o.Columns = map[string]string{"group": "none"}
	}
	return o, true
}

func TestExpectedIntervals(t *testing.T) {
	skipped := 0
	for _, r := range load(t, shared(t, "expected.csv")).rows() {
		options, offered := optionsFor(r)
		if !offered {
			skipped++
			continue
		}
		t.Run(r["file"]+" "+r["outcome"]+" "+r["method"], func(t *testing.T) {
			f := readFile(t, shared(t, r["file"]), options)[0]
			if f.err != nil {
				t.Fatal(f.err)
			}
			c := f.comparisons[0]
			if len(f.comparisons) > 1 {
				c = f.comparisons[slices.IndexFunc(f.comparisons, func(c study.Comparison) bool { return c.Test+"/"+c.Reference == r["comparison"] })]
			}
			o := c.Outcomes[0]
			if len(c.Outcomes) > 1 {
				o = c.Outcomes[slices.IndexFunc(c.Outcomes, func(o study.Outcome) bool { return o.Name == r["outcome"] })]
			}
			near(t, "n", float64(o.N), r.number("n_subjects"), 0)
			near(t, "df", o.DF, r.number("df"), 1e-7)
			near(t, "estimate", o.Estimate, r.number("log_diff"), 1e-10)
			near(t, "SE", o.SE, r.number("se"), 1e-10)
			half := o.SE * distuv.StudentsT{Sigma: 1, Nu: o.DF}.Quantile(0.95)
			near(t, "lower limit", o.Estimate-half, math.Log(r.number("lower90_pct")/100), 1e-7)
			near(t, "upper limit", o.Estimate+half, math.Log(r.number("upper90_pct")/100), 1e-7)
			if want := designOf(r["design"]); c.Design != want {
				t.Errorf("design %s, want %s", c.Design, want)
			}
		})
	}
	if skipped != 7 {
		t.Errorf("%d rows were left unchecked, but 7 use a method that is not offered", skipped)
	}
}

func designOf(listed string) string {
	switch listed {
	case "paired", "parallel":
		return listed
	case "TR|RT":
		return "2x2"
	case "TRR|RTR|RRT", "TRR|RTR":
		return "partial-replicate"
	case "Williams 3x6x3":
		return "crossover"
	}
	return "replicate"
}

func TestFilesAsSavedEqualTheirCleanCopies(t *testing.T) {
	cleanCopies := map[string]string{
		"as-saved/DS01.csv":                       "replicate/DS01.csv",
		"as-saved/DS21.csv":                       "replicate/DS21.csv",
		"as-saved/DS24.csv":                       "replicate/DS24.csv",
		"as-saved/2x2x4rds1.csv":                  "replicate/DS01.csv",
		"as-saved/2x2rds8.csv":                    "crossover2x2/H.csv",
		"as-saved/12248_2014_9661_MOESM3_ESM.txt": "crossover2x2/C.csv",
		"as-saved/pds2.txt":                       "parallel/P02.csv",
		"as-saved/NCAResult4BE.csv":               "multi-outcome/NCAResult4BE_simulated.csv",
		"as-saved/pharmacokinetic.csv":            "multi-outcome/jones_kenward_2x2.csv",
		"as-saved/adpp.csv":                       "cdisc/adpp_pharmaverse.csv",
		"multi-outcome/marzo_wide.csv":            "multi-outcome/marzo.csv",
		"parquet/ticlopidine_summary.parquet":     "../alpha-star/ticlopidine.csv",
	}
	parquet, _ := filepath.Glob(filepath.Join(shared(t, "parquet"), "marzo_*.parquet"))
	if len(parquet) == 0 {
		t.Fatal("no Parquet copies of marzo.csv")
	}
	for _, path := range parquet {
		cleanCopies["parquet/"+filepath.Base(path)] = "multi-outcome/marzo.csv"
	}
	for saved, clean := range cleanCopies {
		t.Run(saved, func(t *testing.T) {
			var options study.Options
			if strings.Contains(saved, "adpp") {
				options.Reference = "Xanomeline Low Dose"
			}
			got, want := only(t, readFile(t, shared(t, saved), options)), only(t, readFile(t, shared(t, clean), options))
			sameFit(t, got, want, 1e-13)
			for i, found := range got.Checks {
				// The two files may name their outcome differently.
				got.Checks[i].Message = strings.ReplaceAll(found.Message, got.Outcomes[0].Name, want.Outcomes[0].Name)
			}
			if got.Design != want.Design || !reflect.DeepEqual(got.Sequences, want.Sequences) || !reflect.DeepEqual(got.Checks, want.Checks) {
				t.Errorf("got %s %v %v, want %s %v %v", got.Design, got.Sequences, got.Checks, want.Design, want.Sequences, want.Checks)
			}
		})
	}
}

func TestPublicFilesThatMustBeRefused(t *testing.T) {
	const low = "Xanomeline Low Dose"
	for _, c := range []struct {
		file    string
		options study.Options
		want    []string
	}{
		{"cdisc/pp_pds.xpt", study.Options{}, []string{"no treatment column", "PPTESTCD"}},
		{"cdisc/pp_ffu.xpt", study.Options{}, []string{"no treatment column"}},
		{"cdisc/pp_pointcross.xpt", study.Options{}, []string{"no treatment column"}},
		{"cdisc/adpp_pharmaverse.csv", study.Options{}, []string{low, "--reference"}},
		{"as-saved/adpp.csv", study.Options{Reference: low, Outcomes: []string{"AUCALL"}}, []string{"01-701-1028", "SRCSEQ"}},
		{"ctost/ticlopidine_logdiff.csv", study.Options{}, []string{"--layout differences"}},
		{"ctost/skin_mvt_logdiff.csv", study.Options{}, []string{"--layout differences"}},
		{"multi-treatment/williams3_simulated.csv", study.Options{}, []string{"R_GCC", "R_US", "--reference"}},
		{"multi-treatment/latin3_lawson.csv", study.Options{Reference: "A"}, []string{"too few subjects"}},
	} {
		t.Run(c.file, func(t *testing.T) {
			f := readFile(t, shared(t, c.file), c.options)[0]
			if f.err == nil {
				t.Fatal("not refused")
			}
			mentions(t, f.err.Error(), c.want...)
		})
	}
}
