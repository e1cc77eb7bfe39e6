package engine

import (
	"math"
	"slices"

	"tostd/internal/numeric"
	"tostd/kernels"
)

// face is the part of the null hypothesis where one outcome, h, is on its upper
// margin: μₕ = kₕ. As p is even in μ, the lower margin adds nothing. log p is
// concave in μ (Prékopa's theorem), so a face has one maximum.
//
// Its slices are in the order of integration.
type face struct {
	// integral holds the current t and μ, and the sums there.
	integral
	// evaluation is what those sums say about log p, and estimate what follows for
	// the objective.
	evaluation
	estimate

	// boundary is the place of outcome h.
	boundary int
	// depth is passingDepth at t, and meanPerDepth how the best μ moves with it.
	depth        float64
	meanPerDepth []float64

	hessianModel
	ascent

	// steps counts the steps in t or μ since the points last grew.
	steps int
	// lastPositiveT is the last t at which the power came out positive, or 0.
	// lastZeroT is the last at which it came out zero, or +Inf.
	lastPositiveT, lastZeroT float64
}

// evaluation is the local behaviour of log p at one t and μ.
type evaluation struct {
	// power is p. Where it is zero, nothing else here has a meaning.
	power Probability
	// proposed says that the back end made the sums under a proposal, and adopted that a
	// device's own search made them.
	proposed, adopted bool
	// logSum is the log of smoothSum. On fixed points it is a smooth function of μ,
	// so it tells a better μ from a worse one far below the sampling error.
	logSum float64
	// decayRate is −∂log p/∂t, and gradient is ∂log p/∂μ, with zero for outcome h.
	decayRate float64
	gradient  []float64
	// gapBound bounds the optimality gap, log Pₕ(t) − log p, and gap is the best
	// guess of it.
	gapBound, gap float64
}

func (e *evaluation) copyFrom(other *evaluation) {
	gradient := append(e.gradient[:0], other.gradient...)
	*e = *other
	e.gradient = gradient
}

const (
	// twinCorrelation is the |ρ| above which an outcome that is narrower than h is
	// integrated before it. Its edge would otherwise cut through the integrand.
	// Tuned; bound.
	twinCorrelation = 0.999
	// minWidthShare keeps the width k − t, by which outcomes are ordered, at this
	// share of k or more. Tuned; speed.
	minWidthShare = 0.2
)

// firstOutcome is the outcome that is integrated first on the face of outcome h.
func (d *model) firstOutcome(h int) int {
	first := h
	for j, rho := range d.correlation[h*d.m:][:d.m] {
		if math.Abs(rho) > twinCorrelation && d.k[j] < d.k[first] {
			first = j
		}
	}
	return first
}

func (d *model) orderingWidth(j int, t float64) float64 { return max(d.k[j]-t, minWidthShare*d.k[j]) }

// open sets up the face of outcome h at critical value t.
func (f *face) open(d *model, seed uint64, h int, t float64) {
	m := d.m
	f.arrange(d, seed, d.firstOutcome(h), func(j int) float64 { return d.orderingWidth(j, t) })
	f.boundary, f.t = slices.Index(f.order, h), t
	f.gradient, f.step, f.invHessian = resize(f.gradient, m), resize(f.step, m), resize(f.invHessian, m*m)
	f.guessMaximiser(h)
	f.setHessianModel(h)
	f.restart()
}

const (
	// alignedSD is the standard deviation, given outcome h, below which an outcome
	// starts to be aligned with h's margin; that is |ρ| above 0.84. Tuned; speed.
	alignedSD = 0.55
	// maxAlignment is how far beyond the passing depth an aligned mean may start, in
	// standard errors. Further off, a margin makes no difference. Tuned; speed.
	maxAlignment = 4
)

// guessMaximiser sets μ to a first guess. In studies that pass, Xₕ is about −depth
// and so Xⱼ about −ρ·depth, where ρ = ρₕⱼ. A weakly correlated outcome passes most
// often when μⱼ cancels that. A strongly correlated one does when its margin is
// aligned with h's, so that they fail together. The guess blends the two:
//
//	w  = max(0, 1 − √(1 − ρ²)/alignedSD)
//	μⱼ = (1 − w)·ρ·depth + w·ρ·min(kⱼ, kₕ, depth + maxAlignment)
func (f *face) guessMaximiser(h int) {
	f.depth, f.meanPerDepth = f.passingDepth(f.k[h], f.t), resize(f.meanPerDepth, f.m)
	for i, j := range f.order {
		rho := f.correlation[h*f.m+j]
		w := max(0, 1-math.Sqrt(1-rho*rho)/alignedSD)
		f.meanPerDepth[i] = rho * (1 - w)
		f.mean[i] = f.meanPerDepth[i]*f.depth + rho*w*min(f.k[j], f.k[h], f.depth+maxAlignment)
	}
	f.mean[f.boundary] = f.k[h]
}

