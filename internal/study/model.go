package study

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/fit"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
)

// fit runs the design's model and names it.
func (s *sample) fit(a adjustment) (fit.Result, error) {
	if s.options.Model != ModelFixed {
		return s.fitRandom()
	}
	parallel := fit.Parallel{Test: s.matrix.Test, Covariates: a.columns}
	switch {
	case s.design == designParallel && a.terms != nil:
		s.out.Model = "analysis of covariance with pooled variance: treatment, " + strings.Join(a.terms, ", ")
		return parallel.Pooled(s.values)
	case s.design == designParallel && s.options.Variance == varianceWelch:
		s.out.Model = "Welch t, with unequal variances"
		return parallel.Welch(s.values)
	case s.design == designParallel:
		s.out.Model = "two-sample t, with pooled variance"
		return parallel.Pooled(s.values)
	case s.design == designPaired:
		s.out.Model = "paired t, with no period effect"
	case s.Group.Present():
		s.out.Model = "fixed-effects ANOVA: subject, period within group, treatment"
	default:
		s.out.Model = "fixed-effects ANOVA: subject, period, treatment"
	}
	if len(s.Treatment.Levels) > 2 {
		s.out.Model += "; two treatments at a time"
	}
	if s.design == designReplicate || s.design == designPartial {
		s.out.Model += " (EMA Method A)"
	}
	return s.matrix.Fit(s.values)
}

// explain puts a failed fit in plain words.
func (s *sample) explain(err error) error {
	failure, ok := errors.AsType[*fit.Error](err)
	if !ok {
		return err
	}
	test, reference := frame.Quote(s.out.Test), frame.Quote(s.out.Reference)
	var why string
	switch cause := failure.Err; {
	case cause == fit.ErrOneTreatment:
		why = fmt.Sprintf("has no values left to compare %s with %s: supply both; only if the protocol does not test it, leave it out of --outcomes", test, reference)
	case cause == fit.ErrNoPairs:
		why = fmt.Sprintf("has no subject with values under both %s and %s: check the subject column; only if nobody took both, give --design parallel", test, reference)
	case cause == fit.ErrConfounded && s.design == designParallel:
		why = "has treatment confounded with the covariates, which tell the arms apart: leave out of --covariate the one that does"
	case cause == fit.ErrConfounded && s.Group.Present():
		why = "has treatment confounded with period, since within each group all subjects took the treatments in the same order: " +
			"give --column group=none if the groups were dosed together"
	case cause == fit.ErrConfounded:
		why = "has treatment confounded with period, since all subjects with values took the treatments in the same order: " +
			"see that no sequence is missing; only if the protocol has one fixed order, and assumes no period effect, give --design paired"
	case cause == fit.ErrNoDF:
		why = "has too few subjects with values to estimate a variance: supply more; only if the protocol does not test it, leave it out of --outcomes"
	case cause == fit.ErrZeroVariance:
		why = "has zero variance, so there is nothing to judge a difference by: check that the values are not constant, or copied from one treatment to the other"
	case cause == fit.ErrNotConverged:
		why = "has no REML fit: the mixed model did not converge, as happens when too few subjects have repeated values or some values are copies of others; " +
			"check the data, or analyse them with fixed effects"
	case cause == fit.ErrTooManyEffects:
		why = fmt.Sprintf("has more than the %d sequences and periods, taken together, that a mixed model may have in one group: "+
			"check the sequence column, or analyse it with fixed effects", fit.MaxEffects)
	default:
		why = "has values too large to analyse: rescale them"
	}
	return fmt.Errorf("outcome %s %s", frame.Quote(s.Outcomes[failure.Outcome].Name), why)
}

func (s *sample) report(fitted fit.Result) {
	c := s.out
	c.sample = s
	c.Outcomes, c.Correlation = make([]Outcome, len(s.values)), fitted.Correlation
	counted := make([]bool, len(s.matrix.Subjects))
	for j, f := range fitted.Outcomes {
		o := Outcome{Name: s.Outcomes[j].Name, Estimate: f.Estimate, SE: f.SE, DF: f.DF, ArmDF: f.ArmDF}
		for i, subject := range s.matrix.Subjects {
			if tests, references := s.has(subject, s.values[j]); tests+references > 0 {
				o.N++
				counted[i] = true
			}
		}
		s.describe(&o, f)
		c.Outcomes[j] = o
	}
	s.countSequences(counted)
	s.noteEvaluable()
	c.settleDF(fitted.SameRows)
	if s.options.Model != ModelFixed {
		c.Approximate = true
		c.raise(check.RandomSubjects.Found())
	}
}

// describe adds the means and the CV.
func (s *sample) describe(o *Outcome, f fit.Outcome) {
	test, reference := f.MeanReference+f.Estimate, f.MeanReference
	if s.options.Scale != result.ScaleRaw {
		test, reference = math.Exp(test), math.Exp(reference)
		if o.CVPct = numeric.FiniteOrNil(100 * math.Sqrt(math.Expm1(f.Variance))); o.CVPct != nil {
			o.CVKind = "within-subject"
			if s.design == designParallel {
				o.CVKind = "total"
			}
		}
	}
	if s.layout != layout.Differences {
		o.MeanTest, o.MeanReference = numeric.FiniteOrNil(test), numeric.FiniteOrNil(reference)
	}
	o.Components = components(f.Components)
}

func (s *sample) countSequences(counted []bool) {
	names := s.sequences
	if s.design == designParallel {
		names = []string{s.out.Test, s.out.Reference}
	}
	if names == nil {
		return
	}
	counts := make([]result.SequenceCount, len(names))
	for k, name := range names {
		counts[k].Sequence = name
	}
	for i, subject := range s.matrix.Subjects {
		k := subject.Sequence
		if s.design == designParallel && !s.matrix.Test[i] {
			k = 1
		}
		if counted[i] {
			counts[k].N++
		}
	}
	s.out.Sequences = slices.DeleteFunc(counts, func(c result.SequenceCount) bool { return c.N == 0 })
}
