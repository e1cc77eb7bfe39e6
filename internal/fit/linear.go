package fit

import (
	"errors"
	"math"
	"slices"

	"tostd/internal/numeric"
)

// design is a linear model with a treatment effect and nuisance effects.
type design interface {
	// on prepares the model for the marked rows. It unmarks those that can say
	// nothing about the treatments or the variance.
	on(use []bool) nuisance
}

// nuisance is the span of the effects other than treatment, on some rows.
type nuisance interface {
	rank() int
	// remove replaces v, which is zero outside the rows, by its residual.
	remove(v []float64)
	// meanReference gives the least-squares mean of y for a treatment effect.
	meanReference(y []float64, effect float64) float64
}

// subset is a design on certain rows. By the Frisch-Waugh-Lovell theorem the
// treatment effect is the slope of y on x once the nuisance is gone from both.
type subset struct {
	use []bool
	nuisance
	// x is the residual of the treatment indicator, and xx its sum of squares,
	// which is 0 if the treatment is confounded.
	x  []float64
	xx float64
	df int
}

// aliased is the residual sum of squares below which a column of zeros and ones
// counts as a linear combination of the other columns.
const aliased = 1e-8

func newSubset(d design, test, use []bool) *subset {
	s := &subset{use: use, nuisance: d.on(use), x: make([]float64, len(use))}
	for i, used := range use {
		if used {
			s.df++
			if test[i] {
				s.x[i] = 1
			}
		}
	}
	s.remove(s.x)
	s.df -= s.rank()
	// The second term allows for rounding in very long columns.
	if s.xx = numeric.Dot(s.x, s.x); s.xx > aliased+1e-16*float64(len(use)) {
		s.df--
	} else {
		s.xx = 0
	}
	return s
}

func (s *subset) solve(y []float64) (effect float64, residual []float64) {
	residual = make([]float64, len(y))
	for i, used := range s.use {
		if used {
			residual[i] = y[i]
		}
	}
	s.remove(residual)
	if s.xx > 0 {
		effect = numeric.Dot(s.x, residual) / s.xx
		subtract(residual, effect, s.x)
	}
	return effect, residual
}

// leastSquares fits each outcome. Outcomes with the same gaps share the work.
func leastSquares(d design, test []bool, outcomes [][]float64) (Result, error) {
	m := len(outcomes)
	r := Result{Outcomes: make([]Outcome, m), Correlation: Identity(m), SameRows: true}
	subsets, residuals := make([]*subset, m), make([][]float64, m)
	for j, y := range outcomes {
		if !hasBoth(test, y) {
			return Result{}, &Error{j, ErrOneTreatment}
		}
		if k := slices.IndexFunc(outcomes[:j], func(other []float64) bool { return sameGaps(y, other) }); k >= 0 {
			subsets[j] = subsets[k]
		} else {
			subsets[j] = newSubset(d, test, present(y))
		}
		var err error
		if r.Outcomes[j], residuals[j], err = subsets[j].fit(y); err != nil {
			return Result{}, &Error{j, err}
		}
	}
	for j, a := range subsets {
		for k, b := range subsets[:j] {
			var rho float64
			if a == b || slices.Equal(a.use, b.use) {
				rho = cosine(residuals[j], residuals[k])
			} else {
				// An estimate is x·y/x·x, so two of them correlate as their
				// errors do, times the cosine between their x.
				r.SameRows = false
				rho = cosine(a.x, b.x) * errorCorrelation(d, test, outcomes[j], outcomes[k])
			}
			r.Correlation[j][k], r.Correlation[k][j] = rho, rho
		}
	}
	if !r.SameRows {
		r.repair()
	}
	return r, nil
}

func (s *subset) fit(y []float64) (Outcome, []float64, error) {
	switch {
	case s.xx == 0:
		return Outcome{}, nil, ErrConfounded
	case s.df < 1:
		return Outcome{}, nil, ErrNoDF
	}
	effect, residual := s.solve(y)
	variance := numeric.Dot(residual, residual) / float64(s.df)
	return Outcome{
		Estimate:      effect,
		SE:            math.Sqrt(variance / s.xx),
		DF:            float64(s.df),
		Variance:      variance,
		MeanReference: s.meanReference(y, effect),
	}, residual, checkVariance(variance, y)
}

// errorCorrelation refits two outcomes on the rows that have both. Pairing the
// residuals of their separate fits would shrink the correlation towards zero,
// and so raise α*.
func errorCorrelation(d design, test []bool, y, z []float64) float64 {
	s := newSubset(d, test, present(y, z))
	if s.df < 1 {
		return 0
	}
	_, first := s.solve(y)
	_, second := s.solve(z)
	return cosine(first, second)
}

func hasBoth(test []bool, y []float64) bool {
	var inTest, inReference bool
	for i, v := range y {
		if !math.IsNaN(v) {
			inTest, inReference = inTest || test[i], inReference || !test[i]
			if inTest && inReference {
				return true
			}
		}
	}
	return false
}

func sameGaps(y, z []float64) bool {
	return slices.EqualFunc(y, z, func(a, b float64) bool { return math.IsNaN(a) == math.IsNaN(b) })
}

// failedOutcome returns the error as an *Error if it has the given cause.
func failedOutcome(err, cause error) *Error {
	if failure, ok := errors.AsType[*Error](err); ok && failure.Err == cause {
		return failure
	}
	return nil
}
