package layout

import (
	"fmt"
	"math"
	"slices"

	"tostd/internal/check"
	"tostd/internal/nca"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file warns of measurements that are not tested, yet bear on the decision:
// troughs, partial areas, baselines and pre-dose values.

func (v variable) isCompanion() bool { return v.Topic >= vocab.Trough }

func (v variable) isPeak() bool { return v.Kind == vocab.Primary && v.Family == "cmax" }

// companionColumns lists what noteCompanions reads.
func (p *Plan) companionColumns() (columns []int) {
	all := slices.Concat(p.variables, p.companions)
	if !slices.ContainsFunc(all, variable.isCompanion) {
		return nil
	}
	for _, v := range all {
		if v.isCompanion() || v.isPeak() {
			columns = append(columns, v.columns...)
		}
	}
	return slices.DeleteFunc(columns, func(column int) bool { return column < 0 || p.header[column].Unreadable != "" })
}

func (r *Records) noteCompanions(variables []variable, chosen []int, measure func(int) Measure) {
	p := r.plan
	if p.Name == Differences || (p.companions == nil && !slices.ContainsFunc(variables, variable.isCompanion)) {
		return
	}
	isReadable := func(v variable) bool {
		return !slices.ContainsFunc(v.columns, func(column int) bool { return column >= 0 && !r.block.Columns[column].Read() })
	}
	tested := frame.Pick(variables, chosen)
	peak := slices.IndexFunc(variables, func(v variable) bool { return v.isPeak() && v.Logged == p.Logged && isReadable(v) })
	var untested []string
	note := func(v variable, m Measure) {
		switch {
		case !(r.largest(m) > 0):
		case v.Topic == vocab.Baseline:
			if !slices.ContainsFunc(tested, func(v variable) bool { return vocab.IsBaselineCorrected(v.name) }) && !r.valuesAreCorrected() {
				r.Raise(check.Baseline.Found(frame.Quote(v.name)))
			}
		case v.Topic == vocab.Trough || v.Topic == vocab.AreaToPeak:
			untested = append(untested, v.name)
		case slices.ContainsFunc(tested, func(v variable) bool { return vocab.IsSteadyState(v.name) }):
			// After repeated doses, the pre-dose value is a trough.
			untested = append(untested, v.name)
		case peak >= 0:
			r.notePredose(v.Topic, m, measure(peak))
		}
	}
	for i, v := range variables {
		isTested := slices.ContainsFunc(tested, func(other variable) bool { return other.Family == v.Family })
		if v.isCompanion() && !isTested && isReadable(v) {
			note(v, measure(i))
		}
	}
	for _, v := range p.companions {
		note(v, r.measure(v.name, v.columns))
	}
	if untested != nil && p.Outcomes == nil {
		r.Raise(check.UntestedOutcome.Found(frame.List(untested)))
	}
}

// valuesAreCorrected reports whether the parameters' values come from a column such as CHG.
func (r *Records) valuesAreCorrected() bool {
	column := r.plan.Column(vocab.Value)
	return column >= 0 && vocab.IsBaselineCorrected(r.plan.names[column])
}

// notePredose compares each pre-dose value with the Cmax that has the same labels.
func (r *Records) notePredose(topic vocab.Topic, predose, peak Measure) {
	// Until the pivot, the labels of a parameter's cell are those of its row.
	recordOf := func(m *Measure, i int32) int32 {
		if r.plan.Name == Parameters {
			return r.cell(m, i).row
		}
		return i
	}
	peaks := map[[5]int32]float64{}
	for i := range r.size(&peak) {
		x, _ := r.Number(&peak, i)
		if r.plan.Logged {
			x = math.Exp(x)
		}
		peaks[r.labelCodes(recordOf(&peak, i))] = x
	}
	count, first := 0, ""
	for i := range r.size(&predose) {
		record := recordOf(&predose, i)
		x, _ := r.Number(&predose, i)
		cmax := peaks[r.labelCodes(record)]
		share := x / cmax
		if topic == vocab.PredoseShare {
			share = x / 100
		}
		if !(cmax > 0 && nca.PredoseTooHigh(share)) || (topic == vocab.AtTimeZero && share >= 1) {
			continue
		}
		delete(peaks, r.labelCodes(record))
		if r.plan.NCA.Predose == nca.Exclude {
			r.carriedOver = append(r.carriedOver, r.profileLabels(record))
		} else if count++; count == 1 {
			first = fmt.Sprintf("subject %s (row %d, %.3g%%)", frame.Quote(r.Subject.Label(int(record))), r.block.Rows[r.cell(&predose, i).row], 100*share)
		}
	}
	if count > 0 {
		r.Raise(check.Predose.Found(count, first))
	}
}

// excludeCarriedOver applies --predose exclude to a table of parameters. The records
// stay, without their values, so that the design is still recognised.
func (r *Records) excludeCarriedOver() {
	if r.carriedOver == nil {
		return
	}
	high := map[nca.Labels]bool{}
	for _, labels := range r.carriedOver {
		high[labels] = true
	}
	var records []int32
	var listed nca.List
	for i := range int32(r.Len()) {
		if labels := r.profileLabels(i); high[labels] {
			records, listed = append(records, i), append(listed, labels)
			r.Excluded = append(r.Excluded, labels.Exclusion("", nca.HighPredose))
		}
	}
	for j := range r.Outcomes {
		r.blank(&r.Outcomes[j], records)
	}
	for j := range r.Described {
		r.blank(&r.Described[j].Measure, records)
	}
	if r.Screen != nil {
		r.blank(r.Screen, records)
	}
	r.Raise(check.PredoseExcluded.Found(listed))
}

// blank takes some records' cells from a measure.
func (r *Records) blank(m *Measure, records []int32) {
	cells := make([]cell, r.Len())
	for i := range cells {
		cells[i] = r.cell(m, int32(i))
	}
	for _, record := range records {
		cells[record].column = -1
	}
	m.cells = cells
}
