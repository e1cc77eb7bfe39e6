package vocab

import (
	"strings"
	"unicode"
)

// This file reads the names of a table that has a column for each treatment.
// Case and punctuation matter in them, so they are not matched by their keys.

// A Split divides a column's name into a stem and a treatment's label. The stem
// is empty if the name does not divide in this way.
type Split func(name string) (stem, label string)

// Splits lists the places where a name may have its label.
var Splits = []Split{
	oneLine(labelInBrackets), // Cmax (T)
	oneLine(labelLast),       // Cmax_T
	oneLine(labelFirst),      // T_Cmax
	oneLine(labelAttached),   // CmaxT
}

const (
	whiteSpace = " \t\n\f\r"
	separators = whiteSpace + "_.:-"
)

// attachedLabels are the labels that need no separator before them.
var attachedLabels = []string{"T", "Test", "R", "Ref", "Reference", cyrillicT, cyrillicR}

// oneLine refuses a stem with a line break in it.
func oneLine(split Split) Split {
	return func(name string) (stem, label string) {
		if stem, label = split(name); strings.Contains(stem, "\n") {
			return "", ""
		}
		return stem, label
	}
}

func labelInBrackets(name string) (stem, label string) {
	if !strings.HasSuffix(name, ")") && !strings.HasSuffix(name, "]") {
		return "", ""
	}
	name = name[:len(name)-1]
	open := strings.LastIndexAny(name, "()[]")
	if open < 0 || open == len(name)-1 || name[open] == ')' || name[open] == ']' {
		return "", ""
	}
	return strings.TrimRight(name[:open], separators), name[open+1:]
}

func labelLast(name string) (stem, label string) {
	rest := strings.TrimRightFunc(name, isLetterOrNumber)
	if stem = strings.TrimRight(rest, separators); rest == name || stem == rest {
		return "", ""
	}
	return stem, name[len(rest):]
}

func labelFirst(name string) (stem, label string) {
	rest := strings.TrimLeftFunc(name, isLetterOrNumber)
	stem = strings.TrimLeft(rest, separators)
	if stem == "" && rest != "" {
		stem = rest[len(rest)-1:] // The stem may itself be a dash or a dot.
	}
	if rest == name || stem == rest {
		return "", ""
	}
	return stem, name[:len(name)-len(rest)]
}

// labelAttached needs a change of case before the label, or the stem AUC.
func labelAttached(name string) (stem, label string) {
	for _, label := range attachedLabels {
		if stem, found := strings.CutSuffix(name, label); found && stem != "" {
			if last := stem[len(stem)-1]; 'a' <= last && last <= 'z' || isDigit(last) || stem == "AUC" {
				return stem, label
			}
		}
	}
	return "", ""
}

func isLetterOrNumber(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }

// IsContrast reports whether a column is worked out from the treatments, as a ratio or a difference is.
func IsContrast(column string) bool {
	column = " " + column // so that something stands before the first word
	return contrasts.match(foldCase(column)) || testMinusReference.match(column)
}

var (
	contrasts = phrases{
		{anything, literal("ratio"), notBefore(literal("n")), anything}, // not "concentration"
		{anything, literal("diff"), notBefore(literal("u")), anything},  // not "diffusion"
		{
			anything, part{class: func(c byte) bool { return !isAlphanumeric(c) }},
			literal("t", "test"), spaces, literal("/", "vs", "vs."), spaces, literal("r", "ref", "reference"),
			notBefore(alphanumeric), anything,
		},
	}
	// testMinusReference needs its capitals, since "AUC0-t-R" is no difference.
	testMinusReference = phrase{
		anything, character(whiteSpace + "_("),
		literal("T"), spaces, literal("-"), spaces, literal("R"),
		notBefore(alphanumeric), notBefore(literal("_")), anything,
	}
	spaces = character(whiteSpace).repeated()
)

// foldCase puts in lower case the letters that strings.EqualFold takes for a lower-case one.
func foldCase(text string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(unicode.ToUpper(r)); strings.EqualFold(string(lower), string(r)) {
			return lower
		}
		return r
	}, text)
}
