// Package layout recognises the columns of a file, and turns a study's rows, in
// any layout of subject data, into one record for each subject and period.
//
// Detect looks only at the header. Whatever depends on values is settled for
// each study alone, so that no study's result depends on its neighbours.
package layout

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"tostd/internal/check"
	"tostd/internal/nca"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// The layouts.
const (
	Subjects    = "subjects"
	Parameters  = "parameters"
	Wide        = "wide"
	Differences = "differences"
	Summary     = "summary"
	// Concentrations has samples by time, from which package nca derives the outcomes.
	Concentrations = "concentrations"
)

// Settings are the options that bear on columns.
type Settings struct {
	Layout, Test, Reference, Screen string
	Outcomes, Covariates            []string
	Where, Exclude                  []string
	Columns                         map[string]string
	Missing                         frame.Missing
	// Logged says that values are logarithms already.
	Logged bool
	// Raw says that no logarithms are taken.
	Raw bool
	// PrimaryOnly narrows the detected outcomes to those of vocab.PrimaryOutcomes.
	PrimaryOnly bool
	NCA         nca.Options
	// Parallel says that the design is known to have one row a subject.
	Parallel bool
	// AlphaGiven says that the level may allow for stages, as the default does not.
	AlphaGiven bool
}

// Plan says how to read the studies of one file. It is safe for concurrent use.
type Plan struct {
	Settings
	// Name is that of the layout.
	Name string
	// Needed lists the columns that results rest on, except StudyColumns. Spare
	// lists the other readable ones, which serve only to explain a refusal or to warn.
	Needed, Spare []int

	header []table.Column
	names  []string
	roles  [vocab.Roles]candidates
	// treatmentFromArm marks a treatment column known only by a name such as "Arm".
	treatmentFromArm bool
	// variables are the candidates for outcomes, except in the parameters layout.
	variables []variable
	// labels are the treatments of the wide layout, and periods their columns of
	// periods, if they have any. With byPeriod it is the other way round.
	labels              []string
	periods, treatments []int
	byPeriod            bool
	// subjectRepeats says that the wide layout has a subject column for each treatment.
	subjectRepeats bool
	// leftOver names the columns that are neither variables nor have a role.
	leftOver []string
	// companions are those of them that noteCompanions looks at.
	companions []variable

	// covariates are the columns of --covariate.
	covariates []int
	rules      []rowRule
	annotations
	units []unitColumn
	// valueTexts and intervals go with the values of the parameters layout.
	valueTexts, intervals []int
	// maybeSequences could hold a wide file's sequences under an unknown name.
	maybeSequences []int

	sampling

	// kinds remembers vocab.Classify for the names of parameters.
	kinds sync.Map
}

func newPlan(header []table.Column, s Settings) *Plan {
	p := &Plan{Settings: s, header: header}
	for i, column := range header {
		p.names = append(p.names, cmp.Or(column.Name, fmt.Sprintf("unnamed column %d", i+1)))
	}
	return p
}

