package engine_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"tostd/engine"
)

// fan has three outcomes of known variance in one plane, each an angle from the next.
func fan(se, angle float64) engine.Problem {
	var loadings [][]float64
	for _, a := range []float64{-angle, 0, angle} {
		loadings = append(loadings, []float64{se * math.Cos(a), se * math.Sin(a)})
	}
	return fromLoadings(loadings, math.Inf(1))
}

// The worst face is that of the middle outcome, with the other two moved in
// from opposite sides. The levels are from SciPy: a midpoint rule over the
// plane, maximised on each face by Nelder and Mead's method.
func TestCollinearOutcomesAreMovedApart(t *testing.T) {
	for _, c := range []struct{ se, angle, level float64 }{
		{0.12, 0.25, 0.083375},
		{0.15, 0.3, 0.132680},
		{0.11, 0.6, 0.089753},
		{0.17, 0.2, 0.151918},
	} {
		for _, solver := range []engine.Solver{engine.Newton, engine.FixedPoint} {
			a := must(newEngine(t, engine.Options{Solver: solver}).AlphaStar(t.Context(), fan(c.se, c.angle)))(t)
			near(t, "α*", a.Level, c.level, 1.5e-4)
		}
	}
}

// The worst face starts on a long straight slope, and so seems to trail.
func TestAFaceBehindAKinkIsNotDropped(t *testing.T) {
	p := exchangeable(3, 0.148376086, 0, 3)
	p.Correlation = [][]float64{{1, 0.994936528, 0.98941219}, {0.994936528, 1, 0.998988933}, {0.98941219, 0.998988933, 1}}
	e := newEngine(t, engine.Options{})
	a := must(e.AlphaStar(t.Context(), p))(t)
	null := []float64{1.378 * p.SE[0], margin, 1.432 * p.SE[2]}
	if power := must(e.Power(t.Context(), p, a.Level, null))(t); power.Value > p.Alpha+2e-4 {
		t.Errorf("at α* = %g a point of the null hypothesis has the power %g", a.Level, power.Value)
	}
}

// Here the slope leads along a ridge, between two outcomes that are all but collinear
// given the first.
func TestAFaceOnARidgeIsNotDropped(t *testing.T) {
	p := exchangeable(3, 0, 0, 3.20578)
	p.SE = []float64{0.0945123, 0.1232720, 0.1045753}
	p.Correlation = [][]float64{{1, 0.99279092, 0.8000605}, {0.99279092, 1, 0.72324877}, {0.8000605, 0.72324877, 1}}
	null := []float64{margin, 0.1963, 0.1168}
	for seed := range uint64(40) {
		e := newEngine(t, engine.Options{Seed: seed, Tolerance: 3e-4})
		a := must(e.AlphaStar(t.Context(), p))(t)
		if power := must(e.Power(t.Context(), p, a.Level, null))(t); power.Value > p.Alpha+4e-4 {
			t.Errorf("seed %d: at α* = %g a point of the null hypothesis has the power %g", seed, a.Level, power.Value)
		}
	}
}

// With eight outcomes on 9.4 df, the worst face gains four times what its first gradient promises.
func TestAFaceFarFromItsMaximumIsNotDropped(t *testing.T) {
	p := awkwardProblem(rand.New(rand.NewPCG(98, 7)), 12)
	for seed := range uint64(12) {
		size := must(newEngine(t, engine.Options{Seed: seed, Tolerance: 5e-5}).Size(t.Context(), p, p.Alpha))(t)
		if size.Lambda[6] != margin {
			t.Errorf("seed %d: got %+v, but the face of outcome 7 has a power of 0.0026", seed, size)
		}
	}
}

