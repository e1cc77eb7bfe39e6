package vocab

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

// This file reads periods, in cells and in the names of columns, and the
// sequences of a file that has no column of treatments.

var (
	// periodNames stand before a period's number. A word comes before any that it begins with.
	periodNames = "periodo, período, periode, période, period, per, prd, p, период, 周期, 第, 기간, 제"
	// periodWords may do so in a cell, and periodEndings may follow the number.
	periodWords   = keys(periodNames, "visit, day")
	periodEndings = keys("period, 周期, 週期, 期, 기")

	ordinals = []wordSet{
		1: set("I, first, 1st, one, 一"),
		2: set("II, second, 2nd, two, 二"),
		3: set("III, third, 3rd, three, 三"),
		4: set("IV, fourth, 4th, four, 四"),
		5: set("V"),
		6: set("VI"),
	}
)

// PeriodNumber reads labels such as "2", "2.0", "P2", "Period II" and "第2期".
func PeriodNumber(label string) (int, bool) {
	if x, err := strconv.ParseFloat(label, 64); err == nil {
		return int(x), x == float64(int32(x))
	}
	parts := words(label)
	if len(parts) > 2 {
		return 0, false
	}
	text := strings.Join(parts, " ")
	if i := slices.IndexFunc(periodWords, func(word string) bool { return strings.HasPrefix(text, word) }); i >= 0 {
		text = text[len(periodWords[i]):]
	}
	if i := slices.IndexFunc(periodEndings, func(word string) bool { return strings.HasSuffix(text, word) }); i >= 0 {
		text = strings.TrimSuffix(text, periodEndings[i])
	}
	text = strings.TrimSpace(text)
	for n, names := range ordinals {
		if names.has(text) {
			return n, true
		}
	}
	n, err := strconv.Atoi(text)
	return n, err == nil
}

// periodColumns are the places where a column's name may have its period. A bare
// number, as in AUC_1, is no period: it could as well be a treatment.
var periodColumns = sync.OnceValue(func() []*regexp.Regexp {
	const gap = `[\s_.:(\[-]+`
	period := `(?i:` + strings.ReplaceAll(periodNames, ", ", "|") + `)[\s_.]?(?P<period>[1-9]|IV|I{1,3})`
	return []*regexp.Regexp{
		regexp.MustCompile(`^(?:(?P<stem>.*?)` + gap + `)?` + period + `[)\]]?$`), // Cmax (Period 1), P1
		regexp.MustCompile(`^` + period + gap + `(?P<stem>.+)$`),                  // P1_Cmax
		regexp.MustCompile(`^(?P<stem>.*[a-z]|AUC)P(?P<period>[1-9])$`),           // CmaxP1
	}
})

// SplitPeriod divides a name such as "Cmax_P2" into its stem, which may be empty,
// and its period. The period is 0 if the name has none.
func SplitPeriod(column string) (stem string, period int) {
	name := WithoutUnit(column)
	for _, form := range periodColumns() {
		if parts := form.FindStringSubmatch(name); parts != nil {
			period, _ = PeriodNumber(parts[form.SubexpIndex("period")])
			return parts[form.SubexpIndex("stem")], period
		}
	}
	// Only the treatments' own columns, such as Trt1, need no word for the period.
	if stem = strings.TrimRight(name, "123456789"); len(stem) == len(name)-1 && Treatment.Rank(stem) > 0 {
		return stem, int(name[len(stem)] - '0')
	}
	return "", 0
}

// SequenceOrders gives the treatments that each label lists, as "TRR", "A-B" and
// "Test then Reference" do, or nil for one that lists none. Any word can be split
// into letters, so a treatment counts only if it is a test or a reference, or
// stands in more than one period.
func SequenceOrders(labels []string) [][]string {
	orders := make([][]string, len(labels))
	firstPeriod, moves := map[string]int{}, map[string]bool{}
	for i, label := range labels {
		orders[i] = sequenceParts(label)
		for period, treatment := range orders[i] {
			if first, seen := firstPeriod[treatment]; !seen {
				firstPeriod[treatment] = period
			} else if first != period {
				moves[treatment] = true
			}
		}
	}
	isDoubtful := func(treatment string) bool {
		side, _ := SideOf(treatment)
		return side == Unknown && !moves[treatment]
	}
	for i, order := range orders {
		if len(order) < 2 || slices.ContainsFunc(order, isDoubtful) {
			orders[i] = nil
		}
	}
	return orders
}

func sequenceParts(label string) []string {
	const mostLetters = 6
	parts := strings.FieldsFunc(label, func(r rune) bool { return !isLetterOrNumber(r) })
	parts = slices.DeleteFunc(parts, func(part string) bool { return sequenceFillers.has(key(part)) })
	if len(parts) > 2 { // On its own, "TRT" is a sequence.
		parts = slices.DeleteFunc(parts, func(part string) bool { return fillers.has(key(part)) })
	}
	if len(parts) > 1 && isDigit(parts[0][0]) && !isDigit(parts[1][0]) {
		parts = parts[1:] // the 1 of "1: TR"
	}
	if len(parts) != 1 {
		return parts
	}
	var letters []string
	for _, r := range strings.ToUpper(parts[0]) {
		switch {
		case unicode.IsUpper(r) && len(letters) < mostLetters:
			letters = append(letters, string(r))
		case unicode.IsDigit(r) && letters != nil && len(letters[len(letters)-1]) < 3:
			letters[len(letters)-1] += string(r) // the 1 of "T1RT2"
		default:
			return nil
		}
	}
	return letters
}
