package engine

import "math"

const (
	// defaultTolerance is Options.Tolerance when that is zero.
	defaultTolerance = 1e-4
	// relativeTolerance caps the tolerance as a share of α*, since one that suits
	// α = 0.05 would swamp a far smaller level. Chosen; bound.
	relativeTolerance = 0.01
	// separation is how many error bounds must lie between α* and a level that it
	// is compared with. At one, a close call in 200 would go the wrong way; at 1.5,
	// one in 5,000 (Student's t on 15 df beyond 1.5 × 3.05). Chosen; bound.
	separation = 1.5

	// float32Error is the error that float32 integrands may leave in a probability
	// of float32ErrorAt or more. It shrinks in proportion below that. Tuned; bound.
	float32Error   = 3e-7
	float32ErrorAt = 0.05
)

// toleranceAt is the tolerance for an α* of about level.
func (e *Engine) toleranceAt(level float64) float64 {
	return min(e.options.Tolerance, relativeTolerance*level)
}

// allowedLevelError is the error that can be accepted in an α* of about level.
// It meets the tolerance, and tells α* from 0.5, where it ceases to exist, and from
// pValue, where the decision changes. A pValue of NaN means that none hangs on α*.
func (e *Engine) allowedLevelError(level, pValue float64) float64 {
	allowed := min(e.toleranceAt(level), math.Abs(0.5-level)/separation)
	if !math.IsNaN(pValue) {
		allowed = min(allowed, math.Abs(level-pValue)/separation)
	}
	return allowed
}

// roundingError is the error that float32 arithmetic may add to a probability.
func roundingError(p float64) float64 { return float32Error * min(1, p/float32ErrorAt) }

// lessRounding is what rounding leaves, for the search, of the error allowed in a
// probability p. It is never less than the rounding error itself.
func lessRounding(allowed, p float64) float64 {
	return max(allowed-roundingError(p), roundingError(p))
}