// Two of the nine outcomes correlate at −0.9999. On the worst face a step takes them apart,
// after which the gradient alone makes it seem to trail.
func TestTwinsThatAStepHasPartedAreRealigned(t *testing.T) {
	p := awkwardProblem(rand.New(rand.NewPCG(4800, 377)), 12)
	p.DF, p.Alpha = 9.79, 0.007524
	null := []float64{0.149, -0.1012, 0.1024, -0.117, 0.127, 0.092, 0.135, margin, 0.103}
	for seed := range uint64(3) {
		a := must(newEngine(t, engine.Options{Seed: 96 + seed}).AlphaStar(t.Context(), p))(t)
		if power := must(newEngine(t, engine.Options{Tolerance: 1e-5}).Power(t.Context(), p, a.Level, null))(t); power.Value > p.Alpha+4e-5 {
			t.Errorf("seed %d: at α* = %g a point of the null hypothesis has the power %g", seed, a.Level, power.Value)
		}
	}
}

// With a known variance nothing passes beyond t = k, and the root is just short of that.
func TestARootNextToWhereNothingPassesIsFound(t *testing.T) {
	// Roots of the closed form for independent outcomes, from SciPy.
	for alpha, level := range map[float64]float64{0.01: 0.229875, 0.001: 0.199280} {
		p := exchangeable(2, 0.25, 0, math.Inf(1))
		p.Alpha = alpha
		near(t, "α*", must(newEngine(t, engine.Options{}).AlphaStar(t.Context(), p))(t).Level, level, 1e-4)
	}
	for _, df := range []float64{1e6, math.Inf(1)} {
		for se := 0.2; se < 0.5; se += 0.03 {
			p := exchangeable(2, se, 0.9, df)
			p.SE[1], p.Alpha = se/2, 0.025
			if a := must(newEngine(t, engine.Options{}).AlphaStar(t.Context(), p))(t); !a.Converged || a.Points > 100_000 {
				t.Fatalf("σ = %g, df = %g: %+v", se, df, a)
			}
		}
	}
}

// The search passes t = k, where only a small s passes, on its way to a root 0.012 below.
func TestAProposalDoesNotOutliveItsCriticalValue(t *testing.T) {
	p := exchangeable(4, 0, 0, 155070)
	p.SE, p.Alpha = []float64{0.12, 0.135, 0.161, 0.076}, 0.00035
	p.Correlation = [][]float64{{1, -0.31, -0.279, -0.865}, {-0.31, 1, 0.564, -0.107}, {-0.279, 0.564, 1, -0.033}, {-0.865, -0.107, -0.033, 1}}
	for seed := range uint64(6) {
		e := newEngine(t, engine.Options{Seed: seed})
		a := must(e.AlphaStar(t.Context(), p))(t)
		// Power draws its points without a proposal. It rises by 1e-5 for 5e-5 in the level.
		near(t, "the power at α* and λ", must(e.Power(t.Context(), p, a.Level, a.Lambda))(t).Value, p.Alpha, 1e-5)
	}
}

// With two df and a tiny α, the first evaluations rest on one point or none.
func TestAHandfulOfPointsPromisesNothing(t *testing.T) {
	p := exchangeable(2, 0.125, 0, 2)
	p.Alpha = 1e-7
	const level = 0.00021942 // SciPy: the product of the two outcomes' integrals
	a := must(newEngine(t, engine.Options{}).AlphaStar(t.Context(), p))(t)
	near(t, "α*", a.Level, level, 1.5*a.Error)
	if a.Converged != (a.Error <= 0.01*a.Level) {
		t.Errorf("the tolerance is 1%% of so small a level, but got %+v", a)
	}
}

func TestExceedsTellsSmallLevelsApart(t *testing.T) {
	p := exchangeable(3, 0.06, 0.5, 25)
	p.Alpha = 2e-5
	for seed := range uint64(4) {
		e := newEngine(t, engine.Options{Seed: seed})
		level := must(e.AlphaStar(t.Context(), p))(t).Level
		if !must(e.Exceeds(t.Context(), p, 0.97*level))(t) || must(e.Exceeds(t.Context(), p, 1.03*level))(t) {
			t.Errorf("seed %d: α* = %g is not told from levels 3%% away", seed, level)
		}
	}
}
