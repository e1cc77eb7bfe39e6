package vocab

import "testing"

func TestUnits(t *testing.T) {
	for _, c := range []struct{ name, without, unit string }{
		{"AUC(0-t) [h*ng/mL]", "AUC(0-t)", "h*ng/mL"},
		{"Cmax (ng mL-1)", "Cmax", "ng mL-1"},
		{"Flux (µg/cm²)", "Flux", "µg/cm²"},
		{"Extrapolated (%)", "Extrapolated", "%"},
		{"Tmax (median (h))", "Tmax (median )", "h"},
		{"Ratio (AUC/mg)", "Ratio (AUC/mg)", ""},
		{"Cmax (T/R)", "Cmax (T/R)", ""},
		{"Tmax (h", "Tmax (h", ""},
		{"Tmax (h]", "Tmax (h]", ""},
	} {
		if without, unit := WithoutUnit(c.name), UnitOf(c.name); without != c.without || unit != c.unit {
			t.Errorf("%q is %q in %q", c.name, without, unit)
		}
	}
	checkNames(t, func(unit string) bool { return SameUnit(unit, "h*µg/mL") }, "H.UG/ML|mcg·hr/mL|ug*hours/ml", "h*ng/mL|µg/mL")
}
