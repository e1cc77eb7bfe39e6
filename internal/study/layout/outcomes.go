package layout

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// variable is a candidate for an outcome: a column, a set of wide columns with
// -1 where a treatment has none, or a parameter.
type variable struct {
	name string
	vocab.Measure
	columns []int
	// interval tells apart the variables of one parameter, and ends their names.
	interval string
}

func names(variables []variable) []string {
	list := make([]string, len(variables))
	for i, v := range variables {
		list[i] = v.name
	}
	return list
}

func (p *Plan) findVariables() error {
	switch p.Name {
	case Wide:
		return p.findWideVariables()
	case Parameters, Concentrations:
		return nil
	}
	for i, name := range p.names {
		if !p.hasRole(i) && !slices.Contains(p.covariates, i) {
			p.variables = append(p.variables, variable{name: name, Measure: vocab.Classify(name), columns: []int{i}})
		}
	}
	return nil
}

// wanted gives the variables whose values must be seen to choose the outcomes.
func (p *Plan) wanted(variables []variable) ([]int, error) {
	switch p.Name {
	case Summary:
		return where(variables, func(v variable) bool {
			number, _ := vocab.MatrixColumn(v.name)
			return number > 0
		}), nil
	case Parameters, Concentrations:
		return nil, nil
	}
	chosen, screen, err := p.asked(variables)
	if chosen == nil {
		chosen = p.shortlist(variables)
	}
	if screen >= 0 {
		chosen = append(chosen, screen)
	}
	for _, v := range frame.Pick(variables, chosen) {
		chosen = append(chosen, p.unlogged(variables, v)...)
	}
	return chosen, err
}

// HasOutcomes reports whether the header leaves room for an outcome. A listing of
// concentrations by time, which a workbook often has beside its parameters, does not.
func (p *Plan) HasOutcomes() bool {
	wanted, _ := p.wanted(p.variables)
	isExposure := func(i int) bool { return p.variables[i].Kind != vocab.Other }
	// Nor does a randomisation list, which has sequences and periods too.
	isSchedule := p.Name != Parameters && (p.byPeriod || (p.followsSequence() && !p.treatmentFromArm))
	if p.Outcomes == nil && (isSchedule || (p.Name == Subjects && slices.ContainsFunc(p.names, vocab.IsSamplingTime))) {
		return slices.ContainsFunc(wanted, isExposure)
	}
	if p.Name == Parameters && slices.ContainsFunc(p.names, vocab.IsConcentrationCode) {
		return false
	}
	return len(wanted) > 0 || p.Name == Parameters || p.Name == Summary
}

// asked finds the variables that --outcomes and --screen-outliers name.
func (p *Plan) asked(variables []variable) (outcomes []int, screen int, err error) {
	if p.Outcomes == nil && p.Screen == "" {
		return nil, -1, nil
	}
	noun := "column"
	if p.Name != Subjects {
		noun = "outcome"
	}
	all := names(variables)
	if outcomes, err = FindOutcomes(p.Outcomes, noun, all); err != nil || p.Screen == "" {
		return outcomes, -1, err
	}
	if screen, err = FindOne("--screen-outliers", p.Screen, noun, all); err != nil {
		return nil, -1, err
	}
	return outcomes, screen, nil
}

// FindOutcomes gives the names that --outcomes means, in its order.
func FindOutcomes(typed []string, noun string, all []string) ([]int, error) {
	var found []int
	for len(typed) > 0 {
		parts := commaParts(typed, all)
		name := strings.Join(typed[:parts], ",")
		typed = typed[parts:]
		i, err := FindOne("--outcomes", name, noun, all)
		if err != nil {
			return nil, err
		}
		if slices.Contains(found, i) {
			return nil, fmt.Errorf("--outcomes names %s twice: leave one out", frame.Quote(all[i]))
		}
		found = append(found, i)
	}
	return found, nil
}

// commaParts counts how many of the typed names make up the first outcome. It is
// more than one for a name such as "Cmax,ss", which was split at its comma.
func commaParts(typed, all []string) int {
	hasComma := func(name string) bool { return strings.Contains(name, ",") }
	if !slices.ContainsFunc(all, hasComma) {
		return 1
	}
	for parts := len(typed); parts > 1; parts-- {
		if slices.ContainsFunc(frame.Pick(all, vocab.Find(strings.Join(typed[:parts], ","), all)), hasComma) {
			return parts
		}
	}
	return 1
}

