package vocab

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestReadTime(t *testing.T) {
	for text, want := range map[string]float64{
		"0.25": 0.25, "0,5": 0.5, "2.5E-1": 0.25, "12 h": 12, "30 Min Post-dose": 0.5, "1.5h Post-dose": 1.5, "Pre-dose": 0, "15 min pre-dose": -0.25,
		"PT1H30M": 1.5, "-PT15M": -0.25, "P1DT12H": 36, "C_0_5": 0.5, "X0.5": 0.5, "T-1": -1, "Hour 2": 2, "Conc (2 h)": 2,
	} {
		if got, _, ok := ReadTime(text); !ok || math.Abs(got-want) > 1e-15 {
			t.Errorf("%q: got %v, %v", text, got, ok)
		}
	}
	for text := range strings.SplitSeq("|T|Dose|08:15|0-6h Post-dose|1 h - 2 h|Day 2|Day 2 24 h|Period 1|P1|Dose 2|AUC0-2|2026-01-05|NaN|Inf", "|") {
		if got, _, ok := ReadTime(text); ok {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestPartialArea(t *testing.T) {
	for name, want := range map[string][2]float64{
		"AUC0-72": {0, 72}, "AUC72h": {0, 72}, "pAUC(0.5-2h)": {0.5, 2}, "AUC_0_2": {0, 2}, "AUC(0,4)": {0, 4}, "AUC15-30min": {0.25, 0.5},
	} {
		if from, to, ok := PartialArea(name); !ok || [2]float64{from, to} != want {
			t.Errorf("%q: got %v to %v, %v", name, from, to, ok)
		}
	}
	for _, name := range []string{"AUC", "AUC0-t", "AUC0-inf", "AUC0-tau", "C24"} {
		if _, _, ok := PartialArea(name); ok {
			t.Errorf("%q was taken for a partial area", name)
		}
	}
}

func TestPrimaryOutcomes(t *testing.T) {
	for _, c := range []struct {
		names   string
		primary []int
		lacking string
	}{
		{"AUC0-t|AUC0-inf|Cmax|AUC0-72", []int{0, 2}, ""},
		{"Cmax,ss|AUC0-24|AUCtau,ss", []int{0, 2}, ""},
		{"t_half|AUC|AUC_inf|C_max", []int{1, 3}, ""},
		{"AUC0-2|AUC0-72h|CMAX", []int{1, 2}, ""},
		{"AUCLST|AUCIFO", []int{0}, "Cmax"},
		{"AUCinf|Cmax", []int{0, 1}, "AUC0-t"},
	} {
		if primary, lacking := PrimaryOutcomes(strings.Split(c.names, "|")); !slices.Equal(primary, c.primary) || lacking != c.lacking {
			t.Errorf("%s: got %v, lacking %q", c.names, primary, lacking)
		}
	}
}
