package engine

import (
	"math"
	"slices"

	"tostd/internal/numeric"
)

const (
	// univariateError is the error reported for one outcome. It is ten times what the
	// quadrature usually leaves: see TestOneOutcomeIsExact. Chosen; bound.
	univariateError = 1e-9
	// univariateKnownDF is the ν above which s is taken to be 1. That changes the
	// power by a term of order 1/ν, well under univariateError. Derived; bound.
	univariateKnownDF = 1e11
	// tailExponent sets the range of integration: each tail of s that is left out
	// holds under exp(−32) = 1.3e-14. Derived; bound.
	tailExponent = 32
)

// univariate is the TOST of one standardised outcome with margins ±k.
type univariate struct {
	k, df float64
	// points counts the evaluations of the integrand.
	points int64
	rule   fixedRule
}

// power is p(t, μ) with its derivative in t.
func (u *univariate) power(t, mean float64) valueAndSlope {
	switch {
	case u.df > univariateKnownDF:
		return u.powerGiven(t, mean, 1)
	case u.suitsFixedRule(t):
		return u.powerByFixedRule(t, mean)
	}
	return u.powerByPanels(t, mean)
}

// logDensityScale is the c in the density of x = log s, which follows from ν·s² being
// chi-squared on ν df:
//
//	exp(c + ν·(x − (exp(2x) − 1)/2)),  where c = log √(ν/π) − stirlingRemainder(ν/2).
func (u *univariate) logDensityScale() float64 {
	return math.Log(u.df/math.Pi)/2 - stirlingRemainder(u.df/2)
}

// powerByPanels integrates powerGiven over log s adaptively, for any t and ν.
func (u *univariate) powerByPanels(t, mean float64) valueAndSlope {
	from, to := u.logRange(t)
	if !(to > from) {
		return valueAndSlope{}
	}
	logScale := u.logDensityScale()
	integrand := func(x float64) valueAndSlope {
		u.points++
		// (exp(2x) − 1)/2 is excess + excess²/2, which keeps its digits near x = 0.
		excess := math.Expm1(x)
		density := math.Exp(logScale + u.df*(x-excess-excess*excess/2))
		return u.powerGiven(t, mean, math.Exp(x)).times(density)
	}
	// Panels meet at the mode and where the nearer test turns from pass to fail.
	edges := []float64{from, to}
	for _, x := range []float64{0, math.Log(max(u.k-math.Abs(mean), 1) / t)} {
		if x > from && x < to {
			edges = append(edges, x)
		}
	}
	slices.Sort(edges)
	sum := integratePanels(integrand, edges)
	sum.value = min(sum.value, 1)
	return sum
}

// powerGiven is the power for a given s, with its derivative in t:
//
//	max(0, Φ(k − |μ| − t·s) − Φ(−k − |μ| + t·s)).
func (u *univariate) powerGiven(t, mean, s float64) valueAndSlope {
	high, low := (u.k-math.Abs(mean))-t*s, t*s-u.k-math.Abs(mean)
	if high <= low {
		return valueAndSlope{}
	}
	return valueAndSlope{numeric.NormalCDF(high) - numeric.NormalCDF(low), -s * (numeric.NormalDensity(high) + numeric.NormalDensity(low))}
}

// logRange gives the limits of log s. With a = tailExponent/ν, Chernoff's bound gives
// log s ≥ −√a − a, and Laurent and Massart's (2000) gives s² ≤ 1 + 2√a + 2a. No study
// passes with s above k/t.
func (u *univariate) logRange(t float64) (from, to float64) {
	a := tailExponent / u.df
	return -math.Sqrt(a) - a, min(math.Log1p(2*math.Sqrt(a)+2*a)/2, math.Log(u.k/t))
}

// stirlingSeriesFrom is where three terms of Stirling's series are enough: the next,
// 1/(1680·x⁷), is under 1e-15. Derived; bound.
const stirlingSeriesFrom = 50

// stirlingRemainder is log Γ(x) − ((x − ½)·log x − x + ½·log 2π), without cancellation.
func stirlingRemainder(x float64) float64 {
	if x > stirlingSeriesFrom {
		return (1.0/12 - (1.0/360-1/(1260*x*x))/(x*x)) / x
	}
	logGamma, _ := math.Lgamma(x)
	return logGamma - (x-0.5)*math.Log(x) + x - math.Log(2*math.Pi)/2
}

const (
	// univariateStart caps the first t, as a share of k. Tuned; speed.
	univariateStart = 0.95
	// guessSteps is the number of Newton steps in guessRoot. Tuned; speed.
	guessSteps = 2
	// lastNewtonStep is the step in t that ends the iteration. Convergence is
	// quadratic, so it leaves an error of about its square. Derived; bound.
	lastNewtonStep = 1e-6
	// maxRootSteps is more than bisection alone needs to exhaust a float64. Chosen; bound.
	maxRootSteps = 100
)

// guessRoot takes X + t·s to be normal, with the mean t and the variance c² = 1 + t²/(2ν),
// and leaves out the studies that fail both one-sided tests. Then t* solves
//
//	Φ(−t/c) − Φ((t − 2k)/c) = Φ(−tAlpha/c),
//
// whose right side stands for α so that the guess is exact when k is large.
func (u *univariate) guessRoot(tAlpha float64) float64 {
	highest := min(tAlpha, univariateStart*u.k)
	c := math.Sqrt(1 + tAlpha*tAlpha/(2*u.df))
	t, alpha := highest, numeric.NormalCDF(-tAlpha/c)
	for range guessSteps {
		near, far := -t/c, (t-2*u.k)/c
		t += c * (numeric.NormalCDF(near) - numeric.NormalCDF(far) - alpha) / (numeric.NormalDensity(near) + numeric.NormalDensity(far))
	}
	if !(t > 0 && t < highest) {
		return highest
	}
	return t
}

// solve finds t*, the root of log(p(t, k)/α) in [0, tAlpha], by Newton's method
// safeguarded by bisection. There is none if p(0, k) = ½ − Φ(−2k) is at most α.
func (u *univariate) solve(alpha, tAlpha float64) solution {
	if 0.5-numeric.NormalCDF(-2*u.k) <= alpha {
		return solution{status: NoSolution, converged: true}
	}
	low, high, t := 0.0, tAlpha, u.guessRoot(tAlpha)
	for range maxRootSteps {
		size := u.power(t, u.k)
		if size.value > alpha {
			low = t
		} else {
			high = t
		}
		step := -math.Log(size.value/alpha) * size.value / size.slope
		if math.Abs(step) < lastNewtonStep {
			t = max(0, min(t+step, tAlpha))
			break
		}
		switch t += step; {
		case t > high && high == tAlpha:
			// With wide margins the root is all but tAlpha itself.
			t = tAlpha
		case !(t > low && t < high):
			t = (low + high) / 2
		}
	}
	return solution{critical: t, levelError: univariateError, converged: true, mean: []float64{u.k}}
}
