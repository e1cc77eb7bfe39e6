package join

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

func isExposure(t Table) bool { return t.Named("USUBJID") != none && t.Named("EXTRT") != none }

func isDemographics(t Table) bool {
	return t.Named("USUBJID") != none && t.Named("ARMCD", "ARM", "ACTARMCD", "ACTARM") != none && t.Named("TRT01P", "TRT01A", "PARAMCD") == none
}

// dose is a row of EX.
type dose struct {
	row                      int64
	treatment                string
	epoch, visit, visitName  string
	visitDay, started, ended string
	// day counts days from any origin, and is NaN if EX does not say.
	day    float64
	period int
}

// course is what EX and DM say of one subject.
type course struct {
	doses []*dose
	// arms has the sequence and then the covariates, for each row of DM.
	arms [][]string
}

// date is the day of an ISO 8601 time, or "".
func date(text string) string {
	day := text[:min(len(text), len(time.DateOnly))]
	if len(day) < len(time.DateOnly) || day[4] != '-' || day[7] != '-' {
		return ""
	}
	return day
}

// trial is what EX and DM say of everyone.
type trial struct {
	courses   map[subject]*course
	labels    map[subject]string
	crossover bool
}

func (t *trial) readDoses(ctx context.Context, ex Table) error {
	treatment, err := treatmentColumn(ctx, ex)
	if err != nil {
		return err
	}
	columns := []int{ex.Named("USUBJID"), treatment}
	for _, name := range strings.Fields("EPOCH VISITNUM VISIT VISITDY EXSTDTC EXENDTC EXSTDY EXDOSE EXOCCUR") {
		columns = append(columns, ex.Named(name))
	}
	return ex.Each(ctx, columns, func(row int64, cells []string) error {
		// A double dummy's placebo has a dose of 0.
		amount, err := strconv.ParseFloat(cells[9], 64)
		if cells[0] == "" || cells[1] == "" || cells[10] == "N" || err == nil && amount == 0 {
			return nil
		}
		d := &dose{row: row, treatment: cells[1], epoch: cells[2], visit: cells[3], visitName: cells[4], visitDay: cells[5], started: cells[6], ended: cells[7], day: math.NaN()}
		if when, err := time.Parse(time.DateOnly, started(d)); err == nil {
			d.day = float64(when.Unix()) / (24 * 60 * 60)
		} else if day, err := strconv.ParseFloat(cmp.Or(cells[8], d.visitDay), 64); err == nil {
			d.day = day
		}
		who := newSubject("", cells[0])
		if t.courses[who] == nil {
			t.courses[who], t.labels[who] = new(course), cells[0]
		}
		t.courses[who].doses = append(t.courses[who].doses, d)
		return nil
	})
}

// treatmentColumn is EXTRT, unless that only names the drug that both products hold.
func treatmentColumn(ctx context.Context, ex Table) (int, error) {
	if given := ex.Named(ex.Given[vocab.Treatment.String()]); given != none {
		return given, nil
	}
	columns := []int{ex.Named("EXTRT"), ex.Named("EXCAT"), ex.Named("EXSCAT"), ex.Named("EXDOSFRM")}
	first, varies := make([]string, len(columns)), make([]bool, len(columns))
	err := ex.Each(ctx, columns, func(_ int64, cells []string) error {
		for i, cell := range cells {
			first[i] = cmp.Or(first[i], cell)
			varies[i] = varies[i] || cell != "" && !strings.EqualFold(cell, first[i])
		}
		return nil
	})
	return columns[max(0, slices.Index(varies, true))], err
}

// numberPeriods divides each subject's doses into periods. An EPOCH is a period
// where subjects have several. Otherwise a period ends where the treatment
// changes or the daily doses pause.
func (t *trial) numberPeriods() {
	byEpoch := false
	for _, c := range t.courses {
		slices.SortStableFunc(c.doses, func(a, b *dose) int {
			x, _ := strconv.ParseFloat(a.visit, 64)
			y, _ := strconv.ParseFloat(b.visit, 64)
			return cmp.Or(cmp.Compare(a.day, b.day), cmp.Compare(x, y), frame.CompareLabels(a.epoch, b.epoch))
		})
		byEpoch = byEpoch || slices.ContainsFunc(c.doses, func(d *dose) bool { return !strings.EqualFold(d.epoch, c.doses[0].epoch) })
	}
	continues := func(before, d *dose) bool {
		if byEpoch {
			return strings.EqualFold(before.epoch, d.epoch)
		}
		if math.IsNaN(d.day - before.day) {
			return before.visit+before.visitName == d.visit+d.visitName
		}
		return d.day == before.day || d.day == before.day+1 && before.treatment == d.treatment
	}
	// A subject who missed a period would count the later ones too low. So a period
	// takes the highest count that anyone has for its epoch or its first visit.
	highest, slots := map[string]int{}, map[*dose]string{}
	for _, c := range t.courses {
		period, slot := 0, ""
		for i, d := range c.doses {
			if i == 0 || !continues(c.doses[i-1], d) {
				period, slot = period+1, cmp.Or(d.visit, d.visitName, d.visitDay)
				if byEpoch {
					slot = strings.ToLower(d.epoch)
				}
				if i > 0 && slot == slots[c.doses[i-1]] {
					highest[slot] = -1 // It does not tell periods apart.
				}
			}
			d.period, slots[d], t.crossover = period, slot, t.crossover || period > 1
			if slot != "" && highest[slot] >= 0 {
				highest[slot] = max(highest[slot], period)
			}
		}
	}
	for d, slot := range slots {
		d.period = max(d.period, highest[slot])
	}
}

func (t *trial) readArms(ctx context.Context, dm Table, covariates []string) error {
	columns := []int{dm.Named("USUBJID"), dm.Named(cmp.Or(dm.Given[vocab.Sequence.String()], "ACTARMCD"), "ARMCD", "ACTARM", "ARM"), dm.Named("ARMCD", "ARM")}
	for _, name := range covariates {
		columns = append(columns, dm.Named(name))
	}
	return dm.Each(ctx, columns, func(_ int64, cells []string) error {
		// Someone who left early has no actual arm, or an unplanned one.
		arm := cells[1]
		if arm == "" || strings.HasPrefix(strings.ToUpper(arm), "UNPLAN") {
			arm = cells[2]
		}
		if c := t.courses[newSubject("", cells[0])]; c != nil {
			c.arms = append(c.arms, append([]string{arm}, cells[3:]...))
		}
		return nil
	})
}
