package layout

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// Measure is an outcome or a covariate: a cell for each record.
type Measure struct {
	Name string
	// Logged says that the name is that of a logarithm.
	Logged bool
	// cells is nil where each record's is that of its own row in column.
	cells  []cell
	column int32
}

// cell is a place in the block. Its column is -1 where a record has none.
type cell struct{ column, row int32 }

// measure takes its cells from one column, or from one for each wide label.
func (r *Records) measure(name string, columns []int) Measure {
	if len(columns) == 1 {
		return Measure{Name: name, column: int32(columns[0])}
	}
	m := Measure{Name: name, cells: make([]cell, r.Len())}
	for i, row := range r.row {
		m.cells[i] = cell{int32(columns[r.slot[i]]), row}
	}
	return m
}

func (r *Records) cell(m *Measure, record int32) cell {
	if m.cells == nil {
		return cell{m.column, r.row[record]}
	}
	return m.cells[record]
}

// size counts a measure's cells. A parameter has fewer than Len until the pivot.
func (r *Records) size(m *Measure) int32 {
	if m.cells == nil {
		return int32(r.Len())
	}
	return int32(len(m.cells))
}

func (m *Measure) keep(records []int32) {
	if m.cells != nil {
		m.cells = pick(m.cells, records)
	}
}

// Text gives a record's cell as it is written.
func (r *Records) Text(m *Measure, record int32) string {
	at := r.cell(m, record)
	if at.column < 0 {
		return ""
	}
	return r.block.Columns[at.column].Text(int(at.row))
}

// Number gives a record's value, NaN if it is missing, or false for text.
func (r *Records) Number(m *Measure, record int32) (float64, bool) {
	at := r.cell(m, record)
	if at.column < 0 {
		return math.NaN(), true
	}
	return r.plan.Missing.Number(&r.block.Columns[at.column], int(at.row))
}

// Numbers fills values with those of the records, NaN where they are missing.
func (r *Records) Numbers(m *Measure, records []int32, values []float64) error {
	for i, record := range records {
		at := r.cell(m, record)
		if at.column < 0 {
			values[i] = math.NaN()
			continue
		}
		column := &r.block.Columns[at.column]
		if column.Ambiguity != nil {
			return column.Ambiguity
		}
		x, ok := r.plan.Missing.Number(column, int(at.row))
		if !ok || math.IsInf(x, 0) {
			text := r.Text(m, record)
			if text == table.Uncalculated {
				return fmt.Errorf("%s: open the workbook in a spreadsheet and save it", r.Describe(m, record))
			}
			problem := "which is not a number"
			if vocab.IsBelowLimit(text) {
				problem = "which is below the limit of quantification and has no value to analyse"
			}
			return fmt.Errorf("%s, %s: correct it, or treat it as missing with --missing %s", r.Describe(m, record), problem, frame.Quote(text))
		}
		values[i] = x
	}
	return nil
}

// Describe says whose cell it is, where it is and what it holds.
func (r *Records) Describe(m *Measure, record int32) string {
	where := fmt.Sprintf("row %d", r.block.Rows[r.cell(m, record).row])
	if period := r.Period.Label(int(record)); period != "" {
		where = fmt.Sprintf("period %s, %s", frame.Quote(period), where)
	}
	return fmt.Sprintf("subject %s (%s) has %s for %s", frame.Quote(r.Subject.Label(int(record))), where,
		frame.Quote(r.Text(m, record)), frame.Quote(m.Name))
}

// Repeated is the refusal of two records that should be one.
func (r *Records) Repeated(first, second int32) error {
	return r.repeated(first, r.row[first], r.row[second], "")
}

func (r *Records) repeated(record, firstRow, secondRow int32, parameter string) error {
	what := "more than one row"
	if parameter != "" {
		what += " of " + frame.Quote(parameter)
	}
	remedy := "remove or correct one"
	switch {
	case r.plan.Name == Wide || r.plan.Name == Differences:
	case r.Period.Present():
		what += " in period " + frame.Quote(r.Period.Label(int(record)))
	default:
		what += " under treatment " + frame.Quote(r.Treatment.Label(int(record)))
		remedy += "; if they are periods, give --column period=NAME"
	}
	difference := ""
	if columns := r.differing(int(firstRow), int(secondRow)); columns != nil {
		difference = ", which differ in " + strings.Join(columns, ", ")
		if r.differInTime(int(firstRow), int(secondRow)) {
			remedy += "; if the rows are samples by time, give --layout concentrations"
		} else {
			remedy += "; if a column separates analyses, give --column study=NAME; if subjects are numbered anew within it, " +
				"--column subject=NAME+" + r.Subject.Name
		}
	}
	if parameter != "" {
		remedy += "; --outcomes can leave the parameter out"
	}
	return fmt.Errorf("subject %s has %s (rows %d and %d%s): %s", frame.Quote(r.Subject.Label(int(record))), what,
		r.block.Rows[min(firstRow, secondRow)], r.block.Rows[max(firstRow, secondRow)], difference, remedy)
}

func (r *Records) differInTime(first, second int) bool {
	for i, name := range r.plan.names {
		if column := &r.block.Columns[i]; column.Read() && column.Text(first) != column.Text(second) && vocab.NamesTime(name) {
			return true
		}
	}
	return false
}

// differing describes the columns, other than measurements, that tell two rows apart.
func (r *Records) differing(first, second int) []string {
	const most = 6
	var found []string
	for i, name := range r.plan.names {
		column := &r.block.Columns[i]
		isValue := func(m Measure) bool {
			return (m.cells == nil && int(m.column) == i) || slices.ContainsFunc(m.cells, func(at cell) bool { return int(at.column) == i })
		}
		if !column.Read() || column.Text(first) == column.Text(second) || len(found) == most ||
			slices.Contains(r.plan.roles[vocab.Value].columns, i) || slices.Contains(r.plan.valueTexts, i) || slices.ContainsFunc(r.Outcomes, isValue) {
			continue
		}
		found = append(found, fmt.Sprintf("column %s: %s and %s", frame.Quote(name), frame.Quote(column.Text(min(first, second))),
			frame.Quote(column.Text(max(first, second)))))
	}
	return found
}
