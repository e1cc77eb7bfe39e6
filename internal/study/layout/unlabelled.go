package layout

import (
	"cmp"
	"fmt"
	"slices"

	"tostd/internal/check"
	"tostd/internal/study/frame"
)

// This file holds what stands in for subjects' labels where a file has none.

// numberSubjects names each subject after its row. A row of statistics keeps
// its caption, by which dropNonData will know it.
func (r *Records) numberSubjects() {
	captions := r.statisticCaptions()
	r.Subject = frame.NewFactor("subject", len(r.block.Rows), func(row int) string {
		if captions != nil && mayBeStatistic(captions[row]) {
			return captions[row]
		}
		return fmt.Sprintf("row %d", r.block.Rows[row])
	})
}

// orderByValues sorts unlabelled subjects by their values, so that rounding
// errors do not depend on the order of rows. It also warns if every subject
// comes twice, which is the only sign of a table that was pasted twice.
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
