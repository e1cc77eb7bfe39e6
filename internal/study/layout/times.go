package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// times holds a time since the dose for each record of the long form, NaN where it has none.
type times struct {
	values []float64
	// unit is empty if the file does not give it.
	unit string
}

func (t times) at(record int32) float64 {
	if t.values == nil {
		return math.NaN()
	}
	return t.values[record]
}

// unreadTime is the first cell of a column that is no time.
type unreadTime struct {
	column, text string
	row          int64
}

// readTimes gives the actual and the nominal times, in one unit. If the study has
// only one kind, that is the first.
func (r *Records) readTimes() (actual, nominal times, err error) {
	actual, unreadActual, err := r.firstTimes(vocab.Time)
	if err != nil {
		return actual, nominal, err
	}
	if actual.values == nil && r.plan.moments != nil {
		var unread *unreadTime
		actual, unread = r.elapsed()
		unreadActual = cmp.Or(unreadActual, unread)
	}
	nominal, unreadNominal, err := r.firstTimes(vocab.NominalTime)
	switch unread := cmp.Or(unreadActual, unreadNominal); {
	case err != nil:
		return actual, nominal, err
	case actual.values != nil:
	case nominal.values != nil && unreadActual != nil:
		r.Raise(check.UnreadTimes.Found(frame.Quote(unread.column), unread.row, frame.Quote(unread.text)))
		return nominal, times{}, nil
	case nominal.values != nil:
		return nominal, times{}, nil
	case unread != nil:
		return actual, nominal, fmt.Errorf("row %d has %s in column %s, which is not a time since the dose: "+
			"correct it, or name another column with --column time=NAME", unread.row, frame.Quote(unread.text), frame.Quote(unread.column))
	default:
		return actual, nominal, fmt.Errorf("no times since the dose were found in %s: name their column with --column time=NAME; "+
			"one that holds 1, 2, 3 and so on is otherwise taken to number the samples", frame.List(frame.Pick(r.plan.names, r.plan.timeColumns())))
	}
	_, actualHours := vocab.TimeUnit(actual.unit)
	if _, hours := vocab.TimeUnit(nominal.unit); hours > 0 && actualHours > 0 && hours != actualHours {
		for i := range nominal.values {
			nominal.values[i] *= hours / actualHours
		}
	}
	actual.unit = cmp.Or(actual.unit, nominal.unit)
	return actual, nominal, nil
}

// firstTimes reads the most trusted of a role's columns that holds times in this study.
func (r *Records) firstTimes(role vocab.Role) (_ times, unread *unreadTime, _ error) {
	c := r.plan.roles[role]
	for _, column := range c.columns {
		name := r.plan.names[column]
		if name == r.chosen[vocab.Time] {
			continue
		}
		if ambiguity := r.block.Columns[column].Ambiguity; ambiguity != nil {
			return times{}, nil, ambiguity
		}
		t, fault := r.timesIn(column)
		if unread = cmp.Or(unread, fault); fault != nil || !slices.ContainsFunc(t.values, isNumber) {
			continue
		}
		if !c.given && t.unit == "" && vocab.MayNumberSamples(name) && counts(t.values) {
			continue
		}
		if !c.given {
			r.chosen[role] = name
		}
		return t, nil, nil
	}
	return times{}, unread, nil
}

func isNumber(x float64) bool { return !math.IsNaN(x) }

// counts reports whether the values are whole numbers that leave few gaps, as sampling times never do for long.
func counts(values []float64) bool {
	distinct := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(distinct)
	distinct = slices.Compact(distinct)
	steps := 0
	for i, x := range distinct {
		if x != math.Trunc(x) {
			return false
		}
		if i > 0 && x == distinct[i-1]+1 {
			steps++
		}
	}
	return 4*steps > 3*(len(distinct)-1)
}

func (r *Records) timesIn(column int) (times, *unreadTime) {
	cells, header := &r.block.Columns[column], r.plan.header[column]
	t := times{values: make([]float64, r.Len()), unit: cmp.Or(vocab.TimeUnitIn(header.Name), vocab.TimeUnitIn(header.Unit))}
	_, hours := vocab.TimeUnit(t.unit)
	known := map[string]float64{}
	for i, row := range r.row {
		x, ok := r.plan.Missing.Number(cells, int(row))
		if !ok {
			x, ok = known[cells.Texts[row]]
		}
		if !ok {
			var inHours bool
			if x, inHours, ok = vocab.ReadTime(cells.Texts[row]); inHours {
				x, t.unit = x/cmp.Or(hours, 1), cmp.Or(t.unit, "h")
			}
			if ok {
				known[cells.Texts[row]] = x
			}
		}
		if !ok || math.IsInf(x, 0) {
			// A sample that was not drawn needs no time.
			if x = math.NaN(); r.HasNumber(int32(i)) {
				return times{}, &unreadTime{r.plan.names[column], cells.Text(int(row)), r.block.Rows[row]}
			}
		}
		t.values[i] = x
	}
	return t, nil
}

// elapsed gives the hours from each dose to its sample, by their dates and times of day.
// A date alone gives no time, and is no fault.
func (r *Records) elapsed() (_ times, unread *unreadTime) {
	moment := func(column int, row int32) (time.Time, bool) {
		text := r.block.Columns[column].Text(int(row))
		moment, ok := vocab.ReadMoment(text)
		if !ok && unread == nil && strings.Contains(text, ":") {
			unread = &unreadTime{r.plan.names[column], text, r.block.Rows[row]}
		}
		return moment, ok
	}
	values := make([]float64, r.Len())
	for i, row := range r.row {
		values[i] = math.NaN()
		if drawn, ok := moment(r.plan.moments[0], row); ok {
			if dosed, ok := moment(r.plan.moments[1], row); ok {
				values[i] = drawn.Sub(dosed).Hours()
			}
		}
	}
	if !slices.ContainsFunc(values, isNumber) {
		return times{}, unread
	}
	r.chosen[vocab.Time] = r.plan.names[r.plan.moments[0]] + " − " + r.plan.names[r.plan.moments[1]]
	return times{values, "h"}, nil
}
