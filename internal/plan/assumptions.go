// Package plan computes the power and sample size of a study that has yet to
// be run, for the TOST, the α-TOST and the test that --method adds.
//
// The TOST's power is an integral. The α-TOST's is that of the procedure as it
// is used, with α* estimated from each study's own covariance: an average
// over that covariance, by quadrature for one outcome and by simulation for more.
// So is the calibrated test's.
// That of a scaled test comes from package scaled, in the same two ways.
package plan

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"tostd/engine"
	"tostd/internal/decide"
	"tostd/internal/decide/scaled"
)

// maxSubjects bounds the size of a planned study.
const maxSubjects = 1_000_000

// ErrAssumptions is matched by every complaint about what the caller assumed
// or asked for, as opposed to a failure to compute.
var ErrAssumptions = errors.New("cannot plan this study")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrAssumptions, fmt.Sprintf(format, args...))
}

// Outcome is what is assumed of one log-normal outcome.
type Outcome struct {
	Name string `json:"name"`
	// CVPct is the within-subject CV, or the total CV of a parallel design.
	CVPct float64 `json:"cv_pct"`
	// CVTestPct and CVReferencePct are set if a product has a CV of its own. CVPct
	// is then their pooled value.
	CVTestPct      float64 `json:"cv_test_pct,omitempty"`
	CVReferencePct float64 `json:"cv_reference_pct,omitempty"`
	RatioPct       float64 `json:"ratio_pct"`
	LimitLowerPct  float64 `json:"limit_lower_pct"`
	LimitUpperPct  float64 `json:"limit_upper_pct"`
}

// variances gives those of the products, on the log scale.
func (o Outcome) variances() (test, reference float64) {
	test, reference = scaled.SD(cmp.Or(o.CVTestPct, o.CVPct)), scaled.SD(cmp.Or(o.CVReferencePct, o.CVPct))
	return test * test, reference * reference
}

func (o Outcome) productsDiffer() bool { return o.CVTestPct != o.CVReferencePct }

// Assumptions describe a planned study in all but its size.
type Assumptions struct {
	Design   Design    `json:"design"`
	Alpha    float64   `json:"alpha"`
	Outcomes []Outcome `json:"outcomes"`
	// Correlation is that of the outcomes' estimates.
	Correlation [][]float64 `json:"correlation"`
	// Notes tell the reader what was assumed on their behalf.
	Notes []string `json:"notes"`

	// pilotSize is the size of the pilot study, if there is one and it is known.
	pilotSize Allocation
	// options name the method, and may cap the adjusted levels.
	options decide.Options
	// scaled is nil unless --method names such a test.
	scaled *scaledTest
}

// problem returns the true covariance of the estimates of a study.
func (a Assumptions) problem(allocation Allocation) engine.Problem {
	problem := engine.Problem{
		Correlation: a.Correlation,
		DF:          float64(a.Design.df(allocation.Total())),
		Alpha:       a.Alpha,
	}
	for _, outcome := range a.Outcomes {
		cv := outcome.CVPct / 100
		problem.SE = append(problem.SE, math.Sqrt(math.Log1p(cv*cv)*a.Design.varianceRatio(allocation)))
		problem.Lower = append(problem.Lower, math.Log(outcome.LimitLowerPct/100))
		problem.Upper = append(problem.Upper, math.Log(outcome.LimitUpperPct/100))
	}
	return problem
}

// theta returns the true differences on the log scale.
func (a Assumptions) theta() []float64 {
	theta := make([]float64, len(a.Outcomes))
	for j, outcome := range a.Outcomes {
		theta[j] = math.Log(outcome.RatioPct / 100)
	}
	return theta
}
