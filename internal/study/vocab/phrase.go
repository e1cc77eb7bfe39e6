package vocab

import (
	"iter"
	"slices"
	"strings"
)

// phrases lists the forms that one kind of name takes.
type phrases []phrase

// A phrase describes a whole name as parts that follow one another. Thus
//
//	phrase{maybe("study"), oneOf("stage, part"), digits}
//
// matches the keys of "Stage", "Part 2" and "STUDY_PART".
type phrase []part

// A part stands for any one of its words, or for one byte of its class.
type part struct {
	words []string
	class func(byte) bool
	count count
}

// count says how often a part occurs.
type count int

const (
	once count = iota
	atMostOnce
	anyNumber
	never
)

// oneOf stands for any word in the lists, by its key.
func oneOf(lists ...string) part { return part{words: keys(lists...)} }

// maybe stands for any word in the lists, or for nothing.
func maybe(lists ...string) part { return oneOf(lists...).optional() }

// literal stands for any of the texts as written, for names that are not matched by their key.
func literal(texts ...string) part { return part{words: texts} }

// character stands for any one of some ASCII characters.
func character(list string) part { return literal(strings.Split(list, "")...) }

func (p part) optional() part { p.count = atMostOnce; return p }

// repeated stands for the part any number of times, or for nothing.
func (p part) repeated() part { p.count = anyNumber; return p }

// notBefore takes nothing from the name, but forbids p to come next.
func notBefore(p part) part { p.count = never; return p }

var (
	anything = part{class: func(byte) bool { return true }}.repeated()
	digit    = part{class: isDigit}
	digits   = digit.repeated()
	// alphanumeric is a digit or a plain Latin letter.
	alphanumeric = part{class: isAlphanumeric}
	// code is the free piece of a name such as PKxxFL.
	code = alphanumeric.repeated()
)

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isAlphanumeric(c byte) bool { return isDigit(c) || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }

func startsWith(lists ...string) phrase { return phrase{oneOf(lists...), anything} }
func endsWith(lists ...string) phrase   { return phrase{anything, oneOf(lists...)} }
func contains(lists ...string) phrase   { return phrase{anything, oneOf(lists...), anything} }

func (list phrases) match(name string) bool {
	return slices.ContainsFunc(list, func(p phrase) bool { return p.match(name) })
}

// match follows every way to read the name at once, and so passes over it once
// for each part. Trying one way after another would take exponential time on
// names such as "umlumluml…", since "uml" is also "um" and "l".
func (p phrase) match(name string) bool {
	// ends[i] says that the parts so far can spell name[:i].
	ends := append(make([]bool, 0, 64), make([]bool, len(name)+1)...)
	ends[0] = true
	for _, part := range p {
		part.advance(name, ends)
		if !slices.Contains(ends, true) {
			return false
		}
	}
	return ends[len(name)]
}

// advance moves each of the ends past the part.
func (p part) advance(name string, ends []bool) {
	for step := range ends {
		// New ends lie to the right. Going rightwards meets them and so repeats
		// the part; going leftwards does not.
		i := step
		if p.count != anyNumber {
			i = len(name) - step
		}
		if !ends[i] {
			continue
		}
		ends[i] = p.count != once
		for length := range p.prefixes(name[i:]) {
			if p.count == never {
				ends[i] = false
			} else {
				ends[i+length] = true
			}
		}
	}
}

// prefixes gives the length of each start of text that the part stands for.
func (p part) prefixes(text string) iter.Seq[int] {
	return func(yield func(int) bool) {
		if text == "" || p.class != nil && p.class(text[0]) && !yield(1) {
			return
		}
		for _, word := range p.words {
			if word[0] == text[0] && strings.HasPrefix(text, word) && !yield(len(word)) {
				return
			}
		}
	}
}
