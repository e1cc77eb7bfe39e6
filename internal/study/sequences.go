package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

// parsedSequences has the order of treatments that each sequence label gives.
// The studies of a file mostly have the same labels, so the last one is cached.
type parsedSequences struct {
	treatments, labels []string
	reference          int32
	orders             [][]int32
}

// orders gives, for each label of f such as "TRR", its treatments in order. The
// entry is nil for a label that is no such sequence.
func (t *trial) orders(f *frame.Factor) [][]int32 {
	if !f.Present() {
		return nil
	}
	s := t.lastOrders.Load()
	if s == nil || s.reference != t.reference || !slices.Equal(s.treatments, t.Treatment.Levels) || !slices.Equal(s.labels, f.Levels) {
		s = &parsedSequences{treatments: t.Treatment.Levels, labels: f.Levels, reference: t.reference}
		speller := vocab.NewSpeller(s.treatments, s.reference)
		for _, label := range s.labels {
			s.orders = append(s.orders, speller.Spell(label))
		}
		t.lastOrders.Store(s)
	}
	return s.orders
}

func (t *trial) givesOrder(f *frame.Factor) bool {
	return slices.ContainsFunc(t.orders(f), func(order []int32) bool { return order != nil })
}

// mergeSequences makes one sequence of "TR" and "T-R": the means weight each equally.
func (t *trial) mergeSequences() {
	orders := t.orders(&t.Sequence)
	if len(orders) == 2 && !slices.Equal(orders[0], orders[1]) {
		return
	}
	labels := slices.Clone(t.Sequence.Levels)
	first := map[string]string{}
	for i, order := range orders {
		if order != nil {
			// Each treatment's code serves as a letter.
			key := string(order)
			labels[i] = cmp.Or(first[key], labels[i])
			first[key] = labels[i]
		}
	}
	if !slices.Equal(labels, t.Sequence.Levels) {
		t.Sequence = t.Sequence.Renamed(labels)
	}
}

// groupRuns splits the subjects by dosing group.
func (t *trial) groupRuns() [][]subject {
	var runs [][]subject
	for rest := t.subjects; len(rest) > 0; {
		end := 1
		for end < len(rest) && rest[end].group == rest[0].group {
			end++
		}
		runs, rest = append(runs, rest[:end]), rest[end:]
	}
	return runs
}

// periodsOf lists the periods that the subjects have, in order.
func (t *trial) periodsOf(subjects []subject) []int32 {
	var seen [maxPeriods + layout.MaxTreatments]bool
	for _, s := range subjects {
		for _, record := range s.records {
			seen[t.Period.Codes[record]] = true
		}
	}
	periods := make([]int32, 0, len(t.Period.Levels))
	for period := range t.Period.Levels {
		if seen[period] {
			periods = append(periods, int32(period))
		}
	}
	return periods
}

// checkSequences refuses a treatment that contradicts its subject's sequence,
// as the sequence's label or the other subjects in it show.
func (t *trial) checkSequences(orders [][]int32) error {
	if !t.Sequence.Present() {
		return nil
	}
	if t.periodNumbers != nil {
		for _, group := range t.groupRuns() {
			if err := t.checkOrders(group, orders); err != nil {
				return err
			}
		}
	}
	// The commonest treatment of each sequence and period, by the Boyer-Moore
	// majority vote: one pass counts, and a second looks for a record that differs.
	type vote struct{ record, lead int32 }
	votes := make([]vote, len(t.Sequence.Levels)*len(t.Period.Levels))
	for _, counting := range []bool{true, false} {
		for _, s := range t.subjects {
			if s.sequence == frame.None {
				continue
			}
			for _, record := range s.records {
				v := &votes[int(s.sequence)*len(t.Period.Levels)+int(t.Period.Codes[record])]
				agrees := t.Treatment.Codes[v.record] == t.Treatment.Codes[record]
				switch {
				case !counting && !agrees:
					return t.contradiction(s, record, fmt.Sprintf("subject %s of the same sequence %s has %s",
						frame.Quote(t.Subject.Label(int(v.record))), frame.Quote(t.Sequence.Levels[s.sequence]), frame.Quote(t.Treatment.Label(int(v.record)))))
				case !counting:
				case v.lead == 0:
					*v = vote{record, 1}
				case agrees:
					v.lead++
				default:
					v.lead--
				}
			}
		}
	}
	return nil
}

