// Package wording puts records into the words and figures that people read, so
// that the page and the terminal say the same. Every string that it returns has
// been through safetext.Terminal.
//
// It uses only what survives a trip through results.jsonl, plus the subjects'
// differences, so a report rebuilt from that file comes out the same.
package wording

import (
	"strconv"

	"tostd/internal/decide"
	"tostd/internal/result"
)

// Verdict compares a record's TOST with its alternative: the test that --method
// names, or the α-TOST if that names the TOST.
type Verdict int

// The verdicts, in the order in which they are counted.
const (
	Both Verdict = iota
	OnlyAlternative
	// WeakEvidence is OnlyAlternative where the pass means little: see decide.IsWeak.
	WeakEvidence
	// OnlyTOST cannot happen with the α-TOST, since α* is never below α.
	OnlyTOST
	Neither
	Refused
	verdicts
)

// openQuestion goes with every Neither verdict.
const openQuestion = "“Not shown” leaves the question open: it is no proof of a difference."

// prespecify goes with every OnlyAlternative verdict, given the tests that passed alone.
func prespecify(methods ...result.Method) string {
	const rule = " has to be prespecified, not chosen after seeing the data."
	switch {
	case len(methods) > 1:
		return "Any test but the standard TOST" + rule
	case methods[0] == result.MethodAlphaTOST:
		return "The standard TOST is what guidelines prescribe. The α-TOST" + rule
	}
	return "The " + Title(methods[0]) + rule
}

// Title is the name of a method as it follows "the".
func Title(method result.Method) string { return name(decide.Find(method).Info().Title) }

// VerdictOf classifies a record.
func VerdictOf(r *result.Record) Verdict {
	if r.Status != result.StatusOK {
		return Refused
	}
	alternative := r.Alternative()
	switch byTOST, byAlternative := r.TOST.Decision == result.Equivalent, alternative.Passed(); {
	case decide.IsWeak(r, alternative):
		return WeakEvidence
	case byTOST && byAlternative:
		return Both
	case byAlternative:
		return OnlyAlternative
	case byTOST:
		return OnlyTOST
	}
	return Neither
}

// label names the verdict, given the title of the alternative.
func (v Verdict) label(alternative string) string {
	if v == OnlyAlternative {
		return "Only the " + alternative
	}
	return [verdicts]string{Both: "Both pass", WeakEvidence: "Weak evidence", OnlyTOST: "Only the TOST", Neither: "Neither", Refused: "Refused"}[v]
}

// Key returns a one-word name, fit for a CSS class.
func (v Verdict) Key() string {
	return [verdicts]string{"both", "only", "weak", "standard", "neither", "refused"}[v]
}

// Decider returns the index of the outcome that decides an analysed record: the
// last to pass as the level rises, which is the one with the largest p-value.
func Decider(r *result.Record) int {
	test, decider := r.Alternative(), 0
	for j := 1; j < len(r.Outcomes); j++ {
		if isWeaker(r, &test, j, decider) {
			decider = j
		}
	}
	return decider
}

// isWeaker compares two outcomes. It looks at the verdicts first, since rounded
// limits and further conditions can overrule the order of p-values, and at distances
// last, since p-values saturate at 0 and 1.
func isWeaker(r *result.Record, test *result.Test, a, b int) bool {
	switch {
	case test.Within(a) != test.Within(b):
		return test.Within(b)
	case !test.IsOther() && r.Outcomes[a].TOST.Within != r.Outcomes[b].TOST.Within:
		return r.Outcomes[b].TOST.Within
	case test.PValue(a) != test.PValue(b):
		return test.PValue(a) > test.PValue(b)
	}
	return statistic(test.Outcome(a)) < statistic(test.Outcome(b))
}

// statistic is the distance from the estimate to the nearer margin in standard
// errors, negative outside.
func statistic(o result.TestOutcome) float64 {
	return min(o.Estimate-o.MarginLower, o.MarginUpper-o.Estimate) / o.SE
}

func hasAlphaStar(r *result.Record) bool {
	return r.AlphaTOST.Status == result.AlphaOK && r.AlphaTOST.Level != nil
}

// isCapped reports whether a test's level is that of --max-level.
func isCapped(r *result.Record, test result.Test) bool {
	limit, err := strconv.ParseFloat(r.Provenance.Settings["max-level"].Value, 64)
	return err == nil && test.HasRaisedLevel() && test.Level == limit
}

// effective returns the test behind the decision: the TOST, if the method fell back on it.
func effective(r *result.Record) result.Test {
	test := r.Deciding()
	if test.FellBack() && !test.IsOther() {
		test, _ = r.TestBy(result.MethodTOST)
	}
	return test
}

// decisionText keeps the word of an ordinary pass from a weak one.
func decisionText(r *result.Record, test result.Test) string {
	switch {
	case decide.IsWeak(r, test):
		return "weak pass"
	case test.Passed():
		return "equivalent"
	}
	return "not shown"
}
