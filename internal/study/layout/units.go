package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file refuses an outcome that comes in two units.

// A unitColumn gives the unit of the values in its row.
type unitColumn struct {
	column int
	// family begins that of each outcome that it describes. It is empty for all.
	family string
}

func (p *Plan) findUnits() error {
	if p.Name == Summary || p.Name == Concentrations {
		return nil
	}
	original := -1
	for i, name := range p.names {
		of, found := vocab.UnitColumn(name)
		if !found || p.hasRole(i) || p.header[i].Unreadable != "" || slices.Contains(p.covariates, i) {
			continue
		}
		if last := len(of) - 1; last >= 0 && p.isLabel(of[last]) {
			of = of[:last]
		} else if last >= 0 && p.isLabel(of[0]) {
			of = of[1:]
		}
		if strings.EqualFold(name, "PPORRESU") {
			original = len(p.units)
		}
		p.units = append(p.units, unitColumn{i, vocab.Classify(strings.Join(of, " ")).Family})
	}
	// CDISC's original results may differ in unit where the standardised ones, which are read, do not.
	isOriginal := func(name string) bool { return strings.EqualFold(name, "PPORRES") }
	if value := p.Column(vocab.Value); original >= 0 && value >= 0 && !isOriginal(p.names[value]) &&
		(slices.ContainsFunc(p.names, isOriginal) || slices.ContainsFunc(p.units, func(u unitColumn) bool { return u.family == "" && u != p.units[original] })) {
		p.units = slices.Delete(p.units, original, original+1)
	}
	return nil
}

// isLabel reports whether a word is one of those that divide a wide file's columns.
func (p *Plan) isLabel(word string) bool {
	return slices.ContainsFunc(p.labels, func(label string) bool { return vocab.SameTreatment(label, word) })
}

func (r *Records) checkUnits(v variable, m Measure) error {
	p := r.plan
	if err := p.checkSplitUnits(v); err != nil {
		return err
	}
	for _, u := range p.units {
		if !strings.HasPrefix(v.Family, u.family) || slices.Contains(v.columns, u.column) {
			continue
		}
		units := r.unitsOf(&m, u)
		switch name := frame.Quote(p.names[u.column]); {
		case !slices.ContainsFunc(units[min(1, len(units)):], func(unit string) bool { return !vocab.SameUnit(unit, units[0]) }):
		case p.Name == Parameters || u.family != "" || slices.ContainsFunc(units, vocab.IsUnit):
			return fmt.Errorf("%s comes in more than one unit (column %s has %s): convert them to one; "+
				"if they belong to different analytes, give --column study=NAME", frame.Quote(m.Name), name, frame.List(units))
		default:
			// This "Unit" may be a clinic.
			if found := check.MixedRows.Found(name, frame.List(units)); !slices.Contains(r.Checks, found) {
				r.Raise(found)
			}
		}
	}
	return nil
}

// unitsOf lists the units that stand beside a measure's values. A wide file may
// have a column of them for each treatment.
func (r *Records) unitsOf(m *Measure, u unitColumn) []string {
	columns := []int{u.column}
	for _, other := range r.plan.units {
		if r.plan.Name == Wide && other != u && other.family == u.family {
			columns = append(columns, other.column)
		}
	}
	return frame.NewFactor("", int(r.size(m))*len(columns), func(i int) string {
		at := int32(i / len(columns))
		cells, row := &r.block.Columns[columns[i%len(columns)]], int(r.cell(m, at).row)
		// With numbers in it, a column such as "AUC (units)" is a measurement.
		if x, _ := r.Number(m, at); math.IsNaN(x) || (u.family != "" && !math.IsNaN(cells.Numbers[row])) {
			return ""
		}
		return cells.Label(row)
	}).Levels
}

// checkSplitUnits refuses an outcome whose columns state different units.
func (p *Plan) checkSplitUnits(v variable) error {
	first, firstUnit := "", ""
	for _, column := range v.columns {
		if column < 0 || p.Name != Wide {
			continue
		}
		switch unit := cmp.Or(p.header[column].Unit, vocab.UnitOf(p.names[column])); {
		case unit == "":
		case firstUnit == "":
			first, firstUnit = p.names[column], unit
		case !vocab.SameUnit(unit, firstUnit):
			return fmt.Errorf("column %s is in %s but column %s in %s: convert them to one unit",
				frame.Quote(first), frame.Quote(firstUnit), frame.Quote(p.names[column]), frame.Quote(unit))
		}
	}
	return nil
}
