package study

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

// trial is a study's records with their treatments and design recognised.
type trial struct {
	*layout.Records
	options    *Options
	layout     string
	keepDetail bool
	lastOrders *atomic.Pointer[parsedSequences]

	design    string
	reference int32
	tests     []int32
	// subjects are in the order of their groups, then of their labels.
	subjects []subject
	// periodNumbers has the number in each period's label, in rising order; nil
	// unless all have one.
	periodNumbers []int
	// sequences names what subject.sequence counts.
	sequences []string
}

type subject struct {
	label string
	// records are in the order of their periods, then of their treatments.
	records         []int32
	group, sequence int32
}

func (t *trial) recognise() error {
	if t.layout == layout.Differences {
		return t.recogniseDifferences()
	}
	if err := t.findTreatments(); err != nil {
		return err
	}
	t.numberPeriods()
	t.listSubjects()
	var err error
	switch wanted := t.options.Design; {
	case wanted == designParallel || (wanted == "" && !t.anySubject(func(s subject) bool { return len(s.records) > 1 })):
		return t.recogniseParallel()
	case wanted == designPaired:
		err = t.recognisePaired()
	default:
		err = t.recogniseCrossover()
	}
	if err != nil {
		return err
	}
	return cmp.Or(t.checkSplitSubjects(), t.checkSettings())
}

func (t *trial) checkSettings() error {
	wanted := t.options.Design
	fits := wanted == "" || wanted == t.design || (wanted == designReplicate && t.design == designPartial) ||
		(wanted == designCrossover && t.design != designPaired) || (wanted == design2x2 && t.design == designCrossover && len(t.Treatment.Levels) > 2 && len(t.Period.Levels) == 2)
	switch {
	case !fits:
		return fmt.Errorf("--design is %s, but the data are those of a %s design (sequences %s): correct the setting, or leave it out",
			wanted, t.design, frame.List(t.sequences))
	case len(t.Covariates) > 0:
		return fmt.Errorf("--covariate is for parallel designs; in this %s design the subject effects already absorb it: leave it out", t.design)
	}
	return nil
}

func (t *trial) anySubject(accept func(subject) bool) bool {
	return slices.ContainsFunc(t.subjects, accept)
}

// listSubjects sorts the records by counting, which keeps the time linear.
func (t *trial) listSubjects() {
	t.subjects = make([]subject, len(t.Subject.Levels))
	counts := make([]int32, len(t.subjects))
	for _, code := range t.Subject.Codes {
		counts[code]++
	}
	room := make([]int32, t.Len())
	for i, n := range counts {
		t.subjects[i], room = subject{label: t.Subject.Levels[i], records: room[:0:n]}, room[n:]
	}
	for record, code := range t.Subject.Codes {
		t.subjects[code].records = append(t.subjects[code].records, int32(record))
	}
	t.sortRecords()
}

func (t *trial) sortRecords() {
	compare := func(a, b int32) int {
		if d := t.Period.Code(int(a)) - t.Period.Code(int(b)); d != 0 {
			return int(d)
		}
		return cmp.Or(int(t.Treatment.Code(int(a))-t.Treatment.Code(int(b))), int(a-b))
	}
	for _, s := range t.subjects {
		slices.SortFunc(s.records, compare)
	}
}

// checkRepeats refuses a subject with two records that share a label of f, by
// which the records must be sorted.
func (t *trial) checkRepeats(f *frame.Factor) error {
	for _, s := range t.subjects {
		for i, record := range s.records[1:] {
			if f.Code(int(record)) == f.Code(int(s.records[i])) {
				return t.Repeated(s.records[i], record)
			}
		}
	}
	return nil
}

// dropPeriods leaves each subject's records to be told apart by treatment.
func (t *trial) dropPeriods() error {
	t.Ignore(vocab.Period)
	t.sortRecords()
	return t.checkRepeats(&t.Treatment)
}

func (t *trial) recogniseDifferences() error {
	t.design, t.tests = designPaired, []int32{0}
	t.listSubjects()
	return cmp.Or(t.checkRepeats(&t.Treatment), t.checkSettings())
}

