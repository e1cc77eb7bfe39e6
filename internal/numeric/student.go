package numeric

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Past this many degrees of freedom the incomplete beta function loses more
// digits than the expansion about the normal does.
const hugeDF = 1e6

// StudentTail is Pr(T > t).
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

// StudentDensity is the density of T at t.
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
	t := math.Sqrt(df * math.Expm1(min(z*z/max(df-0.5, df/2), 500)))
	// The log of the tail is concave in log t, so Newton's method cannot stray.
	for range 100 {
		tail := StudentTail(t, df)
		step := math.Log(tail/level) * tail / (t * StudentDensity(t, df))
		if math.IsNaN(step) {
			break
		}
		t *= math.Exp(step)
		if math.Abs(step) < 1e-7 {
			break
		}
	}
	return t
}
