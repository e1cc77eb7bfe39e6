package engine

import (
	"context"
	"math"
	"testing"

	"tostd/cpu"
	"tostd/kernels"
)

// hostSolver is a kernels.Solver that runs the engine's own search to the errors asked
// for, and lets a test spoil each face. The real one is tested in kernels/cuda.
type hostSolver struct {
	kernels.Backend
	problem Problem
	spoil   func(groups *float32, face kernels.Face)
	// integrals counts the calls that follow an answer.
	integrals int
}

func (s *hostSolver) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	s.integrals++
	return s.Backend.Integrate(ctx, tasks)
}

// plainBackend ignores proposals, and gives every derivative, as a device's search does.
type plainBackend struct{ kernels.Backend }

func (b plainBackend) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	for _, task := range tasks {
		task.Proposal, task.ValueOnly = nil, false
	}
	return b.Backend.Integrate(ctx, tasks)
}

func (s *hostSolver) Solve(ctx context.Context, problems []*kernels.Problem) error {
	p := problems[0]
	clear(p.Answer)
	e, err := New(plainBackend{s.Backend}, Options{})
	if err != nil {
		return err
	}
	if err := e.load(ctx, s.problem); err != nil {
		return err
	}
	// Half of each error leaves room for the judge's other guess of the gap.
	const mostDensity = 0.4
	for goal, o := range []*objective{
		kernels.Root: {alpha: s.problem.Alpha, upperLimit: float64(p.Critical), allowedError: func(float64) float64 { return float64(p.LevelError) / mostDensity / 2 }},
		kernels.Size: {upperLimit: s.problem.Alpha, allowedError: func(float64) float64 { return float64(p.SizeError) / 2 }},
	} {
		e.search.start(float64(p.Critical))
		if _, err := e.search.maximise(ctx, o); err != nil {
			return err
		}
		for _, f := range e.search.faces {
			if err := e.search.evaluate(ctx, o, f, max(f.groupsUsed, 2*f.groups)); err != nil {
				return err
			}
			s.report(p, kernels.Goal(goal), f)
		}
	}
	return nil
}

func (s *hostSolver) report(p *kernels.Problem, goal kernels.Goal, f *face) {
	h := f.order[f.boundary]
	numbers := p.Answer[1+(int(goal)*f.m+h)*(len(p.Answer)-1)/(2*f.m):]
	face := p.Face(goal, h)
	numbers[0], numbers[1], numbers[2+3*f.m+kernels.Replicates] = float32(f.groups), float32(f.t), float32(f.byT/f.inverseRootDF())
	toFloat32(face.Value, f.replicateSums[:])
	for i, j := range f.order {
		face.Mean[j], face.Place[j], face.Pivot[j] = float32(f.mean[i]), float32(i), float32(f.factor[i*f.m+i])
		face.Lower[j], face.Upper[j] = float32(f.byLower[i]), float32(f.byUpper[i])
	}
	if s.spoil != nil {
		s.spoil(&numbers[0], face)
	}
}

func TestADeviceIsBelievedOnlyWhenItPassesTheStoppingTest(t *testing.T) {
	// For independent outcomes of known variance the size has a closed form (the paper's section 3).
	const margin = 0.22
	p := Problem{
		SE: []float64{0.1, 0.12, 0.09}, Correlation: [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, DF: math.Inf(1), Alpha: 0.05,
		Lower: []float64{-margin, -margin, -margin}, Upper: []float64{margin, margin, margin},
	}
	sizeAt := func(level float64) (size float64) {
		z, cdf := math.Sqrt2*math.Erfinv(1-2*level), func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
		for h := range p.SE {
			power := cdf(-z) - cdf(z-2*margin/p.SE[h])
			for j, se := range p.SE {
				if j != h {
					power *= 1 - 2*cdf(z-margin/se)
				}
			}
			size = max(size, power)
		}
		return size
	}
	for name, spoil := range map[string]func(groups *float32, face kernels.Face){
		"sound":    nil,
		"no faces": func(groups *float32, _ kernels.Face) { *groups = 0 },
		"a face left out": func(groups *float32, face kernels.Face) {
			if face.Place[2] == 0 {
				*groups = 0
			}
		},
		"noisy sums": func(_ *float32, face kernels.Face) {
			face.Value[0], face.Value[1] = 1.5*face.Value[0], 0.6*face.Value[1]
		},
		"short of the maximum": func(_ *float32, face kernels.Face) {
			for j := range face.Upper {
				face.Upper[j] *= 1.2
			}
		},
		"a pivot that needs smoothing": func(_ *float32, face kernels.Face) { face.Pivot[1] = 0.1 },
		"the wrong outcome first":      func(_ *float32, face kernels.Face) { face.Place[1]++ },
	} {
		solver := &hostSolver{Backend: cpu.Best(), problem: p, spoil: spoil}
		e, err := New(solver, Options{})
		if err != nil {
			t.Fatal(err)
		}
		got, err := e.Test(t.Context(), Study{Problem: p, Estimate: make([]float64, 3)})
		if err != nil || (solver.integrals == 0) != (spoil == nil) {
			t.Errorf("%s: %d more requests, %v", name, solver.integrals, err)
		}
		a := got.Adjustment
		if !a.Converged || !(sizeAt(a.Level-1e-4) < p.Alpha && sizeAt(a.Level+1e-4) > p.Alpha) || math.Abs(got.Size-sizeAt(p.Alpha)) > 1e-4 {
			t.Errorf("%s: %+v has the size %g; the TOST's is %g, want %g", name, a, sizeAt(a.Level), got.Size, sizeAt(p.Alpha))
		}
	}
}
