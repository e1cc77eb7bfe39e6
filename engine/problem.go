package engine

import (
	"math"
	"slices"

	"tostd/internal/numeric"
)

// Problem is all that α* depends on. Slices have an entry for each outcome, on
// the analysis scale.
type Problem struct {
	// SE holds the standard errors of the estimates.
	SE []float64
	// Correlation is that of the estimates. It may be singular, and nil for
	// one outcome.
	Correlation [][]float64
	// DF is the degrees of freedom behind SE and Correlation. It may be
	// fractional, or +Inf when they are known.
	DF float64
	// Lower and Upper are the equivalence margins. They must be finite, and need
	// not be symmetric or surround zero.
	Lower, Upper []float64
	// Alpha is the nominal level, below 0.5.
	Alpha float64
}

// inputRounding is the rounding that is forgiven in the arguments: how far a
// correlation matrix may be from a valid one, and two widths from being the same.
// Chosen; it bears only on what is accepted.
const inputRounding = 1e-6

func (p Problem) validate() error {
	m := len(p.SE)
	switch {
	case m < 1 || m > MaxOutcomes:
		return invalid("%d outcomes; there must be 1 to %d", m, MaxOutcomes)
	case len(p.Lower) != m || len(p.Upper) != m:
		return invalid("%d standard errors, but %d lower and %d upper margins", m, len(p.Lower), len(p.Upper))
	case !(p.DF > 0):
		return invalid("the degrees of freedom are %g; they must be positive", p.DF)
	}
	for j, se := range p.SE {
		if !numeric.IsFinite(se) || se <= 0 {
			return invalid("outcome %d has the standard error %g; it must be positive and finite", j+1, se)
		}
		if !numeric.IsFinite(p.Upper[j]-p.Lower[j]) || p.Lower[j] >= p.Upper[j] {
			return invalid("outcome %d has the margins %g and %g; they must be finite, the lower one first", j+1, p.Lower[j], p.Upper[j])
		}
	}
	if m == 1 && p.Correlation == nil {
		return nil
	}
	return validateCorrelation(p.Correlation, m)
}

func validateLevel(level float64) error {
	if !(level > 0 && level <= 0.5) {
		return invalid("the level is %g; it must be above 0 and at most 0.5", level)
	}
	return nil
}

func (p Problem) validateAlpha() error {
	if !(p.Alpha > 0 && p.Alpha < 0.5) {
		return invalid("α is %g; it must lie between 0 and 0.5", p.Alpha)
	}
	return nil
}

func validateCorrelation(r [][]float64, m int) error {
	if len(r) != m || slices.ContainsFunc(r, func(row []float64) bool { return len(row) != m }) {
		return invalid("the correlation matrix must have %d rows of %d", m, m)
	}
	// R + εI is positive definite when no eigenvalue of R is as low as −ε.
	// Clearing room for the most outcomes would take longer than checking a few.
	const few = 8
	factor := make([]float64, few*few)
	if m > few {
		factor = make([]float64, MaxOutcomes*MaxOutcomes)
	}
	for i := range m {
		if !(math.Abs(r[i][i]-1) <= inputRounding) {
			return invalid("outcome %d has the correlation %g with itself; it must be 1", i+1, r[i][i])
		}
		for j := range i {
			if !(math.Abs(r[i][j]-r[j][i]) <= inputRounding) {
				return invalid("outcomes %d and %d have the correlations %g and %g; the matrix must be symmetric", j+1, i+1, r[j][i], r[i][j])
			}
			factor[i*m+j] = r[i][j]
		}
		factor[i*m+i] = 1 + inputRounding
	}
	numeric.Cholesky(factor, m, 0)
	for i := range m {
		if factor[i*m+i] == 0 {
			return invalid("no data can have the correlations of outcomes 1 to %d (the matrix is not positive semi-definite); check them, and if they were rounded give more digits", i+1)
		}
	}
	return nil
}

// resize gives a slice of length n, of unspecified content, in s if it fits.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
