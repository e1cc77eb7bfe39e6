package vocab

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"tostd/internal/table"
)

// Side is what a treatment's label says of its part in the comparison.
type Side int

// The sides.
const (
	Unknown Side = iota
	Test
	Reference
)

// bySide holds something for each side.
type bySide[T any] [Reference + 1]T

var (
	// sideWords give a label its side wherever they stand in it.
	sideWords = bySide[wordSet]{
		Test:      set("test, generic"),
		Reference: set("reference, ref, RLD, comparator, innovator, originator"),
	}
	// sideInitials do so at its start, or in brackets at its end.
	sideInitials = bySide[wordSet]{
		Test:      set("T"),
		Reference: set("R"),
	}
	// sideSpellings are whole labels that mean one and the same treatment.
	sideSpellings = bySide[[]string]{
		Test:      {"T", "Test"},
		Reference: {"R", "Ref", "Ref.", "Reference"},
	}
	// sideKeys are those spellings as they stand in a sequence.
	sideKeys = bySide[[]string]{Test: keys(sideSpellings[Test]...), Reference: keys(sideSpellings[Reference]...)}

	// fillers say nothing of which treatment a label means.
	fillers = set("treatment, trt, formulation, product, drug")
	// negations leave a label with no side, as in "non-reference".
	negations = set("non, not, no, vs, versus")
	// sequenceFillers stand among the treatments of a sequence.
	sequenceFillers = set("sequence, seq, then")
)

func sideIn(table *bySide[wordSet], word string) Side {
	for side, words := range table {
		if words.has(word) {
			return Side(side)
		}
	}
	return Unknown
}

// SideOf reads a label such as "T2" or "Reference (Plavix)". Spelled is false
// when a mere initial decides: R may as well be an enantiomer or one of P, Q, R.
func SideOf(label string) (side Side, spelled bool) {
	switch label {
	case "T":
		return Test, false
	case "R":
		return Reference, false
	}
	lower := strings.ToLower(label)
	for i, word := range meaningful(label) {
		if negations.has(word) {
			return Unknown, false
		}
		word = strings.TrimRight(word, "0123456789")
		found := sideIn(&sideWords, word)
		isWord := found != Unknown
		if !isWord && (i == 0 || strings.HasSuffix(lower, "("+word+")")) {
			found = sideIn(&sideInitials, word)
		}
		if found == Unknown {
			continue
		}
		if side != Unknown && side != found {
			return Unknown, false
		}
		side, spelled = found, spelled || isWord
	}
	return side, spelled
}

func meaningful(label string) []string {
	return slices.DeleteFunc(words(label), fillers.has)
}

// SameTreatment reports whether two labels are spellings of one treatment, such
// as "t", "T" and "Test", or "1" and "1.0".
func SameTreatment(a, b string) bool {
	if strings.EqualFold(a, b) {
		return true
	}
	if side := plainSide(a); side != Unknown {
		return side == plainSide(b)
	}
	x, err := strconv.ParseFloat(a, 64)
	if err != nil {
		return false
	}
	y, err := strconv.ParseFloat(b, 64)
	return err == nil && x == y
}

func plainSide(label string) Side {
	for side, spellings := range sideSpellings {
		if slices.ContainsFunc(spellings, func(spelling string) bool { return strings.EqualFold(label, spelling) }) {
			return Side(side)
		}
	}
	return Unknown
}

// Speller reads sequences, such as "TRR" or "Test-Reference", as treatments.
type Speller struct{ aliases []alias }

type alias struct {
	text      string
	treatment int32
}

// NewSpeller knows the treatments by their labels and by their sides. The
// reference, and the test of a study with two treatments, are also R and T
// unless some label says otherwise.
func NewSpeller(treatments []string, reference int32) Speller {
	var s Speller
	add := func(treatment int32, texts ...string) {
		for _, text := range texts {
			if text != "" && !slices.ContainsFunc(s.aliases, func(a alias) bool { return a.text == text }) {
				s.aliases = append(s.aliases, alias{text, treatment})
			}
		}
	}
	var onSide bySide[[]int32]
	for i, label := range treatments {
		add(int32(i), key(label), strings.Join(meaningful(label), ""))
		side, _ := SideOf(label)
		onSide[side] = append(onSide[side], int32(i))
	}
	if len(onSide[Unknown]) == len(treatments) {
		onSide[Reference] = []int32{reference}
	}
	if len(treatments) == 2 && len(onSide[Reference]) == 1 {
		onSide[Test] = []int32{1 - onSide[Reference][0]}
	}
	if len(onSide[Test]) == 1 {
		add(onSide[Test][0], sideKeys[Test]...)
	}
	if len(onSide[Reference]) == 1 {
		add(onSide[Reference][0], sideKeys[Reference]...)
	}
	slices.SortStableFunc(s.aliases, func(a, b alias) int { return len(b.text) - len(a.text) })
	return s
}

