package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

func (t *trial) recogniseCrossover() error {
	hasPeriods := t.Period.Present()
	if n := len(t.Period.Levels); n > maxPeriods {
		return fmt.Errorf("column %s has %d different periods, and at most %d are analysed: name the right column with --column period=NAME",
			frame.Quote(t.Period.Name), n, maxPeriods)
	}
	slot := &t.Period
	if !hasPeriods {
		slot = &t.Treatment
	}
	if err := t.checkRepeats(slot); err != nil {
		if len(t.Period.Levels) == 1 && !t.anySubject(t.repeatsTreatment) {
			return t.pairsOrArms("all rows are of one period")
		}
		return err
	}
	if err := t.settleGroups(); err != nil {
		return err
	}
	if !hasPeriods && !t.Sequence.Present() && t.layout == layout.Wide {
		if err := t.findHiddenSequence(); err != nil {
			return err
		}
		if !t.Sequence.Present() {
			return t.recognisePaired()
		}
	}
	t.mergeSequences()
	for i := range t.subjects {
		var err error
		if t.subjects[i].sequence, err = t.constant(t.subjects[i], &t.Sequence, vocab.Sequence); err != nil {
			return err
		}
	}
	if err := t.checkOccasions(); err != nil {
		return err
	}
	orders := t.orders(&t.Sequence)
	var err error
	if hasPeriods {
		err = t.checkSequences(orders)
	} else {
		err = t.derivePeriods(orders)
	}
	if err != nil {
		return err
	}
	t.noteLonePeriods()
	t.nameSequences(hasPeriods)
	return t.nameCrossover()
}

// findHiddenSequence looks for a wide file's sequences under an unusual name.
// Missing them would make pairs of a crossover, and variance of its period effect.
func (t *trial) findHiddenSequence() error {
	if t.Sequence.Codes != nil {
		t.Raise(check.EmptySequence.Found(frame.Quote(t.Sequence.Name)))
	}
	var doubt error
	for _, f := range t.SequenceCandidates() {
		parsed := 0
		for _, order := range t.orders(&f) {
			if order != nil {
				parsed++
			}
		}
		switch {
		case parsed > 1 && 2*parsed > len(f.Levels):
			t.TakeSequence(f)
			return nil
		case doubt == nil && len(f.Levels) == 2 && vocab.MayHoldOrder(f.Name):
			doubt = fmt.Errorf("column %s (%s) may give the order of the treatments: give --column sequence=%s if so, and --design paired only if the study is no crossover",
				frame.Quote(f.Name), frame.List(f.Levels), frame.Quote(f.Name))
		}
	}
	return doubt
}

// checkOccasions refuses labels such as T1 and T2 where the sequences know only
// T and R: they number a replicate's occasions rather than its products.
func (t *trial) checkOccasions() error {
	namesMore := func(label string) bool { return strings.Trim(strings.ToUpper(label), "TR-/ ") != "" || len(label) < 3 }
	if len(t.Treatment.Levels) == 2 || !t.Sequence.Present() || slices.ContainsFunc(t.Sequence.Levels, namesMore) || t.givesOrder(&t.Sequence) {
		return nil
	}
	return fmt.Errorf("the sequences %s have two treatments, but the labels are %s: if they number the occasions of a replicate, make them T and R; "+
		"if they are different products, give --column sequence=none", frame.List(t.Sequence.Levels), frame.List(t.Treatment.Levels))
}

// constant gives the one label that a subject has in f, or None.
func (t *trial) constant(s subject, f *frame.Factor, role vocab.Role) (int32, error) {
	code, first := int32(frame.None), int32(0)
	for _, record := range s.records {
		switch own := f.Code(int(record)); {
		case own == frame.None || own == code:
		case code == frame.None:
			code, first = own, record
		default:
			return 0, fmt.Errorf("subject %s is in %s %s (row %d) and in %s %s (row %d): correct one; if column %s is no %s, give --column %s=none",
				frame.Quote(s.label), role, frame.Quote(f.Levels[code]), t.Row(first), role, frame.Quote(f.Levels[own]), t.Row(record),
				frame.Quote(f.Name), role, role)
		}
	}
	return code, nil
}

// settleGroups tells dosing groups from sequences that are only called groups.
func (t *trial) settleGroups() error {
	switch {
	case t.Group.Codes == nil:
		return nil
	case t.GroupGiven:
	case t.Sequence.Present():
		if t.Group.Matches(&t.Sequence) {
			t.Ignore(vocab.Group)
		}
	case t.givesOrder(&t.Group), t.Period.Present() && t.groupsSetTreatments():
		t.GroupIsSequence()
	case !t.Period.Present() && len(t.Group.Levels) > 1 && t.layout == layout.Wide:
		return fmt.Errorf("column %s (%s) may hold sequences or dosing groups: give --column sequence=%s for sequences, and --design paired only if the study is no crossover",
			frame.Quote(t.Group.Name), frame.List(t.Group.Levels), t.Group.Name)
	}
	if len(t.Group.Levels) < 2 {
		t.Ignore(vocab.Group)
		return nil
	}
	for i := range t.subjects {
		s := &t.subjects[i]
		var err error
		if s.group, err = t.constant(*s, &t.Group, vocab.Group); err != nil {
			return err
		}
		if s.group == frame.None {
			return fmt.Errorf("subject %s (row %d) has no group in column %s: fill it in, or give --column group=none",
				frame.Quote(s.label), t.Row(s.records[0]), frame.Quote(t.Group.Name))
		}
	}
	slices.SortStableFunc(t.subjects, func(a, b subject) int { return cmp.Compare(a.group, b.group) })
	return nil
}

// groupsSetTreatments reports whether group and period predict the treatment, as
// a sequence would. Real dosing groups predict about half of the rows. The share
// is below 1 so that a mistyped treatment is later refused, not hidden here.
func (t *trial) groupsSetTreatments() bool {
	const share = 0.85
	if len(t.Group.Levels) < 2 {
		return false
	}
	counts := map[[3]int32]int{}
	commonest := map[[2]int32]int{}
	for record, group := range t.Group.Codes {
		period := t.Period.Codes[record]
		cell := [3]int32{group, period, t.Treatment.Codes[record]}
		counts[cell]++
		commonest[[2]int32{group, period}] = max(commonest[[2]int32{group, period}], counts[cell])
	}
	agreeing := 0
	for _, n := range commonest {
		agreeing += n
	}
	return float64(agreeing) >= share*float64(t.Len())
}

func (t *trial) nameCrossover() error {
	var repeated uint64
	most := 0
	for _, s := range t.subjects {
		repeated, most = repeated|t.repeated(s), max(most, len(s.records))
	}
	if repeated != 0 && most == 2 && !t.Sequence.Present() && t.options.Design == "" {
		s := t.subjects[slices.IndexFunc(t.subjects, t.repeatsTreatment)]
		return fmt.Errorf("subject %s (rows %d and %d) has treatment %s in both periods: correct it, or give --design replicate if that was the plan",
			frame.Quote(s.label), t.Row(s.records[0]), t.Row(s.records[1]), frame.Quote(t.Treatment.Label(int(s.records[0]))))
	}
	switch {
	case len(t.Treatment.Levels) > 2:
		t.design = designCrossover
	case repeated == 0b11:
		t.design = designReplicate
	case repeated != 0:
		t.design = designPartial
	case len(t.Period.Levels) <= 2 || len(t.sequences) <= 2:
		t.design = design2x2
	default:
		t.design = designCrossover
	}
	return nil
}
