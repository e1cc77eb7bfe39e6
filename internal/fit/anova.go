package fit

import (
	"slices"

	"gonum.org/v1/gonum/mathext"

	"tostd/internal/numeric"
	"tostd/internal/result"
)

// residualFit is what a model leaves unexplained.
type residualFit struct {
	ss float64
	df int
}

func (s *subset) residuals(y []float64) residualFit {
	_, residual := s.solve(y)
	return residualFit{numeric.Dot(residual, residual), s.df}
}

func (r residualFit) variance() result.Number {
	if r.df < 1 {
		return result.NoNumber()
	}
	return result.Number(r.ss / float64(r.df))
}

// over gives the part of r that a fuller model explains.
func (r residualFit) over(fuller residualFit) residualFit {
	return residualFit{max(0, r.ss-fuller.ss), r.df - fuller.df}
}

// anovaTable collects the rows of a result.ANOVA.
type anovaTable []result.Term

// add tests an effect against an error term. An effect without df has no row.
func (t *anovaTable) add(source string, effect, against residualFit) {
	if effect.df < 1 {
		return
	}
	term := result.Term{Source: source, DF: effect.df, SS: result.Number(effect.ss), F: effect.variance() / against.variance(), P: result.NoNumber()}
	if term.F.Exists() {
		// The upper tail of F, without a subtraction from 1.
		a, b := float64(effect.df), float64(against.df)
		term.P = result.Number(mathext.RegIncBeta(b/2, a/2, b/(b+a*float64(term.F))))
	}
	*t = append(*t, term)
}

// finish adds the residual, and leaves the other variances to the caller.
func (t anovaTable) finish(residual residualFit) *result.ANOVA {
	t.add("Residual", residual, residualFit{})
	none := result.NoNumber()
	return &result.ANOVA{Terms: t, Residual: residual.variance(), Between: none, WithinTest: none, WithinReference: none}
}

// fullModel fits y, and gives the treatment's sum of squares and the residual.
func fullModel(d design, test []bool, y []float64) (s *subset, treatment, residual residualFit, err error) {
	if !hasBoth(test, y) {
		return nil, treatment, residual, ErrOneTreatment
	}
	s = newSubset(d, test, present(y))
	o, _, err := s.fit(y)
	return s, residualFit{o.Estimate * o.Estimate * s.xx, 1}, residualFit{o.Variance * o.DF, s.df}, err
}

// ANOVA gives the type III sums of squares of
//
//	group + sequence + sequence×group + subject(sequence×group) + period(group) + treatment
//
// less the terms that have no df. The first three are tested against the subjects.
// A subject with a single value counts in those four terms, as in SAS's PROC GLM.
func (c *Crossover) ANOVA(y []float64) (*result.ANOVA, error) {
	full, treatment, residual, err := fullModel(c, c.Test, y)
	if err != nil {
		return nil, err
	}
	layout, err := newCellLayout(c, y)
	if err != nil {
		return nil, err
	}
	withoutSubjects, weight := layout.withoutSubjects()
	subjects := withoutSubjects.over(residual)

	var table anovaTable
	group, sequence, interaction := layout.effects(full)
	table.add("Group", group, subjects)
	table.add("Sequence", sequence, subjects)
	table.add("Sequence × group", interaction, subjects)
	for i := range table {
		table[i].BetweenSubjects = true
	}
	subjectName, periodName := layout.names()
	table.add(subjectName, subjects, residual)
	onePeriod := &Crossover{Subjects: c.Subjects, Period: make([]int32, len(y)), Test: c.Test}
	table.add(periodName, newSubset(onePeriod, c.Test, present(y)).residuals(y).over(residual), residual)
	table.add("Treatment", treatment, residual)

	a := table.finish(residual)
	// Henderson's method III: the subjects' SS has the expectation df·σ²w + weight·σ²b.
	a.Between = (subjects.variance() - a.Residual) * result.Number(float64(subjects.df)/weight)
	a.WithinTest, a.WithinReference = c.withinVariance(y, true), c.withinVariance(y, false)
	return a, nil
}

// withinVariance fits subject and period to the values under one treatment.
func (c *Crossover) withinVariance(y []float64, test bool) result.Number {
	use := present(y)
	for i := range use {
		use[i] = use[i] && c.Test[i] == test
	}
	return newSubset(c, c.Test, use).residuals(y).variance()
}

// CovariateTerm is a run of Parallel.Covariates that are tested together.
type CovariateTerm struct {
	Name      string
	From, End int
}

// ANOVA gives the type III sums of squares of the covariates and the treatment,
// with one variance for both arms.
func (p *Parallel) ANOVA(y []float64, terms []CovariateTerm) (*result.ANOVA, error) {
	_, treatment, residual, err := fullModel(p, p.Test, y)
	if err != nil {
		return nil, err
	}
	var table anovaTable
	for _, term := range terms {
		without := &Parallel{p.Test, slices.Concat(p.Covariates[:term.From], p.Covariates[term.End:])}
		table.add(term.Name, newSubset(without, p.Test, present(y)).residuals(y).over(residual), residual)
	}
	table.add("Treatment", treatment, residual)
	return table.finish(residual), nil
}

// Contrast gives the outcome's t interval at a one-sided level.
func (o Outcome) Contrast(level float64) *result.Contrast {
	reach := numeric.StudentCritical(level, o.DF) * o.SE
	return &result.Contrast{
		Estimate: result.Number(o.Estimate), Lower: result.Number(o.Estimate - reach), Upper: result.Number(o.Estimate + reach),
		Confidence: result.Number(1 - 2*level),
	}
}
