package join

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file links each row of SDTM's PP or PC to the dose that it follows.

// periodKey is a way to tell from a row of PP or PC which doses it follows.
type periodKey struct {
	// names are those that the column may have in PP or PC.
	names []string
	// ours is the dose's cell that the key needs.
	ours    func(*dose) string
	matches func(c *course, d *dose, cell string) bool
}

func sameLabel(ours func(*dose) string, names ...string) periodKey {
	return periodKey{names, ours, func(_ *course, d *dose, cell string) bool {
		return cell != "" && vocab.SubjectKey(cell) == vocab.SubjectKey(ours(d))
	}}
}

func started(d *dose) string { return date(d.started) }

// periodKeys are in the order of trust. The first two are meant for this very use.
var periodKeys = []periodKey{
	{[]string{"PPRFTDTC", "PCRFTDTC"}, started, func(_ *course, d *dose, cell string) bool {
		return date(cell) != "" && started(d) <= date(cell) && date(cell) <= max(started(d), date(d.ended))
	}},
	sameLabel(func(d *dose) string { return d.epoch }, "EPOCH"),
	sameLabel(func(d *dose) string { return d.visit }, "VISITNUM"),
	sameLabel(func(d *dose) string { return d.visitName }, "VISIT"),
	sameLabel(func(d *dose) string { return d.visitDay }, "VISITDY"),
	{[]string{"APERIOD", "PERIOD", "VISIT", "EPOCH"}, func(d *dose) string { return strconv.Itoa(d.period) }, func(_ *course, d *dose, cell string) bool {
		return strconv.Itoa(d.period) == PeriodKey(cell)
	}},
}

// sampleDate is the last resort. Dates alone are compared, so that a sample drawn
// just before a dose goes with that dose.
var sampleDate = periodKey{[]string{"PCDTC"}, started, func(c *course, d *dose, cell string) bool {
	later := func(other *dose) bool { return started(d) < started(other) && started(other) <= date(cell) }
	return date(cell) != "" && started(d) <= date(cell) && !slices.ContainsFunc(c.doses, later)
}}

// onlyPeriod serves a parallel study.
var onlyPeriod = periodKey{matches: func(*course, *dose, string) bool { return true }}

// doseFor gives the first dose of the one period that the cell points to.
func (c *course) doseFor(key periodKey, column, cell, ex string) (*dose, error) {
	var found *dose
	for _, d := range c.doses {
		switch {
		case !key.matches(c, d, cell):
		case found == nil:
			found = d
		case found.period != d.period:
			return nil, fmt.Errorf("is matched twice, by rows %d and %d of %s, which are of different periods: give each period its own %s", found.row, d.row, ex, column)
		}
	}
	if found == nil {
		return nil, fmt.Errorf("has no dose in %s for %s %s: add the dose, or remove the rows", ex, column, frame.Quote(cell))
	}
	for _, d := range c.doses {
		if d.period == found.period && !strings.EqualFold(d.treatment, found.treatment) {
			return nil, fmt.Errorf("is matched twice, by rows %d (%s) and %d (%s) of %s: keep one treatment for each period",
				found.row, frame.Quote(found.treatment), d.row, frame.Quote(d.treatment), ex)
		}
	}
	return found, nil
}

// keysFor lists the keys that both the values and EX have, with their columns.
func (t *trial) keysFor(values Table) (keys []periodKey, columns []int) {
	if !t.crossover {
		return []periodKey{onlyPeriod}, []int{none}
	}
	try := func(key periodKey) {
		column := values.Named(key.names...)
		for _, c := range t.courses {
			if column != none && key.ours(c.doses[0]) != "" {
				keys, columns = append(keys, key), append(columns, column)
				return
			}
		}
	}
	for _, key := range periodKeys {
		try(key)
	}
	if values.Named(periodKeys[0].names...) == none {
		try(sampleDate)
	}
	return keys, columns
}