func (t *trial) checkOrders(group []subject, orders [][]int32) error {
	periods := t.periodsOf(group)
	first, last := t.periodNumbers[periods[0]], t.periodNumbers[periods[len(periods)-1]]
	for _, s := range group {
		if s.sequence == frame.None || orders[s.sequence] == nil {
			continue
		}
		order := orders[s.sequence]
		for _, record := range s.records {
			// Periods may count from 0, or go on from those of an earlier group.
			position := t.periodNumbers[t.Period.Codes[record]] - 1
			if first < 1 || last > len(order) {
				if len(periods) == len(order) {
					position = slices.Index(periods, t.Period.Codes[record])
				} else if first != 1 {
					continue
				} else if position >= len(order) && len(s.records) <= len(order) && s.records[0] == record {
					break
				}
			}
			sequence := t.Sequence.Levels[s.sequence]
			if position >= len(order) {
				return t.contradiction(s, record, fmt.Sprintf("its sequence %s has only %d periods", frame.Quote(sequence), len(order)))
			}
			if order[position] != t.Treatment.Codes[record] {
				return t.contradiction(s, record, fmt.Sprintf("its sequence %s calls for %s", frame.Quote(sequence), frame.Quote(t.Treatment.Levels[order[position]])))
			}
		}
	}
	return nil
}

func (t *trial) contradiction(s subject, record int32, evidence string) error {
	remedy := "; only if the treatments are known to be the ones given, --column sequence=none goes by them alone"
	if side, _ := vocab.SideOf(t.Treatment.Levels[t.reference]); side == vocab.Unknown && t.givesOrder(&t.Sequence) {
		// Without the sequences, nothing would show that test and reference are swapped.
		remedy = ", and check that " + frame.Quote(t.Treatment.Levels[t.reference]) + " is the reference"
	}
	return fmt.Errorf("subject %s has treatment %s in period %s (row %d), but %s: correct the treatment or the sequence%s",
		frame.Quote(s.label), frame.Quote(t.Treatment.Label(int(record))), frame.Quote(t.Period.Label(int(record))), t.Row(record), evidence, remedy)
}

// order is a treatment for each period, or None where it is not known.
type order []int32

func (o order) admits(other order) bool {
	for period, treatment := range other {
		if treatment != frame.None && o[period] != treatment {
			return false
		}
	}
	return true
}

// nameSequences gives each subject a sequence for the counts and the means. The
// file's labels are kept if all have letters. Otherwise, if the periods are
// known, each sequence is named after its treatments.
func (t *trial) nameSequences(knownPeriods bool) {
	lettered := !slices.ContainsFunc(t.Sequence.Levels, func(label string) bool { return !strings.ContainsFunc(label, unicode.IsLetter) })
	unlabelled := func(s subject) bool { return s.sequence == frame.None }
	if t.Sequence.Present() && (!knownPeriods || (lettered && !t.anySubject(unlabelled))) {
		// Without periods, a subject who lacks a sequence has no values to count.
		for i := range t.subjects {
			t.subjects[i].sequence = max(0, t.subjects[i].sequence)
		}
		t.sequences = t.Sequence.Levels
		return
	}
	labels := make([]string, 0, len(t.subjects))
	for _, group := range t.groupRuns() {
		labels = append(labels, t.spellOrders(group)...)
	}
	f := frame.NewFactor("", len(labels), func(i int) string { return labels[i] })
	t.sequences = f.Levels
	for i := range t.subjects {
		t.subjects[i].sequence = f.Codes[i]
	}
}

// spellOrders spells each subject's sequence. A subject who missed a period gets
// that of the subjects with the same label, or the only complete one that fits.
func (t *trial) spellOrders(group []subject) []string {
	periods := t.periodsOf(group)
	blank := func() order { return slices.Repeat(order{frame.None}, len(periods)) }
	orders := make([]order, len(group))
	byLabel := map[int32]order{}
	for i, s := range group {
		if orders[i] = byLabel[s.sequence]; orders[i] == nil {
			orders[i] = blank()
		}
		if s.sequence != frame.None {
			byLabel[s.sequence] = orders[i]
		}
		for _, record := range s.records {
			orders[i][slices.Index(periods, t.Period.Codes[record])] = t.Treatment.Codes[record]
		}
	}
	distinct := slices.Clone(orders)
	slices.SortFunc(distinct, slices.Compare)
	distinct = slices.CompactFunc(distinct, slices.Equal)
	complete := slices.DeleteFunc(slices.Clone(distinct), func(o order) bool { return slices.Contains(o, frame.None) })
	names := make([]string, len(distinct))
	for i, o := range distinct {
		if slices.Contains(o, frame.None) {
			fitting := slices.DeleteFunc(slices.Clone(complete), func(whole order) bool { return !whole.admits(o) })
			if len(fitting) == 1 {
				o = fitting[0]
			}
		}
		names[i] = t.spell(o)
	}
	labels := make([]string, len(group))
	for i, o := range orders {
		at, _ := slices.BinarySearchFunc(distinct, o, slices.Compare)
		labels[i] = names[at]
	}
	return labels
}

func (t *trial) spell(o order) string {
	parts, separator := make([]string, len(o)), ""
	for period, treatment := range o {
		if treatment != frame.None {
			parts[period] = t.Treatment.Levels[treatment]
		}
		parts[period] = cmp.Or(parts[period], "?")
		if utf8.RuneCountInString(parts[period]) > 1 {
			separator = "-"
		}
	}
	return strings.Join(parts, separator)
}
