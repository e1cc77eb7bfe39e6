package grid

import "slices"

// Formula is a cell whose value a sheet calculated.
type Formula struct {
	Column int
	// Covers counts the rows above it that a range in its own column spans: 24
	// for AVERAGE(C2:C25) in C26.
	Covers int64
}

const (
	// fewestCovered is how many rows a statistic is taken over.
	fewestCovered = 3
	// runningGap is how far apart the cells of a running formula may lie, as when
	// a subject's number is counted up only in its first period.
	runningGap = 8
)

// formulaWatch tells a row of statistics from a row of data that has a formula over
// the cells above it: a counter, a running total, or a sum beside the table.
type formulaWatch struct {
	running map[int]int64 // by column, the last row of data with such a formula
	// The first filled cell of the last row of data.
	lead       int
	leadStored bool
}

// sawData takes note of a row of data.
func (w *formulaWatch) sawData(row Row, lead int) {
	w.lead, w.leadStored = lead, row.Cells[lead].stored()
	for _, f := range row.Formulas {
		if f.Covers > 0 {
			if w.running == nil {
				w.running = map[int]int64{}
			}
			w.running[f.Column] = row.Number
		}
	}
}

// role gives data for a row that its formulas do not mark as anything else.
func (w *formulaWatch) role(row Row, header line) role {
	if !slices.ContainsFunc(row.Formulas, func(f Formula) bool { return f.Covers >= fewestCovered }) {
		return data
	}
	var filled, typed, ranges, statistics int
	counter, formulas := false, row.Formulas
	for i, cell := range row.Cells {
		for len(formulas) > 0 && formulas[0].Column < i {
			formulas = formulas[1:]
		}
		if header.at(i) == "" || cell.blank() {
			continue
		}
		filled++
		switch {
		case len(formulas) == 0 || formulas[0].Column != i:
			if isNumber(cell.String()) {
				typed++
			}
		case formulas[0].Covers >= fewestCovered:
			ranges++
			if last, found := w.running[i]; !found || row.Number-last > runningGap {
				statistics++
				counter = counter || i == w.lead
			}
		}
	}
	lead := row.first()
	unlabelled := lead > w.lead || w.leadStored && !row.Cells[lead].stored()
	switch {
	case filled == 0:
		return note // beside the table
	case ranges == filled:
		return average
	case statistics == 0, statistics == 1 && counter:
		return data
	case unlabelled, statistics > typed:
		return average
	}
	return data
}
