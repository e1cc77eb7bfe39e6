package layout

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"tostd/internal/nca"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// This file plans how to read the concentrations layout.

// fewestTimes is how many sampling times make a table one of concentrations.
const fewestTimes = 3

// sampling holds what a Plan knows of the concentrations layout.
type sampling struct {
	nca *nca.Plan
	// derived has a variable for each parameter of nca, in a column after the file's.
	derived []variable
	// sampleColumns is nil in the long form, which has a row for each sample.
	sampleColumns []sampleColumn
	// moments are the columns for when a sample was drawn and its dose given, if there are both.
	moments []int
	// analytes divide a study further. They are its analyte and its specimen.
	analytes []int
	// analyteColumns is nil unless several columns hold concentrations.
	analyteColumns []int
	// unnamed says that the concentrations are known only by being the one measurement.
	unnamed bool
	// unusedTimes names the columns that seem to hold actual times, where none has that role.
	unusedTimes []string

	timeUnits, concentrationUnits    []int
	limitFlags, remarks, lowerLimits []int
	absenceFlags                     []int
}

// sampleColumn is a column that is named after the time of its samples.
type sampleColumn struct {
	column  int
	time    float64
	inHours bool
}

// samplingPlan gives the roles that the header would have as concentrations.
func samplingPlan(header []table.Column, s Settings) (*Plan, bool) {
	s.Layout = Concentrations
	p := newPlan(header, s)
	if p.claimRoles() != nil {
		return nil, false
	}
	p.fallBackOnArms()
	p.claimSampling()
	return p, p.has(vocab.Subject) && (p.timeColumns() != nil || p.sampleColumns != nil)
}

// MayHoldConcentrations reports whether a header has a subject, times and concentrations.
func MayHoldConcentrations(header []table.Column, s Settings) bool {
	p, timed := samplingPlan(header, s)
	return timed && (p.has(vocab.Concentration) || p.sampleColumns != nil)
}

func (p *Plan) timeColumns() []int {
	return slices.Concat(p.roles[vocab.Time].columns, p.roles[vocab.NominalTime].columns, p.moments)
}

// claimSampling settles the columns that the names of the roles leave open.
func (p *Plan) claimSampling() {
	// Beside "Actual time", or the dates and times of samples and doses, a plain "Time" is the nominal one.
	actual, nominal := &p.roles[vocab.Time], &p.roles[vocab.NominalTime]
	if !actual.given {
		p.moments = []int{p.firstNamed(vocab.SampleMoments), p.firstNamed(vocab.DoseMoments)}
		if slices.Contains(p.moments, -1) {
			p.moments = nil
		}
	}
	if p.moments != nil && nominal.found() {
		actual.drop(nominal.columns[0])
	}
	if actual.found() && !nominal.given {
		nominal.drop(actual.columns[0])
	}
	if c := &p.roles[vocab.Concentration]; !c.found() && !c.given {
		for i, column := range p.header {
			if !p.hasRole(i) && !slices.Contains(p.covariates, i) && vocab.MayHoldConcentration(column.Name, column.Unit) {
				c.columns, c.ranks = append(c.columns, i), append(c.ranks, 1)
			}
		}
	}
	if i := slices.IndexFunc(p.names, vocab.AbbreviatesTime); i >= 0 && !actual.given && p.timeColumns() == nil && p.has(vocab.Concentration) {
		actual.columns, actual.ranks = []int{i}, []int{1}
	}
	if !p.roles[vocab.Concentration].given {
		p.findSampleColumns()
	}
}

// fallBackOnMeasurement takes the one column that can be a measurement, such as "Metformin", for the concentrations.
func (p *Plan) fallBackOnMeasurement() {
	c := &p.roles[vocab.Concentration]
	if c.found() || c.given || p.sampleColumns != nil {
		return
	}
	var found []int
	for i, name := range p.names {
		m := vocab.Classify(name)
		if m.Kind == vocab.Other && !m.Logged && !p.hasRole(i) && !slices.Contains(p.moments, i) && !vocab.IsRemark(name) && !vocab.DescribesPeople(name) {
			found = append(found, i)
		}
	}
	if len(found) == 1 {
		c.columns, c.ranks, p.unnamed = found, []int{1}, true
	}
}

