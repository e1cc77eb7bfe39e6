package fit

import (
	"math"

	"tostd/internal/numeric"

	"gonum.org/v1/gonum/mat"
)

// The objective is −2 log likelihood and the parameters are of order 1, so these
// bounds are absolute.
const (
	// flat is the curvature below which the data do not identify a direction.
	flat = 1e-6
	// settled is the Newton decrement g′H⁻¹g below which full steps are safe.
	settled = 1e-7
	// exact is the decrement below which a step would only move rounding errors.
	exact = 1e-20
	// longestStep keeps a step within the range where the curvature means something.
	longestStep = 2

	maxSteps, maxHalvings, maxRefinements = 200, 30, 4
)

// iterate is the objective at a point, with the eigenvalues of its Hessian in
// rising order and their eigenvectors.
type iterate struct {
	at         point
	objective  jet
	curvatures point
	directions [parameters]point
	// step is Newton's, with every curvature made positive so that it leads down.
	step point
	// decrement is NaN where the objective is not defined.
	decrement float64
}

func newIterate(at point, objective jet) iterate {
	it := iterate{at: at, objective: objective, decrement: math.NaN()}
	hessian, next, total := mat.NewSymDense(parameters, nil), 0, objective.value
	for i := range parameters {
		for k := range i + 1 {
			hessian.SetSym(i, k, objective.hessian[next])
			total += objective.hessian[next]
			next++
		}
	}
	var eigen mat.EigenSym
	if !numeric.IsFinite(total) || !eigen.Factorize(hessian, true) {
		return it
	}
	copy(it.curvatures[:], eigen.RawValues())
	it.decrement = 0
	for k, curvature := range it.curvatures {
		direction := it.directions[k][:]
		mat.Col(direction, k, eigen.RawQ())
		slope := numeric.Dot(direction, objective.gradient[:])
		length := slope / max(flat, math.Abs(curvature))
		it.decrement += slope * length
		subtract(it.step[:], max(-longestStep, min(longestStep, length)), direction)
	}
	return it
}

// minimise runs Newton's method (Nocedal and Wright, Numerical Optimization,
// section 3.4). It returns the lowest point reached, and whether that is a local
// minimum. gonum's Newton stops at saddle points, which a variance written as a
// square has at 0, and does not let the Hessian be singular.
func minimise(f func(point) jet, start point) (it iterate, converged bool) {
	it = newIterate(start, f(start))
	for range maxSteps {
		noise := 1e-12 * math.Abs(it.objective.value)
		switch {
		case math.IsNaN(it.decrement):
			return it, false
		case it.decrement > settled+noise:
			if !it.descend(f, it.step, 0) {
				return it, false
			}
		default:
			it.refine(f)
			if it.curvatures[0] > -flat || !it.descend(f, it.directions[0], settled+noise) {
				return it, true
			}
		}
	}
	return it, false
}

// descend halves a step until it lowers the objective by more than gain, and takes it.
func (it *iterate) descend(f func(point) jet, step point, gain float64) bool {
	for halvings := range maxHalvings {
		at := it.at
		subtract(at[:], -math.Ldexp(1, -halvings), step[:])
		if objective := f(at); objective.value < it.objective.value-gain {
			*it = newIterate(at, objective)
			return true
		}
	}
	return false
}

// refine takes the last steps, whose gain is too small to see in the objective.
func (it *iterate) refine(f func(point) jet) {
	for i := 0; i < maxRefinements && it.decrement > exact; i++ {
		at := it.at
		subtract(at[:], -1, it.step[:])
		next := newIterate(at, f(at))
		if !(next.decrement < it.decrement && next.objective.value < it.objective.value+settled) {
			return
		}
		*it = next
	}
}

// satterthwaite gives the df of a variance v at the optimum: 2v²/(g′Ag), where g
// is the gradient of v and A is twice the inverse Hessian. It takes the gradient
// of ±log v, which is ±g/v. The df are 0 if v changes along a direction that the
// data do not identify.
func (it *iterate) satterthwaite(logGradient point) float64 {
	const negligible = 1e-4
	sum := 0.0
	for k, curvature := range it.curvatures {
		slope := numeric.Dot(it.directions[k][:], logGradient[:])
		if curvature > flat {
			sum += slope * slope / curvature
		} else if math.Abs(slope) > negligible {
			return 0
		}
	}
	return 1 / sum
}
