package vocab

import (
	"slices"
	"testing"
)

func TestFind(t *testing.T) {
	names := []string{"AUC(0-t)", "AUC(0-inf) [h*ng/mL]", "Cmax,ss", "SBP (mmHg)"}
	for typed, want := range map[string][]int{"AUC": nil, "auc0-inf": {1}, "Cmax_ss": {2}, "SBP": {3}} {
		if got := Find(typed, names); !slices.Equal(got, want) {
			t.Errorf("%q finds %v, want %v", typed, got, want)
		}
	}
}
