package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/engine"
	"tostd/kernels"
)

// withPValue moves the first estimate to where its p-value is p.
func withPValue(problem engine.Problem, p float64) engine.Study {
	s := engine.Study{Problem: problem, Estimate: make([]float64, len(problem.SE))}
	s.Estimate[0] = s.Upper[0] - s.SE[0]*distuv.StudentsT{Sigma: 1, Nu: s.DF}.Quantile(1-p)
	return s
}

func TestCloseCallsAreRefined(t *testing.T) {
	c := referenceCase(t, "grid-m2-equal-df20-s0.1-r0.5")
	for _, solver := range []engine.Solver{engine.Newton, engine.FixedPoint} {
		for seed := range uint64(5) {
			e := newEngine(t, engine.Options{Seed: seed, Solver: solver})
			for _, gap := range []float64{-5e-6, 5e-6} {
				r := must(e.Test(t.Context(), withPValue(c.Study.Problem, c.AlphaStar+gap)))(t)
				if r.AlphaTOST.Equivalent != (gap < 0) || r.Borderline || r.Adjustment.Error > 1e-5 {
					t.Errorf("solver %d, p = α* %+g: %+v", solver, gap, r)
				}
			}
		}
	}
}

func TestACallTooCloseToSettleIsFlagged(t *testing.T) {
	c := referenceCase(t, "grid-m2-equal-df20-s0.1-r0.5")
	exact := must(newEngine(t, engine.Options{Tolerance: 1e-7}).AlphaStar(t.Context(), c.Study.Problem))(t)
	if exact.Converged {
		t.Errorf("float32 cannot reach 1e-7, but got %+v", exact)
	}
	if r := must(newEngine(t, engine.Options{}).Test(t.Context(), withPValue(c.Study.Problem, exact.Level)))(t); !r.Borderline {
		t.Errorf("p = α* gave %+v", r)
	}
}

func TestWithoutAlphaStarTheTOSTStands(t *testing.T) {
	for name, c := range map[string]struct {
		problem engine.Problem
		status  engine.Status
	}{
		"fewer df than outcomes":   {exchangeable(4, 0.01, 0.5, 3.9), engine.TooFewDF},
		"margins far too narrow":   {exchangeable(32, 50, 0.2, 100), engine.NoSolution},
		"margins just too narrow":  {exchangeable(4, 0.4, 0, 20), engine.NoSolution},
		"one outcome with no room": {exchangeable(1, 4, 0, 20), engine.NoSolution},
	} {
		for _, solver := range []engine.Solver{engine.Newton, engine.FixedPoint} {
			e := newEngine(t, engine.Options{Solver: solver})
			r := must(e.Test(t.Context(), engine.Study{Problem: c.problem, Estimate: make([]float64, len(c.problem.SE))}))(t)
			if r.Adjustment.Status != c.status || !math.IsNaN(r.Adjustment.Level) || r.Borderline ||
				r.AlphaTOST.Level != 0.05 || r.AlphaTOST.Equivalent != r.TOST.Equivalent || math.IsNaN(r.Size) != (c.status == engine.TooFewDF) {
				t.Errorf("%s: %+v", name, r)
			}
			if must(e.Exceeds(t.Context(), c.problem, 0.06))(t) {
				t.Errorf("%s: an α* that does not exist exceeds 0.06", name)
			}
		}
	}
}

func TestRepeatsDoNotUseUpDegreesOfFreedom(t *testing.T) {
	e := newEngine(t, engine.Options{})
	repeated := must(e.AlphaStar(t.Context(), exchangeable(5, 0.1, 1, 3)))(t)
	near(t, "α*", repeated.Level, must(e.AlphaStar(t.Context(), exchangeable(1, 0.1, 0, 3)))(t).Level, 0)
	// Two subjects give a correlation of ±1 whatever the truth.
	twoSubjects := exchangeable(2, 0.1, 1, 1)
	twoSubjects.SE[1] = 0.05
	if a := must(e.AlphaStar(t.Context(), twoSubjects))(t); a.Status != engine.TooFewDF {
		t.Errorf("%+v", a)
	}
}