func (t *trial) recognisePaired() error {
	t.design = designPaired
	if t.Period.Present() {
		if err := t.checkRepeats(&t.Period); err != nil && len(t.Period.Levels) > 1 {
			return err
		}
		if t.anySubject(t.repeatsTreatment) {
			return errors.New("--design is paired, but some subjects have a treatment in more than one period: leave the setting out")
		}
	}
	t.Ignore(vocab.Sequence)
	t.Ignore(vocab.Group)
	return t.dropPeriods()
}

func (t *trial) repeatsTreatment(s subject) bool { return t.repeated(s) != 0 }

// repeated has a bit set for each treatment that the subject had more than once.
func (t *trial) repeated(s subject) uint64 {
	var seen, again uint64
	for _, record := range s.records {
		bit := uint64(1) << t.Treatment.Codes[record]
		again, seen = again|seen&bit, seen|bit
	}
	return again
}

func (t *trial) recogniseParallel() error {
	t.design = designParallel
	if t.options.Design == "" {
		if len(t.Period.Levels) > 1 || t.givesOrder(&t.Sequence) || t.givesOrder(&t.Group) {
			remedy := ""
			if len(t.Period.Levels) == 1 {
				remedy = "; only if the protocol analyses this period alone, give --design parallel"
			}
			return fmt.Errorf("the periods or sequences are those of a crossover, but each subject in column %s has only one row: "+
				"supply the other rows, or name the right column with --column subject=NAME%s", frame.Quote(t.Subject.Name), remedy)
		}
	}
	for _, s := range t.subjects {
		if first, last := s.records[0], s.records[len(s.records)-1]; t.Period.Code(int(first)) != t.Period.Code(int(last)) {
			return fmt.Errorf("--design is parallel, but subject %s has more than one period (rows %d and %d): leave the setting out; "+
				"if the arms are numbered separately, give --column period=none", frame.Quote(s.label), t.Row(first), t.Row(last))
		}
	}
	if err := t.dropPeriods(); err != nil {
		return err
	}
	isCovariate := slices.ContainsFunc(t.Covariates, func(m layout.Measure) bool { return m.Name == t.Group.Name })
	if len(t.Group.Levels) > 1 && !isCovariate && !t.Group.Matches(&t.Treatment) {
		t.Raise(check.GroupsIgnored.Found(frame.Quote(t.Group.Name)))
	}
	t.Ignore(vocab.Sequence)
	t.Ignore(vocab.Group)
	if len(t.subjects) == t.Len() {
		return nil
	}
	// The arms are numbered separately, so each record is a subject.
	arms := make([]subject, 0, t.Len())
	for _, s := range t.subjects {
		for i, record := range s.records {
			arms = append(arms, subject{label: s.label + " (" + t.Treatment.Label(int(record)) + ")", records: s.records[i : i+1]})
		}
	}
	t.subjects = arms
	return nil
}

// checkSplitSubjects refuses labels such as "S-01" and "S1" whose periods do not
// overlap: as two subjects, both would drop out of the estimate.
func (t *trial) checkSplitSubjects() error {
	most := 0
	for _, s := range t.subjects {
		most = max(most, len(s.records))
	}
	slot := &t.Period
	if !slot.Present() {
		slot = &t.Treatment
	}
	incomplete := map[string]subject{}
	for _, s := range t.subjects {
		if len(s.records) == most {
			continue
		}
		spelling := vocab.SubjectKey(s.label)
		other, found := incomplete[spelling]
		overlap := slices.ContainsFunc(s.records, func(a int32) bool {
			return slices.ContainsFunc(other.records, func(b int32) bool { return slot.Codes[a] == slot.Codes[b] })
		})
		if found && !overlap {
			return fmt.Errorf("subjects %s (row %d) and %s (row %d) seem to be one subject written in two ways: make the labels equal, or clearly different",
				frame.Quote(other.label), t.Row(other.records[0]), frame.Quote(s.label), t.Row(s.records[0]))
		}
		incomplete[spelling] = s
	}
	return nil
}
