package vocab

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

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

// Letters of other scripts that stand for T and R. Those for R look like a P.
const (
	cyrillicT, greekT = "\u0422", "\u03a4"
	cyrillicR, greekR = "\u0420", "\u03a1"
)

// bySide holds something for each side.
type bySide[T any] [Reference + 1]T

var (
	// sideWords give a label its side wherever they stand in it.
	sideWords = bySide[wordSet]{
		Test: set(
			"test, generic",
			"prueba, ensayo, genérico", // Spanish
			"teste",                    // Portuguese
			"essai, générique",         // French
			"Testpräparat, Testprodukt, Prüfpräparat, Prüfprodukt, Generikum",        // German
			"тест, тестовый, тестируемый, исследуемый, испытуемый, воспроизведенный", // Russian
			"受试, 受试制剂, 受试药, 受试药物, 试验制剂, 试验药, 仿制药, 受試製劑, 試驗藥",                         // Chinese
			"試験製剤, 試験薬, 被験製剤, 被験薬, 後発品",                                              // Japanese
			"시험약, 시험제제", // Korean
		),
		Reference: set(
			"reference, ref, RLD, comparator, innovator, originator",
			"referencia, comparador, innovador, inovador", // Spanish, Portuguese
			"princeps, comparateur",                       // French
			"Referenz, Referenzpräparat, Referenzprodukt, Vergleich, Vergleichspräparat, Vergleichsprodukt, Originalpräparat", // German
			"реф, референт, референтный, референс, референсный, сравнения, оригинальный",                                      // Russian
			"参比, 参比制剂, 参比药, 参比药物, 对照制剂, 对照药, 原研药, 參比製劑, 對照藥",                                                                  // Chinese
			"標準製剤, 標準薬, 対照製剤, 対照薬, 先発品",                                                                                       // Japanese
			"대조약, 대조제제", // Korean
		),
	}
	// sideInitials do so at its start, or in brackets at its end.
	sideInitials = bySide[wordSet]{
		Test:      set("T"),
		Reference: set("R", cyrillicR, greekR),
	}
	// sideSpellings are whole labels that mean one and the same treatment.
	sideSpellings = bySide[[]string]{
		Test:      {"T", "Test", cyrillicT, greekT, "Ｔ"},
		Reference: {"R", "Ref", "Ref.", "Reference", cyrillicR, greekR, "Ｒ"},
	}
	// sideKeys are those spellings as they stand in a sequence.
	sideKeys = bySide[[]string]{Test: keys(sideSpellings[Test]...), Reference: keys(sideSpellings[Reference]...)}

	// fillers say nothing of which treatment a label means.
	fillers = set(
		"treatment, trt, formulation, product, drug",
		"tratamiento, formulación, producto, tratamento, formulação, produto, traitement, produit, Behandlung, Präparat, препарат",
	)
	// negations leave a label with no side, as in "non-reference".
	negations = set("non, not, no, vs, versus, não, nicht, не")
	// sequenceFillers stand among the treatments of a sequence.
	sequenceFillers = set("sequence, seq, then, secuencia, sequência, Sequenz")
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
	// In lower case the Greek T is the τ of AUCτ, and no test.
	label = strings.ReplaceAll(label, greekT, "T")
	lower := symbols.Replace(strings.ToLower(label))
	for i, word := range meaningful(label) {
		if negations.has(word) {
			return Unknown, false
		}
		word = strings.TrimRight(word, "0123456789")
		if first, _ := utf8.DecodeRuneInString(word); unicode.In(first, unicode.Han, unicode.Hangul) {
			// These scripts need no space before the T of 受试制剂T.
			word = strings.TrimRightFunc(word, func(r rune) bool { return r < utf8.RuneSelf })
		}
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
	switch label {
	case "T":
		return Test
	case "R":
		return Reference
	}
	for side, spellings := range sideSpellings {
		if slices.ContainsFunc(spellings, func(spelling string) bool { return strings.EqualFold(label, spelling) }) {
			return Side(side)
		}
	}
	return Unknown
}

// MayBeP reports whether a label is the Cyrillic or Greek R, which may also have
// been typed for a Latin P.
func MayBeP(label string) bool {
	return strings.EqualFold(label, cyrillicR) || strings.EqualFold(label, greekR)
}

// LookAlike reports whether two labels differ only in letters of one shape from different scripts.
func LookAlike(a, b string) bool { return a != b && latinShapes.Replace(a) == latinShapes.Replace(b) }

var latinShapes = func() *strings.Replacer {
	const latin, cyrillic, greek = "ABEHKMOPTXC", "АВЕНКМОРТХС", "ΑΒΕΗΚΜΟΡΤΧ"
	var pairs []string
	for _, script := range []string{cyrillic, greek} {
		for i, letter := range []rune(script) {
			pairs = append(pairs, string(letter), latin[i:i+1])
		}
	}
	return strings.NewReplacer(pairs...)
}()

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
	return (strings.HasPrefix(text, "<") && !strings.EqualFold(text, "<NA>")) || strings.HasPrefix(text, "≤") || belowLimit.match(key(text))
}

// belowLimit may go on with the limit, as in "BLQ<(0.500)".
var belowLimit = phrase{
	oneOf(
		"BLQ, BQL, BLOQ, BLLOQ, LLOQ, LOQ, BLOD, BLD, NQ, LTR, below LLOQ, below LOQ, below LOD",
		"below limit of quantification, below limit of quantitation, not quantifiable, not detected",
	),
	digits, unitWords,
}
