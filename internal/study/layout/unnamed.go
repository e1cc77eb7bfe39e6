package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file holds what stands in for subjects' labels where a file has none.

// numberSubjects names each subject after its row, unless some column shows the
// row to be a footer.
func (r *Records) numberSubjects() {
	var captions []string
	for i := range r.block.Columns {
		if texts := r.block.Columns[i].Texts; slices.ContainsFunc(texts, isFooter) {
			captions = texts
		}
	}
	r.Subject = frame.NewFactor("subject", len(r.block.Rows), func(row int) string {
		if captions != nil {
			if found, _ := vocab.IsStatistic(captions[row]); found {
				return captions[row]
			}
		}
		return fmt.Sprintf("row %d", r.block.Rows[row])
	})
}

// orderByValues sorts subjects that have no label of their own by what they
// hold, so that the order of rows does not reach the last bits of a sum.
// It warns if they all come twice: no label would show a table pasted twice.
func (r *Records) orderByValues() {
	keys := make([][]float64, len(r.Subject.Levels))
	measures := slices.Concat(r.Outcomes, r.Covariates)
	for i, subject := range r.Subject.Codes {
		for _, f := range r.labels() {
			if f != &r.Subject {
				keys[subject] = append(keys[subject], float64(f.Code(i)))
			}
		}
		for j := range measures {
			x, _ := r.Number(&measures[j], int32(i))
			keys[subject] = append(keys[subject], x)
		}
	}
	r.Subject.Reorder(func(a, b int32) int { return cmp.Or(slices.Compare(keys[a], keys[b]), cmp.Compare(a, b)) })
	if len(keys) < 2 || !slices.ContainsFunc(keys[1:], func(key []float64) bool { return slices.Compare(key, keys[0]) == 0 }) {
		return
	}
	slices.SortFunc(keys, slices.Compare)
	for i := 0; i < len(keys); i += 2 {
		if i+1 == len(keys) || slices.Compare(keys[i], keys[i+1]) != 0 {
			return
		}
	}
	r.Raise(check.DuplicateRows.Found())
}

// noteMeanRow warns of a row whose every value is the mean of those above it
// under the same treatment, to its last digit. Records must be in file order.
func (r *Records) noteMeanRow() {
	// A subject is so close to all the means less often than this.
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

// chanceOfMean gives roughly the chance that one more value rounds to the mean
// as finely as x does, or +Inf if x does not.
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
