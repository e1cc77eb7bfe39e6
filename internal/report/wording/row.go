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
	// Tests says which tests pass.
	Tests string
	Error string

	// The rest is empty for a refusal.
	NeedsReview bool
	Warnings    []Warning
	Decision    string
	// Decider is the outcome that decides.
	Decider Outcome
	// AlphaStar is 0, and its text Absent, where there is none.
	AlphaStar     float64
	AlphaStarText string

	distance float64
}

func newRow(r *result.Record, number int) *Row {
	row := &Row{
		Number: number, Name: clean(r.Study, maxRowName), Input: clean(r.Provenance.Input, maxRowName),
		Comparison: clean(comparison(r), maxRowName), Verdict: VerdictOf(r), Error: message(r.Error, maxRowError), NeedsReview: r.NeedsReview,
	}
	if row.Verdict == Refused {
		row.Tests = Refused.label("")
		return row
	}
	row.Tests = row.Verdict.label(Title(r.Alternative().Method))
	if test := r.Alternative(); row.Verdict == Both && test.FellBack() && !test.IsOther() {
		row.Tests = "TOST (no α*)"
	}
	// Checks on the decision itself are added last, and must not be the ones left out.
	findings := slices.Clone(r.Checks)
	slices.Reverse(findings)
	row.Warnings = warnings(findings, maxRowWarnings, maxRowWarning/min(max(len(findings), 1), maxRowWarnings))
	row.Decision, row.distance = decisionText(r, r.Deciding()), distance(r)
	if row.NeedsReview {
		row.Decision += ", needs review"
	}
	row.Decider = newOutcome(r, groupTests(r)[0], Decider(r))
	row.Decider.Conditions, row.Decider.Notes = nil, nil // A row has no room for them.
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
	test := r.Deciding()
	p := math.Abs(test.PValue(Decider(r)))
	return max(p/test.Level, test.Level/p)
}

// notableRows is a heap with the least notable row on top. Any row that needs
// review is more notable than one that does not; then the closer call is, and of
// equals the earlier record.
type notableRows []*Row

func compareNotability(a, b *Row) int {
	return cmp.Or(trueFirst(a.NeedsReview, b.NeedsReview), cmp.Compare(a.distance, b.distance), cmp.Compare(a.Number, b.Number))
}

func (c notableRows) Len() int           { return len(c) }
func (c notableRows) Less(i, j int) bool { return compareNotability(c[i], c[j]) > 0 }
func (c notableRows) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c *notableRows) Push(row any)      { *c = append(*c, row.(*Row)) }

func (c *notableRows) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}
