package fit

import (
	"cmp"
	"math"
	"slices"

	"tostd/internal/numeric"

	"gonum.org/v1/gonum/mat"
)

// Identity returns the correlation matrix of m independent estimates.
func Identity(m int) [][]float64 {
	matrix, values := make([][]float64, m), make([]float64, m*m)
	for j := range matrix {
		matrix[j] = values[j*m : (j+1)*m : (j+1)*m]
		matrix[j][j] = 1
	}
	return matrix
}

// repair mends a matrix that was estimated pair by pair. It sorts the outcomes
// first, so that rounding errors do not depend on the order of the columns.
func (r *Result) repair() {
	order := indices(len(r.Outcomes))
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(r.Outcomes[a].SE, r.Outcomes[b].SE), cmp.Compare(r.Outcomes[a].Estimate, r.Outcomes[b].Estimate))
	})
	repairInOrder(r.Correlation, order)
}

// Repair makes a symmetric matrix with a unit diagonal positive semi-definite,
// by setting negative eigenvalues to zero and scaling back to a unit diagonal.
// It returns the size of the most negative eigenvalue; 0 if nothing changed.
func Repair(correlation [][]float64) float64 {
	return repairInOrder(correlation, indices(len(correlation)))
}

func repairInOrder(correlation [][]float64, order []int) float64 {
	// An eigenvalue this little below zero is the rounding of a singular matrix.
	const rounding = 1e-13
	m := len(order)
	values := make([]float64, m*m)
	load := func() {
		for j, row := range order {
			for k, column := range order {
				values[j*m+k] = correlation[row][column]
			}
		}
	}
	if load(); numeric.Cholesky(values, m, aliased) == m {
		return 0
	}
	load()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(m, values), true) {
		return math.Inf(1)
	}
	spectrum := eigen.Values(nil)
	deficit := -slices.Min(spectrum)
	if deficit <= rounding {
		return 0
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	root.Apply(func(_, k int, v float64) float64 { return v * math.Sqrt(max(0, spectrum[k])) }, &root)
	for j, row := range order {
		// An outcome that repeats another must go on doing so exactly.
		original := slices.IndexFunc(order, func(other int) bool { return slices.Equal(correlation[other], correlation[row]) })
		copy(root.RawRowView(j), root.RawRowView(original))
	}
	for j, row := range order {
		for k, column := range order[:j] {
			rho := cosine(root.RawRowView(j), root.RawRowView(k))
			correlation[row][column], correlation[column][row] = rho, rho
		}
	}
	return deficit
}

func indices(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}
