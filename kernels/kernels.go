// Package kernels is the contract between the solver and its back ends. A back
// end integrates, and a [Solver] also searches. Neither holds random state or
// takes a decision.
//
// Users of the library need only take a [Backend] from package cpu or
// kernels/cuda and give it to engine.New. The rest is for those who wrap one.
//
// # The integrand
//
// With X ~ N(0, LLᵀ), and rⱼ² the j-th diagonal element of a Wishart matrix of
// the same scale, a Task asks for
//
//	Pr( Lowerⱼ + Critical·rⱼ ≤ Xⱼ ≤ Upperⱼ − Critical·rⱼ for every j )
//
// and for its derivatives. A point gives the Wishart matrix by Bartlett's
// decomposition, and X is integrated by Genz's separation of variables:
//
//	A[c][c] = Σᵢ Chi[c][i]·(score of c)ⁱ, and A[k][c] is a normal draw for k > c
//	rⱼ      = the length of row j of L·A
//	loⱼ     = (Lowerⱼ + Critical·rⱼ − Σₖ L[j][k]·zₖ) / L[j][j], over k < j
//	hiⱼ     = (Upperⱼ − Critical·rⱼ − Σₖ L[j][k]·zₖ) / L[j][j]
//	dⱼ      = max(0, Φ(hiⱼ) − Φ(loⱼ))
//	zⱼ      = Φ⁻¹(Φ(loⱼ) + uniformⱼ·dⱼ)
//	value   = weight · Π dⱼ
//
// The points are a fixed function of the seed and the number of outcomes, so
// back ends differ only by rounding: about 1e-6 of the value.
package kernels

import (
	"context"
	"errors"
)

const (
	// MaxOutcomes is the largest dimension that a back end must handle.
	MaxOutcomes = 32
	// Replicates is the number of independent randomisations of the point set.
	// Point i belongs to replicate i mod Replicates.
	Replicates = 16
	// GroupSize is the number of points in a group, the unit of work.
	GroupSize = 64
)

// Backend evaluates tasks. It is safe for concurrent use, and may hold a call
// back to serve it together with those of other goroutines.
//
// A wrapper that alters a task's numbers, or that remembers answers by them, should
// first clear its Proposal and ValueOnly, since the Sums depend on those too.
type Backend interface {
	// Name is the value of --backend that selects it.
	Name() string
	// Integrate overwrites the Sums of each task. They depend on that task
	// alone, bit for bit. After an error they mean nothing.
	Integrate(ctx context.Context, tasks []*Task) error
}

// Task is one integral over a run of points, with room for its answer. Its
// dimension m is len(Lower), from 1 to MaxOutcomes.
type Task struct {
	// Factor is the lower triangular L, m by m, row after row. Its diagonal is positive.
	Factor []float32
	// Chi holds m polynomials of equal length, highest power first. Each maps a
	// normal score to a diagonal element of the Bartlett factor.
	Chi          []float32
	Lower, Upper []float32
	Critical     float32

	// Seed selects the point set; First and Groups a run of its groups.
	Seed          uint64
	First, Groups int

	Sums Sums

	// Proposal, unless nil, gives the same integral with a smaller sampling error.
	Proposal *Proposal
	// ValueOnly says that the derivatives will not be read, so a back end may leave them out.
	ValueOnly bool
}

// Sums holds sums, not means, over the points of a Task.
type Sums struct {
	// Value is the integrand, by replicate.
	Value [Replicates]float64
	// Slope is its derivative in Critical.
	Slope float64
	// Lower and Upper, which the caller allocates with length m, are its
	// derivatives in the limits of the same names.
	Lower, Upper []float64
	// Control is the control variate of a Proposal, by replicate, and else zero.
	Control [Replicates]float64
}

// Reset sets every sum to zero.
func (s *Sums) Reset() {
	s.Value, s.Control, s.Slope = [Replicates]float64{}, [Replicates]float64{}, 0
	clear(s.Lower)
	clear(s.Upper)
}

// Validate checks the shape of a task, which a kernel takes on trust.
func (t *Task) Validate() error {
	m := len(t.Lower)
	if m < 1 || m > MaxOutcomes || len(t.Upper) != m || len(t.Factor) != m*m ||
		len(t.Chi) == 0 || len(t.Chi)%m != 0 || len(t.Sums.Lower) != m || len(t.Sums.Upper) != m {
		return errors.New("kernels: the slices of a task do not agree on a dimension from 1 to 32")
	}
	if p := t.Proposal; p != nil && (len(p.Scale) != m*m || len(p.Factor) != m*m || len(p.Tilts) != m) {
		return errors.New("kernels: a task's proposal has another dimension than the task")
	}
	if t.First < 0 || t.Groups < 0 {
		return errors.New("kernels: a task has a negative run of groups")
	}
	return nil
}
