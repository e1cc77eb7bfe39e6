package layout

import (
	"fmt"
	"slices"

	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// maxDescribed bounds the parameters that are described beside the outcomes.
const maxDescribed = 16

// Described is a parameter that is no outcome, but has a place in a full report.
type Described struct {
	Measure
	// Exposure marks an AUC or a Cmax on the scale of the outcomes.
	Exposure bool
	// Fault says why the parameter's rows cannot be used. It refuses nothing.
	Fault error
}

// mayBeDescribed goes by the name alone.
func (v variable) mayBeDescribed() bool { return v.Kind == vocab.Primary || v.IsDescriptive() }

// DescribedColumns lists the spare columns that a full report would describe.
func (p *Plan) DescribedColumns() []int {
	var columns []int
	for _, v := range p.variables {
		for _, column := range v.columns {
			if v.mayBeDescribed() && slices.Contains(p.Spare, column) {
				columns = append(columns, column)
			}
		}
	}
	slices.Sort(columns)
	return columns
}

// listDescribed picks the parameters to describe, if that was asked for.
func (r *Records) listDescribed(variables []variable, chosen []int, measure func(int) (Measure, error)) (list []Described) {
	if !r.describe || r.plan.Name == Differences {
		return nil
	}
	unread := func(column int) bool { return column >= 0 && !r.block.Columns[column].Read() }
	for i, v := range variables {
		exposure := v.Kind == vocab.Primary
		if !v.mayBeDescribed() || slices.Contains(chosen, i) || slices.ContainsFunc(v.columns, unread) ||
			(exposure && v.Logged != variables[chosen[0]].Logged) || len(list) == maxDescribed {
			continue
		}
		m, fault := measure(i)
		list = append(list, Described{m, exposure, fault})
	}
	return list
}

// alongside gives a parameter's rows to the records that the outcomes made.
func (r *Records) alongside(rows Measure, records map[[5]int32]int, count int) (Measure, error) {
	m := Measure{Name: rows.Name}
	m.pad(count)
	for _, at := range rows.cells {
		labels := r.labelCodes(at.row)
		record, known := records[labels]
		if !known || labels[0] == frame.None {
			continue
		}
		if earlier := m.cells[record]; earlier.column >= 0 {
			return m, fmt.Errorf("rows %d and %d give it twice for subject %s",
				r.block.Rows[earlier.row], r.block.Rows[at.row], frame.Quote(r.Subject.Label(int(at.row))))
		}
		m.cells[record] = at
	}
	return m, r.checkUnits(variable{Measure: r.plan.classify(rows.Name)}, rows)
}
