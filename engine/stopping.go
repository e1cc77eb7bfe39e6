package engine

import (
	"math"

	"tostd/kernels"
)

// move is what a search should do next: end, refine a face to within target, or,
// if there is no face, open the rest.
type move struct {
	done   bool
	face   *face
	target float64
	// leastGroups is what the face goes to at once, if it takes more points.
	leastGroups int
}

// To be pruned, a challenger need only be known to within deficitShare of its distance
// from the incumbent. Tuned; speed.
const deficitShare = 0.7

// convergenceRounding keeps rounding from failing an error that equals the allowed
// one. Chosen; speed.
const convergenceRounding = 1e-9

// assess is the stopping test, for the host's own search and for a device's answer
// alike. The maximum has its error bound only when the search is done.
func (s *search) assess(o *objective) (maximum, move) {
	best := s.incumbent()
	value := min(best.optimum, o.upperLimit)
	allowed := o.allowedError(value)
	bestError := s.incumbentError(o, best, allowed)
	ofGlance := best.glanceError(o)
	if o.coarse && best.optimum-best.below-max(pruningError(best.samplingError, 0), ofGlance) > o.stopAbove {
		return maximum{best, value, bestError, true}, move{done: true}
	}
	bestDone := best.exhausted || max(bestError, ofGlance) <= allowed
	challenger, challengerBound, highestBound := s.challenger(o, best, value, allowed)

	switch headroom := o.upperLimit - value; {
	case !s.allOpen && headroom > allowed && (bestDone || best.settled() && headroom > allowed+bestError):
		return maximum{face: best}, move{}
	case challenger != nil && (bestDone || challengerBound > value+bestError):
		return maximum{face: best}, move{face: challenger, target: max(allowed, deficitShare*(value-challenger.optimum))}
	case !bestDone && o.coarse:
		return maximum{face: best}, move{face: best, target: allowed}
	case !bestDone:
		return maximum{face: best}, move{face: best, target: allowed, leastGroups: minGroups}
	}
	errorBound := max(bestError, highestBound-value)
	return maximum{best, value, errorBound, errorBound <= allowed*(1+convergenceRounding)}, move{done: true}
}

func (s *search) incumbent() *face {
	best := s.faces[0]
	for _, f := range s.faces[1:] {
		if f.optimum > best.optimum {
			best = f
		}
	}
	return best
}

const (
	// A face is tied with the incumbent when it is within tieShare of that one's
	// sampling error. Tuned; bound.
	tieShare = 0.5
	// tieWidening is the growth of the sampling error with the log of the number of
	// tied faces. It is in the manner of Bonferroni's correction, which for Student's
	// t on 15 df gives about 0.16 for independent estimates; these share their
	// points. Tuned; bound.
	tieWidening = 0.1
)

// An answer on fewer than reliableGroups has its sampling error multiplied by a widening, and
// raised to so many unseen points, for the rare failures that none has met. Under a proposal
// the replicates have shorter tails, and need less of both. Tuned; bound.
var (
	earlyPlain    = earlyAllowance{widening: 2, unseen: unseenPoints}
	earlyProposed = earlyAllowance{widening: 1.5, unseen: 0.5}
)

type earlyAllowance struct{ widening, unseen float64 }

// incumbentError bounds the error of the incumbent's estimate. The highest of n tied
// estimates is biased upwards, so the bound is
//
//	samplingError·(1 + tieWidening·log n) + max(below, above).
//
// On few points the sampling error is widened, and allows for rare failures that no
// point has met.
func (s *search) incumbentError(o *objective, best *face, allowed float64) float64 {
	tied := 1.0
	for _, f := range s.faces {
		if f != best && f.optimum > best.optimum-tieShare*best.samplingError {
			tied++
		}
	}
	samplingError := best.samplingError
	if tied > 1 {
		samplingError *= 1 + tieWidening*math.Log(tied)
	}
	switch {
	case o.coarse:
		samplingError = pruningError(samplingError, allowed/2)
	case best.groupsUsed < reliableGroups:
		early := earlyPlain
		if best.proposed {
			early = earlyProposed
		}
		samplingError = max(early.widening*samplingError, early.unseen*best.perLogPower/float64(best.groupsUsed*kernels.GroupSize))
	}
	return samplingError + max(best.below, best.above)
}

// glanceDoubt multiplies the sampling error of an answer from a glance. Tuned; bound.
const glanceDoubt = 3

// glanceError is the least error of an answer on fewer than minGroups. Only a coarse objective
// takes one, and only under a proposal.
func (f *face) glanceError(o *objective) float64 {
	switch {
	case f.groupsUsed >= minGroups:
		return 0
	case !o.coarse || !f.proposed:
		return math.Inf(1)
	}
	return max(glanceDoubt*f.samplingError, unseenPoints*f.perLogPower/float64(f.groupsUsed*kernels.GroupSize)) + max(f.below, f.above)
}

// challenger returns the face with the highest upper bound, and that bound, among
// those that can be refined and could exceed the incumbent's value by more than
// allowed. It is nil if there is none. highestBound bounds every face but the
// incumbent, be it exhausted or not yet open.
func (s *search) challenger(o *objective, best *face, value, allowed float64) (challenger *face, bound, highestBound float64) {
	bound, highestBound = value+allowed, value
	for _, f := range s.faces {
		if f == best {
			continue
		}
		upper := min(f.optimum+f.above+f.kinkAllowance()+pruningError(f.samplingError, allowed), o.upperLimit)
		highestBound = max(highestBound, upper)
		if upper > bound && !f.exhausted {
			challenger, bound = f, upper
		}
	}
	if !s.allOpen {
		highestBound = o.upperLimit
	}
	return challenger, bound, highestBound
}

// pruningWidening takes a sampling error that is far above the allowed error from
// 3.05 towards 4.9 standard errors. Tuned; bound.
const pruningWidening = 0.6

// pruningError widens the sampling error of an estimate from few points. A face
// that is pruned by mistake could cost many times the tolerance, so that must be
// far rarer than 1%.
func pruningError(samplingError, allowed float64) float64 {
	return samplingError + pruningWidening*max(0, samplingError-allowed)
}

// settledLogPower is the uncertainty in log p, from μ and t, at which the first face
// is near enough to its optimum to give the others their starting t. Tuned; speed.
const settledLogPower = 0.05

func (f *face) settled() bool {
	return f.power.Value > 0 && f.above+f.below <= max(f.samplingError, settledLogPower*f.perLogPower)
}
