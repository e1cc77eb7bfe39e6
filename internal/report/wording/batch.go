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
	// NeedsReview counts the decisions that need review.
	NeedsReview int
	// ManyInputs and ManyComparisons say what a name alone leaves ambiguous.
	ManyInputs, ManyComparisons bool

	fullLimit, rowLimit int
	counts              [verdicts]int
	// equivalent and weak divide the decisions that pass.
	equivalent, weak   int
	warned, unadjusted int
	// methods and alternatives list, once each, the tests that gave a decision and
	// those that a verdict compared the TOST with.
	methods, alternatives []result.Method
	lastStudy, lastInput  string
	refusals              []*Row
	notable               notableRows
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
	case len(b.notable) < b.rowLimit:
		heap.Push(&b.notable, newRow(r, b.Records))
	case compareNotability(&Row{Number: b.Records, NeedsReview: r.NeedsReview, distance: distance(r)}, b.notable[0]) < 0:
		b.notable[0] = newRow(r, b.Records)
		heap.Fix(&b.notable, 0)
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
		if verdict == WeakEvidence {
			b.weak++
		} else {
			b.equivalent++
		}
	}
	if !slices.Contains(b.methods, r.Method) {
		b.methods = append(b.methods, r.Method)
		if method := r.Alternative().Method; !slices.Contains(b.alternatives, method) {
			b.alternatives = append(b.alternatives, method)
		}
	}
	if r.NeedsReview {
		b.NeedsReview++
	}
	if len(r.Checks) > 0 {
		b.warned++
	}
	if !hasAlphaStar(r) {
		b.unadjusted++
	}
}

// Tally is the number of records with a verdict.
type Tally struct {
	Verdict Verdict
	Label   string
	N       int
}

// Tallies returns the count of each verdict that the batch's methods can give, and
// that of weak evidence if there is any.
func (b *Batch) Tallies() []Tally {
	var tallies []Tally
	for v := range verdicts {
		if (v != OnlyTOST || slices.ContainsFunc(b.methods, mayBeStricter)) && (v != WeakEvidence || b.counts[v] > 0) {
			tallies = append(tallies, Tally{v, v.label(b.alternative()), b.counts[v]})
		}
	}
	return tallies
}

// HasOtherTests reports whether a test other than the TOST and the α-TOST gave a decision.
func (b *Batch) HasOtherTests() bool { return slices.ContainsFunc(b.methods, isOther) }

// mayBeStricter reports whether a method can fail a study that the TOST passes.
func mayBeStricter(method result.Method) bool {
	return isOther(method) && method != result.MethodCalibrated
}

func isOther(method result.Method) bool { return Key(method) == KeyOther }

// Legend gives the Name and Key of each kind of interval in the rows.
func (b *Batch) Legend() []Test {
	var legend []Test
	if slices.Contains(b.alternatives, result.MethodAlphaTOST) {
		legend = []Test{{Name: Title(result.MethodTOST), Key: KeyTOST}, {Name: Title(result.MethodAlphaTOST), Key: KeyAlphaTOST}}
	}
	var others []string
	for _, method := range b.methods {
		if isOther(method) {
			others = append(others, Title(method))
		}
	}
	if len(others) > 0 {
		legend = append(legend, Test{Name: strings.Join(others, " or "), Key: KeyOther})
	}
	return legend
}

// alternative is the title of what the verdicts compare the TOST with.
func (b *Batch) alternative() string {
	switch len(b.alternatives) {
	case 0:
		return Title(result.MethodAlphaTOST)
	case 1:
		return Title(b.alternatives[0])
	}
	return "other test"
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
	case len(b.methods) > 1:
		return fmt.Sprintf("Equivalence is shown in %s of %s, each by the test that its settings name.", Count(b.equivalent), b.Size()) + b.reservations()
	}
	return fmt.Sprintf("The %s shows equivalence in %s of %s.", Title(b.methods[0]), Count(b.equivalent), b.Size()) + b.reservations()
}

func (b *Batch) reservations() (text string) {
	if b.weak > 0 {
		text = " " + counted(b.weak, "more passes", "more pass") + " on weak evidence."
	}
	if b.NeedsReview > 0 {
		text += " " + counted(b.NeedsReview, "decision needs", "decisions need") + " review."
	}
	return text
}

// Caveat is the warning that is due if any record passes a test, but not the TOST.
func (b *Batch) Caveat() string {
	alone := b.counts[OnlyAlternative] + b.counts[WeakEvidence]
	if alone == 0 {
		return ""
	}
	return "In " + b.some(alone) + " the " + b.alternative() + " passes and the TOST does not. " + prespecify(b.alternatives...)
}

// Notes says what the counts hide.
func (b *Batch) Notes() string {
	var notes []string
	if b.counts[Neither] > 0 {
		notes = append(notes, openQuestion)
	}
	if b.counts[WeakEvidence] > 0 {
		notes = append(notes, "A pass is weak evidence if its level is over twice α, or an interval of the TOST is wider than the limits.")
	}
	if b.HasOtherTests() {
		notes = append(notes, "The counts compare the TOST with the "+b.alternative()+".")
	}
	if b.unadjusted > 0 {
		notes = append(notes, "In "+b.some(b.unadjusted)+" there is no α*, and the TOST's decision counts for the α-TOST too.")
	}
	if b.warned > 0 {
		notes = append(notes, "There are warnings on "+b.some(b.warned)+".")
	}
	return strings.Join(notes, " ")
}

// Rows returns every record in input order if they all fit. Otherwise it
// returns the first refusals, the decisions that need review and the closest calls,
// at most limit in all, and says what it left out. The shorter list leads, so that the longer
// does not bury it.
func (b *Batch) Rows(limit int) (rows []*Row, omission string) {
	if b.Records <= b.rowLimit {
		rows = slices.Concat(b.refusals, b.notable)
		slices.SortFunc(rows, func(a, b *Row) int { return cmp.Compare(a.Number, b.Number) })
		return rows, ""
	}
	// Each kind has half of the room, and whatever the other does not need.
	refusals := min(len(b.refusals), max(limit/2, limit-len(b.notable)))
	calls := min(len(b.notable), limit-refusals)
	notable := slices.SortedFunc(slices.Values(b.notable), compareNotability)
	if refusals < calls {
		return slices.Concat(b.refusals[:refusals], notable[:calls]), b.omission(refusals, calls)
	}
	return slices.Concat(notable[:calls], b.refusals[:refusals]), b.omission(refusals, calls)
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
	reviews := min(calls, b.NeedsReview)
	if reviews > 0 {
		shown = append(shown, counted(reviews, "decision that needs review", "decisions that need review"))
	}
	if left := b.NeedsReview - reviews; left > 0 {
		omitted = append(omitted, counted(left, "decision that needs review", "decisions that need review"))
	}
	if calls -= reviews; calls > 0 {
		shown = append(shown, "the "+counted(calls, "closest call", "closest calls")+" (p-value nearest the level)")
	}
	if left := b.analysed() - b.NeedsReview - calls; left > 0 {
		omitted = append(omitted, counted(left, "clearer decision", "clearer decisions"))
	}
	return "Listed: " + Series(shown) + ". Left out: " + Series(omitted) + "."
}

func (b *Batch) analysed() int { return b.Records - b.counts[Refused] }

func (b *Batch) some(n int) string {
	if b.ManyComparisons {
		return counted(n, "comparison", "comparisons")
	}
	return counted(n, "study", "studies")
}
