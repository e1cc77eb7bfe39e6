package grid

import "tostd/internal/check"

// fewestEnds is how many numbers it takes to show how long a column's are.
const fewestEnds = 10

// lineEnds watches the numbers that end the lines of a text file. Many whole
// files lack the last line break, so that alone is no sign of a cut; together
// with a number that is shorter than all above it, it is.
type lineEnds struct {
	count, shortest int
	checks          []check.Finding
}

func (e *lineEnds) add(row Row) {
	last := row.Cells[len(row.Cells)-1].Text
	if len(last) == 0 || last[0] != '-' && !isDigits(last[:1]) {
		return
	}
	if e.count == 0 || len(last) < e.shortest {
		if row.Unended && e.count >= fewestEnds {
			e.checks = []check.Finding{check.MaybeCut.Found(row.Number, last)}
		}
		e.shortest = len(last)
	}
	e.count++
}
