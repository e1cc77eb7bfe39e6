package layout

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"tostd/internal/check"
	"tostd/internal/nca"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// sampleReader reads the samples of either form.
type sampleReader struct {
	*Records
	units nca.Units
	// actual and nominal are empty where each sample has a column.
	actual, nominal times
	readings        []nca.Reading
	// underLimit has the profiles with a positive value under the limit of
	// quantification, and unclear those whose area depends on what "ND" means.
	underLimit, unclear nca.List
}

func (r *Records) newSampleReader() (s *sampleReader, err error) {
	p := r.plan
	s = &sampleReader{Records: r}
	if p.sampleColumns == nil {
		if s.actual, s.nominal, err = r.readTimes(); err != nil {
			return nil, err
		}
		s.units.Time = s.actual.unit
	} else if slices.ContainsFunc(p.sampleColumns, func(c sampleColumn) bool { return c.inHours }) {
		s.units.Time = "h"
	}
	timeUnit, err := r.oneUnit(p.timeUnits)
	if err != nil {
		return nil, err
	}
	s.units.Time, s.units.Hours = vocab.TimeUnit(cmp.Or(s.units.Time, timeUnit))
	if s.units.Concentration, err = r.oneUnit(p.concentrationUnits); err != nil {
		return nil, err
	}
	named := ""
	for _, m := range r.Outcomes {
		unit := cmp.Or(vocab.UnitOf(m.Name), p.header[m.column].Unit)
		if timeUnit, _ := vocab.TimeUnit(unit); unit == "" || timeUnit != "" {
			continue
		}
		if named = cmp.Or(named, unit); !vocab.SameUnit(named, unit) {
			return nil, fmt.Errorf("column %s is in %s, but an earlier sample is in %s: convert them to one unit", frame.Quote(m.Name), frame.Quote(unit), frame.Quote(named))
		}
	}
	s.units.Concentration = cmp.Or(s.units.Concentration, named)
	return s, nil
}

// oneUnit gives the unit that the first of the columns names. It refuses values in more than one.
func (r *Records) oneUnit(columns []int) (unit string, _ error) {
	for _, column := range columns {
		cells, first := &r.block.Columns[column], int32(-1)
		var own, previous string
		for i, row := range r.row {
			text := cells.Label(int(row))
			if text == previous || text == "" || !r.HasNumber(int32(i)) {
				continue
			}
			if previous = text; first < 0 {
				own, first = text, int32(i)
			} else if !vocab.SameUnit(own, text) {
				return "", fmt.Errorf("the units are mixed in column %s: %s has %s (row %d), but %s has %s (row %d): convert them to one; "+
					"if they belong to different analytes, give --column analyte=NAME", frame.Quote(r.plan.names[column]),
					r.profileLabels(int32(i)), frame.Quote(text), r.Row(int32(i)), r.profileLabels(first), frame.Quote(own), r.Row(first))
			}
		}
		unit = cmp.Or(unit, own)
	}
	return unit, nil
}

// add passes one profile's samples to the study.
func (s *sampleReader) add(study *nca.Study, records []int32) error {
	labels, absent := s.profileLabels(records[0]), 0
	firstUnclear, underLimit := math.Inf(1), false
	s.readings = s.readings[:0]
	for _, record := range records {
		for j := range s.Outcomes {
			reading := nca.Reading{Time: s.actual.at(record), Nominal: s.nominal.at(record), Row: s.Row(record)}
			if s.plan.sampleColumns != nil {
				reading.Time = s.plan.sampleColumns[j].time
			}
			switch err := s.readConcentration(&s.Outcomes[j], record, &reading); {
			case err != nil:
				return err
			case math.IsNaN(reading.Concentration):
				absent++
				if t := reading.Planned(); t > 0 && s.isUnclear(&s.Outcomes[j], record) {
					firstUnclear = min(firstUnclear, t)
				}
			case math.IsNaN(reading.Time) && math.IsNaN(reading.Nominal):
				return fmt.Errorf("%s has a concentration but no time in row %d: fill it in, or remove the row", labels, reading.Row)
			default:
				s.readings = append(s.readings, reading)
				underLimit = underLimit || s.isUnderLimit(record, reading.Concentration)
			}
		}
	}
	if underLimit {
		s.underLimit = append(s.underLimit, labels)
	}
	if slices.ContainsFunc(s.readings, func(r nca.Reading) bool { return r.Concentration > 0 && r.Planned() > firstUnclear }) {
		s.unclear = append(s.unclear, labels)
	}
	err := study.Add(labels, s.readings, absent)
	if repeat, ok := errors.AsType[*nca.RepeatError](err); ok {
		return s.explainRepeat(repeat)
	}
	return err
}

