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

var captionWords = func() map[string]captionWord {
	words := map[string]captionWord{}
	for kind, list := range map[captionWord]string{
		qualifier: "arithmetic arith geometric geom geo harmonic ls grand standard relative coefficient coeff of log ln lower upper confidence percent pct %",
		short:     "n sd std dev se sem error cv rsd gm gsd gcv ci min max sum range iqr q1 q3 deviation variation interval overall",
		certain: "mean means average avg median geomean geommean gmean geometricmean arithmeticmean arithmean harmonicmean lsmean mittelwert moyenne " +
			"minimum maximum stdev stddev stderr standarddeviation variance quartile geocv geometriccv geometricsd cvpct pctcv " +
			"cvgeometricmean total totals grandtotal count nobs nmiss",
	} {
		for word := range strings.FieldsSeq(list) {
			words[word] = kind
		}
	}
	return words
}()

// IsStatistic reports whether a label is the caption of a descriptive statistic,
// such as "Mean (n = 24)" or "Lower 95% CI". Sure is false for one like "SD",
// which may be initials.
func IsStatistic(label string) (found, sure bool) {
	if end := strings.IndexAny(label, "(="); end >= 0 {
		label = label[:end]
	}
	// Most labels are codes that end in a number, and of those only Q1 and Q3 can be captions.
	if n := len(label); n == 0 || n > 2 && label[n-1]-'0' <= 9 {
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

// averages are the captions that IsAverage knows, in lower case and joined up.
var averages = strings.Fields("mean means average arithmeticmean arithmean geometricmean geomean geommean gmean harmonicmean " +
	"median total totals grandtotal sum mittelwert moyenne")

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
