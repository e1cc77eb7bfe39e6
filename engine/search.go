package engine

import (
	"context"
	"math"
	"slices"

	"tostd/kernels"
)

// search maximises an objective over the faces of a model, by branch and bound.
// The incumbent is the face with the highest estimate, and the challenger the other
// face with the highest upper bound. Only those two are refined, so a face that is
// clearly lower costs one evaluation on few points.
//
// Call start or restartAt, and then maximise.
type search struct {
	backend kernels.Backend
	seed    uint64
	model   model

	// faces holds those opened so far, one of each symmetric set. Until all are open
	// there is only that of the narrowest outcome. The spare capacity is kept for reuse.
	faces    []*face
	allOpen  bool
	tasks    []*kernels.Task
	proposer proposer
	// centre is the working memory of centreIsBelow.
	centre integral
	// points counts the evaluations of the integrand since the model was loaded.
	points int64
}

// maximum is the result of a search.
type maximum struct {
	face *face
	// value is within errorBound of the highest true value of any face.
	value, errorBound float64
	// converged reports that errorBound is no more than the objective allows.
	converged bool
}

// start opens only the face of the narrowest outcome, at critical value t. If that
// comes within the allowed error of the upper limit, no other face is needed.
func (s *search) start(t float64) {
	s.faces, s.allOpen = s.faces[:0], false
	s.open(s.narrowest(), t)
}

// restartAt readies the open faces for a search at critical value t, from the
// means that they have reached.
func (s *search) restartAt(t float64) {
	for _, f := range s.faces {
		f.restartAt(t)
	}
}

// convergenceRounding keeps rounding from failing an error that equals the allowed
// one. Chosen; speed.
const convergenceRounding = 1e-9

// maximise refines faces until the incumbent is within the allowed error and no
// other can exceed it by more, or until those in question reach the cap on points.
func (s *search) maximise(ctx context.Context, o *objective) (maximum, error) {
	if err := s.evaluateFirst(ctx, o, s.faces); err != nil {
		return maximum{}, err
	}
	return s.refineUntilDone(ctx, o)
}

// refineUntilDone is maximise for faces that all have an estimate.
func (s *search) refineUntilDone(ctx context.Context, o *objective) (_ maximum, err error) {
	for err == nil {
		switch best, next := s.assess(o); {
		case next.done:
			return best, nil
		case next.face == nil:
			err = s.openRest(ctx, o, best.face)
		default:
			err = s.refine(ctx, o, next.face, next.target)
		}
	}
	return maximum{}, err
}

// move is what a search should do next: end, refine a face to within target, or,
// if there is no face, open the rest.
type move struct {
	done   bool
	face   *face
	target float64
}

// To be pruned, a challenger need only be known to within deficitShare of its distance
// from the incumbent. Tuned; speed.
const deficitShare = 0.7

// assess is the stopping test, for the host's own search and for a device's answer
// alike. The maximum has its error bound only when the search is done.
func (s *search) assess(o *objective) (maximum, move) {
	best := s.incumbent()
	value := min(best.optimum, o.upperLimit)
	allowed := o.allowedError(value)
	bestError := s.incumbentError(o, best, allowed)
	if o.coarse && best.groupsUsed >= minGroups && best.optimum-best.below-pruningError(best.samplingError, 0) > o.stopAbove {
		return maximum{best, value, bestError, true}, move{done: true}
	}
	bestDone := best.exhausted || bestError <= allowed && best.groupsUsed >= minGroups
	challenger, challengerBound, highestBound := s.challenger(o, best, value, allowed)

	switch headroom := o.upperLimit - value; {
	case !s.allOpen && headroom > allowed && (bestDone || best.settled() && headroom > allowed+bestError):
		return maximum{face: best}, move{}
	case challenger != nil && (bestDone || challengerBound > value+bestError):
		return maximum{face: best}, move{face: challenger, target: max(allowed, deficitShare*(value-challenger.optimum))}
	case !bestDone:
		return maximum{face: best}, move{face: best, target: allowed}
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
		if best.controlSums != [kernels.Replicates]float64{} { // The back end has used a proposal.
			early = earlyProposed
		}
		samplingError = max(early.widening*samplingError, early.unseen*best.perLogPower/float64(best.groupsUsed*kernels.GroupSize))
	}
	return samplingError + max(best.below, best.above)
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

// openRest opens and evaluates the other faces, at the t that the first has reached.
func (s *search) openRest(ctx context.Context, o *objective, first *face) error {
	t := first.t
	if o.seeksRoot() {
		t = max(0, min(first.optimum, o.upperLimit))
	}
	narrowest := s.narrowest()
	for h := range s.model.m {
		if h != narrowest {
			s.open(h, t)
		}
	}
	s.allOpen = true
	return s.evaluateFirst(ctx, o, s.faces[1:])
}

func (s *search) narrowest() int { return slices.Index(s.model.k, slices.Min(s.model.k)) }

// open adds the face of outcome h, unless it is symmetric to one that is open.
func (s *search) open(h int, t float64) {
	n := len(s.faces)
	s.faces = slices.Grow(s.faces, 1)[:n+1]
	if s.faces[n] == nil {
		s.faces[n] = new(face)
	}
	f := s.faces[n]
	f.open(&s.model, s.seed, h, t)
	if slices.ContainsFunc(s.faces[:n], f.symmetricTo) {
		s.faces = s.faces[:n]
	}
}

// evaluateFirst evaluates new faces on few points, in one call to the back end.
func (s *search) evaluateFirst(ctx context.Context, o *objective, faces []*face) error {
	if len(faces) == 0 {
		return nil
	}
	s.tasks = s.tasks[:0]
	for _, f := range faces {
		s.proposer.propose(&f.integral)
		s.tasks = f.appendTasks(s.tasks, f.firstGroups())
	}
	if err := s.integrate(ctx); err != nil {
		return err
	}
	for _, f := range faces {
		o.estimateFace(f, f.readTasks())
	}
	return nil
}

// evaluate brings a face's sums up to so many groups, and renews its estimate.
func (s *search) evaluate(ctx context.Context, o *objective, f *face, groups int) error {
	s.proposer.propose(&f.integral)
	s.tasks = f.appendTasks(s.tasks[:0], groups)
	if err := s.integrate(ctx); err != nil {
		return err
	}
	o.estimateFace(f, f.readTasks())
	return nil
}

// integrate runs s.tasks. It is the engine's only call to the back end.
func (s *search) integrate(ctx context.Context) error {
	for _, task := range s.tasks {
		s.points += int64(task.Groups) * kernels.GroupSize
	}
	return s.backend.Integrate(ctx, s.tasks)
}
