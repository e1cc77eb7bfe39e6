package layout

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// Measure is an outcome or a covariate: a cell for each record.
type Measure struct {
	Name string
	// Logged says that the name is that of a logarithm.
	Logged bool
	// Family is an outcome's vocab.Measure.Family.
	Family string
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
		m.cells = frame.Pick(m.cells, records)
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
			return fmt.Errorf("%s, %s", r.Describe(m, record), notANumber(text))
		}
		values[i] = x
	}
	return nil
}

// notANumber explains a text among values. To treat it as missing would lose a
// measurement that is only written oddly, or bias the result if it is a low one.
func notANumber(text string) string {
	switch {
	case vocab.IsBelowLimit(text):
		return "which is below the limit of quantification and has no value to analyse: correct it; " +
			"leaving out low values biases the result, so only if the protocol does so, give --missing " + frame.Quote(text)
	case strings.ContainsFunc(text, unicode.IsDigit):
		return "which is not a number: write the number alone, or empty the cell if the value is missing"
	}
	return "which is not a number: correct it, or treat it as missing with --missing " + frame.Quote(text)
}

// Describe says whose cell it is, where it is and what it holds.
func (r *Records) Describe(m *Measure, record int32) string {
	where := fmt.Sprintf("row %d", r.block.Rows[r.cell(m, record).row])
	if period := r.Period.Label(int(record)); period != "" {
		where = fmt.Sprintf("period %s, %s", frame.Quote(period), where)
	}
	if treatment := r.Treatment.Label(int(record)); treatment != "" {
		where = fmt.Sprintf("treatment %s, %s", frame.Quote(treatment), where)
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
		difference = ", which differ in " + r.describeDifferences(columns, int(firstRow), int(secondRow))
		remedy = r.tellApart(columns, int(firstRow), remedy)
	}
	if kind := r.plan.classify(parameter); parameter != "" && kind.Family != "cmax" && kind.Family != "auclast" {
		remedy += "; if the protocol does not test it, --outcomes can leave the parameter out"
	}
	return fmt.Errorf("subject %s has %s (rows %d and %d%s): %s", frame.Quote(r.Subject.Label(int(record))), what,
		r.block.Rows[min(firstRow, secondRow)], r.block.Rows[max(firstRow, secondRow)], difference, remedy)
}

// tellApart adds to a remedy the settings that suit the columns in which two rows
// differ. The wrong one would count a subject twice, or split one study in two.
func (r *Records) tellApart(columns []int, row int, remedy string) string {
	p := r.plan
	if slices.ContainsFunc(columns, func(i int) bool { return vocab.NamesTime(p.names[i]) }) {
		return "remove or correct one; if the rows are samples by time, give --layout concentrations"
	}
	for _, i := range columns {
		switch name := p.names[i]; {
		case p.isFlag(i):
			return fmt.Sprintf("%s; if column %s says which counts, give --where or --exclude", remedy, frame.Quote(name))
		case vocab.IsGrouping(name) || vocab.IsStage(name) || slices.Contains(p.roles[vocab.Sequence].columns, i):
			return fmt.Sprintf("%s; if subjects are numbered anew within column %s, give --column subject=%s", remedy, frame.Quote(name), frame.Quote(name+"+"+r.Subject.Name))
		}
	}
	if slices.ContainsFunc(columns, func(i int) bool {
		return slices.Contains(p.divisions, i) || math.IsNaN(r.block.Columns[i].Numbers[row])
	}) {
		remedy += "; if a column separates analyses, give --column study=NAME, or choose one with --where"
	}
	return remedy
}

// differing gives the columns, other than outcomes, that tell two rows apart.
func (r *Records) differing(first, second int) []int {
	const most = 6
	var found []int
	for i := range r.plan.names {
		column := &r.block.Columns[i]
		isValue := func(m Measure) bool {
			return (m.cells == nil && int(m.column) == i) || slices.ContainsFunc(m.cells, func(at cell) bool { return int(at.column) == i })
		}
		if !column.Read() || column.Text(first) == column.Text(second) || len(found) == most ||
			slices.Contains(r.plan.roles[vocab.Value].columns, i) || slices.Contains(r.plan.valueTexts, i) || slices.ContainsFunc(r.Outcomes, isValue) {
			continue
		}
		found = append(found, i)
	}
	return found
}

func (r *Records) describeDifferences(columns []int, first, second int) string {
	parts := make([]string, len(columns))
	for i, column := range columns {
		cells := &r.block.Columns[column]
		parts[i] = fmt.Sprintf("column %s: %s and %s", frame.Quote(r.plan.names[column]),
			frame.Quote(cells.Text(min(first, second))), frame.Quote(cells.Text(max(first, second))))
	}
	return strings.Join(parts, ", ")
}