func where(variables []variable, accept func(variable) bool) []int {
	found := make([]int, 0, len(variables))
	for i, v := range variables {
		if accept(v) {
			found = append(found, i)
		}
	}
	return found
}

// shortlist gives the variables that their names allow to be default outcomes.
func (p *Plan) shortlist(variables []variable) []int {
	if p.Name == Differences {
		return where(variables, func(v variable) bool { return v.Kind != vocab.RowIndex && !slices.ContainsFunc(v.columns, p.isFlag) })
	}
	list := where(variables, func(v variable) bool {
		return v.Kind == vocab.Primary || v.Kind == vocab.Variant || v.Kind == vocab.Unsure
	})
	if len(list) == 0 {
		list = where(variables, func(v variable) bool { return v.Kind == vocab.Other && !slices.ContainsFunc(v.columns, p.isFlag) })
	}
	// Where a quantity comes both plain and logged, --scale says which is meant.
	return slices.DeleteFunc(list, func(i int) bool {
		v := variables[i]
		return v.Logged != p.Logged && slices.ContainsFunc(variables, func(other variable) bool {
			return other.Logged == p.Logged && (other.Family == v.Family || (v.Logged && mayBeLogOf(v, other)))
		})
	})
}

// content is what a variable's cells hold in one study.
type content struct {
	numbers, texts int
	// counting marks whole numbers that are all different and leave no gap.
	counting bool
	positive bool
}

func (r *Records) inspect(m Measure, closely bool) content {
	var c content
	var seen []float64
	for i := range r.size(&m) {
		x, ok := r.Number(&m, i)
		switch {
		case !ok:
			c.texts++
		case math.IsNaN(x):
		case !closely:
			return content{numbers: 1}
		default:
			seen = append(seen, x)
		}
	}
	slices.Sort(seen)
	c.numbers, c.counting, c.positive = len(seen), len(seen) > 3, len(seen) > 0 && seen[0] > 0
	for i, x := range seen {
		c.counting = c.counting && x == math.Trunc(seen[0])+float64(i)
	}
	return c
}

// chooseOutcomes settles which variables are analysed, and reports the others
// as ignored. measure gives a variable's cells.
func (r *Records) chooseOutcomes(variables []variable, measure func(int) Measure) (chosen []int, screen int, err error) {
	if chosen, screen, err = r.plan.asked(variables); err == nil && chosen == nil {
		chosen, err = r.defaultOutcomes(variables, measure)
	}
	if err != nil {
		return nil, 0, err
	}
	if len(chosen) > MaxOutcomes {
		return nil, 0, TooManyOutcomes(len(chosen))
	}
	for i, v := range variables {
		if !slices.Contains(chosen, i) {
			r.Ignored = append(r.Ignored, v.name)
		}
	}
	for _, i := range chosen {
		if err := r.checkUnits(variables[i], measure(i)); err != nil {
			return nil, 0, err
		}
		if r.plan.Logged {
			r.Logarithms = append(r.Logarithms, r.describeLogarithm(variables, i, measure))
		}
	}
	if screen >= 0 && !slices.Contains(chosen, screen) {
		if err := r.checkUnits(variables[screen], measure(screen)); err != nil {
			return nil, 0, err
		}
	}
	r.noteCompanions(variables, chosen, measure)
	return chosen, screen, r.checkNames(frame.Pick(variables, chosen))
}

// MaxOutcomes is the most that the engine takes.
const MaxOutcomes = 32

// TooManyOutcomes is the refusal of a study with more than MaxOutcomes.
func TooManyOutcomes(n int) error {
	return fmt.Errorf("there are %d outcomes, and at most %d can be tested together: choose some with --outcomes", n, MaxOutcomes)
}

