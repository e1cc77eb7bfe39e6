package fit

import (
	"math"

	"tostd/internal/numeric"
)

// Parallel is a study of two arms, with one row a subject.
type Parallel struct {
	Test []bool
	// Covariates holds further columns of the model, without missing values.
	// Only Pooled uses them.
	Covariates []Covariate
}

// Covariate is a number for each row, or one level of a factor as 0 or 1.
type Covariate []float64

// Pooled fits the model with one variance: the two-sample t-test, or with
// covariates the analysis of covariance.
func (p *Parallel) Pooled(outcomes [][]float64) (Result, error) {
	return leastSquares(p, p.Test, outcomes)
}

// between is an orthonormal basis of the intercept and the covariates.
type between struct {
	test  []bool
	basis [][]float64
}

func (p *Parallel) on(use []bool) nuisance {
	b := &between{test: p.Test}
	b.extend(use, func(int) float64 { return 1 })
	for _, covariate := range p.Covariates {
		b.extend(use, func(i int) float64 { return covariate[i] })
	}
	return b
}

func (b *between) extend(use []bool, value func(row int) float64) {
	v := make([]float64, len(use))
	for i, used := range use {
		if used {
			v[i] = value(i)
		}
	}
	before := math.Sqrt(numeric.Dot(v, v))
	b.remove(v)
	length := math.Sqrt(numeric.Dot(v, v))
	if length <= roundingNoise*before {
		return
	}
	for i := range v {
		v[i] /= length
	}
	b.basis = append(b.basis, v)
}

func (b *between) rank() int { return len(b.basis) }

// remove goes through the basis twice, which keeps Gram-Schmidt accurate.
func (b *between) remove(v []float64) {
	for range 2 {
		for _, q := range b.basis {
			subtract(v, numeric.Dot(q, v), q)
		}
	}
}

// meanReference is the prediction at the average of the covariates.
func (b *between) meanReference(y []float64, effect float64) float64 {
	var a average
	for i, v := range y {
		switch {
		case math.IsNaN(v):
		case b.test[i]:
			a.add(v - effect)
		default:
			a.add(v)
		}
	}
	return a.mean()
}

// arm summarises one outcome in one arm.
type arm struct{ n, mean, variance float64 }

// Welch gives each arm its own variance, with Satterthwaite's df.
func (p *Parallel) Welch(outcomes [][]float64) (Result, error) {
	m := len(outcomes)
	r := Result{Outcomes: make([]Outcome, m), Correlation: Identity(m), SameRows: true}
	arms := make([][2]arm, m)
	for j, y := range outcomes {
		if !hasBoth(p.Test, y) {
			return Result{}, &Error{j, ErrOneTreatment}
		}
		for side := range 2 {
			deviations, n, mean := p.centred(side, y, y)
			if n < 2 {
				return Result{}, &Error{j, ErrNoDF}
			}
			arms[j][side] = arm{n, mean, numeric.Dot(deviations, deviations) / (n - 1)}
		}
		r.Outcomes[j] = welch(arms[j][1], arms[j][0])
		if err := checkVariance(r.Outcomes[j].Variance, y); err != nil {
			return Result{}, &Error{j, err}
		}
		r.SameRows = r.SameRows && sameGaps(y, outcomes[0])
	}
	for j := range m {
		for k := range j {
			var covariance, varianceJ, varianceK float64
			for side := range 2 {
				a, b := arms[j][side], arms[k][side]
				first, shared, _ := p.centred(side, outcomes[j], outcomes[k])
				second, _, _ := p.centred(side, outcomes[k], outcomes[j])
				va, vb := a.variance/a.n, b.variance/b.n
				covariance += cosine(first, second) * math.Sqrt(va*vb) * (shared / math.Sqrt(a.n*b.n))
				varianceJ, varianceK = varianceJ+va, varianceK+vb
			}
			rho := max(-1, min(1, covariance/math.Sqrt(varianceJ*varianceK)))
			r.Correlation[j][k], r.Correlation[k][j] = rho, rho
		}
	}
	if !r.SameRows {
		r.repair()
	}
	return r, nil
}

func welch(test, reference arm) Outcome {
	t, r := test.variance/test.n, reference.variance/reference.n
	shareT, shareR := t/(t+r), r/(t+r)
	return Outcome{
		Estimate:      test.mean - reference.mean,
		SE:            math.Sqrt(t + r),
		DF:            1 / (shareT*shareT/(test.n-1) + shareR*shareR/(reference.n-1)),
		ArmDF:         [2]float64{test.n - 1, reference.n - 1},
		Variance:      ((test.n-1)*test.variance + (reference.n-1)*reference.variance) / (test.n + reference.n - 2),
		MeanReference: reference.mean,
	}
}

// centred gives y less its mean, over the rows of one arm (1 is the test's)
// where both y and other have a value.
func (p *Parallel) centred(side int, y, other []float64) (deviations []float64, n, mean float64) {
	deviations = make([]float64, 0, len(y))
	var a average
	for i, v := range y {
		if p.Test[i] == (side == 1) && !math.IsNaN(v) && !math.IsNaN(other[i]) {
			deviations = append(deviations, v)
			a.add(v)
		}
	}
	mean = a.mean()
	for i := range deviations {
		deviations[i] -= mean
	}
	return deviations, a.n, mean
}