// Detect reads a header. It takes it for concentrations only if the settings say so: see Choose.
func Detect(header []table.Column, s Settings) (*Plan, error) {
	p := newPlan(header, s)
	for _, step := range []func() error{p.claimRoles, p.chooseLayout, p.findAnnotations, p.findVariables, p.findUnits, p.findRules, p.listColumns} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// StudyColumns gives the columns that together name a study.
func (p *Plan) StudyColumns() []int {
	c := p.roles[vocab.Study]
	if c.given {
		return c.columns
	}
	return c.columns[:min(1, len(c.columns))]
}

// Column gives the best column for a role, or -1.
func (p *Plan) Column(role vocab.Role) int {
	if !p.roles[role].found() {
		return -1
	}
	return p.roles[role].columns[0]
}

// ColumnNames gives the header.
func (p *Plan) ColumnNames() []string { return p.names }

// UnusedCriteria warns of columns that seem to set the level or the limits of
// the test, but do not.
func (p *Plan) UnusedCriteria() []check.Finding {
	var unused []string
	for i, name := range p.names {
		if !slices.Contains(p.Needed, i) && (vocab.Alpha.Rank(name) > 0 || (vocab.MayHoldLimit(name) && !p.has(vocab.MarginLower))) {
			unused = append(unused, name)
		}
	}
	if unused == nil {
		return nil
	}
	return []check.Finding{check.UnusedCriteria.Found(frame.List(unused))}
}

func (p *Plan) chooseLayout() error {
	if p.Name = p.Layout; p.Name == "" {
		p.Name = p.guessLayout()
	}
	var required []vocab.Role
	last := vocab.Group
	switch p.Name {
	case Summary:
		clear(p.roles[vocab.Subject:vocab.Outcome])
		required, last = []vocab.Role{vocab.Outcome, vocab.Estimate, vocab.DF}, vocab.Roles-1
	case Parameters:
		required, last = []vocab.Role{vocab.Treatment, vocab.Subject, vocab.Parameter, vocab.Value}, vocab.Value
	case Subjects:
		required = []vocab.Role{vocab.Treatment, vocab.Subject}
		if p.Parallel {
			required = required[:1]
		}
	case Concentrations:
		required, last = []vocab.Role{vocab.Subject, vocab.Treatment}, vocab.Specimen
		if p.NCA.ListOnly {
			required = required[:1]
		}
	case Wide:
		clear(p.roles[vocab.Treatment:vocab.Sequence])
	}
	clear(p.roles[last+1:])
	if slices.Contains(required, vocab.Treatment) {
		p.fallBackOnArms()
	}
	for _, role := range required {
		if !p.has(role) && (role != vocab.Treatment || !p.followsSequence()) {
			return p.lacks(role)
		}
	}
	if p.Name == Concentrations {
		return p.planSampling()
	}
	return nil
}

func (p *Plan) guessLayout() string {
	switch {
	case p.has(vocab.Estimate) && (p.has(vocab.Outcome) || p.has(vocab.DF)) && !p.has(vocab.Subject):
		return Summary
	case !p.has(vocab.Treatment) && (len(p.splitWide(false).labels) >= 2 || p.typedInHeader() || p.splitPeriods().parts != nil):
		return Wide
	case !p.roles[vocab.Treatment].given && p.splitsEveryExposure():
		return Wide
	case p.has(vocab.Parameter, vocab.Value) && !p.namesPeople():
		return Parameters
	}
	return Subjects
}

// namesPeople reports whether a column such as "Name" holds something other than
// parameters, which shows in the header having an AUC or Cmax column of its own.
func (p *Plan) namesPeople() bool {
	return !p.roles[vocab.Parameter].given &&
		slices.ContainsFunc(p.names, func(name string) bool { return vocab.Classify(name).Kind == vocab.Primary })
}

// findAnnotations finds the covariates, and the columns that describe the values.
func (p *Plan) findAnnotations() error {
	if p.Name == Summary {
		return nil
	}
	for _, typed := range p.Covariates {
		column, err := FindOne("--covariate", typed, "column", p.names)
		if err != nil {
			return err
		}
		p.covariates = append(p.covariates, column)
	}
	if p.Name == Parameters {
		p.intervals = vocab.IntervalColumns(p.names)
		if slices.ContainsFunc(p.intervals, func(i int) bool { return p.header[i].Unreadable != "" }) {
			p.intervals = nil
		}
	}
	for i, column := range p.header {
		switch {
		case !p.AlphaGiven && p.isInModel(i) && vocab.IsStage(column.Name):
			p.stages = append(p.stages, i)
		case column.Unreadable != "" || slices.Contains(p.covariates, i):
		case p.Name == Concentrations && p.claimAnnotation(i):
		case p.Name == Parameters && vocab.IsValueText(column.Name):
			p.valueTexts = append(p.valueTexts, i)
		case !p.hasRole(i):
			p.addAnnotation(i)
		}
	}
	return nil
}

func (p *Plan) findLeftOver(used []int) {
	for i, column := range p.header {
		isVariable := slices.ContainsFunc(p.variables, func(v variable) bool { return slices.Contains(v.columns, i) })
		if isVariable || p.hasRole(i) || slices.Contains(used, i) {
			continue
		}
		p.leftOver = append(p.leftOver, p.names[i])
		if column.Unreadable != "" {
			continue
		}
		if p.mayHideSequence() {
			p.maybeSequences = append(p.maybeSequences, i)
		}
		if v := (variable{name: p.names[i], Measure: vocab.Classify(p.names[i]), columns: []int{i}}); v.isCompanion() {
			p.companions = append(p.companions, v)
		}
	}
}

func (p *Plan) listColumns() error {
	used := slices.Concat(p.periods, p.treatments, p.covariates, p.samplingColumns())
	p.findLeftOver(used)
	needed := slices.Concat(used, p.annotationColumns(), p.valueTexts, p.intervals, p.maybeSequences, p.companionColumns())
	for _, u := range p.units {
		needed = append(needed, u.column)
	}
	for _, rule := range p.rules {
		needed = append(needed, rule.column)
	}
	keys := p.StudyColumns()
	needed = append(needed, p.roles[vocab.Study].columns[len(keys):]...)
	for _, c := range p.roles[vocab.Subject:] {
		needed = append(needed, c.columns...)
	}
	wanted, err := p.wanted(p.variables)
	if err != nil {
		return err
	}
	for _, v := range frame.Pick(p.variables, wanted) {
		needed = append(needed, v.columns...)
	}
	for i, column := range p.header {
		switch need, key := slices.Contains(needed, i), slices.Contains(keys, i); {
		case (need || key) && column.Unreadable != "":
			return fmt.Errorf("column %s cannot be read (%s): store it as plain numbers or text, or choose others with --outcomes or --column",
				frame.Quote(column.Name), column.Unreadable)
		case need:
			p.Needed = append(p.Needed, i)
		case column.Unreadable == "" && !key:
			p.Spare = append(p.Spare, i)
		}
	}
	if len(p.Needed) == 0 {
		return fmt.Errorf("no outcome was found among %s: name them with --outcomes", frame.List(p.names))
	}
	return nil
}
