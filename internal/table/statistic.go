package table

import (
	"slices"
	"strings"
	"unicode"
)

// captionWord is what a word says of the caption that it stands in.
type captionWord int

const (
	foreign   captionWord = iota // no statistic is called so
	qualifier                    // only beside one of those below
	short                        // a statistic, or else initials or a remark
	certain
)

// captions lists the words of captions, separated by commas. Case and spaces do not count.
var captions = []struct {
	kind    captionWord
	average bool // a mean, a median or a total
	words   string
}{
	{certain, true, "mean, means, average, median, total, totals, grand total"},
	{certain, true, "arithmetic mean, arith mean, harmonic mean, geometric mean, geo mean, geom mean, gmean"},
	{certain, true, "Mittelwert"}, // German
	{certain, true, "moyenne"},    // French
	{certain, false, "avg, LS mean, minimum, maximum, quartile, count, NObs, NMiss"},
	{certain, false, "stdev, std dev, std err, standard deviation, variance"},
	{certain, false, "geo CV, geometric CV, geometric SD, CV pct, pct CV, CV geometric mean"},

	{short, true, "sum"},
	{short, false, "n, GM, min, max, range, IQR, Q1, Q3, CI, interval, overall"},
	{short, false, "SD, std, dev, deviation, SE, SEM, error, CV, RSD, GSD, GCV, variation"},

	{qualifier, false, "arithmetic, arith, geometric, geom, geo, harmonic, LS, grand, log, ln"},
	{qualifier, false, "standard, relative, coefficient, coeff, of, lower, upper, confidence, percent, pct, %"},
}

// captionWords and averages index the captions, in lower case and joined up.
var captionWords, averages = func() (map[string]captionWord, []string) {
	kinds := map[string]captionWord{}
	var averages []string
	for _, row := range captions {
		for word := range strings.SplitSeq(strings.ToLower(strings.ReplaceAll(row.words, " ", "")), ",") {
			kinds[word] = row.kind
			if row.average {
				averages = append(averages, word)
			}
		}
	}
	return kinds, averages
}()

// IsStatistic reports whether a label is the caption of a descriptive statistic,
// such as "Mean (n = 24)" or "Lower 95% CI". Sure is false for one like "SD",
// which may be initials.
func IsStatistic(label string) (found, sure bool) {
	if end := strings.IndexAny(label, "(="); end >= 0 {
		label = label[:end]
	}
	// Most labels are codes that end in a number, and of those only Q1 and Q3 can be captions.
	if n := len(label); n == 0 || label[n-1]-'0' <= 9 && (n != 2 || unicode.ToLower(rune(label[0])) != 'q') {
		return false, false
	}
	words := strings.FieldsFunc(strings.ReplaceAll(strings.ToLower(label), "%", " % "), func(r rune) bool {
		return r != '%' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	whole := strings.Join(words, "")
	if kind := captionWords[whole]; kind >= short || len(whole) <= 2 {
		return kind >= short, kind == certain
	}
	for i, word := range words {
		kind := captionWords[word]
		isLevel := i+1 < len(words) && words[i+1] == "%"
		if kind == foreign && !isLevel {
			return false, false
		}
		found = found || kind >= short
	}
	return found, found
}

// IsAverage reports whether a label is the caption of a mean, a median or a
// total. Such a row shows that the captions around it are statistics too.
func IsAverage(label string) bool {
	return slices.Contains(averages, strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, label))
}
