package engine

import (
	"slices"

	"tostd/internal/numeric"
)

// ascent is the state of the maximisation of log p over μ on a face. The method is
// BFGS with a trust radius in place of a line search, since every trial costs an
// integral (Nocedal and Wright, Numerical Optimization, chapters 6 and 4).
type ascent struct {
	// invHessian is H, which approximates the inverse Hessian of −log p. It is m by
	// m, or empty until boundGap starts it.
	invHessian []float64
	// step is the last move in μ, and previous the evaluation that it left.
	step     []float64
	previous evaluation
	// onTrial says that the next evaluation decides whether the step is kept.
	onTrial bool
	// trustRadius bounds each element of a step.
	trustRadius float64
}

const (
	// maxTrustRadius is in standard errors, the scale on which p changes. A step that
	// is undone sets the radius to half its length, counted as minUndoneStep or
	// more, and one that is kept doubles it. Chosen; speed.
	maxTrustRadius = 1
	minUndoneStep  = 1e-4
	// logSumRounding is the fall in logSum that is put down to float32 rounding, and
	// does not undo a step. It is the accuracy of the kernels. Derived; speed.
	logSumRounding = 1e-6
	// minSlopeDrop is the share by which the slope along a step must fall for the
	// step to update H. It is Wolfe's curvature condition with c₂ = 0.98, and keeps
	// H positive definite and noise from blowing it up. Tuned; speed.
	minSlopeDrop = 0.02
)

func (a *ascent) forgetCurvature() { a.invHessian = a.invHessian[:0] }

// stepMeans moves μ by H·g, for the gradient g, and realigns any twins. The step is
// shortened to the trust radius. If onTrial is set, the next evaluation must be on the
// same points.
func (f *face) stepMeans(onTrial bool) {
	if f.power.Value == 0 {
		clear(f.step)
		return
	}
	m := f.m
	for i := range m {
		f.step[i] = numeric.Dot(f.invHessian[i*m:][:m], f.gradient)
	}
	for _, pair := range f.twins {
		first, second, _ := f.realignment(pair)
		f.step[pair.first] += first
		f.step[pair.second] += second
	}
	longest := f.longestMove()
	f.previous.copyFrom(&f.evaluation)
	f.step[f.boundary] = 0
	for i := range m {
		if longest > f.trustRadius {
			f.step[i] *= f.trustRadius / longest
		}
		f.mean[i] += f.step[i]
	}
	f.onTrial = onTrial
	f.discardSums()
}

// acceptOrUndoStep learns the curvature along the step on trial, and undoes the
// step if it lowered the power.
func (f *face) acceptOrUndoStep() {
	f.onTrial = false
	if f.power.Value > 0 {
		f.updateInvHessian()
	}
	if f.logSum >= f.previous.logSum-logSumRounding {
		f.trustRadius = min(2*f.trustRadius, maxTrustRadius)
		return
	}
	f.copyFrom(&f.previous)
	f.undoStep()
}

// longestMove is the furthest that the step takes any one mean.
func (f *face) longestMove() float64 { return max(slices.Max(f.step), -slices.Min(f.step)) }

// undoStep takes the last step back, and shortens the next.
func (f *face) undoStep() {
	for i, step := range f.step {
		f.mean[i] -= step
	}
	f.trustRadius = max(f.longestMove(), minUndoneStep) / 2
	f.discardSums()
}

// updateInvHessian is the BFGS update. For the step s, and the fall y in the
// gradient of log p along it,
//
//	w = H·y / s'y
//	H ← H + (1 + w'y)/s'y · ss' − ws' − sw'
func (f *face) updateInvHessian() {
	m, s := f.m, f.step
	var y, w [MaxOutcomes]float64
	for i := range m {
		y[i] = f.previous.gradient[i] - f.gradient[i]
	}
	sy := numeric.Dot(s, y[:])
	if !(sy > minSlopeDrop*numeric.Dot(s, f.previous.gradient)) || sy <= 0 {
		return
	}
	for i := range m {
		w[i] = numeric.Dot(f.invHessian[i*m:][:m], y[:]) / sy
	}
	scale := (1 + numeric.Dot(w[:m], y[:])) / sy
	for i := range m {
		for c := range m {
			f.invHessian[i*m+c] += scale*s[i]*s[c] - w[i]*s[c] - s[i]*w[c]
		}
	}
}

// predictGap is g'Hg/2, what a full step would add to log p if that were quadratic,
// but at most half of gapBound.
func (f *face) predictGap() float64 {
	q := 0.0
	for i, g := range f.gradient {
		q += g * numeric.Dot(f.gradient, f.invHessian[i*f.m:])
	}
	return min(max(q, 0), f.gapBound) / 2
}
