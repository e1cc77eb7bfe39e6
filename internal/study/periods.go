package study

import (
	"fmt"
	"slices"
	"strconv"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

// maxPeriods is far above any real study; more means a wrong column.
const maxPeriods = 100

// numberPeriods puts the periods in order, and makes one of "2" and "Period 2".
func (t *trial) numberPeriods() {
	numbers := make([]int, len(t.Period.Levels))
	for i, label := range t.Period.Levels {
		var ok bool
		if numbers[i], ok = vocab.PeriodNumber(label); !ok {
			return
		}
	}
	t.periodNumbers = slices.Clone(numbers)
	slices.Sort(t.periodNumbers)
	t.periodNumbers = slices.Compact(t.periodNumbers)
	if slices.Equal(numbers, t.periodNumbers) {
		return
	}
	t.Period.Levels = make([]string, len(t.periodNumbers))
	for i, number := range t.periodNumbers {
		t.Period.Levels[i] = strconv.Itoa(number)
	}
	for record, code := range t.Period.Codes {
		position, _ := slices.BinarySearch(t.periodNumbers, numbers[code])
		t.Period.Codes[record] = int32(position)
	}
}

// noteLonePeriods warns of a period that one subject alone has, as after a slip
// of the keyboard. Its effect absorbs that value.
func (t *trial) noteLonePeriods() {
	var counts [maxPeriods + layout.MaxTreatments]int
	for _, period := range t.Period.Codes {
		counts[period]++
	}
	for period, label := range t.Period.Levels {
		if record := slices.Index(t.Period.Codes, int32(period)); counts[period] == 1 && t.HasNumber(int32(record)) {
			t.Raise(check.LonePeriod.Found(frame.Quote(t.Subject.Label(record)), frame.Quote(label)))
		}
	}
}

// derivePeriods finds the periods from the sequences.
func (t *trial) derivePeriods(orders [][]int32) error {
	if len(orders) == 0 || slices.ContainsFunc(orders, func(order []int32) bool { return order == nil }) {
		if err := t.checkUnknownOrders(orders); err != nil {
			return err
		}
		// Which of two sequences has the test first makes no difference to the fit.
		orders = [][]int32{{0, 1}, {1, 0}}
	}
	t.Period = frame.Factor{Name: "period", Codes: make([]int32, t.Len())}
	for _, s := range t.subjects {
		for _, record := range s.records {
			period, err := t.periodIn(s, record, orders)
			if err != nil {
				return err
			}
			t.Period.Codes[record] = int32(period)
			for len(t.Period.Levels) <= period {
				t.Period.Levels = append(t.Period.Levels, strconv.Itoa(len(t.Period.Levels)+1))
			}
		}
	}
	t.sortRecords()
	return nil
}

// checkUnknownOrders refuses sequences that do not give the order of treatments,
// unless the study is known to be a crossover and can only be a 2×2.
func (t *trial) checkUnknownOrders(orders [][]int32) error {
	if t.layout != layout.Wide && t.options.Design == "" {
		return t.pairsOrArms("there is no period column")
	}
	if len(orders) == 2 && len(t.Treatment.Levels) == 2 {
		return nil
	}
	found, remedy := "absent", "; only if the order of treatments did not vary, give --design paired"
	if t.Sequence.Present() {
		found, remedy = frame.List(t.Sequence.Levels), ""
	}
	if i := slices.IndexFunc(t.subjects, func(s subject) bool { return s.sequence != frame.None && orders[s.sequence] == nil }); i >= 0 {
		s := t.subjects[i]
		found += fmt.Sprintf(", and subject %s (row %d) has %s", frame.Quote(s.label), t.Row(s.records[0]), frame.Quote(t.Sequence.Levels[s.sequence]))
	}
	return fmt.Errorf("a crossover needs a period column, or sequences that give the order of the treatments %s, but the sequences are %s: "+
		"correct them, or give --column period=NAME or --column sequence=NAME%s",
		frame.List(t.Treatment.Levels), found, remedy)
}

// pairsOrArms asks what it means that subjects recur when no period explains it.
func (t *trial) pairsOrArms(cause string) error {
	i := slices.IndexFunc(t.subjects, func(s subject) bool { return len(s.records) > 1 })
	return fmt.Errorf("%s, and subjects such as %s occur under more than one treatment: "+
		"for a crossover give --column period=NAME; give --design paired if they are the same people and there are no periods, "+
		"or --design parallel if the arms are numbered separately", cause, frame.Quote(t.subjects[i].label))
}

// periodIn finds a record's treatment in its subject's sequence.
func (t *trial) periodIn(s subject, record int32, orders [][]int32) (int, error) {
	treatment := t.Treatment.Codes[record]
	var order []int32
	if s.sequence != frame.None {
		order = orders[s.sequence]
	}
	switch period := slices.Index(order, treatment); {
	case period >= 0 && period < maxPeriods && !slices.Contains(order[period+1:], treatment):
		return period, nil
	case period < 0 && !t.HasNumber(record):
		// No fit uses a record without values; it only needs a place of its own.
		return min(len(order), maxPeriods) + int(treatment), nil
	case order == nil:
		return 0, fmt.Errorf("subject %s (row %d) has no sequence, and there is no period column: fill in column %s",
			frame.Quote(s.label), t.Row(record), frame.Quote(t.Sequence.Name))
	}
	return 0, fmt.Errorf("subject %s (row %d) has treatment %s, which its sequence %s does not have exactly once: correct it, or add a period column",
		frame.Quote(s.label), t.Row(record), frame.Quote(t.Treatment.Levels[treatment]), frame.Quote(t.Sequence.Levels[s.sequence]))
}
