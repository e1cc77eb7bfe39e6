package numeric

import "math"

// Cholesky overwrites the lower triangle of the positive semi-definite p × p
// matrix a, stored by rows, with the L for which LL' = a, and returns the rank.
//
// A column whose squared pivot is at most tolerance × max(1, its diagonal element)
// is a combination of earlier ones, and is zero in L. Gonum's factorisation
// refuses such a matrix, but an aliased period or a correlation of 1 gives one.
func Cholesky(a []float64, p int, tolerance float64) (rank int) {
	for j := range p {
		pivot := a[j*p+j] - Dot(a[j*p:][:j], a[j*p:])
		if !(pivot > tolerance*max(1, a[j*p+j])) {
			for i := j; i < p; i++ {
				a[i*p+j] = 0
			}
			continue
		}
		rank++
		a[j*p+j] = math.Sqrt(pivot)
		for i := j + 1; i < p; i++ {
			a[i*p+j] = (a[i*p+j] - Dot(a[i*p:][:j], a[j*p:])) / a[j*p+j]
		}
	}
	return rank
}

// SolveCholesky replaces b by the x for which LL'x = b, given Cholesky's factor L.
// Where L has a zero column, x is zero.
func SolveCholesky(factor, b []float64) {
	p := len(b)
	divide := func(i int, x float64) {
		if b[i] = 0; factor[i*p+i] != 0 {
			b[i] = x / factor[i*p+i]
		}
	}
	for i := range p {
		divide(i, b[i]-Dot(b[:i], factor[i*p:]))
	}
	for i := p - 1; i >= 0; i-- {
		x := b[i]
		for k := i + 1; k < p; k++ {
			x -= factor[k*p+i] * b[k]
		}
		divide(i, x)
	}
}

// Dot is the inner product of x with the start of y. It adds in order, where
// gonum's groups terms by their address in memory, so that reruns agree.
func Dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
