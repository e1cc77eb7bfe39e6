package vocab

import (
	"iter"
	"slices"
	"strings"
)

var (
	// unitWord is one factor of a unit. Keys have no punctuation, so ng·h/mL is ng, h and mL.
	unitWord = oneOf(
		"h, hr, hrs, hour, hours, min, day, days",
		"fg, pg, ng, ug, mcg, mg, g, kg",
		"fmol, pmol, nmol, umol, mmol, mol, pM, nM, uM",
		"uL, mL, dL, L",
		"IU, mIU, mU/L, mU/mL, U/mL, eq",
		"ч, час, мин, пг, нг, мкг, мг, мл, л", // Russian
		"per, x",
	)
	unitWords = unitWord.repeated()
	// exponent is what a key keeps of the end of mL-1.
	exponent = maybe("1")

	unitNames = phrases{
		{unitWord, unitWords, exponent},
		{oneOf("%")},
	}

	// unitSpellings gives the usual spelling of a factor, in pairs, the longer first.
	unitSpellings = strings.NewReplacer(
		"hours", "h", "hour", "h", "hrs", "h", "hr", "h",
		"mcg", "ug",
	)
)

// WithoutUnit drops a unit in brackets, as in "AUC(0-t) [h*ng/mL]".
func WithoutUnit(name string) string { return dropBrackets(name, IsUnit) }

// UnitOf gives the unit that WithoutUnit drops, or "".
func UnitOf(name string) string {
	for start, end := range brackets(name) {
		if IsUnit(name[start:end]) {
			return name[start+1 : end-1]
		}
	}
	return ""
}

// SameUnit reports whether two units differ at most in case, punctuation, the
// order of their factors and the spelling of hours and micrograms.
func SameUnit(a, b string) bool {
	factors := func(unit string) []string {
		list := words(unitSpellings.Replace(strings.ToLower(unit)))
		slices.Sort(list)
		return list
	}
	return key(a) == key(b) || slices.Equal(factors(a), factors(b))
}

// UnitColumn reports whether a column holds units. Of gives the other words in a
// name such as "Cmax unit", which say whose units they are.
func UnitColumn(name string) (of []string, found bool) {
	if unitColumnNames.has(key(name)) {
		return nil, true
	}
	// SAS programs name the unit of CMAX so.
	if rest, cut := strings.CutSuffix(name, "U"); cut && Classify(rest).Kind == Primary {
		return words(rest), true
	}
	for _, word := range words(name) {
		for _, ending := range unitEndings {
			if rest, cut := strings.CutSuffix(word, ending); cut && (rest == "" || exposure.match(rest)) {
				word, found = rest, true
			}
		}
		if word != "" && !anyValue.has(word) {
			of = append(of, word)
		}
	}
	return of, found
}

var (
	unitColumnNames = set("PPSTRESU, PPORRESU, AVALU, PARAMU, UOM, unit of measure, единица измерения, единицы измерения, ед. изм.")
	unitEndings     = keys("unit, units, unidad, unidades, unidade, unité, Einheit, единица, единицы, 单位, 単位, 단위")
	anyValue        = set("value, result, AVAL, estimate, parameter, param, PK, standard, conc, concentration")
)

// IsUnit reports whether a text is a unit of time, amount or concentration.
func IsUnit(text string) bool { return unitNames.match(key(text)) || isCompoundUnit(text) }

// isCompoundUnit accepts a unit of which only a part is known, such as µg/cm².
func isCompoundUnit(text string) bool {
	return strings.Contains(text, "/") && !exposure.match(key(text)) && slices.ContainsFunc(words(text), unitNames.match)
}

// bracketPairs are the opening and closing brackets.
var bracketPairs = []string{"()", "[]"}

// brackets gives the start and end of each piece in brackets, the brackets included.
// Where brackets of one shape are nested, only the innermost count.
func brackets(name string) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for start := 0; start < min(len(name), longestName); start++ {
			for _, pair := range bracketPairs {
				if name[start] != pair[0] {
					continue
				}
				// Stopping at the next opening bracket too keeps the time linear.
				inside := strings.IndexAny(name[start+1:], pair)
				if closing := start + 1 + inside; inside >= 0 && name[closing] == pair[1] {
					if !yield(start, closing+1) {
						return
					}
					start = closing
				}
			}
		}
	}
}

func dropBrackets(name string, drop func(piece string) bool) string {
	var kept strings.Builder
	from := 0
	for start, end := range brackets(name) {
		if drop(name[start:end]) {
			kept.WriteString(name[from:start])
			from = end
		}
	}
	return strings.TrimSpace(kept.String() + name[from:])
}
