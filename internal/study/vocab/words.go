package vocab

import (
	"slices"
	"strings"
	"unicode"
)

// symbols gives the plain spelling of lower-case characters, in pairs.
var symbols = strings.NewReplacer(
	// Signs.
	"∞", "inf", "%", " pct ", "½", "half",
	// Greek letters, and the micro sign.
	"τ", "tau", "μ", "u", "µ", "u",
	// Subscripts.
	"₀", "0", "ₜ", "t", "ₘₐₓ", "max",
	// Accents, whether part of the letter or after it.
	"á", "a", "ã", "a", "ä", "a", "ç", "c", "é", "e", "è", "e", "ê", "e", "í", "i", "ó", "o", "ú", "u", "ü", "u",
	"\u0300", "", "\u0301", "", "\u0302", "", "\u0303", "", "\u0308", "", "\u0327", "",
	// Cyrillic and Greek letters that pass for those of AUC, Cmax and T.
	"\u03b1uc", "auc",
	"\u0430", "a", "\u0441", "c", "\u0445", "x", "\u043c", "m", "\u0442", "t",
	// Full-width letters.
	"ｔ", "t", "ｒ", "r",
)

// longestName is how many bytes of a name are read for their meaning.
const longestName = 1000

// words splits a name into lower-case runs of letters and digits.
func words(name string) []string {
	return strings.FieldsFunc(symbols.Replace(strings.ToLower(name[:min(len(name), longestName)])), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
}

// key is a name without case, spaces or punctuation.
func key(name string) string { return strings.Join(words(name), "") }

// keys reads lists of words separated by commas.
func keys(lists ...string) []string {
	var all []string
	for _, list := range lists {
		for word := range strings.SplitSeq(list, ",") {
			k := key(word)
			if k == "" {
				panic("vocab: a word is missing in the list " + list)
			}
			all = append(all, k)
		}
	}
	return all
}

// wordSet holds the keys of some words.
type wordSet []string

func set(lists ...string) wordSet { return keys(lists...) }

func (s wordSet) has(key string) bool { return slices.Contains(s, key) }

// Find gives the names that a typed name means: those equal to it, or failing
// that those equal but for case, or failing that but for units and punctuation.
// Last of all, anything in closing brackets may be a unit, such as (mmHg), but not
// after an AUC or a Cmax, where it says which one.
func Find(typed string, names []string) []int {
	typedKey := key(typed)
	for _, means := range []func(name string) bool{
		func(name string) bool { return name == typed },
		func(name string) bool { return strings.EqualFold(name, typed) },
		func(name string) bool { return typedKey != "" && typedKey == key(WithoutUnit(name)) },
		func(name string) bool {
			open := strings.LastIndexAny(name, "([")
			return open > 0 && strings.ContainsAny(name[len(name)-1:], ")]") &&
				typedKey != "" && typedKey == key(name[:open]) && !exposure.match(typedKey)
		},
	} {
		var found []int
		for i, name := range names {
			if means(name) {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}