func (c *candidates) drop(column int) {
	if i := slices.Index(c.columns, column); i >= 0 {
		c.columns, c.ranks = slices.Delete(c.columns, i, i+1), slices.Delete(c.ranks, i, i+1)
	}
}

func (p *Plan) firstNamed(names []string) int {
	for _, name := range names {
		if i := slices.IndexFunc(p.names, func(column string) bool { return vocab.SameRoleName(column, name) }); i >= 0 {
			return i
		}
	}
	return -1
}

func (p *Plan) findSampleColumns() {
	var found []sampleColumn
	counts := true
	for i, column := range p.header {
		time, inHours, ok := vocab.ReadTime(column.Name)
		if !ok {
			time, inHours, ok = vocab.ReadTime(vocab.WithoutUnit(column.Name))
		}
		if ok {
			counts = counts && !inHours && time == math.Trunc(time) && (found == nil || time == found[len(found)-1].time+1)
			found = append(found, sampleColumn{i, time, inHours})
		}
	}
	// C1, C2, C3 and so on number the samples, and do not say when they were drawn.
	if len(found) >= fewestTimes && !counts {
		p.sampleColumns, p.moments = found, nil
		clear(p.roles[vocab.Time : vocab.Concentration+1])
	}
}

// planSampling completes the roles of the concentrations layout.
func (p *Plan) planSampling() (err error) {
	clear(p.roles[vocab.Parameter : vocab.Value+1])
	clear(p.roles[vocab.Outcome:])
	p.claimSampling()
	p.fallBackOnMeasurement()
	switch c := p.roles[vocab.Concentration]; {
	case p.Logged:
		return errors.New("the file holds concentrations by time, whose areas cannot be computed from logarithms: give plain concentrations, and leave out --scale logged")
	case p.sampleColumns != nil:
	case p.timeColumns() == nil:
		return fmt.Errorf("no time column was found among %s: name it with --column time=NAME; "+
			"if each sample has a column, name those by their times, such as \"0.5 h\"", frame.List(p.names))
	case !c.found():
		return fmt.Errorf("the rows are samples by time, but no concentration column was found among %s: name it with --column concentration=NAME", frame.List(p.names))
	case len(c.ranks) > 1 && c.ranks[0] == c.ranks[1]:
		end, _ := slices.BinarySearch(c.ranks, c.ranks[0]+1)
		p.analyteColumns = c.columns[:end]
	}
	// The other candidates spell the same in another way, and are left over.
	for _, role := range []vocab.Role{vocab.Concentration, vocab.Analyte, vocab.Specimen} {
		c := &p.roles[role]
		if c.columns = c.columns[:min(1, len(c.columns))]; c.found() && role != vocab.Concentration && !slices.Contains(p.StudyColumns(), c.columns[0]) {
			p.analytes = append(p.analytes, c.columns[0])
		}
	}
	for i, name := range p.names {
		if !p.knowsActualTimes() && !p.hasRole(i) && vocab.MayHoldActualTimes(name) {
			p.unusedTimes = append(p.unusedTimes, name)
		}
	}
	if p.nca, err = nca.NewPlan(p.NCA, p.Outcomes, p.PrimaryOnly); err != nil {
		return err
	}
	for i, parameter := range p.nca.Parameters {
		v := variable{name: parameter.Name, Measure: vocab.Classify(parameter.Name), columns: []int{len(p.header) + i}}
		v.Topic = vocab.NoTopic // That Ctau can be computed is no sign that it should be tested.
		p.derived = append(p.derived, v)
	}
	_, _, err = p.asked(p.derived)
	return err
}

