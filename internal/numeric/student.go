package numeric

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

const (
	// hugeDF is where the density is taken to be the normal's.
	hugeDF = 1e6
	// seriesDF is the ν from which the asymptotic series in 1/ν are used. The least
	// term of seriesTail is about exp(−πν).
	seriesDF = 10
	// lastSeriesTerm is the share of the sum at which seriesTail ends.
	lastSeriesTerm = 1e-13
	// maxExponent keeps the first guess of a critical value finite.
	maxExponent = 500
	// lastCubicStep is the step in a logarithm that ends an iteration. It allows for the
	// curvature, and so leaves a relative error of about its cube.
	lastCubicStep = 2e-5
	// maxNewtonSteps ends an iteration that rounding keeps from converging.
	maxNewtonSteps = 100
)

// StudentTail is Pr(T > t). For t ≥ 0 and ν = df, it is ½·I(ν/(ν + t²); ν/2, ½), where
// I is the regularised incomplete beta function; near t = 0 its complement keeps
// more digits. seriesTail gives the same in a tenth of the time, where it converges.
func StudentTail(t, df float64) float64 {
	switch {
	case t < 0:
		return 1 - StudentTail(-t, df)
	case math.IsInf(t*t, 1):
		return 0
	case math.IsInf(df, 1):
		return NormalCDF(-t)
	case df >= seriesDF:
		if tail, converged := seriesTail(t, df); converged {
			return tail
		}
	}
	if t*t < min(df, 1) {
		return 0.5 - 0.5*mathext.RegIncBeta(0.5, df/2, t*t/(df+t*t))
	}
	return 0.5 * mathext.RegIncBeta(df/2, 0.5, df/(df+t*t))
}

// sinhSeries holds the cₙ of √((u/2)/sinh(u/2)) = Σ cₙ·u²ⁿ. That is the power −½ of the
// series with aₖ = 1/(4ᵏ·(2k + 1)!), so n·cₙ = Σₖ (k/2 − n)·aₖ·cₙ₋ₖ, over k from 1 to n.
var sinhSeries = func() (c [16]float64) {
	c[0] = 1
	for n := 1; n < len(c); n++ {
		a := 1.0
		for k := 1; k <= n; k++ {
			a /= float64(4 * 2 * k * (2*k + 1))
			c[n] += (float64(k)/2/float64(n) - 1) * a * c[n-k]
		}
	}
	return c
}()

// seriesTail is Pr(T > t) for t ≥ 0. With b = (ν − ½)/2, the variable u = log(1 + T²/ν)
// has a density proportional to exp(−bu)/√sinh(u/2). Integrating sinhSeries term by
// term gives upper incomplete gamma functions:
//
//	Pr(T > t) = ½·S(bu)/S(0),  where S(x) = Σ cₙ·Γ(2n + ½, x)/b²ⁿ
//	Γ(½, x)   = √π·erfc(√x),   and Γ(s + 1, x) = s·Γ(s, x) + xˢ·exp(−x).
func seriesTail(t, df float64) (tail float64, converged bool) {
	b, u := (df-0.5)/2, math.Log1p(t*t/df)
	root, perB := math.Sqrt(b*u), 1/b
	// These are Γ(s, x), Γ(s, 0) and xˢ·exp(−x), each over √π·b^(s − ½).
	upper, whole, edge := math.Erfc(root), 1.0, root*math.Exp(-b*u)/math.SqrtPi
	sum, total, s := upper, whole, 0.5
	for _, c := range sinhSeries[1:] {
		rise := s * (s + 1) * perB * perB
		upper, whole = rise*upper+((s+1)*perB+u)*perB*edge, rise*whole
		sum, total, edge, s = sum+c*upper, total+c*whole, edge*u*u, s+2
		if math.Abs(c*upper) <= lastSeriesTerm*sum {
			return sum / total / 2, true
		}
	}
	return 0, false
}

// StudentDensity is the density of T at t. With ν = df, it is
//
//	Γ((ν + 1)/2) / (Γ(ν/2)·√(νπ)) · (1 + t²/ν)^(−(ν + 1)/2).
func StudentDensity(t, df float64) float64 {
	if df > hugeDF {
		return NormalDensity(t)
	}
	return math.Exp(logGammaRatio(df/2)-(df+1)/2*math.Log1p(t*t/df)) / (math.Sqrt2 * math.SqrtPi)
}

// logGammaRatio is log(Γ(a + ½)/(Γ(a)·√a)). Stirling's series gives it within 1e-10.
func logGammaRatio(a float64) float64 {
	if 2*a >= seriesDF {
		x := 1 / (a * a)
		return (-1.0/8 + x*(1.0/192+x*(-1.0/640+x*(17.0/14336-x*31/18432)))) / a
	}
	above, _ := math.Lgamma(a + 0.5)
	below, _ := math.Lgamma(a)
	return above - below - math.Log(a)/2
}

// StudentCritical is the t at which StudentTail is level, for level in (0, 1).
func StudentCritical(level, df float64) float64 {
	if level > 0.5 {
		return -StudentCritical(1-level, df)
	}
	z := math.Abs(NormalQuantile(level))
	if z == 0 || math.IsInf(df, 1) {
		return z
	}
	// The first guess inverts Wallace's approximation, z² = (ν − ½)·log(1 + t²/ν),
	// corrected for the second term of seriesTail.
	if df >= seriesDF {
		z -= z * (z*z + 3) / (48 * (df - 0.5) * (df - 0.5))
	}
	t := math.Sqrt(df * math.Expm1(min(z*z/max(df-0.5, df/2), maxExponent)))
	// The log of the tail is concave in log t, so Newton's method cannot stray.
	for range maxNewtonSteps {
		tail := StudentTail(t, df)
		hazard := t * StudentDensity(t, df) / tail
		step := math.Log(tail/level) / hazard
		if math.IsNaN(step) {
			break
		}
		if math.Abs(step) < lastCubicStep {
			// The slope in log t is −hazard, and bend is the slope of log hazard.
			bend := 1 + hazard - (df+1)/(1+df/(t*t))
			return t * math.Exp(step*(1-bend*step/2))
		}
		t *= math.Exp(step)
	}
	return t
}
