package wording

import (
	"cmp"
	"container/heap"
	"fmt"
	"slices"
	"strings"

	"tostd/internal/result"
	"tostd/internal/safetext"
)

// comparisonsPerStudy is what a batch allows for on average before it gives up
// the full accounts, so that their memory is bounded whatever the input.
const comparisonsPerStudy = 6

// Batch sums up any number of records in bounded memory.
type Batch struct {
	// Full has an entry for each record of a small batch, and is otherwise empty.
	Full []Study
	// Records counts comparisons, of which a study may have several.
	Records, Studies int
	// ManyInputs and ManyComparisons say what a name alone leaves ambiguous.
	ManyInputs, ManyComparisons bool

	fullLimit, rowLimit  int
	counts               [verdicts]int
	equivalent           int
	warned, unadjusted   int
	byTOST               int
	lastStudy, lastInput string
	refusals             []*Row
	closest              closestCalls
}

// NewBatch returns a batch that keeps the full account of up to fullLimit
// studies, and up to rowLimit rows.
func NewBatch(fullLimit, rowLimit int) *Batch {
	return &Batch{fullLimit: fullLimit, rowLimit: rowLimit}
}

// Add takes the next record.
func (b *Batch) Add(r *result.Record) {
	b.count(r)
	if b.Studies <= b.fullLimit && b.Records <= b.fullLimit*comparisonsPerStudy {
		b.Full = append(b.Full, newStudy(r))
	} else {
		b.Full = nil
	}
	switch {
	case r.Status != result.StatusOK:
		if len(b.refusals) < b.rowLimit {
			b.refusals = append(b.refusals, newRow(r, b.Records))
		}
	case len(b.closest) < b.rowLimit:
		heap.Push(&b.closest, newRow(r, b.Records))
	case distance(r) < b.closest[0].distance:
		b.closest[0] = newRow(r, b.Records)
		heap.Fix(&b.closest, 0)
	}
}

func (b *Batch) count(r *result.Record) {
	study, input := safetext.ValidUTF8(r.Study), r.Provenance.Input
	if b.Records > 0 && input != b.lastInput {
		b.ManyInputs = true
	}
	if b.Records > 0 && study == b.lastStudy && input == b.lastInput {
		b.ManyComparisons = true
	} else {
		b.Studies++
	}
	b.lastStudy, b.lastInput = study, input
	b.Records++
	verdict := VerdictOf(r)
	b.counts[verdict]++
	if verdict == Refused {
		return
	}
	if r.Decision == result.Equivalent {
		b.equivalent++
	}
	if r.Method == result.MethodTOST {
		b.byTOST++
	}
	if len(r.Warnings) > 0 {
		b.warned++
	}
	if !hasAlphaStar(r) {
		b.unadjusted++
	}
}

// Tally is the number of records with a verdict.
type Tally struct {
	Verdict Verdict
	N       int
}

// Tallies returns the count of each verdict, indexed by it.
func (b *Batch) Tallies() []Tally {
	tallies := make([]Tally, verdicts)
	for v := range verdicts {
		tallies[v] = Tally{v, b.counts[v]}
	}
	return tallies
}

// Size reads "20 studies" or "5 comparisons in 2 studies".
func (b *Batch) Size() string {
	studies := counted(b.Studies, "study", "studies")
	if b.ManyComparisons {
		return Count(b.Records) + " comparisons in " + studies
	}
	return studies
}

// Headline counts the decisions in a sentence.
func (b *Batch) Headline() string {
	switch {
	case b.Records == 0:
		return "There are no studies to report."
	case b.analysed() == 0:
		return "There is no decision: " + b.Size() + ", all refused."
	case b.byTOST > 0 && b.byTOST < b.analysed():
		return fmt.Sprintf("Equivalence is shown in %s of %s, each by the test that its settings name.", Count(b.equivalent), b.Size())
	}
	test := "α-TOST"
	if b.byTOST > 0 {
		test = "TOST"
	}
	return fmt.Sprintf("The %s shows equivalence in %s of %s.", test, Count(b.equivalent), b.Size())
}

// Caveat is the warning that is due if any record passes only the α-TOST.
func (b *Batch) Caveat() string {
	if b.counts[OnlyAlpha] == 0 {
		return ""
	}
	return "In " + b.some(b.counts[OnlyAlpha]) + " only the α-TOST passes. " + prespecify
}

// Notes says what the counts hide.
func (b *Batch) Notes() string {
	var notes []string
	if b.counts[Neither] > 0 {
		notes = append(notes, openQuestion)
	}
	if b.unadjusted > 0 {
		notes = append(notes, "In "+b.some(b.unadjusted)+" there is no α*, and the TOST's decision counts for both tests.")
	}
	if b.warned > 0 {
		notes = append(notes, "There are warnings on "+b.some(b.warned)+".")
	}
	return strings.Join(notes, " ")
}

// Rows returns every record in input order if they all fit. Otherwise it
// returns the first refusals and the closest calls, closest first, at most limit
// in all, and says what it left out. The shorter list leads, so that the longer
// does not bury it.
func (b *Batch) Rows(limit int) (rows []*Row, omission string) {
	if b.Records <= b.rowLimit {
		rows = slices.Concat(b.refusals, b.closest)
		slices.SortFunc(rows, func(a, b *Row) int { return cmp.Compare(a.Number, b.Number) })
		return rows, ""
	}
	// Each kind has half of the room, and whatever the other does not need.
	refusals := min(len(b.refusals), max(limit/2, limit-len(b.closest)))
	calls := min(len(b.closest), limit-refusals)
	closest := slices.SortedFunc(slices.Values(b.closest), compareCloseness)
	if refusals < calls {
		return slices.Concat(b.refusals[:refusals], closest[:calls]), b.omission(refusals, calls)
	}
	return slices.Concat(closest[:calls], b.refusals[:refusals]), b.omission(refusals, calls)
}

func (b *Batch) omission(refusals, calls int) string {
	var shown, omitted []string
	switch left := b.counts[Refused] - refusals; {
	case left > 0:
		shown = append(shown, "the first "+counted(refusals, "refusal", "refusals"))
		omitted = append(omitted, counted(left, "refusal", "refusals"))
	case refusals > 0:
		shown = append(shown, "every refusal")
	}
	if calls > 0 {
		shown = append(shown, "the "+counted(calls, "closest call", "closest calls")+" (p-value nearest the level)")
	}
	if left := b.analysed() - calls; left > 0 {
		omitted = append(omitted, counted(left, "clearer decision", "clearer decisions"))
	}
	return "Listed: " + series(shown) + ". Left out: " + series(omitted) + "."
}

func (b *Batch) analysed() int { return b.Records - b.counts[Refused] }

func (b *Batch) some(n int) string {
	if b.ManyComparisons {
		return counted(n, "comparison", "comparisons")
	}
	return counted(n, "study", "studies")
}
