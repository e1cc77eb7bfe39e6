package vocab

import "testing"

func TestSplits(t *testing.T) {
	// Each of Splits gives a stem and a label, or nothing.
	for name, want := range map[string][4]string{
		"Cmax (T)":     {"Cmax|T", "", "(T)|Cmax", ""},
		"AUC0-t_Ref":   {"", "AUC0-t|Ref", "t_Ref|AUC0", ""},
		"Test: Cmax":   {"", "Test|Cmax", "Cmax|Test", ""},
		"Cmax_参比":      {"", "Cmax|参比", "参比|Cmax", ""},
		"CmaxR":        {"", "", "", "Cmax|R"},
		"AUCReference": {"", "", "", "AUC|Reference"},
		"AUCLST":       {},
		"(T)":          {},
		"C\nmax_T":     {"", "", "max_T|C", ""},
	} {
		var got [4]string
		for i, split := range Splits {
			if stem, label := split(name); stem != "" {
				got[i] = stem + "|" + label
			}
		}
		if got != want {
			t.Errorf("%q splits as %q, want %q", name, got, want)
		}
	}
}