func (j *Joined) exposure(ctx context.Context, exposures, demographics []Table, covariates []string) error {
	for _, domain := range [][]Table{exposures, demographics} {
		if len(domain) > 1 {
			return fmt.Errorf("%s could each describe %s: pass all but one over with --ignore", frame.List(names(domain)), frame.Quote(j.Name))
		}
	}
	t := trial{courses: map[subject]*course{}, labels: map[subject]string{}}
	ex, dm := frame.Quote(exposures[0].Name), ""
	if err := t.readDoses(ctx, exposures[0]); err != nil {
		return fmt.Errorf("%s: %w", ex, err)
	}
	t.numberPeriods()
	added, lacked := []string{j.nameFor(vocab.Treatment)}, []string(nil)
	withPeriod, withSequence := t.crossover && !j.Has(vocab.Period), t.crossover && len(demographics) > 0 && !j.Has(vocab.Sequence)
	if withPeriod {
		added = append(added, j.nameFor(vocab.Period))
	}
	if withSequence {
		added = append(added, j.nameFor(vocab.Sequence))
	}
	if len(demographics) > 0 {
		dm, lacked = frame.Quote(demographics[0].Name), j.lacked(covariates, demographics[0])
		if err := t.readArms(ctx, demographics[0], lacked); err != nil {
			return fmt.Errorf("%s: %w", dm, err)
		}
	}
	// Concentrations are timed from the dose.
	withStart := j.Named("PCDTC") != none && j.Named("PCRFTDTC", "EXSTDTC") == none && exposures[0].Named("EXSTDTC") != none
	if withStart {
		added = append(added, "EXSTDTC")
	}
	linkBy := func(key periodKey, column int) link {
		l, name := link{study: none, subject: j.Named("USUBJID"), keys: []int{column}, added: slices.Concat(added, lacked)}, ""
		if column != none {
			name = j.columnName(column)
		}
		l.match = func(who subject, keys []string) ([]string, error) {
			c := t.courses[who]
			switch {
			case c == nil:
				return nil, fmt.Errorf("has no dose in %s: add the dose, or remove the rows", ex)
			case dm != "" && len(c.arms) == 0:
				return nil, fmt.Errorf("is not in %s: add them there, or remove their rows", dm)
			case len(c.arms) > 1:
				return nil, fmt.Errorf("is matched twice in %s: remove one of their rows there", dm)
			}
			d, err := c.doseFor(key, name, keys[0], ex)
			if err != nil {
				return nil, err
			}
			cells := []string{d.treatment}
			if withPeriod {
				cells = append(cells, strconv.Itoa(d.period))
			}
			if withSequence {
				cells = append(cells, c.arms[0][0])
			}
			if withStart {
				cells = append(cells, d.started)
			}
			if dm != "" {
				cells = append(cells, c.arms[0][1:]...)
			}
			return cells, nil
		}
		return l
	}

	var links []link
	keys, columns := t.keysFor(j.Table)
	for i, key := range keys {
		links = append(links, linkBy(key, columns[i]))
	}
	if len(links) == 0 {
		return fmt.Errorf("nothing tells which dose of %s each row of %s follows: give it PPRFTDTC or PCRFTDTC, or give both EPOCH or VISITNUM", ex, frame.Quote(j.Name))
	}
	l, found, err := j.chooseLink(ctx, links)
	if err == nil {
		j.apply(l, found, slices.Concat(exposures, demographics), t.labels)
	}
	return err
}

// chooseLink takes the first link that fails on the fewest rows. A row is refused
// if another link that fits as well gives it another treatment.
func (j *Joined) chooseLink(ctx context.Context, links []link) (link, survey, error) {
	var best []link
	fewest := math.MaxInt
	for _, l := range links {
		found, err := l.survey(ctx, j.Table)
		switch {
		case err != nil:
			return l, found, err
		case found.failed < fewest:
			best, fewest = []link{l}, found.failed
		case found.failed == fewest:
			best = append(best, l)
		}
	}
	all := best[0]
	for _, other := range best[1:] {
		all.keys = slices.Concat(all.keys, other.keys)
	}
	all.match = func(who subject, keys []string) ([]string, error) {
		cells, err := best[0].match(who, keys)
		for i := 1; i < len(best) && err == nil; i++ {
			if others, _ := best[i].match(who, keys[i:]); others != nil && others[0] != cells[0] {
				err = errors.New("is matched twice: " + j.columnName(all.keys[0]) + " and " + j.columnName(all.keys[i]) + " point to different doses, so correct one of them")
			}
		}
		return cells, err
	}
	found, err := all.survey(ctx, j.Table)
	return best[0], found, err
}
