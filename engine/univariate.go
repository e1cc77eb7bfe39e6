package engine

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"tostd/internal/numeric"
)

// quadratureError bounds the error of what this file computes.
const quadratureError = 1e-9

type legendreRule struct{ nodes, weights [12]float64 }

var legendre = sync.OnceValue(func() *legendreRule {
	rule := new(legendreRule)
	quad.Legendre{}.FixedLocations(rule.nodes[:], rule.weights[:], 0, 1)
	return rule
})

// univariate is the TOST of one standardised outcome with margins ±k.
type univariate struct {
	k, df float64
	// points counts the evaluations of the integrand.
	points int64
}

// valueAndSlope is a probability and its derivative in the critical value.
type valueAndSlope struct{ value, slope float64 }

// power is Pr(|mean + X| ≤ k − t·s), integrated over log s.
func (u *univariate) power(t, mean float64) valueAndSlope {
	given := func(s float64) valueAndSlope {
		high, low := (u.k-math.Abs(mean))-t*s, t*s-u.k-math.Abs(mean)
		if high <= low {
			return valueAndSlope{}
		}
		return valueAndSlope{numeric.NormalCDF(high) - numeric.NormalCDF(low), -s * (numeric.NormalDensity(high) + numeric.NormalDensity(low))}
	}
	if u.df > 1e11 {
		return given(1)
	}
	// Beyond these limits lies less than exp(−tailLog) of the chi distribution
	// (Laurent and Massart, 2000).
	const tailLog = 32
	spread := tailLog / u.df
	from := -math.Sqrt(spread) - spread
	to := min(math.Log1p(2*math.Sqrt(spread)+2*spread)/2, math.Log(u.k/t))
	if !(to > from) {
		return valueAndSlope{}
	}
	logScale := math.Log(u.df/math.Pi)/2 - stirlingRemainder(u.df/2)
	integrand := func(x float64) valueAndSlope {
		u.points++
		excess := math.Expm1(x)
		density := math.Exp(logScale + u.df*(x-excess-excess*excess/2))
		g := given(math.Exp(x))
		return valueAndSlope{g.value * density, g.slope * density}
	}
	// Panels meet at the mode and where the nearer test turns from pass to fail.
	edges := []float64{from, to}
	for _, x := range []float64{0, math.Log(max(u.k-math.Abs(mean), 1) / t)} {
		if x > from && x < to {
			edges = append(edges, x)
		}
	}
	slices.Sort(edges)
	var sum valueAndSlope
	for i := 1; i < len(edges); i++ {
		sum = sum.plus(refine(integrand, edges[i-1], edges[i], panel(integrand, edges[i-1], edges[i]), 0))
	}
	sum.value = min(sum.value, 1)
	return sum
}

func (a valueAndSlope) plus(b valueAndSlope) valueAndSlope {
	return valueAndSlope{a.value + b.value, a.slope + b.slope}
}

func panel(f func(float64) valueAndSlope, from, to float64) (sum valueAndSlope) {
	rule := legendre()
	for i, x := range &rule.nodes {
		y, weight := f(from+(to-from)*x), rule.weights[i]*(to-from)
		sum = sum.plus(valueAndSlope{y.value * weight, y.slope * weight})
	}
	return sum
}

// refine halves a panel until that changes nothing. The halves are then some
// million times more accurate than the change.
func refine(f func(float64) valueAndSlope, from, to float64, whole valueAndSlope, depth int) valueAndSlope {
	middle := (from + to) / 2
	left, right := panel(f, from, middle), panel(f, middle, to)
	sum := left.plus(right)
	if depth >= 30 || !(math.Abs(sum.value-whole.value) > 1e-8*min(1, 1e-4+100*sum.value)) {
		return sum
	}
	return refine(f, from, middle, left, depth+1).plus(refine(f, middle, to, right, depth+1))
}

// stirlingRemainder is log Γ(x) less Stirling's formula, without cancellation.
func stirlingRemainder(x float64) float64 {
	if x > 50 {
		return (1.0/12 - (1.0/360-1/(1260*x*x))/(x*x)) / x
	}
	logGamma, _ := math.Lgamma(x)
	return logGamma - (x-0.5)*math.Log(x) + x - math.Log(2*math.Pi)/2
}

// adjust finds α*, given the critical value at alpha.
func (u *univariate) adjust(alpha, ceiling float64) solution {
	if 0.5-numeric.NormalCDF(-2*u.k) <= alpha {
		return solution{status: NoSolution, converged: true}
	}
	low, high, t := 0.0, ceiling, min(ceiling, 0.8*u.k)
	for range 100 {
		size := u.power(t, u.k)
		if size.value > alpha {
			low = t
		} else {
			high = t
		}
		step := -math.Log(size.value/alpha) * size.value / size.slope
		if math.Abs(step) < 1e-6 {
			t = max(0, min(t+step, ceiling))
			break
		}
		switch t += step; {
		case t > high && high == ceiling:
			t = ceiling
		case !(t > low && t < high):
			t = (low + high) / 2
		}
	}
	return solution{critical: t, levelError: quadratureError, converged: true, mean: []float64{u.k}}
}
