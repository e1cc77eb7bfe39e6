package engine

import (
	"context"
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
			err = s.refine(ctx, o, next)
		}
	}
	return maximum{}, err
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
