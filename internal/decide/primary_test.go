package decide_test

import (
	"fmt"
	"math"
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
	file.WriteString("study,subject,period,treatment,AUC0-t,AUCinf,Cmax\n")
	for study := range 250 {
		sd := 0.1 + 0.2*random.Float64()
		for row := range 24 {
			auc := sd * random.NormFloat64()
			fmt.Fprintf(&file, "%d,%d,%d,%c,%.1f,%.1f,%.1f\n", study, row/2, 1+row%2, "TRRT"[row%4],
				900*math.Exp(auc), 1000*math.Exp(auc+0.15*random.NormFloat64()), 200*math.Exp(auc/2+0.7*sd*random.NormFloat64()))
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

// The further outcome fails, whatever the level.
func TestOutcomeSetIsRaisedForASummary(t *testing.T) {
	const file = "outcome,estimate,se,df,cor_1,cor_2,cor_3\nAUC0-t,0,0.05,22,1,0,0\nAUCinf,0.3,0.05,22,0,1,0\nCmax,0,0.05,22,0,0,1\n"
	if r := analyse(t, file, settings.Layer{}).records[0]; !slices.ContainsFunc(r.Checks, func(f check.Finding) bool { return f.Code == "outcome-set" }) {
		t.Errorf("the checks are %v", r.Checks)
	}
}