func (r *Records) defaultOutcomes(variables []variable, measure func(int) Measure) ([]int, error) {
	p := r.plan
	chosen := make([]int, 0, len(variables))
	for _, i := range r.narrowToPrimary(variables, p.shortlist(variables)) {
		v := variables[i]
		exposure := v.Kind == vocab.Primary || v.Kind == vocab.Variant
		c := r.inspect(measure(i), !exposure)
		switch {
		case c.numbers+c.texts == 0 && (exposure || p.Name == Differences):
			r.Raise(check.EmptyOutcome.Found(frame.Quote(v.name)))
		case v.Kind == vocab.Auxiliary && c.positive && !v.Kinetic:
			// Among differences, an age or a weight shows by never being negative.
		case exposure || (c.numbers > 0 && !c.counting):
			chosen = append(chosen, i)
		}
	}
	if len(variables) == 0 {
		return nil, fmt.Errorf("the columns %s only label the rows, and none has values to analyse: see that this is the file with the results", frame.List(p.names))
	}
	if len(chosen) == 0 {
		return nil, fmt.Errorf("no AUC, Cmax or other measurement with values was found among %s: name the outcomes with --outcomes",
			frame.List(names(variables)))
	}
	if p.Name == Differences {
		return chosen, nil
	}
	candidates := frame.Pick(variables, chosen)
	chosen = slices.DeleteFunc(chosen, func(i int) bool {
		return variables[i].Kind == vocab.Variant && slices.ContainsFunc(candidates, func(v variable) bool {
			return v.Kind == vocab.Primary && v.Family == variables[i].Family
		})
	})
	for _, v := range candidates {
		switch {
		case v.Logged && !p.Logged:
			return nil, fmt.Errorf("%s seems to hold logarithms, and there is no plain column beside it: give --scale logged if they are natural ones, "+
				"or supply the plain values (found %s)", frame.Quote(v.name), frame.List(names(candidates)))
		case len(candidates) == 1:
		case v.Kind == vocab.Other:
			return nil, fmt.Errorf("there is no AUC or Cmax, and more than one measurement (%s): name the outcomes with --outcomes",
				frame.List(names(candidates)))
		case v.Kind == vocab.Unsure:
			return nil, fmt.Errorf("%s may or may not be an AUC or a Cmax to test: name the outcomes with --outcomes (found %s)",
				frame.Quote(v.name), frame.List(names(candidates)))
		case v.Logged != candidates[0].Logged:
			return nil, fmt.Errorf("some of %s seem to hold logarithms and some not: name outcomes of one scale with --outcomes",
				frame.List(names(candidates)))
		}
	}
	if v := candidates[0]; v.Kind == vocab.Other && (v.Topic == vocab.NoTopic || v.Topic >= vocab.Baseline) {
		r.Raise(check.UnusualOutcome.Found(frame.Quote(v.name)))
	}
	r.noteAbsentExposure(variables, candidates)
	return chosen, nil
}

// narrowToPrimary applies --outcome-set primary to some of the variables.
func (r *Records) narrowToPrimary(variables []variable, listed []int) []int {
	if !r.plan.PrimaryOnly {
		return listed
	}
	primary, lacking := vocab.PrimaryOutcomes(names(frame.Pick(variables, listed)))
	if lacking != "" {
		r.Raise(check.NoPrimaryOutcome.Found(lacking))
	}
	return frame.Pick(listed, primary)
}

// noteAbsentExposure warns when there is an AUC but no Cmax, or the reverse, and
// the other may be there under a name that is not known.
func (r *Records) noteAbsentExposure(variables, chosen []variable) {
	peaks := 0
	for _, v := range chosen {
		if v.Family == "cmax" {
			peaks++
		}
	}
	absent := "Cmax"
	switch {
	case chosen[0].Kind == vocab.Other || chosen[0].Kind == vocab.Unsure || (peaks > 0 && peaks < len(chosen)):
		return
	case peaks > 0:
		absent = "AUC"
	}
	isAnnotation := func(column int) bool {
		return r.plan.isAnnotation(column) || slices.ContainsFunc(r.plan.units, func(u unitColumn) bool { return u.column == column })
	}
	unknown := where(variables, func(v variable) bool {
		return (v.Kind == vocab.Other && v.Topic < vocab.Baseline && !v.Logged && !slices.ContainsFunc(v.columns, isAnnotation)) || strings.HasPrefix(v.Family, strings.ToLower(absent))
	})
	if len(unknown) > 0 {
		r.Raise(check.UnrecognisedOutcome.Found(absent, frame.List(names(frame.Pick(variables, unknown)))))
	}
}

func (r *Records) checkNames(chosen []variable) error {
	for i, v := range chosen {
		for _, earlier := range chosen[:i] {
			switch {
			case earlier.name == v.name:
				return fmt.Errorf("two columns are named %s: rename or remove one", frame.Quote(v.name))
			case earlier.Family == v.Family && earlier.interval == v.interval && r.plan.Outcomes == nil && r.plan.Name != Differences:
				r.Raise(check.DuplicateOutcome.Found(frame.Quote(earlier.name), frame.Quote(v.name)))
			}
		}
	}
	return nil
}
