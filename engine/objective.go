package engine

import (
	"math"

	"tostd/kernels"
)

// objective is what a search maximises over the faces: the power Pₕ(t) at a fixed
// t, which gives the size, or the root tₕ of Pₕ(t) = alpha, which gives t*.
type objective struct {
	// alpha is zero when t is fixed.
	alpha float64
	// upperLimit is a value that no face can exceed. The TOST's size is at most its
	// level, so this is the level for a power, and α's critical value for a root.
	upperLimit float64
	// allowedError is the error that can be accepted in a maximum of about value.
	allowedError func(value float64) float64
	// coarse accepts an answer from few points, and ends the search as soon as any
	// face is known to be above stopAbove.
	coarse    bool
	stopAbove float64
}

func (o *objective) seeksRoot() bool { return o.alpha > 0 }

// estimate is a face's value of the objective. The true value is taken to lie in
//
//	[optimum − below − samplingError, optimum + above + samplingError].
type estimate struct {
	// optimum estimates Pₕ(t) or tₕ.
	optimum float64
	// samplingError is at 99% confidence. below and above allow for a μ that is not
	// yet the maximiser, and a t that is not yet the root.
	samplingError, below, above float64
	// perLogPower is the change in optimum for a unit change in log p.
	perLogPower float64
	// residual estimates log(Pₕ(t)/α). It is zero if t is fixed, or at the end of
	// its range and so unable to reduce it.
	residual float64
	// groupsUsed is the number of groups of points behind the estimate.
	groupsUsed int
	// exhausted reports that the face can be refined no further.
	exhausted bool
}

// noRoot is the optimum of a face whose power came out zero. Any negative number
// would do: it ranks the face below all that have a root.
const noRoot = -1

// estimateFace turns a face's evaluation, on so many groups, into its estimate.
func (o *objective) estimateFace(f *face, groups int) {
	f.estimate = estimate{groupsUsed: groups}
	switch {
	case !o.seeksRoot():
		f.estimatePower()
	case f.power.Value > 0:
		o.estimateRoot(f)
	case f.t > 0:
		// All that is known of the root is that it is below t.
		f.optimum, f.above = noRoot, f.t-noRoot
	default:
		f.optimum, f.exhausted = noRoot, true
	}
}

const (
	// maxGap caps the guess of the gap, which is poor when large. Chosen; speed.
	maxGap = 1
	// maxGapBound keeps an exponential finite. e⁵⁰ is 5e21, enough to leave any
	// face with a positive power in the search. Chosen; bound.
	maxGapBound = 50
)

// estimatePower estimates Pₕ(t) as p·exp(gap), between p and p·exp(gapBound).
func (f *face) estimatePower() {
	p := f.power.Value
	f.optimum, f.samplingError, f.perLogPower = p*math.Exp(min(f.gap, maxGap)), f.power.Error, p
	f.below, f.above = f.optimum-p, p*math.Exp(min(f.gapBound, maxGapBound))-f.optimum
}

// estimateRoot estimates tₕ by a Newton step on log Pₕ. With r = log(p/α),
//
//	tₕ ≈ t + (r + gap)/decayRate,
//
// since at the maximiser Pₕ and p have the same derivative in t (the envelope
// theorem). The lower bound takes the gap to be zero, and the upper one gapBound:
//
//	t − rootBound(−r)/decayRate ≤ tₕ ≤ t + rootBound(r + gapBound)/decayRate.
func (o *objective) estimateRoot(f *face) {
	r := math.Log(f.power.Value / o.alpha)
	f.perLogPower = 1 / f.decayRate
	f.optimum, f.samplingError = f.t+(r+f.gap)*f.perLogPower, o.rootSamplingError(f)
	f.below = (rootBound(-r) + r + f.gap) * f.perLogPower
	// Just short of t = k it is p, not its log, that is linear in t. The root is then
	// at t + (1 − exp(−r))/decayRate, which can be far lower.
	f.below = max(f.below, min((math.Expm1(-r)+r)*f.perLogPower, f.optimum))
	f.above = (rootBound(r+f.gapBound) - r - f.gap) * f.perLogPower
	switch residual := r + f.gap; {
	case residual < 0 && f.t == 0:
		// The face has no root. All that matters is how sure that is.
		f.above, f.below = f.gapBound*f.perLogPower, 0
	case residual < 0 || f.t < o.upperLimit:
		f.residual = residual
	}
}

const (
	// An integral is sparse when its relative error is over sparseError, and fewer
	// than sparsePasses would pass among as many studies as it has points. Its slope
	// is then that of a point or two about to fail, and far too steep, so
	// −∂log p/∂log t is believed only up to maxSparseElasticity. See
	// TestAHandfulOfPointsPromisesNothing. Tuned; bound.
	sparseError         = 0.5
	sparsePasses        = 10
	maxSparseElasticity = 6
)

// rootSamplingError carries the error δ of p over to the root by the delta method:
// (δ/p)/decayRate.
func (o *objective) rootSamplingError(f *face) float64 {
	p := f.power
	rootError := p.Error / p.Value * f.perLogPower
	if p.Error > sparseError*p.Value && o.alpha*float64(f.groupsUsed*kernels.GroupSize) < sparsePasses {
		return max(rootError, f.t*p.Error/p.Value/maxSparseElasticity)
	}
	return rootError
}

// slopeError is the relative error allowed for in decayRate, whose own sampling
// error is not measured. Tuned; bound.
const slopeError = 0.02

// rootBound bounds decayRate·(root − t) from above, where log p is r too high at t.
// Newton's step gives r. The bound supposes that the mean slope on the way to the
// root is within a factor 1 + slopeError + |r| of that at t, as log p is curved.
func rootBound(r float64) float64 {
	if r > 0 {
		return r * (1 + slopeError + r)
	}
	return r / (1 + slopeError - r)
}

// newtonError is the error in log p that one Newton step over a residual r may
// leave, on the same supposition.
func newtonError(r float64) float64 { return math.Abs(r) * (slopeError + math.Abs(r)) }