// readConcentration gives NaN for a missing sample. CDISC says "BLQ" in a column of
// text, beside a number that is empty or imputed.
func (s *sampleReader) readConcentration(m *Measure, record int32, reading *nca.Reading) error {
	cells, row, missing := s.block.Columns, int(s.row[record]), &s.plan.Missing
	saysBelowLimit := func(column int) bool {
		_, known := missing.Number(&cells[column], row)
		return !known && vocab.IsBelowLimit(cells[column].Texts[row])
	}
	remarksBelowLimit := func(column int) bool {
		_, known := missing.Number(&cells[column], row)
		return !known && vocab.RemarksBelowLimit(cells[column].Texts[row])
	}
	x, ok := missing.Number(&cells[m.column], row)
	switch {
	case (!ok && saysBelowLimit(int(m.column))) || slices.ContainsFunc(s.plan.valueTexts, saysBelowLimit) ||
		slices.ContainsFunc(s.plan.remarks, remarksBelowLimit) ||
		slices.ContainsFunc(s.plan.limitFlags, func(column int) bool { return vocab.MarksBelowLimit(cells[column].Text(row)) }):
		x, reading.BelowLimit = 0, true
	case slices.ContainsFunc(s.plan.absenceFlags, func(column int) bool { return cells[column].Numbers[row] > 0 }):
		x = math.NaN()
	case !ok && vocab.IsNoSample(s.Text(m, record)):
	case !ok || math.IsInf(x, 0):
		return s.Numbers(m, []int32{record}, []float64{0}) // It words the refusal.
	}
	reading.Concentration = x
	return nil
}

func (s *sampleReader) isUnclear(m *Measure, record int32) bool {
	text := s.Text(m, record)
	return vocab.MayMeanNotDetected(text) && !s.plan.Missing.Declares(text)
}

func (s *sampleReader) isUnderLimit(record int32, concentration float64) bool {
	// A limit that was stored in single precision may lie just above itself.
	const slack = 1 - 1e-6
	return concentration > 0 && slices.ContainsFunc(s.plan.lowerLimits, func(column int) bool {
		return concentration < slack*s.block.Columns[column].Numbers[s.row[record]]
	})
}

func (s *sampleReader) noteDoubts() {
	if s.underLimit != nil {
		s.Raise(check.UnderLimit.Found(frame.List(frame.Pick(s.plan.names, s.plan.lowerLimits)), s.underLimit))
	}
	if s.unclear != nil {
		s.Raise(check.NotDetectedOrDone.Found(s.unclear))
	}
}

func (s *sampleReader) explainRepeat(repeat *nca.RepeatError) error {
	remedy := "remove or correct one"
	if !s.Period.Present() {
		remedy += "; if they are periods, give --column period=NAME"
	}
	first, second := slices.Index(s.block.Rows, repeat.First), slices.Index(s.block.Rows, repeat.Second)
	columns := s.differing(first, second)
	if columns == nil {
		return fmt.Errorf("%w: %s", repeat, remedy)
	}
	return fmt.Errorf("%w, and the rows differ in %s: %s; if a column separates analyses, give --column analyte=NAME, or choose rows with --where",
		repeat, s.describeDifferences(columns, first, second), remedy)
}
