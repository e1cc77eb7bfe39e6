package engine

import (
	"context"
	"math"
	"slices"

	"tostd/kernels"
)

const (
	// deviceGroups caps the points of an integral in a device's search, since a whole
	// launch waits for its slowest study. Chosen; speed.
	deviceGroups = 512
	// minDeviceAlpha is the least α worth sending. Below it the power rests on a
	// handful of points, and a device would only reach its cap. Chosen; speed.
	minDeviceAlpha = 1e-4
)

// device is the engine's side of a [kernels.Solver]. Of the answer it trusts only
// the sums, as it would a task's. Their errors and the stopping test are its own.
type device struct {
	// solver is nil if the back end only integrates.
	solver  kernels.Solver
	problem kernels.Problem
	request [1]*kernels.Problem
	// answered says that problem is the loaded model, and has its Answer.
	answered bool

	// faces holds the answer's evaluations, by boundary outcome, and judged those of
	// them that one search reached. They cannot be integrated any further.
	faces  []face
	judged search
	// leader is the boundary outcome of the face that gave α*, and deficits is from
	// search.deficits. If the host has had to finish that search, leader is −1.
	leader   int
	deficits [MaxOutcomes]float64
}

// pose has the device search for t*, and for the size at tAlpha if withSize is set.
// It does nothing for a model that is already answered, or that a device cannot take.
func (e *Engine) pose(ctx context.Context, alpha, tAlpha float64, withSize bool) error {
	v, d := &e.device, &e.search.model
	if v.answered || !e.suitsDevice(alpha) {
		return nil
	}
	p := &v.problem
	p.HalfWidths, p.Correlation = toFloat32(p.HalfWidths, d.k), toFloat32(p.Correlation, d.correlation)
	p.ProblemScalars = kernels.ProblemScalars{
		DF: float32(min(d.df, knownDF)), Alpha: float32(alpha), Critical: float32(tAlpha),
		LevelError: float32(lessRounding(e.toleranceAt(alpha), alpha)), Seed: e.options.Seed, MaxGroups: deviceGroups,
	}
	if withSize {
		p.SizeError = float32(lessRounding(e.options.Tolerance, alpha))
	}
	p.Answer, v.request[0] = resize(p.Answer, kernels.AnswerLength(d.m, withSize)), p
	if err := v.solver.Solve(ctx, v.request[:]); err != nil {
		return err
	}
	v.answered, v.leader, v.faces = true, -1, resize(v.faces, d.m)
	for h := range v.faces {
		v.faces[h].model = nil
	}
	e.search.points += int64(p.Groups()) * kernels.GroupSize
	return nil
}

// suitsDevice reports whether pose would send the loaded model.
func (e *Engine) suitsDevice(alpha float64) bool {
	d := &e.search.model
	return e.device.solver != nil && e.options.Solver == Newton &&
		d.m > 1 && d.m <= kernels.MaxProblemOutcomes && !d.tooFewDF && alpha >= minDeviceAlpha
}

func toFloat32(room []float32, values []float64) []float32 {
	room = resize(room, len(values))
	for i, x := range values {
		room[i] = float32(x)
	}
	return room
}

// finish maximises an objective. It accepts the device's answer if that passes the
// stopping test, and else goes on from it. Without a usable answer it starts at firstT.
func (e *Engine) finish(ctx context.Context, o *objective, tAlpha, firstT float64) (maximum, error) {
	v, s := &e.device, &e.search
	goal := kernels.Size
	if o.seeksRoot() {
		goal = kernels.Root
	}
	if v.answered && e.readAnswer(o, goal, tAlpha) {
		if best, next := v.judged.assess(o); next.done {
			if o.seeksRoot() {
				v.leader, v.deficits = best.face.boundary, v.judged.deficits(best.face)
			}
			return best, nil
		}
		if v.handOver(s, o, goal, tAlpha) {
			return s.refineUntilDone(ctx, o)
		}
	}
	s.start(firstT)
	if o.seeksRoot() {
		s.approachRoot(o, s.faces[0])
	}
	return s.maximise(ctx, o)
}

