// Package fit estimates the difference between two treatments, for several
// outcomes at once, by least squares or, with random subjects, by REML.
//
// Each outcome is fitted on its own rows: NaN marks a missing value. Sums run
// in the order of the rows, so a caller that sorts them gets the same bits for
// any order of its input. Time is linear in the rows.
package fit

import (
	"errors"
	"fmt"
	"math"

	"tostd/internal/numeric"
)

// The reasons why an outcome cannot be fitted. They come inside an *Error.
var (
	ErrOneTreatment = errors.New("one treatment has no values")
	ErrNoPairs      = errors.New("no subject has both treatments")
	ErrConfounded   = errors.New("treatment is confounded with another effect")
	ErrNoDF         = errors.New("too few values to estimate a variance")
	ErrZeroVariance = errors.New("the residual variance is zero")
	ErrOverflow     = errors.New("the values are too large to square")

	ErrNotConverged   = errors.New("the REML fit did not converge")
	ErrTooManyEffects = errors.New("too many sequences and periods for a mixed model")
)

// Error says which outcome could not be fitted.
type Error struct {
	Outcome int
	Err     error
}

func (e *Error) Error() string { return fmt.Sprintf("outcome %d: %v", e.Outcome+1, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Result holds the fits of all outcomes.
type Result struct {
	Outcomes []Outcome
	// Correlation is that of the estimates, and positive semi-definite.
	Correlation [][]float64
	// SameRows says that all outcomes rest on the same informative rows.
	SameRows bool
}

// Outcome is one outcome's test minus reference.
type Outcome struct {
	Estimate, SE, DF float64
	// ArmDF has the degrees of freedom of each arm's variance under Welch, and is otherwise zero.
	ArmDF [2]float64
	// Variance is the residual mean square; under Welch, that of the pooled arms.
	Variance float64
	// MeanReference is a least-squares mean. Adding Estimate gives the test's.
	MeanReference float64
	// Components is nil unless subjects are random. Variance is then the model's
	// variance within subjects.
	Components *Components
}

// roundingNoise is the residual standard deviation, as a share of the values'
// size, below which it is taken for the rounding of a variance of zero.
const roundingNoise = 1e-10

// checkVariance judges a residual variance against the values it came from.
func checkVariance(variance float64, y []float64) error {
	largest := 0.0
	for _, v := range y {
		if size := math.Abs(v); size > largest {
			largest = size
		}
	}
	switch {
	case !numeric.IsFinite(variance * variance):
		return ErrOverflow
	case math.Sqrt(variance) <= roundingNoise*largest || variance*variance == 0:
		return ErrZeroVariance
	}
	return nil
}

// subtract takes scale times x from y.
func subtract(y []float64, scale float64, x []float64) {
	x = x[:len(y)]
	for i := range y {
		y[i] -= scale * x[i]
	}
}

// cosine is exactly 1 for equal vectors, and 0 if either is zero.
func cosine(x, y []float64) float64 {
	norms := math.Sqrt(numeric.Dot(x, x) * numeric.Dot(y, y))
	if norms == 0 {
		return 0
	}
	return max(-1, min(1, numeric.Dot(x, y)/norms))
}

// present marks the rows where every one of the outcomes has a value.
func present(outcomes ...[]float64) []bool {
	use := make([]bool, len(outcomes[0]))
	for i := range use {
		use[i] = true
		for _, y := range outcomes {
			use[i] = use[i] && !math.IsNaN(y[i])
		}
	}
	return use
}
