// Package wording puts records into the words and figures that people read, so
// that the page and the terminal say the same. Every string that it returns has
// been through safetext.Terminal.
//
// It uses only what survives a trip through results.jsonl, plus the subjects'
// differences, so a report rebuilt from that file comes out the same.
package wording

import "tostd/internal/result"

// Verdict sums up both tests. There is none for the TOST passing alone, since
// α* is never below α.
type Verdict int

// The verdicts, in the order in which they are counted.
const (
	Both Verdict = iota
	OnlyAlpha
	Neither
	Refused
	verdicts
)

// Sentences that must read the same wherever they stand.
const (
	// prespecify goes with every OnlyAlpha verdict.
	prespecify = "The standard TOST is what guidelines prescribe. The α-TOST has to be prespecified, not chosen after seeing the data."
	// openQuestion goes with every Neither verdict.
	openQuestion = "“Not shown” leaves the question open: it is no proof of a difference."
)

// VerdictOf classifies a record.
func VerdictOf(r *result.Record) Verdict {
	switch {
	case r.Status != result.StatusOK:
		return Refused
	case r.TOST.Decision == result.Equivalent:
		return Both
	case r.AlphaTOST.Decision == result.Equivalent:
		return OnlyAlpha
	}
	return Neither
}

// String returns the verdict's label.
func (v Verdict) String() string {
	return [verdicts]string{"Both pass", "Only the α-TOST", "Neither", "Refused"}[v]
}

// Key returns a one-word name, fit for a CSS class.
func (v Verdict) Key() string {
	return [verdicts]string{"both", "only", "neither", "refused"}[v]
}

// Decider returns the index of the outcome that decides an analysed record: the
// last to pass as the level rises, which is the one with the largest p-value.
func Decider(r *result.Record) int {
	decider := 0
	for i := 1; i < len(r.Outcomes); i++ {
		if isWeaker(&r.Outcomes[i], &r.Outcomes[decider]) {
			decider = i
		}
	}
	return decider
}

// isWeaker looks at the verdicts first, since rounded limits can overrule the
// order of p-values, and at distances last, since p-values saturate at 0 and 1.
func isWeaker(a, b *result.Outcome) bool {
	switch {
	case a.AlphaTOST.Within != b.AlphaTOST.Within:
		return b.AlphaTOST.Within
	case a.TOST.Within != b.TOST.Within:
		return b.TOST.Within
	case a.PValue != b.PValue:
		return a.PValue > b.PValue
	}
	return room(a)/a.SE < room(b)/b.SE
}

// room is the distance from the estimate to the nearer margin, negative outside.
func room(o *result.Outcome) float64 {
	return min(o.Estimate-o.MarginLower, o.MarginUpper-o.Estimate)
}

func hasAlphaStar(r *result.Record) bool {
	return r.AlphaTOST.Status == result.AlphaOK && r.AlphaTOST.Level != nil
}

// alphaDecides reports whether the decision was taken at the level α*.
func alphaDecides(r *result.Record) bool {
	return r.Method != result.MethodTOST && hasAlphaStar(r)
}

func decisionText(d result.Decision) string {
	if d == result.Equivalent {
		return "equivalent"
	}
	return "not shown"
}
