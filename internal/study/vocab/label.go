package vocab

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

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

var (
	sideWords = map[string]Side{
		"test": Test, "generic": Test,
		"reference": Reference, "ref": Reference, "rld": Reference, "comparator": Reference,
		"innovator": Reference, "originator": Reference,
	}
	sideLetters = map[string]Side{"t": Test, "r": Reference}
	fillers     = set("treatment trt formulation product drug")
	negations   = set("non not no vs versus")
)

// SideOf reads a label such as "T2" or "Reference (Plavix)". Spelled is false
// when a mere initial decides: R may as well be an enantiomer or one of P, Q, R.
func SideOf(label string) (side Side, spelled bool) {
	switch label {
	case "T":
		return Test, false
	case "R":
		return Reference, false
	}
	parts := meaningful(label)
	for i, word := range parts {
		if negations[word] {
			return Unknown, false
		}
		word = strings.TrimRight(word, "0123456789")
		found, isWord := sideWords[word]
		if !isWord && (i == 0 || strings.HasSuffix(strings.ToLower(label), "("+word+")")) {
			found = sideLetters[word]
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
	return slices.DeleteFunc(words(label), func(word string) bool { return fillers[word] })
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
	is := func(word string) bool { return strings.EqualFold(label, word) }
	switch {
	case is("t"), is("test"):
		return Test
	case is("r"), is("ref"), is("ref."), is("reference"):
		return Reference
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
	var bySide [Reference + 1][]int32
	for i, label := range treatments {
		add(int32(i), key(label), strings.Join(meaningful(label), ""))
		side, _ := SideOf(label)
		bySide[side] = append(bySide[side], int32(i))
	}
	if len(bySide[Unknown]) == len(treatments) {
		bySide[Reference] = []int32{reference}
	}
	if len(treatments) == 2 && len(bySide[Reference]) == 1 {
		bySide[Test] = []int32{1 - bySide[Reference][0]}
	}
	if len(bySide[Test]) == 1 {
		add(bySide[Test][0], "t", "test")
	}
	if len(bySide[Reference]) == 1 {
		add(bySide[Reference][0], "r", "ref", "reference")
	}
	slices.SortStableFunc(s.aliases, func(a, b alias) int { return len(b.text) - len(a.text) })
	return s
}

// Spell gives a sequence's treatments in order, or nil if it does not name two
// or more. A number in front, as in "Sequence 1 (TR)", does not count.
func (s Speller) Spell(sequence string) []int32 {
	parts := slices.DeleteFunc(words(sequence), func(word string) bool { return word == "sequence" || word == "seq" || word == "then" })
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
	parts := subjectPart.FindAllString(strings.ToLower(strings.TrimSuffix(label, ".0")), -1)
	for i, part := range parts {
		parts[i] = strings.TrimLeft(part, "0")
	}
	return strings.Join(parts, " ")
}

var subjectPart = regexp.MustCompile(`\pN+|[\pL\pS]+`)

var ordinals = map[string]int{
	"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6, "first": 1, "second": 2, "third": 3, "fourth": 4,
	"1st": 1, "2nd": 2, "3rd": 3, "4th": 4, "one": 1, "two": 2, "three": 3, "four": 4,
}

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
	for _, prefix := range []string{"period", "per", "prd", "p", "visit", "day"} {
		if rest, found := strings.CutPrefix(text, prefix); found {
			text = strings.TrimSpace(rest)
			break
		}
	}
	if n, found := ordinals[strings.TrimSuffix(text, " period")]; found {
		return n, true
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
	return (strings.HasPrefix(text, "<") && !strings.EqualFold(text, "<NA>")) || belowLimit[key(text)]
}

var belowLimit = set("blq bql bloq blloq lloq loq blod bld nq")
