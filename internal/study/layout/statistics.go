package layout

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file keeps rows of descriptive statistics from counting as subjects.
// Those with a known caption are left out, and those that only look like
// statistics raise a check. The captions are listed in package table, whose
// text and sheet readers have already dropped such rows from the end of a file.

// statisticRows marks the subjects that are rows of statistics; nil if there is none.
// "N" and "SD" count only where no real subject is known by letters alone.
func (r *Records) statisticRows() []bool {
	if !slices.ContainsFunc(r.Subject.Levels, isStatistic) {
		return nil
	}
	initials := slices.ContainsFunc(r.Subject.Levels, func(label string) bool {
		return !mayBeStatistic(label) && len(label) <= 3 && !strings.ContainsFunc(label, unicode.IsDigit)
	})
	marks := make([]bool, len(r.Subject.Levels))
	for i, label := range r.Subject.Levels {
		found, sure := vocab.IsStatistic(label)
		marks[i] = sure || (found && !initials)
	}
	return marks
}

// statisticCaptions gives the texts of a column that has the caption of a
// statistic, or nil.
func (r *Records) statisticCaptions() (captions []string) {
	for i := range r.block.Columns {
		if texts := r.block.Columns[i].Texts; slices.ContainsFunc(texts, isStatistic) {
			captions = texts
		}
	}
	return captions
}

func isStatistic(label string) bool {
	_, sure := vocab.IsStatistic(label)
	return sure
}

// mayBeStatistic also accepts captions such as "SD", which could be initials.
func mayBeStatistic(label string) bool {
	found, _ := vocab.IsStatistic(label)
	return found
}

// noteUnnumbered warns of labels without a digit where most subjects have one.
// Such a label is usually a statistic whose caption is not known.
func (r *Records) noteUnnumbered() {
	var odd []string
	for _, label := range r.Subject.Levels {
		if !strings.ContainsFunc(label, unicode.IsDigit) {
			odd = append(odd, label)
		}
	}
	if len(odd) > 0 && 2*len(odd) < len(r.Subject.Levels) {
		r.Raise(check.UnnumberedSubject.Found(frame.List(odd)))
	}
}

// noteMeanRow warns of a row whose every value is the mean of those above it
// under the same treatment, to its last digit. Records must be in file order.
func (r *Records) noteMeanRow() {
	// The row is reported if a real subject would match the means less often than this.
	const rare = 1e-5
	if len(r.Treatment.Levels) > MaxTreatments {
		return
	}
	above := make([]moments, len(r.Outcomes)*max(1, len(r.Treatment.Levels)))
	chance := 1.0
	for i := range int32(r.Len()) {
		for j := range r.Outcomes {
			if x, _ := r.Number(&r.Outcomes[j], i); !math.IsNaN(x) {
				m := &above[int(max(0, r.Treatment.Code(int(i))))*len(r.Outcomes)+j]
				if chance <= 1 {
					chance *= m.chanceOfMean(x)
				}
				m.n, m.sum, m.squares = m.n+1, m.sum+x, m.squares+x*x
			}
		}
		if int(i+1) < r.Len() && r.row[i+1] == r.row[i] {
			continue
		}
		if chance < rare {
			r.Raise(check.MeanRow.Found(r.Row(i)))
			return
		}
		chance = 1
	}
}

type moments struct{ n, sum, squares float64 }

// chanceOfMean gives +Inf unless x is the mean, rounded to the decimals of x.
// If it is, it gives roughly the chance that a new value would be so close.
func (m moments) chanceOfMean(x float64) float64 {
	const fewest = 5
	mean := m.sum / m.n
	sd := math.Sqrt(m.squares/m.n - mean*mean)
	if m.n < fewest || !(math.Abs(x-mean) < min(0.5, sd/10)) {
		return math.Inf(1)
	}
	_, decimals, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
	// The values above may have been rounded after their mean was taken.
	step := max(math.Pow10(-len(decimals)), 1e-9*sd)
	if math.Abs(x-mean) > step {
		return math.Inf(1)
	}
	return min(1, step/sd)
}
