package numeric

import "math"

// IsFinite reports whether x is neither infinite nor NaN.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// FiniteOrNil gives nil for what JSON cannot hold.
func FiniteOrNil(x float64) *float64 {
	if !IsFinite(x) {
		return nil
	}
	return new(x)
}
