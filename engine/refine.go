package engine

import (
	"context"
	"math"
	"slices"
)

// These choose between a step and more points. The error is measured afresh after
// either, so all are tuned and bear only on speed.
const (
	// stepShare: a face steps on the same points while its optimisation error is over
	// this share of its sampling error, and of the target.
	stepShare = 0.4
	// extendShare: it adds points to its sums when that error is under this share of
	// the target. Otherwise it does both, which begins the sums again.
	extendShare = 0.4
	// The points double, or grow fourfold if the sampling error is over so many targets:
	// quadrupleAfresh on minGroups and for sums that begin again, and else quadrupleExtended.
	quadrupleAfresh   = 3
	quadrupleExtended = 6
	// On one set of points a face takes up to baseSteps + stepsPerOutcome·m steps, or
	// costlySteps on costlyGroups groups or more.
	baseSteps       = 12
	stepsPerOutcome = 2
	costlySteps     = 6
	costlyGroups    = 1024
)

// Where the optimisation error is under valueOnlyShare of the target, more points need
// not refine the derivatives, provided that minGroups have them, and one group in
// groupsPerDerivative. Tuned; bound.
const (
	valueOnlyShare      = 0.2
	groupsPerDerivative = 4
)

// refine reduces the largest error of a face whose estimate is wanted within target.
// Its optimisation error has a part from μ and a part from t,
//
//	(gapBound + newtonError(residual))·perLogPower,
//
// which steps reduce; its sampling error falls only with more points.
func (s *search) refine(ctx context.Context, o *objective, next move) error {
	f, target, groups := next.face, next.target, next.face.groupsUsed
	if f.power.Value == 0 && o.seeksRoot() {
		f.backtrack()
		return s.evaluate(ctx, o, f, groups)
	}
	if f.adopted {
		// A step is judged against sums over the same points, which a device's are not.
		return s.evaluate(ctx, o, f, groups)
	}
	rootError := newtonError(f.residual)
	optimisationError := (f.gapBound + rootError) * f.perLogPower
	switch {
	case optimisationError > stepShare*max(f.samplingError, target) && f.steps < f.maxSteps():
		f.steps++
		if rootError > f.gapBound {
			f.stepCritical(o)
		} else {
			f.stepMeans(true)
		}
		return s.evaluate(ctx, o, f, groups)
	case groups >= f.maxGroups():
		f.exhausted = true
		return nil
	case optimisationError > extendShare*target || f.groups == 0: // an undone step leaves no sums to extend
		return s.stepAndEvaluate(ctx, o, f, max(next.leastGroups, f.moreGroups(target, quadrupleAfresh)))
	}
	f.steps = 0
	f.valueOnlyUpTo = 0
	if optimisationError < valueOnlyShare*target && f.derivativeGroups >= minGroups && f.power.Value > 0 && !f.steep() {
		f.valueOnlyUpTo = groupsPerDerivative * f.derivativeGroups
	}
	return s.evaluate(ctx, o, f, max(next.leastGroups, f.moreGroups(target, quadrupleExtended)))
}

// moreGroups is the number of groups for a face's next evaluation on more points.
func (f *face) moreGroups(target, quadrupleAbove float64) int {
	switch {
	case f.groupsUsed == minGroups:
		quadrupleAbove = quadrupleAfresh
	case f.groupsUsed < minGroups, f.steep():
		// Such an error says little of how many points it will take.
		return 2 * f.groupsUsed
	}
	if f.samplingError > quadrupleAbove*target {
		return min(4*f.groupsUsed, f.maxGroups())
	}
	return 2 * f.groupsUsed
}

func (f *face) maxSteps() int {
	if f.groupsUsed >= costlyGroups {
		return costlySteps
	}
	return baseSteps + stepsPerOutcome*f.m
}

// stepAndEvaluate moves to where the maximum and the root seem to be, and evaluates
// there on more points. Sums over different points cannot be compared exactly, so
// the step in μ is undone only if it falls below the old lower bound.
func (s *search) stepAndEvaluate(ctx context.Context, o *objective, f *face, groups int) error {
	lowerBound := f.optimum - f.below - f.samplingError
	f.steps = 0
	f.discardSums()
	if f.looksAhead() {
		f.discardProposal() // It follows μ.
	}
	f.stepMeans(false)
	if f.residual != 0 {
		f.stepCritical(o)
	}
	// More points may find something where fewer found nothing.
	f.lastZeroT = math.Inf(1)
	if err := s.evaluate(ctx, o, f, groups); err != nil || f.optimum-f.gap*f.perLogPower >= lowerBound {
		return err
	}
	f.undoStep()
	return s.evaluate(ctx, o, f, groups)
}

const (
	// A step may double t, or add minCriticalRise if that is more. Chosen; speed.
	minCriticalRise = 1
	// towardsZeroPower is how much of the way to lastZeroT a step may go. With many df
	// the power ends abruptly at t = k, and a step in its log can land beyond that
	// every time: see TestARootNextToWhereNothingPassesIsFound. Tuned; speed.
	towardsZeroPower = 0.75
	// leastBacktrack is the share of the least k below which backtrack goes straight
	// to t = 0. Chosen; speed.
	leastBacktrack = 0.01
)

// stepCritical takes a safeguarded Newton step in t.
func (f *face) stepCritical(o *objective) {
	f.moveTo(max(0, min(f.optimum, o.upperLimit, f.t+max(minCriticalRise, f.t), f.t+towardsZeroPower*(f.lastZeroT-f.t))))
}

// backtrack lowers t when the power came out zero, so that there is no slope to
// follow: to where it was last positive, or else by half.
func (f *face) backtrack() {
	t, k := f.lastPositiveT, slices.Min(f.k)
	f.lastZeroT, f.lastPositiveT = f.t, 0
	if !(t > 0 && t < f.t) {
		if t = min(f.t, k) / 2; !(t > leastBacktrack*k) {
			t = 0
		}
	}
	f.moveTo(t)
}
