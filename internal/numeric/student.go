package numeric

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

const (
	// hugeDF is where the incomplete beta function begins to lose more digits than
	// the expansion about the normal does. It is empirical.
	hugeDF = 1e6
	// maxExponent keeps the first guess of a critical value finite.
	maxExponent = 500
	// lastLogStep is the Newton step in a logarithm that ends an iteration. Convergence
	// is quadratic, so it leaves a relative error of about its square.
	lastLogStep = 1e-7
	// maxNewtonSteps ends an iteration that rounding keeps from converging.
	maxNewtonSteps = 100
)

// StudentTail is Pr(T > t). For t ≥ 0 and ν = df, it is ½·I(ν/(ν + t²); ν/2, ½), where
// I is the regularised incomplete beta function; near t = 0 its complement keeps
// more digits. Above hugeDF it is Φ(−z), with Wallace's z = √((ν − ½)·log(1 + t²/ν)).
func StudentTail(t, df float64) float64 {
	switch {
	case t < 0:
		return 1 - StudentTail(-t, df)
	case math.IsInf(t*t, 1):
		return 0
	case math.IsInf(df, 1):
		return NormalCDF(-t)
	case df > hugeDF:
		return NormalCDF(-math.Sqrt((df - 0.5) * math.Log1p(t*t/df)))
	case t*t < min(df, 1):
		return 0.5 - 0.5*mathext.RegIncBeta(0.5, df/2, t*t/(df+t*t))
	}
	return 0.5 * mathext.RegIncBeta(df/2, 0.5, df/(df+t*t))
}

// StudentDensity is the density of T at t. With ν = df, it is
//
//	Γ((ν + 1)/2) / (Γ(ν/2)·√(νπ)) · (1 + t²/ν)^(−(ν + 1)/2).
func StudentDensity(t, df float64) float64 {
	if df > hugeDF {
		return NormalDensity(t)
	}
	above, _ := math.Lgamma((df + 1) / 2)
	below, _ := math.Lgamma(df / 2)
	return math.Exp(above-below-(df+1)/2*math.Log1p(t*t/df)) / math.Sqrt(df*math.Pi)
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
	// The first guess inverts Wallace's approximation.
	t := math.Sqrt(df * math.Expm1(min(z*z/max(df-0.5, df/2), maxExponent)))
	// The log of the tail is concave in log t, so Newton's method cannot stray.
	for range maxNewtonSteps {
		tail := StudentTail(t, df)
		step := math.Log(tail/level) * tail / (t * StudentDensity(t, df))
		if math.IsNaN(step) {
			break
		}
		t *= math.Exp(step)
		if math.Abs(step) < lastLogStep {
			break
		}
	}
	return t
}
