package grid

import "tostd/internal/check"

// fewestNumbers is how many numbers it takes to show how long a column's are.
const fewestNumbers = 10

// truncationWatch watches the numbers that end the lines of a text file. Many whole
// files lack the last line break, so that alone is no sign of a cut; together
// with a number that is shorter than all above it, it is.
type truncationWatch struct {
	count, shortest int
	checks          []check.Finding
}

func (w *truncationWatch) add(row Row) {
	last := row.Cells[len(row.Cells)-1].Text
	if len(last) == 0 || last[0] != '-' && !isDigits(last[:1]) {
		return
	}
	if w.count == 0 || len(last) < w.shortest {
		if row.Unended && w.count >= fewestNumbers {
			w.checks = []check.Finding{check.MaybeCut.Found(row.Number, last)}
		}
		w.shortest = len(last)
	}
	w.count++
}
