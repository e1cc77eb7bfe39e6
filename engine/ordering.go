package engine

import (
	"math"

	"tostd/internal/numeric"
)

const (
	// minPivot stands in for a conditional standard deviation of zero, since the
	// integrand divides by it. It adds 1e-10 to a variance. Chosen; bound.
	minPivot = 1e-5
	// smoothPivot is the least pivot of the smoothed integrand, as a share of the
	// outcome's standard deviation given its closest neighbour. Smoothing moves λ by
	// the square of this, and so the size by its fourth power. Two outcomes that
	// nearly coincide are thus not smoothed: their power has a kink, and smoothing
	// would move λ in proportion. Tuned; bound.
	smoothPivot = 0.12
	// orderingTie is the relative difference below which two outcomes keep their
	// order, so that rounding does not choose it. Chosen; speed.
	orderingTie = 1e-9
)

// arrange readies the integral for a model. Outcome first is integrated first.
// width gives a positive measure of each outcome's acceptance interval.
func (g *integral) arrange(d *model, seed uint64, first int, width func(outcome int) float64) {
	m := d.m
	g.model = d
	g.discardProposal()
	g.discardSums()
	g.order, g.mean, g.factor = resize(g.order, m), resize(g.mean, m), resize(g.factor, m*m)
	g.byLower, g.byUpper = resize(g.byLower, m), resize(g.byUpper, m)

	g.orderAndFactor(first, width)
	g.prepare(&g.exact, seed)
	if g.smoothed = g.smoothFactor(); g.smoothed {
		g.prepare(&g.smooth, seed)
	}
	g.leastPivot = 1
	for c := range m {
		g.leastPivot = min(g.leastPivot, g.factor[c*m+c])
	}
}

// orderAndFactor sets order, and factor to the L for which LL' is R in that order.
// It is Genz's variable reordering in a simple form: next comes the outcome with
// the least
//
//	widthⱼ² / Var(Xⱼ | the outcomes before it),
//
// so that most of the integrand's variation falls on the first axes of the lattice,
// which are its best. The order bears only on speed.
func (g *integral) orderAndFactor(first int, width func(outcome int) float64) {
	m := g.m
	var variance, widths [MaxOutcomes]float64
	for j := range m {
		g.order[j], variance[j], widths[j] = j, 1, width(j)
	}
	g.order[0], g.order[first] = first, 0
	clear(g.factor)
	g.eliminate(0, 0, &variance)
	for c := 1; c < m; c++ {
		next, least := c, math.Inf(1)
		for i := c; i < m; i++ {
			j := g.order[i]
			if ratio := widths[j] * widths[j] / max(variance[j], minPivot*minPivot); ratio < least*(1-orderingTie) {
				next, least = i, ratio
			}
		}
		g.order[c], g.order[next] = g.order[next], g.order[c]
		for k := range c {
			g.factor[c*m+k], g.factor[next*m+k] = g.factor[next*m+k], g.factor[c*m+k]
		}
		g.eliminate(c, 0, &variance)
	}
}

// smoothFactor reports whether an outcome is all but a linear combination of two
// or more before it. If so it factors R again with that pivot raised, which is to
// add a little independent noise to the outcome.
func (g *integral) smoothFactor() (smoothed bool) {
	m := g.m
	var floors [MaxOutcomes]float64
	for c := 2; c < m; c++ {
		if pivot := g.factor[c*m+c]; pivot < smoothPivot {
			floors[c] = smoothPivot * g.sdGivenClosest(g.order[c])
			smoothed = smoothed || pivot < floors[c]
		}
	}
	if !smoothed {
		return false
	}
	var variance [MaxOutcomes]float64
	for j := range m {
		variance[j] = 1
	}
	for c := range m {
		g.eliminate(c, floors[c], &variance)
	}
	return true
}

// sdGivenClosest is the least standard deviation of outcome j given one other:
// the minimum over i ≠ j of √(1 − ρᵢⱼ²).
func (d *model) sdGivenClosest(j int) float64 {
	closest := 0.0
	for i, rho := range d.correlation[j*d.m:][:d.m] {
		if i != j {
			closest = max(closest, rho*rho)
		}
	}
	return math.Sqrt(1 - closest)
}

// eliminate computes column c of the factor, and takes its squares from the
// outcomes' conditional variances v:
//
//	L[c][c] = max(√v[c], floor, minPivot)
//	L[i][c] = (R[i][c] − Σₖ L[i][k]·L[c][k]) / L[c][c], over k < c
//
// [numeric.Cholesky] cannot serve: here the order is chosen between the columns,
// and a zero pivot is raised where that drops its column.
func (g *integral) eliminate(c int, floor float64, variance *[MaxOutcomes]float64) {
	m := g.m
	pivot := max(math.Sqrt(max(variance[g.order[c]], 0)), floor, minPivot)
	g.factor[c*m+c] = pivot
	for i := c + 1; i < m; i++ {
		j := g.order[i]
		element := (g.correlation[j*m+g.order[c]] - numeric.Dot(g.factor[i*m:][:c], g.factor[c*m:])) / pivot
		// Rounding in a singular matrix could otherwise leave a negative variance.
		if element*element > variance[j] {
			element = math.Copysign(math.Sqrt(max(variance[j], 0)), element)
		}
		g.factor[i*m+c] = element
		variance[j] -= element * element
	}
}
