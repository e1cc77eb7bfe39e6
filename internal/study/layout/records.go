package layout

import (
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/nca"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// MaxTreatments is far above any real study; more means a wrong column.
const MaxTreatments = 64

// Records is a study with one record for each subject in each period. Every
// record has a subject, and, but for the differences layout, a treatment.
type Records struct {
	Subject, Treatment, Period, Sequence, Group frame.Factor
	// GroupGiven says that --column named the group, which is then no sequence.
	GroupGiven bool

	Outcomes   []Measure
	Covariates []Measure
	// Logarithms has an entry for each outcome under --scale logged.
	Logarithms []Logarithm
	// Screen is the measure of --screen-outliers, or nil.
	Screen *Measure
	// Described is nil unless it was asked for.
	Described []Described
	// Profiles is nil except in the concentrations layout.
	Profiles *result.Profiles

	Excluded []result.Exclusion
	Ignored  []string
	Checks   []check.Finding

	plan     *Plan
	block    *frame.Block
	describe bool
	// row is each record's row of the block; slot its place in Plan.labels.
	row, slot []int32
	// carriedOver names the records that --predose exclude will leave out.
	carriedOver []nca.Labels
	// chosen has the column that was detected for each role, or "".
	chosen [vocab.Outcome]string
	// derived says that the treatments were read from the sequences.
	derived bool
}

// Len counts the records.
func (r *Records) Len() int { return len(r.row) }

// Row gives a record's row number in the file.
func (r *Records) Row(record int32) int64 { return r.block.Rows[r.row[record]] }

// Raise adds a finding that holds for every comparison of the study.
func (r *Records) Raise(f check.Finding) { r.Checks = append(r.Checks, f) }

// Records reads one study, and with describe its further parameters too.
func (p *Plan) Records(b *frame.Block, describe bool) (*Records, error) {
	r := &Records{plan: p, block: b, describe: describe, row: make([]int32, len(b.Rows)), GroupGiven: p.roles[vocab.Group].given}
	for i := range r.row {
		r.row[i] = int32(i)
	}
	if err := r.readLabels(); err != nil {
		return nil, err
	}
	if p.Name == Wide {
		if err := r.unfold(); err != nil {
			return nil, err
		}
	}
	read := r.readColumns
	switch p.Name {
	case Parameters:
		read = r.pivot
	case Concentrations:
		read = r.readSamples
	}
	if err := read(); err != nil {
		return nil, err
	}
	for _, column := range p.covariates {
		r.Covariates = append(r.Covariates, r.measure(p.names[column], []int{column}))
	}
	if err := r.dropNonData(); err != nil {
		return nil, err
	}
	if !p.has(vocab.Subject) {
		r.noteUnevenColumns()
		r.noteMeanRow()
		r.orderByValues()
	}
	r.Ignored = append(r.Ignored, p.leftOver...)
	r.excludeCarriedOver()
	r.noteAnnotations()
	r.noteUnnumbered()
	if p.Name == Concentrations {
		return r, r.derive()
	}
	return r, nil
}

func (r *Records) labels() [5]*frame.Factor {
	return [...]*frame.Factor{&r.Subject, &r.Treatment, &r.Period, &r.Sequence, &r.Group}
}

func (r *Records) readLabels() error {
	p := r.plan
	if err := p.CheckOneStudy(r.block); err != nil {
		return err
	}
	if keys := p.StudyColumns(); len(keys) > 0 && !p.roles[vocab.Study].given {
		r.chosen[vocab.Study] = p.names[keys[0]]
	}
	for i, f := range r.labels() {
		role := vocab.Subject + vocab.Role(i)
		if p.Name == Differences && role != vocab.Subject {
			r.Ignored = append(r.Ignored, frame.Pick(p.names, p.roles[role].columns)...)
			continue
		}
		var err error
		if *f, err = r.factor(role); err != nil {
			return err
		}
	}
	r.Sequence, r.Group = r.Sequence.FoldCase(), r.Group.FoldCase()
	if !p.has(vocab.Subject) {
		r.numberSubjects()
	}
	if p.Name == Wide || (p.has(vocab.Treatment) && !p.treatmentFromArm) || sides(&r.Treatment) >= 2 || p.typedIn(&r.Treatment) > 0 {
		return nil
	}
	switch {
	case p.followsSequence() && r.deriveTreatments():
	case p.Name == Differences || p.NCA.ListOnly:
	case !p.treatmentFromArm || !r.Treatment.Present():
		return r.unknownTreatments()
	case p.Reference == "":
		return fmt.Errorf("no treatment column was found: if column %s (%s) holds the treatments, name the reference with --reference; "+
			"otherwise give --column treatment=NAME", frame.Quote(r.Treatment.Name), frame.List(r.Treatment.Levels))
	}
	return nil
}

func (r *Records) readColumns() error { return r.readVariables(r.plan.variables) }

func (r *Records) readVariables(variables []variable) error {
	measures := make([]Measure, len(variables))
	measure := func(i int) Measure {
		if measures[i].Name == "" {
			measures[i] = r.measure(variables[i].name, variables[i].columns)
			measures[i].Logged, measures[i].Family = variables[i].Logged, variables[i].Family
		}
		return measures[i]
	}
	chosen, screen, err := r.chooseOutcomes(variables, measure)
	if err != nil {
		return err
	}
	r.adopt(chosen, screen, measure)
	r.Described = r.listDescribed(variables, chosen, func(i int) (Measure, error) { return measure(i), nil })
	return nil
}

func (r *Records) adopt(chosen []int, screen int, measure func(int) Measure) {
	r.Outcomes = make([]Measure, len(chosen))
	for j, i := range chosen {
		r.Outcomes[j] = measure(i)
	}
	if screen >= 0 {
		r.Screen = new(measure(screen))
	}
}

// keep narrows the study to some of its records.
func (r *Records) keep(records []int32) {
	for _, f := range r.labels() {
		*f = f.Select(records)
	}
	r.row = frame.Pick(r.row, records)
	for _, measures := range [][]Measure{r.Outcomes, r.Covariates} {
		for j := range measures {
			measures[j].keep(records)
		}
	}
	for j := range r.Described {
		r.Described[j].keep(records)
	}
	if r.Screen != nil {
		r.Screen.keep(records)
	}
}

// GroupIsSequence takes the group column for the sequence.
func (r *Records) GroupIsSequence() {
	r.Sequence, r.Group = r.Group, frame.Factor{}
	r.chosen[vocab.Sequence], r.chosen[vocab.Group] = r.chosen[vocab.Group], ""
}

// Ignore gives up the period, sequence or group column.
func (r *Records) Ignore(role vocab.Role) {
	f := r.labels()[role-vocab.Subject]
	inUse := f.Name == r.Treatment.Name || slices.ContainsFunc(r.Covariates, func(m Measure) bool { return m.Name == f.Name })
	if f.Codes != nil && !inUse {
		r.Ignored = append(r.Ignored, f.Name)
	}
	*f, r.chosen[role] = frame.Factor{}, ""
}

// DetectedColumns lists ROLE=NAME for the columns that were recognised.
func (r *Records) DetectedColumns() string {
	var list strings.Builder
	list.Grow(96)
	for role, name := range r.chosen {
		if name == "" {
			continue
		}
		if list.Len() > 0 {
			list.WriteString("; ")
		}
		list.WriteString(vocab.Role(role).String())
		list.WriteByte('=')
		list.WriteString(name)
	}
	return list.String()
}