// knowsActualTimes reports whether the header or --column says which times are the actual ones.
func (p *Plan) knowsActualTimes() bool {
	c := p.roles[vocab.Time]
	return c.given || p.moments != nil || (c.found() && (p.has(vocab.NominalTime) || vocab.NominalTime.Rank(p.names[c.columns[0]]) == 0))
}

// claimAnnotation takes a column that says more about the samples, and reports whether it did.
func (p *Plan) claimAnnotation(column int) bool {
	name, concentrations := p.names[column], ""
	if p.has(vocab.Concentration) {
		concentrations = p.names[p.Column(vocab.Concentration)]
	}
	switch long := p.sampleColumns == nil; {
	case long && vocab.IsConcentrationText(name):
		p.valueTexts = append(p.valueTexts, column)
	case long && vocab.IsBelowLimitFlag(name):
		p.limitFlags = append(p.limitFlags, column)
	case vocab.IsConcentrationUnit(name, concentrations):
		p.concentrationUnits = append(p.concentrationUnits, column)
	case vocab.IsTimeUnit(name):
		p.timeUnits = append(p.timeUnits, column)
	case long && vocab.IsNoObservationFlag(name):
		p.absenceFlags = append(p.absenceFlags, column)
	case long && vocab.IsLowerLimit(name):
		p.lowerLimits = append(p.lowerLimits, column)
	case long && vocab.IsRemark(name):
		p.remarks = append(p.remarks, column)
		return false // It may also mark rows as excluded.
	default:
		return false
	}
	return true
}

// samplingColumns lists the columns that the samples rest on, beside those with a role.
func (p *Plan) samplingColumns() []int {
	if p.Name != Concentrations {
		return nil
	}
	columns := slices.Concat(p.moments, p.timeUnits, p.limitFlags, p.remarks, p.lowerLimits, p.absenceFlags, p.concentrationUnits, p.valueTexts, p.analyteColumns)
	for _, sample := range p.sampleColumns {
		columns = append(columns, sample.column)
	}
	return columns
}

// Analyte is the plan for one of several columns of concentrations.
type Analyte struct {
	Name string
	Plan *Plan
}

// Analytes gives a plan for each column of concentrations. They need no column that
// p does not. Without several such columns it gives p itself, with no name.
func (p *Plan) Analytes() (analytes []Analyte, _ error) {
	if p.analyteColumns == nil {
		return []Analyte{{Plan: p}}, nil
	}
	if shared := slices.Concat(p.limitFlags, p.valueTexts, p.absenceFlags); shared != nil {
		return nil, fmt.Errorf("columns %s could each hold the concentrations that column %s marks as BLQ or missing: choose with --column concentration=NAME",
			frame.List(frame.Pick(p.names, p.analyteColumns)), frame.Quote(p.names[shared[0]]))
	}
	for _, column := range p.analyteColumns {
		s := p.Settings
		s.Columns = map[string]string{vocab.Concentration.String(): p.names[column]}
		maps.Copy(s.Columns, p.Columns)
		plan, err := Detect(p.header, s)
		if err != nil {
			return nil, err
		}
		// These do not say which analyte they are about.
		plan.remarks, plan.lowerLimits = nil, nil
		analytes = append(analytes, Analyte{p.names[column], plan})
	}
	return analytes, nil
}

// mayListDoses reports whether the table is an ADPC, which has its doses as one more analyte.
func (p *Plan) mayListDoses() bool {
	return p.Name == Concentrations && p.has(vocab.Analyte) && strings.EqualFold(p.names[p.Column(vocab.Analyte)], "PARAMCD")
}

// ListsDoses reports whether the rows of an analysis are doses, and no samples.
func (p *Plan) ListsDoses(b *frame.Block) bool {
	return p.mayListDoses() && slices.Contains(p.Keys(), p.Column(vocab.Analyte)) && vocab.IsDose(b.Columns[p.Column(vocab.Analyte)].Text(0))
}

// Keys gives the columns that together name one analysis: a study, or one of its analytes.
func (p *Plan) Keys() []int { return slices.Concat(p.StudyColumns(), p.analytes) }
