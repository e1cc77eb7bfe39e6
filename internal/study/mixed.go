package study

import (
	"errors"
	"fmt"

	"tostd/internal/fit"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/study/layout"
)

// Model says how a crossover's subjects enter the fit.
type Model = fit.Model

// The models.
const (
	ModelFixed         = fit.Fixed
	ModelRandomSubject = fit.RandomSubject
	ModelMixed         = fit.Mixed
)

// Refit fits one outcome under another model, on the same rows. An error is a
// refusal of the study.
func (c *Comparison) Refit(model Model, outcome int) (fit.Outcome, error) {
	s := c.sample
	if s == nil {
		return fit.Outcome{}, errNoSubjects(model, "a summary")
	}
	if err := s.checkCrossover(model); err != nil {
		return fit.Outcome{}, err
	}
	fitted, err := s.matrix.FitMixed(model, s.values[outcome:outcome+1])
	if failure, ok := errors.AsType[*fit.Error](err); ok {
		failure.Outcome = outcome
	}
	if err != nil {
		return fit.Outcome{}, s.explain(err)
	}
	return fitted.Outcomes[0], nil
}

func errNoSubjects(model Model, what string) error {
	return fmt.Errorf("the %s model needs each subject's values under both treatments, which %s does not have: "+
		"supply them, or leave out the setting that asks for this model", model, what)
}

func (s *sample) checkCrossover(model Model) error {
	switch {
	case s.design == designParallel:
		return fmt.Errorf("the %s model is for subjects who take both treatments, but this study is parallel: "+
			"leave out the setting that asks for this model; --variance says whether each arm has its own variance", model)
	case s.layout == layout.Differences:
		return errNoSubjects(model, "a table of differences")
	}
	return nil
}

// fitRandom runs a model with random subjects and names it.
func (s *sample) fitRandom() (fit.Result, error) {
	model := s.options.Model
	if err := s.checkCrossover(model); err != nil {
		return fit.Result{}, err
	}
	effects := "sequence, period and treatment"
	switch {
	case s.design == designPaired:
		effects = "treatment"
	case s.Group.Present():
		effects = "group, sequence within group, period within group and treatment"
	}
	name, random := "a mixed model", "a random effect for subject"
	switch {
	case model == ModelMixed:
		name, random = "FDA's mixed model", "correlated random effects for subject under each treatment; a residual variance for each treatment"
	case s.design == designReplicate || s.design == designPartial:
		name += " (EMA Method B)"
	}
	s.out.Model = name + " with REML and Satterthwaite's df: fixed effects for " + effects + "; " + random
	if len(s.Treatment.Levels) > 2 {
		s.out.Model += "; two treatments at a time"
	}
	return s.matrix.FitMixed(model, s.values)
}

func components(v *fit.Components) *result.Components {
	if v == nil {
		return nil
	}
	return &result.Components{
		Test:       result.TreatmentVariances{Between: numeric.FiniteOrNil(v.BetweenTest), Within: numeric.FiniteOrNil(v.WithinTest), Total: v.TotalTest},
		Reference:  result.TreatmentVariances{Between: numeric.FiniteOrNil(v.BetweenReference), Within: numeric.FiniteOrNil(v.WithinReference), Total: v.TotalReference},
		Covariance: v.Covariance, Minus2REML: v.Minus2REML,
	}
}
