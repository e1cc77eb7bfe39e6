package study

import (
	"fmt"
	"math"

	"tostd/internal/fit"
	"tostd/internal/study/frame"
)

// roundedCorrelation is how far a correlation or an eigenvalue may stray from
// what is possible and still be put down to six digits or single precision.
const roundedCorrelation = 1e-5

// correlation reads a summary's matrix, of which one triangle is enough.
func (r *summaryRows) correlation(outcomes []Outcome) [][]float64 {
	if r.err != nil {
		return nil
	}
	m := len(outcomes)
	prefix, kind := "cor_", "correlation"
	if r.covariance {
		prefix, kind = "cov_", "covariance"
	}
	entry := func(j, k int) float64 {
		if k >= len(r.matrix) {
			return math.NaN()
		}
		x := r.number(r.matrix[k], j)
		if r.covariance {
			return x / outcomes[j].SE / outcomes[k].SE
		}
		return x
	}
	matrix := fit.Identity(m)
	for j := range m {
		if own := entry(j, j); math.Abs(own-1) > roundedCorrelation {
			r.fail(j, "has %g in cor_%d, where its correlation with itself must be 1: the columns are numbered in the order of the study's rows", own, j+1)
		}
		for k := m; k < len(r.matrix); k++ {
			if x := r.number(r.matrix[k], j); !math.IsNaN(x) {
				r.fail(j, "has a value in %s%d, but the study has only %d rows: add the missing outcome, or empty the cell", prefix, k+1, m)
			}
		}
		for k := range j {
			below, above := entry(j, k), entry(k, j)
			if math.IsNaN(below) {
				below = above
			} else if math.IsNaN(above) {
				above = below
			}
			rho := (below + above) / 2
			switch {
			case math.IsNaN(below):
				r.fail(j, "has no %s with %s: fill in %s%d", kind, frame.Quote(outcomes[k].Name), prefix, k+1)
			case math.Abs(below-above) > roundedCorrelation:
				r.fail(j, "and %s disagree on their %s, so the matrix is not symmetric: the columns are numbered in the order of the study's rows",
					frame.Quote(outcomes[k].Name), kind)
			case !(math.Abs(rho) <= 1+roundedCorrelation):
				r.fail(j, "has a correlation of %.6g with %s, outside −1 to 1, so this is not a %s matrix: correct it", rho, frame.Quote(outcomes[k].Name), kind)
			}
			rho = max(-1, min(1, rho))
			matrix[j][k], matrix[k][j] = rho, rho
		}
	}
	if r.err != nil {
		return nil
	}
	if deficit := fit.Repair(matrix); deficit > roundedCorrelation {
		r.err = fmt.Errorf("the %s columns are not a %s matrix: no data could have these correlations together "+
			"(it is not positive semi-definite, with an eigenvalue of %.3g); correct them, or give more digits", prefix, kind, -deficit)
	}
	return matrix
}
