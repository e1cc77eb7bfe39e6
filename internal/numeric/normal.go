// Package numeric has the numerical routines that several stages share: the
// normal, Student and chi distributions, with tails that keep their relative
// accuracy, and the Cholesky factorisation. Infinite degrees of freedom give the
// normal distribution.
package numeric

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// NormalCDF is Φ(x).
func NormalCDF(x float64) float64 { return 0.5 * math.Erfc(-x/math.Sqrt2) }

// NormalDensity is φ(x).
func NormalDensity(x float64) float64 { return math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi) }

// NormalQuantile is Φ⁻¹(p), for p in [0, 1].
func NormalQuantile(p float64) float64 { return mathext.NormalQuantile(p) }
