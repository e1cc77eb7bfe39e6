package study_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/internal/result"
	"tostd/internal/study"
)

func detailed(t *testing.T, name string) sheet {
	return load(t, filepath.Join("testdata", "detail", name+".csv"))
}

// figuresOf names a Detail's figures as testdata/detail/reference.R does.
func figuresOf(d *result.Detail) map[string]float64 {
	figures := map[string]float64{}
	for _, p := range d.Parameters {
		note := func(what, names string, values ...result.Number) {
			for i, name := range strings.Fields(names) {
				if values[i].Exists() {
					figures[p.Name+" "+what+" "+name] = float64(values[i])
				}
			}
		}
		for side, s := range map[string]result.Statistics{"T": p.Test, "R": p.Reference} {
			note("statistics "+side, "n mean sd median min max geomean geocv", result.Number(s.N), s.Mean, s.SD, s.Median, s.Minimum, s.Maximum, s.GeometricMean, s.GeometricCV)
		}
		for what, c := range map[string]*result.Contrast{"contrast": p.Contrast, "shift": p.Shift} {
			if c != nil {
				note(what, "estimate lower upper confidence", c.Estimate, c.Lower, c.Upper, c.Confidence)
			}
		}
		if a := p.ANOVA; a != nil {
			note("variance", "residual between T R", a.Residual, a.Between, a.WithinTest, a.WithinReference)
			for _, term := range a.Terms {
				note(term.Source, "df ss f p", result.Number(term.DF), term.SS, term.F, term.P)
			}
		}
	}
	return figures
}

func TestTheReportsTablesAgreeWithR(t *testing.T) {
	byStudy := map[string][]row{}
	for _, r := range detailed(t, "expected").rows() {
		byStudy[r["study"]] = append(byStudy[r["study"]], r)
	}
	for name, rows := range byStudy {
		t.Run(name, func(t *testing.T) {
			options := study.Options{Outcomes: []string{"Cmax"}, Test: "T", Reference: "R"}
			switch name {
			case "paired":
				options.Design = "paired"
			case "covariates":
				options.Covariates = []string{"weight", "site"}
			}
			detail := detailed(t, name).fit(t, options).Detail
			got := figuresOf(detail)
			for _, r := range rows {
				key, want := r["parameter"]+" "+r["figure"], r.number("value")
				near(t, key, got[key], want, 1e-8*math.Abs(want))
				delete(got, key)
			}
			for key := range got {
				if !strings.Contains(key, "statistics") {
					t.Errorf("R has no %s", key)
				}
			}
			if detail.Omitted != nil {
				t.Error(detail.Omitted)
			}
		})
	}
}

// asParameters gives each of some columns' values a row.
func (s sheet) asParameters(names ...string) sheet {
	var long sheet
	for _, name := range names {
		part := s.set("parameter", constant(name)).set("value", copyOf(name)).drop(names...)
		if long == nil {
			long = part[:1]
		}
		long = long.plus(part[1:]...)
	}
	return long
}

func TestEveryLayoutIsDescribedAlike(t *testing.T) {
	// A period that never took place makes the records differ from the rows.
	base := detailed(t, "incomplete")
	base = base[:1].plus([]string{"99", "TR", "1", "", "", "", ""}).plus(base[1:]...)
	options := study.Options{Outcomes: []string{"Cmax"}}
	want := figuresOf(base.fit(t, options).Detail)
	if len(want) == 0 || want["Tmax shift estimate"] == 0 {
		t.Fatalf("Tmax is not described: %v", want)
	}
	logged := base.set("Cmax", logOf("Cmax")).set("AUClast", logOf("AUClast")).fit(t, study.Options{Outcomes: options.Outcomes, Scale: result.ScaleLogged})
	for name, c := range map[string]study.Comparison{"parameters": base.asParameters("Tmax", "AUClast", "Cmax").fit(t, options), "logged": logged} {
		got := figuresOf(c.Detail)
		for key := range want {
			near(t, name+" "+key, got[key], want[key], 1e-10*math.Abs(want[key]))
		}
	}
}

func TestSubjectsWhoAreLeftOutAreNotDescribed(t *testing.T) {
	c := detailed(t, "incomplete").fit(t, study.Options{Outcomes: []string{"Cmax"}, RequireBoth: true})
	got := figuresOf(c.Detail)
	for _, key := range []string{"Cmax statistics T n", "Cmax statistics R n", "Tmax statistics T n", "Tmax statistics R n"} {
		near(t, key, got[key], c.Outcomes[0].DF+2, 0)
	}
}

func TestDescriptiveIntervalsFollowAlpha(t *testing.T) {
	data := detailed(t, "incomplete")
	tested := data.fit(t, study.Options{Outcomes: []string{"Cmax"}}).Outcomes[0]
	c := data.fit(t, study.Options{Outcomes: []string{"Tmax"}, Alpha: 0.025})
	for _, p := range c.Detail.Parameters {
		if p.Name == "Cmax" {
			near(t, "upper end", float64(p.Contrast.Upper), tested.Estimate+distuv.StudentsT{Sigma: 1, Nu: tested.DF}.Quantile(0.975)*tested.SE, 1e-9)
			return
		}
	}
	t.Error("Cmax is not described")
}

func TestAFailedDescriptionChangesNoDecision(t *testing.T) {
	base, options := detailed(t, "balanced"), study.Options{Outcomes: []string{"Cmax"}}
	long := base.asParameters("Tmax", "AUClast", "Cmax")
	want := base.drop("Tmax", "AUClast").fit(t, options)
	for cause, s := range map[string]sheet{
		"not a number":       base.put(3, "Tmax", "1:30"),
		"has no logarithm":   base.put(3, "AUClast", "0"),
		"variance is zero":   base.set("AUClast", constant("5")),
		"twice":              long.plus(long[1]),
		"more than one unit": long.set("unit", constant("h")).put(2, "unit", "min"),
	} {
		got := s.fit(t, options)
		sameFit(t, got, want, 0)
		mentions(t, strings.Join(got.Detail.Omitted, " "), cause)
		if len(got.Checks) != len(want.Checks) {
			t.Errorf("%s: the checks are %v", cause, got.Checks)
		}
	}
}