// readAnswer sets judged, and reports whether the answer can be used. For the size it leaves
// out the faces that sizeAfterRoot would.
func (e *Engine) readAnswer(o *objective, goal kernels.Goal, tAlpha float64) bool {
	v, d, reach := &e.device, &e.search.model, math.Inf(1)
	v.judged.faces, v.judged.allOpen = v.judged.faces[:0], true
	for i := range d.m {
		h := (max(v.leader, 0) + i) % d.m
		f, answer := &v.faces[h], v.problem.Face(goal, h)
		if answer.Groups == 0 {
			v.judged.allOpen = false
		}
		if answer.Groups == 0 || v.deficits[h] > reach {
			continue
		}
		if f.model == nil {
			f.openUnordered(d, h)
		}
		f.leastPivot = float64(slices.Min(answer.Pivot))
		if !f.trusts(&answer) {
			return false
		}
		f.adopt(o, &answer, tAlpha)
		v.judged.faces = append(v.judged.faces, f)
		if h == v.leader && goal == kernels.Size {
			reach = f.reach(o.upperLimit, e.options.Tolerance)
		}
	}
	return len(v.judged.faces) > 0
}

// openUnordered readies the face of outcome h to take a device's sums. It skips the
// factor, which costs more than the rest and which only integration needs.
func (f *face) openUnordered(d *model, h int) {
	m := d.m
	f.model, f.boundary = d, h
	f.order, f.mean, f.gradient, f.invHessian = resize(f.order, m), resize(f.mean, m), resize(f.gradient, m), resize(f.invHessian, m*m)
	f.byLower, f.byUpper = resize(f.byLower, m), resize(f.byUpper, m)
	f.exact.Sums.Lower, f.exact.Sums.Upper = resize(f.exact.Sums.Lower, m), resize(f.exact.Sums.Upper, m)
	for j := range m {
		f.order[j] = j
	}
	f.setHessianModel(h)
}

// trusts reports whether a device integrated an unordered face by the rules that the
// error bound rests on: with the right outcome first, with enough points on the
// steepest edge, and with no pivot that calls for smoothing.
func (f *face) trusts(answer *kernels.Face) bool {
	if answer.Place[f.firstOutcome(f.boundary)] != 0 || answer.Groups < f.firstGroups() {
		return false
	}
	for j, pivot := range answer.Pivot {
		if pivot < smoothPivot && float64(pivot) < smoothPivot*f.sdGivenClosest(j) {
			return false
		}
	}
	return true
}

// adopt moves a face to where the device left it, and estimates it from the sums there.
func (f *face) adopt(o *objective, answer *kernels.Face, tAlpha float64) {
	f.restart()
	if f.t = tAlpha; o.seeksRoot() && answer.T < float32(tAlpha) {
		f.t = max(0, float64(answer.T))
	}
	sums := &f.exact.Sums
	sums.Reset()
	for i, j := range f.order {
		f.mean[i], sums.Lower[i], sums.Upper[i] = float64(answer.Mean[j]), float64(answer.Lower[j]), float64(answer.Upper[j])
	}
	f.mean[f.boundary] = f.k[f.order[f.boundary]]
	for r, value := range answer.Value {
		sums.Value[r] = float64(value)
	}
	sums.Slope, f.exact.Groups, f.exact.ValueOnly = float64(answer.Slope), answer.Groups, false
	o.estimateFace(f, f.readTasks())
	f.adopted = true
	// The device may have used another order, so more points cannot join these.
	f.discardSums()
}

// handOver opens the judged faces in the host's search, each with the device's
// evaluation. It reports whether the search can go on from there.
func (v *device) handOver(s *search, o *objective, goal kernels.Goal, tAlpha float64) bool {
	s.faces, s.allOpen = s.faces[:0], v.judged.allOpen
	if !s.allOpen && (len(v.judged.faces) > 1 || v.judged.faces[0].boundary != s.narrowest()) {
		return false
	}
	for _, judged := range v.judged.faces {
		n, answer := len(s.faces), v.problem.Face(goal, judged.boundary)
		if s.open(judged.boundary, judged.t); len(s.faces) == n {
			continue
		}
		if s.faces[n].smoothed {
			return false
		}
		s.faces[n].adopt(o, &answer, tAlpha)
	}
	return true
}
