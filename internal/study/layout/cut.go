package layout

import (
	"math"
	"slices"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// NoteCut looks at the study that ends a text file. Dropouts may be anyone, but
// a cut takes rows from the subjects who come last, and from no others.
func (p *Plan) NoteCut(b *frame.Block) []check.Finding {
	if !p.has(vocab.Subject) || !p.header[p.Column(vocab.Subject)].FromText {
		return nil
	}
	// A last row without values is there to say that its subject left.
	hasValue := func(column int) bool {
		isLabel := slices.ContainsFunc(p.roles[:vocab.Parameter], func(c candidates) bool { return slices.Contains(c.columns, column) })
		return !isLabel && !math.IsNaN(b.Columns[column].Numbers[len(b.Rows)-1])
	}
	if p.Name != Concentrations && !slices.ContainsFunc(p.Needed, hasValue) {
		return nil
	}
	subjects, err := (&Records{plan: p, block: b}).factor(vocab.Subject)
	if err != nil || len(subjects.Levels) < 3 {
		return nil
	}
	counts := make([]int, len(subjects.Levels))
	var order []int32
	place, previous := make([]int, len(subjects.Levels)), 0
	for _, subject := range subjects.Codes {
		if subject == frame.None {
			continue
		}
		if counts[subject]++; counts[subject] == 1 {
			place[subject], order = len(order), append(order, subject)
		}
		// A sorted file goes through its subjects once, or once for each period or
		// parameter. In any other, the last rows are anyone's.
		if at := place[subject]; at != 0 && at != previous && at != previous+1 {
			return nil
		}
		previous = place[subject]
	}
	whole := counts[order[0]]
	short := slices.IndexFunc(order, func(subject int32) bool { return counts[subject] != whole })
	if short < 2 || slices.ContainsFunc(order[short:], func(subject int32) bool { return counts[subject] >= whole }) {
		return nil
	}
	// In a file that is sorted by period, the cut follows the last whole subject.
	if last := subjects.Codes[len(subjects.Codes)-1]; last != order[short] && last != order[short-1] {
		return nil
	}
	return []check.Finding{check.LastSubjectShort.Found(frame.Quote(subjects.Levels[order[short]]), counts[order[short]], whole)}
}
