package engine_test

import (
	"fmt"
	"math"
	"testing"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/audit/refcases"
)

func checkReferenceCases(t *testing.T, e *engine.Engine) {
	cases := refcases.All()
	if len(cases) != 81 {
		t.Fatalf("%d reference cases, want 81", len(cases))
	}
	for _, c := range cases {
		result := must(e.Test(t.Context(), c.Study))(t)
		a := result.Adjustment
		near(t, c.Name+": size", result.Size, c.Size, refcases.SizeTolerance)
		if !c.Exists {
			if a.Status != engine.NoSolution || !a.Converged || !math.IsNaN(a.Level) || result.AlphaTOST.Level != c.Study.Alpha {
				t.Errorf("%s has no α*, but got %+v", c.Name, result)
			}
			continue
		}
		near(t, c.Name+": α*", a.Level, c.AlphaStar, refcases.AlphaStarTolerance)
		if a.Status != engine.Solved || !a.Converged || a.Error > 1e-4 || a.Level < c.Study.Alpha {
			t.Errorf("%s: %+v", c.Name, a)
		}
	}
}

func TestReferenceCases(t *testing.T) {
	for _, b := range cpu.Available() {
		t.Run(b.Name(), func(t *testing.T) { checkReferenceCases(t, must(engine.New(b, engine.Options{}))(t)) })
	}
	t.Run("fixed-point", func(t *testing.T) {
		checkReferenceCases(t, newEngine(t, engine.Options{Solver: engine.FixedPoint}))
	})
}

func TestErrorBoundCoversTheTruth(t *testing.T) {
	misses, total := 0, 0
	for seed := range uint64(30) {
		e := newEngine(t, engine.Options{Seed: seed + 1})
		for _, c := range refcases.All() {
			// One outcome is integrated more exactly than the reference is.
			if !c.Exists || len(c.Study.SE) == 1 {
				continue
			}
			a := must(e.AlphaStar(t.Context(), c.Study.Problem))(t)
			if total++; math.Abs(a.Level-c.AlphaStar) > a.Error {
				misses++
			}
		}
	}
	t.Logf("%d misses in %d", misses, total)
	if misses == 0 || float64(misses) > 0.015*float64(total) {
		t.Errorf("a 99%% bound missed %d times in %d", misses, total)
	}
}

func TestTighterToleranceIsMet(t *testing.T) {
	for _, solver := range []engine.Solver{engine.Newton, engine.FixedPoint} {
		e := newEngine(t, engine.Options{Tolerance: 3e-6, Solver: solver})
		for _, name := range []string{"pk-m2-2", "pk-m3-2", "pk-m4-1", "negative-m2"} {
			c := referenceCase(t, name)
			a := must(e.AlphaStar(t.Context(), c.Study.Problem))(t)
			// The reference values have standard errors of up to 2.2e-7.
			near(t, name, a.Level, c.AlphaStar, 3e-6+6e-7)
			if !a.Converged || a.Error > 3e-6 {
				t.Errorf("%s: %+v", name, a)
			}
		}
	}
}

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// The paper's section 3 gives the size in closed form for a known σ²I.
func TestClosedFormForKnownIndependentOutcomes(t *testing.T) {
	e := newEngine(t, engine.Options{})
	for _, m := range []int{1, 2, 3, 8, 32} {
		for _, se := range []float64{0.03, 0.07, 0.1, 0.13} {
			size := func(level float64) float64 {
				z := math.Sqrt2 * math.Erfinv(1-2*level)
				if z > margin/se {
					return 0
				}
				return (1 - normalCDF(z) - normalCDF(z-2*margin/se)) * math.Pow(1-2*normalCDF(z-margin/se), float64(m-1))
			}
			name, p := fmt.Sprintf("m = %d, σ = %g", m, se), exchangeable(m, se, 0, math.Inf(1))
			near(t, name+": size", must(e.Size(t.Context(), p, 0.05))(t).Value, size(0.05), 1e-4)

			low, high := 0.05, 0.5
			for range 50 {
				if middle := (low + high) / 2; size(middle) < 0.05 {
					low = middle
				} else {
					high = middle
				}
			}
			a := must(e.AlphaStar(t.Context(), p))(t)
			if exists := size(0.5) > 0.05; exists != (a.Status == engine.Solved) {
				t.Fatalf("%s: %+v", name, a)
			} else if exists {
				near(t, name+": α*", a.Level, low, 1e-4)
			}
		}
	}
}

// With wide margins one test can fail at most, and its statistic is Student's t.
func TestOneOutcomeIsExact(t *testing.T) {
	e := newEngine(t, engine.Options{})
	for _, df := range []float64{0.7, 1, 2.5, 19, 300.5, 1e5, 1e9, 1e13, math.Inf(1)} {
		for _, level := range []float64{0.01, 0.05, 0.4} {
			size := must(e.Size(t.Context(), exchangeable(1, 1e-5, 0, df), level))(t)
			near(t, fmt.Sprintf("size on %g df", df), size.Value, level, 1e-9)
		}
	}
	for _, name := range []string{"pk-m1-0", "pk-m1-1", "pk-m1-2", "pk-m1-3"} {
		c := referenceCase(t, name)
		near(t, name, must(e.AlphaStar(t.Context(), c.Study.Problem))(t).Level, c.AlphaStar, 8e-7)
	}
}