func TestEachIntervalHasItsOwnDF(t *testing.T) {
	s := engine.Study{Problem: exchangeable(2, 0.1, 0.5, 20), Estimate: []float64{0, 0}, OutcomeDF: []float64{20, 10}}
	r := must(newEngine(t, engine.Options{}).Test(t.Context(), s))(t)
	// R 4.2: qt(0.95, c(20, 10)).
	near(t, "the first limit", r.TOST.Intervals[0].Upper, 0.1724718243, 1e-9)
	near(t, "the second limit", r.TOST.Intervals[1].Upper, 0.1812461123, 1e-9)
	near(t, "the corrected limit", r.AlphaTOST.Intervals[1].Upper, 0.1*distuv.StudentsT{Sigma: 1, Nu: 10}.Quantile(1-r.Adjustment.Level), 1e-9)
}

func TestInvalidStudiesAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*engine.Study){
		"33 outcomes":                         func(s *engine.Study) { s.Problem = exchangeable(33, 0.1, 0, 50) },
		"outcome 2 has the standard error 0":  func(s *engine.Study) { s.SE[1] = 0 },
		"outcome 3 has the margins":           func(s *engine.Study) { s.Lower[2] = 1 },
		"outcome 1 has the margins -Inf":      func(s *engine.Study) { s.Lower[0] = math.Inf(-1) },
		"2 upper margins":                     func(s *engine.Study) { s.Upper = s.Upper[:2] },
		"degrees of freedom are NaN":          func(s *engine.Study) { s.DF = math.NaN() },
		"α is 0.5":                            func(s *engine.Study) { s.Alpha = 0.5 },
		"3 rows of 3":                         func(s *engine.Study) { s.Correlation = nil },
		"symmetric":                           func(s *engine.Study) { s.Correlation[0][1] = 0.2 },
		"with itself":                         func(s *engine.Study) { s.Correlation[1][1] = 0.01 },
		"not positive semi-definite":          func(s *engine.Study) { s.Problem = exchangeable(3, 0.1, -0.51, 20) },
		"outcome 1 has the difference NaN":    func(s *engine.Study) { s.Estimate[0] = math.NaN() },
		"outcome 2 has -1 degrees of freedom": func(s *engine.Study) { s.OutcomeDF = []float64{5, -1, 5} },
	} {
		s := engine.Study{Problem: exchangeable(3, 0.1, 0.5, 20), Estimate: make([]float64, 3)}
		spoil(&s)
		if _, err := newEngine(t, engine.Options{}).Test(t.Context(), s); !errors.Is(err, engine.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// n outcomes that all correlate at ρ have the least eigenvalue 1 + (n − 1)ρ.
func TestImpossibleCorrelationsAreTracedToTheFirstOutcomes(t *testing.T) {
	e := newEngine(t, engine.Options{})
	for _, n := range []int{2, 3, 7, engine.MaxOutcomes} {
		singular := -1 / float64(n-1)
		_, err := e.Exceeds(t.Context(), exchangeable(engine.MaxOutcomes, 0.1, singular*(1+2e-6), 50), 0.5)
		if want := fmt.Sprintf("outcomes 1 to %d (", n); !errors.Is(err, engine.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
		// At level 0.5, Exceeds only checks and loads the problem.
		rounded := exchangeable(n, 0.1, singular*(1+5e-7), 50)
		if allocations := testing.AllocsPerRun(10, func() { _, err = e.Exceeds(t.Context(), rounded, 0.5) }); err != nil || allocations != 0 {
			t.Errorf("%d outcomes, singular but for rounding: %v, with %g allocations", n, err, allocations)
		}
	}
}

// cancelling cancels a context in the middle of a solve.
type cancelling struct {
	kernels.Backend
	calls  int
	cancel context.CancelFunc
}

func (c *cancelling) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	if c.calls--; c.calls == 0 {
		c.cancel()
	}
	return c.Backend.Integrate(ctx, tasks)
}

func TestCancellingStopsASolveAndSpoilsNoOther(t *testing.T) {
	c := referenceCase(t, "pk-m4-0")
	for _, solver := range []engine.Solver{engine.Newton, engine.FixedPoint} {
		ctx, cancel := context.WithCancel(t.Context())
		interrupted := &cancelling{Backend: backend, calls: 4, cancel: cancel}
		e := must(engine.New(interrupted, engine.Options{Solver: solver}))(t)
		if _, err := e.Test(ctx, c.Study); !errors.Is(err, context.Canceled) || interrupted.calls != 0 {
			t.Errorf("got %v, %d calls after cancelling", err, -interrupted.calls)
		}
		fresh := must(newEngine(t, engine.Options{Solver: solver}).AlphaStar(t.Context(), c.Study.Problem))(t)
		near(t, "α* afterwards", must(e.AlphaStar(t.Context(), c.Study.Problem))(t).Level, fresh.Level, 0)
	}
}
