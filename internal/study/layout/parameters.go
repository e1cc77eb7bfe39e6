package layout

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// pivot joins the rows of the parameters layout, one a value, into records.
func (r *Records) pivot() error {
	parameter, err := r.factor(vocab.Parameter)
	if err != nil {
		return err
	}
	parameter = parameter.FoldCase()
	value, err := r.valueColumn()
	if err != nil {
		return err
	}
	variables, rows, err := r.listParameters(&parameter, value)
	if err != nil {
		return err
	}
	chosen, screen, err := r.chooseOutcomes(variables, func(i int) Measure { return rows[i] })
	if err != nil {
		return err
	}
	used := chosen
	if screen >= 0 && !slices.Contains(chosen, screen) {
		used = append(slices.Clip(chosen), screen)
	}

	// A record stands on the first row that has its labels.
	var firstRows []int32
	records := map[[5]int32]int{}
	pivoted := make([]Measure, len(variables))
	for _, i := range used {
		m := &pivoted[i]
		m.Name, m.Logged, m.Family = variables[i].name, variables[i].Logged, variables[i].Family
		for _, at := range rows[i].cells {
			labels := r.labelCodes(at.row)
			record, known := records[labels]
			if !known || labels[0] == frame.None {
				record = len(firstRows)
				records[labels], firstRows = record, append(firstRows, at.row)
			}
			m.pad(record + 1)
			if earlier := m.cells[record]; earlier.column >= 0 {
				return r.repeated(at.row, earlier.row, at.row, m.Name)
			}
			m.cells[record] = at
		}
	}
	subjects := r.Subject.Levels
	described := r.listDescribed(variables, chosen, func(i int) (Measure, error) { return r.alongside(rows[i], records, len(firstRows)) })
	r.keep(firstRows)
	r.Described = described
	r.excludeLost(subjects)
	r.adopt(chosen, screen, func(i int) Measure {
		pivoted[i].pad(len(firstRows))
		return pivoted[i]
	})
	return nil
}

// labelCodes tells the record that a row belongs to.
func (r *Records) labelCodes(row int32) (codes [5]int32) {
	for k, f := range r.labels() {
		codes[k] = f.Code(int(row))
	}
	return codes
}

// excludeLost lists those of the subjects who had only other parameters than the outcomes.
func (r *Records) excludeLost(subjects []string) {
	left := r.Subject.Levels
	for _, label := range subjects {
		if len(left) > 0 && left[0] == label {
			left = left[1:]
		} else {
			r.Excluded = append(r.Excluded, result.Exclusion{Subject: label, Reason: "no values"})
		}
	}
}

func (m *Measure) pad(records int) {
	for len(m.cells) < records {
		m.cells = append(m.cells, cell{column: -1})
	}
}

func (r *Records) valueColumn() (int, error) {
	p := r.plan
	c := p.roles[vocab.Value]
	if c.given {
		return c.columns[0], nil
	}
	if len(c.ranks) > 1 && c.ranks[0] == c.ranks[1] {
		return 0, fmt.Errorf("columns %s could both hold the values: choose with --column value=NAME", frame.List(frame.Pick(p.names, c.columns[:2])))
	}
	r.chosen[vocab.Value] = p.names[c.columns[0]]
	r.Ignored = append(r.Ignored, frame.Pick(p.names, c.columns[1:])...)
	return c.columns[0], nil
}

// listParameters gives the parameters in the order of the file, and their cells.
func (r *Records) listParameters(parameter *frame.Factor, value int) ([]variable, []Measure, error) {
	var variables []variable
	var rows []Measure
	intervals, named := r.intervalsOf(parameter), *parameter
	if intervals.Present() {
		named = frame.NewFactor("", r.Len(), func(row int) string {
			if parameter.Codes[row] == frame.None {
				return ""
			}
			return strings.TrimSpace(parameter.Label(row) + " " + intervals.Label(row))
		})
	}
	position := slices.Repeat([]int{-1}, len(named.Levels))
	for row, code := range named.Codes {
		if code == frame.None {
			if !math.IsNaN(r.block.Columns[value].Numbers[row]) {
				return nil, nil, fmt.Errorf("row %d has a value but no parameter in column %s: fill it in", r.block.Rows[row], frame.Quote(parameter.Name))
			}
			continue
		}
		if position[code] < 0 {
			position[code] = len(variables)
			v := variable{name: named.Levels[code], Measure: r.plan.classify(parameter.Label(row)), interval: intervals.Label(row)}
			variables, rows = append(variables, v), append(rows, Measure{Name: v.name})
		}
		m := &rows[position[code]]
		m.cells = append(m.cells, r.valueCell(value, row))
	}
	return variables, rows, nil
}

// valueCell looks behind an empty value: CDISC keeps "BLQ" in a text column, and
// such a value is not missing at random.
func (r *Records) valueCell(value, row int) cell {
	if x, ok := r.plan.Missing.Number(&r.block.Columns[value], row); ok && math.IsNaN(x) {
		for _, column := range r.plan.valueTexts {
			if vocab.IsBelowLimit(r.block.Columns[column].Text(row)) {
				return cell{int32(column), int32(row)}
			}
		}
	}
	return cell{int32(value), int32(row)}
}

// intervalsOf gives each row's interval, such as "0-24", where its parameter comes
// over several in one profile. Elsewhere intervals may well differ, as when the
// clock runs on from one period to the next.
func (r *Records) intervalsOf(parameter *frame.Factor) frame.Factor {
	if r.plan.intervals == nil {
		return frame.Factor{}
	}
	bound := func(side, row int) string {
		cells := &r.block.Columns[r.plan.intervals[side]]
		if math.IsInf(cells.Numbers[row], 1) {
			return "Inf"
		}
		if math.IsNaN(cells.Numbers[row]) {
			return cells.Label(row)
		}
		return strconv.FormatFloat(cells.Numbers[row], 'f', -1, 64)
	}
	all := frame.NewFactor("", r.Len(), func(row int) string { return strings.Trim(bound(0, row)+"-"+bound(1, row), "-") })
	type value struct {
		labels    [5]int32
		parameter int32
	}
	seen, several := map[value]int32{}, map[int32]bool{}
	for row, code := range parameter.Codes {
		v := value{r.labelCodes(int32(row)), code}
		if earlier, found := seen[v]; found && earlier != all.Codes[row] {
			several[code] = true
		}
		seen[v] = all.Codes[row]
	}
	return frame.NewFactor("", r.Len(), func(row int) string {
		if several[parameter.Codes[row]] {
			return all.Label(row)
		}
		return ""
	})
}

func (p *Plan) classify(name string) vocab.Measure {
	if known, found := p.kinds.Load(name); found {
		return known.(vocab.Measure)
	}
	m := vocab.Classify(name)
	p.kinds.Store(name, m)
	return m
}
