package wording

import (
	"cmp"
	"math"
	"slices"

	"tostd/internal/result"
)

// The longest texts in a row. They bound the size of a page.
const (
	maxRowName     = 80
	maxRowError    = 400
	maxRowWarning  = 280 // shared between the warnings
	maxRowWarnings = 2
)

// Row is the one-line account of a record in a batch.
type Row struct {
	// Number is the record's place in the batch, from 1.
	Number                  int
	Name, Input, Comparison string
	Verdict                 Verdict
	Error                   string

	// The rest is empty for a refusal.
	Warnings []string
	Decision string
	// Decider is the outcome that decides.
	Decider Outcome
	// AlphaStar is 0, and its text Absent, where there is none.
	AlphaStar     float64
	AlphaStarText string

	distance float64
}

// Tests says which tests pass. Without α* there is only one that can.
func (r *Row) Tests() string {
	if r.Verdict == Both && !r.Decider.Adjusted {
		return "TOST (no α*)"
	}
	return r.Verdict.String()
}

func newRow(r *result.Record, number int) *Row {
	row := &Row{
		Number: number, Name: clean(r.Study, maxRowName), Input: clean(r.Provenance.Input, maxRowName),
		Comparison: clean(comparison(r), maxRowName), Verdict: VerdictOf(r), Error: message(r.Error, maxRowError),
	}
	if row.Verdict == Refused {
		return row
	}
	// Warnings about the decision itself are added last, and must not be the ones left out.
	warnings := slices.Clone(r.Warnings)
	slices.Reverse(warnings)
	row.Warnings = listed(warnings, maxRowWarnings, func(w string) string {
		return message(w, maxRowWarning/min(len(warnings), maxRowWarnings))
	})
	row.Decision, row.distance = decisionText(r.Decision), distance(r)
	row.Decider = newOutcome(r, Decider(r))
	row.Decider.Name = clean(row.Decider.Name, maxRowName)
	row.AlphaStarText = Absent
	if hasAlphaStar(r) {
		row.AlphaStar = *r.AlphaTOST.Level
		row.AlphaStarText = fixed(row.AlphaStar, decimalsApart(row.AlphaStar, 4, row.Decider.PValue))
	}
	return row
}

// distance measures how close a call was: the factor between the deciding
// p-value and the level of the test that gives the decision.
func distance(r *result.Record) float64 {
	level := r.TOST.Level
	if alphaDecides(r) {
		level = *r.AlphaTOST.Level
	}
	p := math.Abs(r.Outcomes[Decider(r)].PValue)
	return max(p/level, level/p)
}

// closestCalls is a heap with the least close call on top. Of equals, the
// earlier record is the closer.
type closestCalls []*Row

func compareCloseness(a, b *Row) int {
	return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.Number, b.Number))
}

func (c closestCalls) Len() int           { return len(c) }
func (c closestCalls) Less(i, j int) bool { return compareCloseness(c[i], c[j]) > 0 }
func (c closestCalls) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c *closestCalls) Push(row any)      { *c = append(*c, row.(*Row)) }

func (c *closestCalls) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}