// The formula of passingDepth tends to 0/0 when k − z is under minHalfInterval,
// and its tails leave the table of Φ when z is over maxDeviate. Chosen; speed.
const (
	minHalfInterval = 0.01
	maxDeviate      = 7
)

// passingDepth is about how far inside its margin k, on average, an estimate falls
// when an outcome on that margin passes. It is the mean of a standard normal
// truncated to [z, 2k − z],
//
//	(φ(z) − φ(2k − z)) / (Φ(−z) − Φ(z − 2k)),
//
// where z = √((ν − ½)·log(1 + t²/ν)) is Wallace's normal equivalent of t.
func (d *model) passingDepth(k, t float64) float64 {
	z := t
	if d.df < knownDF {
		z = math.Sqrt((d.df - 0.5) * math.Log1p(t*t/d.df))
	}
	if k-z < minHalfInterval || z > maxDeviate {
		return min(k, z)
	}
	near, nearDensity := numeric.QuickNormal(-z)
	far, farDensity := numeric.QuickNormal(z - 2*k)
	return (nearDensity - farDensity) / (near - far)
}

// symmetryTolerance is the relative difference in k that symmetricTo ignores. It
// is far below float32's resolution. Chosen; bound.
const symmetryTolerance = 1e-9

// symmetricTo reports whether two faces are the same integral, with the outcomes
// renumbered.
func (f *face) symmetricTo(other *face) bool {
	if f.boundary != other.boundary {
		return false
	}
	for i, j := range f.order {
		if math.Abs(f.k[j]/f.k[other.order[i]]-1) > symmetryTolerance {
			return false
		}
	}
	return slices.Equal(f.exact.Factor, other.exact.Factor)
}

// restart forgets all that the face has learnt, but for its means.
func (f *face) restart() {
	f.discardSums()
	f.forgetCurvature()
	f.trustRadius, f.onTrial = maxTrustRadius, false
	f.steps, f.lastPositiveT, f.lastZeroT = 0, 0, math.Inf(1)
}

// restartAt readies the face for another search, at critical value t.
func (f *face) restartAt(t float64) {
	f.moveTo(t)
	f.restart()
}

// staleCurvature is the change in t beyond which BFGS starts afresh. Tuned; speed.
const staleCurvature = 0.05

// moveTo changes the critical value, and moves μ as the first guess would move.
func (f *face) moveTo(t float64) {
	depth := f.passingDepth(f.mean[f.boundary], t)
	for i, perDepth := range f.meanPerDepth {
		f.mean[i] += perDepth * (depth - f.depth)
	}
	if math.Abs(t-f.t) > staleCurvature {
		f.forgetCurvature()
	}
	f.t, f.depth = t, depth
	f.discardSums()
}

const (
	// negligibleSum is the sum below which the power counts as zero. Kernels drop
	// values under 1e-25, so its derivatives would mean little. Chosen; bound.
	negligibleSum = 1e-20
	// minDecayRate keeps a derivative that is divided by from zero. Chosen; bound.
	minDecayRate = 1e-6
)

// readTasks sets the evaluation from the tasks last appended, and settles a step
// that was on trial. It returns the number of groups behind the evaluation.
func (f *face) readTasks() (groups int) {
	f.collect()
	groups = f.groups
	f.evaluation = evaluation{power: f.probability(), proposed: f.controlSums != [kernels.Replicates]float64{}, gradient: f.gradient, logSum: math.Inf(-1)}
	if f.derivativeSum < negligibleSum || f.power.Value == 0 {
		f.power.Value = 0
	} else {
		f.logSum, f.decayRate = math.Log(f.smoothSum), max(-f.byT/f.derivativeSum, minDecayRate)
		// Raising a mean lowers both of its limits.
		for i := range f.gradient {
			f.gradient[i] = -(f.byLower[i] + f.byUpper[i]) / f.derivativeSum
		}
		f.gradient[f.boundary] = 0
		// More points tell the hazards better than those on which BFGS began. But what it
		// has learnt of a steep edge, no model knows.
		if f.steps == 0 && !f.steep() {
			f.forgetCurvature()
		}
		f.boundGap()
	}
	if f.onTrial {
		f.acceptOrUndoStep()
	}
	if f.power.Value > 0 {
		f.lastPositiveT, f.gap = f.t, f.predictGap()
	}
	return groups
}

// maximiser returns the best means so far, in the model's order.
func (f *face) maximiser() []float64 {
	mean := make([]float64, f.m)
	for i, j := range f.order {
		mean[j] = f.mean[i]
	}
	return mean
}