// Spell gives a sequence's treatments in order, or nil if it does not name two
// or more. A number in front, as in "Sequence 1 (TR)", does not count.
func (s Speller) Spell(sequence string) []int32 {
	parts := slices.DeleteFunc(words(sequence), sequenceFillers.has)
	text := strings.Join(parts, "")
	if order := s.parse(text); order != nil {
		return order
	}
	return s.parse(strings.TrimLeft(text, "0123456789"))
}

func (s Speller) parse(text string) []int32 {
	var order []int32
	for text != "" {
		i := slices.IndexFunc(s.aliases, func(a alias) bool { return strings.HasPrefix(text, a.text) })
		if i < 0 {
			return nil
		}
		order, text = append(order, s.aliases[i].treatment), text[len(s.aliases[i].text):]
	}
	if len(order) < 2 {
		return nil
	}
	return order
}

// SubjectKey is a subject's label without case, punctuation and leading zeros.
func SubjectKey(label string) string {
	var parts []string
	rest := strings.ToLower(strings.TrimSuffix(label, ".0"))
	for {
		rest = strings.TrimLeftFunc(rest, func(r rune) bool { return !unicode.IsNumber(r) && !isLetterOrSymbol(r) })
		if rest == "" {
			return strings.Join(parts, " ")
		}
		after := strings.TrimLeftFunc(rest, unicode.IsNumber)
		if len(after) == len(rest) {
			after = strings.TrimLeftFunc(rest, isLetterOrSymbol)
		}
		parts, rest = append(parts, strings.TrimLeft(rest[:len(rest)-len(after)], "0")), after
	}
}

func isLetterOrSymbol(r rune) bool { return unicode.IsLetter(r) || unicode.IsSymbol(r) }

var (
	// periodWords may stand before a period's number. A word comes before any that it begins with.
	periodWords = keys("period, per, prd, p, visit, day")

	ordinals = []wordSet{
		1: set("I, first, 1st, one"),
		2: set("II, second, 2nd, two"),
		3: set("III, third, 3rd, three"),
		4: set("IV, fourth, 4th, four"),
		5: set("V"),
		6: set("VI"),
	}
)

// PeriodNumber reads labels such as "2", "2.0", "P2" and "Period II".
func PeriodNumber(label string) (int, bool) {
	if x, err := strconv.ParseFloat(label, 64); err == nil {
		return int(x), x == float64(int32(x))
	}
	parts := words(label)
	if len(parts) > 2 {
		return 0, false
	}
	text := strings.Join(parts, " ")
	for _, prefix := range periodWords {
		if rest, found := strings.CutPrefix(text, prefix); found {
			text = strings.TrimSpace(rest)
			break
		}
	}
	for n, names := range ordinals {
		if names.has(strings.TrimSuffix(text, " period")) {
			return n, true
		}
	}
	n, err := strconv.Atoi(text)
	return n, err == nil
}

// IsStatistic is table.IsStatistic for a label that may also name a treatment, as "Mean Test" does.
func IsStatistic(label string) (found, sure bool) {
	if found, sure = table.IsStatistic(label); found {
		return found, sure
	}
	if last := strings.LastIndexByte(label, ' '); last > 0 {
		if _, sure = table.IsStatistic(label[:last]); sure {
			side, _ := SideOf(label[last+1:])
			sure = side != Unknown
		}
	}
	return sure, sure
}

// IsBelowLimit reports whether a cell says that a value was too small to measure.
func IsBelowLimit(text string) bool {
	// R and pandas print a missing value as <NA>.
	return (strings.HasPrefix(text, "<") && !strings.EqualFold(text, "<NA>")) || belowLimit.has(key(text))
}

var belowLimit = set("BLQ, BQL, BLOQ, BLLOQ, LLOQ, LOQ, BLOD, BLD, NQ")
