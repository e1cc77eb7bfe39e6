package decide_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/settings"
)

// The check takes short cuts, so it is held to a second analysis of the primary outcomes.
func TestOutcomeSetIsRaisedWhereThePrimaryOutcomesDecideOtherwise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 14))
	var file strings.Builder
	file.WriteString("study,outcome,estimate,se,df,cor_1,cor_2,cor_3\n")
	for study := range 400 {
		for j, row := range []string{"1,0.7,0.6", "0.7,1,0.4", "0.6,0.4,1"} {
			fmt.Fprintf(&file, "%d,%s,%.4f,%.4f,22,%s\n", study, []string{"AUC0-t", "AUCinf", "Cmax"}[j], 0.05*random.NormFloat64(), 0.06+0.08*random.Float64(), row)
		}
	}
	for name, flags := range map[string]settings.Layer{"α-TOST": {}, "TOST": {Method: settings.Value{"tost"}}, "rounded": {Round: settings.Value{"0"}}} {
		all := analyse(t, file.String(), flags).records
		flags.OutcomeSet = settings.Value{"primary"}
		primary := analyse(t, file.String(), flags).records
		changed := map[result.Decision]int{}
		for i, r := range all {
			differs := r.Decision != primary[i].Decision
			if differs {
				changed[r.Decision]++
			}
			raised := slices.ContainsFunc(r.Checks, func(f check.Finding) bool { return f.Code == "outcome-set" && f.Review })
			if raised != differs || len(primary[i].Outcomes) != 2 {
				t.Errorf("%s, study %s: %s, and %s on the primary outcomes, but the checks are %v", name, r.Study, r.Decision, primary[i].Decision, r.Checks)
			}
		}
		if changed[result.NotShown] == 0 || (changed[result.Equivalent] == 0) != (name == "TOST") {
			t.Errorf("%s: the decisions that changed are %v", name, changed)
		}
	}
}
