package engine_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/engine"
	"tostd/internal/numeric"
)

// realSize integrates the chance that one outcome passes on its margin, over the normal
// score of its estimated variance.
func realSize(p engine.Problem, level func(engine.Problem) float64) (size float64) {
	const step = 0.2
	sigma := p.SE[0]
	for z := -5.0; z < 5; z += step {
		se := sigma * math.Sqrt(distuv.ChiSquared{K: p.DF}.Quantile(distuv.UnitNormal.CDF(z))/p.DF)
		p.SE = []float64{se}
		half := se * distuv.StudentsT{Sigma: 1, Nu: p.DF}.Quantile(1-level(p))
		size += step * distuv.UnitNormal.Prob(z) * max(0, distuv.UnitNormal.CDF(-half/sigma)-distuv.UnitNormal.CDF((half-2*margin)/sigma))
	}
	return size
}

// The df lie between those of the table. The constant must be safe, and not far safer than need be.
func TestCalibratedSizeOfOneOutcomeComesUpToAlpha(t *testing.T) {
	e := newEngine(t, engine.Options{})
	for _, alpha := range engine.CalibratedAlphas() {
		for _, df := range []float64{8, 17, 48} {
			largest := 0.0
			for k := 1.05; k < 1.7; k += 0.08 {
				p := exchangeable(1, margin/(k*numeric.StudentCritical(alpha/2+0.025, df)), 0, df)
				p.Alpha = alpha
				largest = max(largest, realSize(p, func(p engine.Problem) float64 {
					if a := must(e.CalibratedLevel(t.Context(), p))(t); a.Status == engine.Solved {
						return a.Level
					}
					return alpha
				}))
			}
			if largest > alpha+1.2e-4 || largest < alpha-1e-4 {
				t.Errorf("at α = %g and %g df the real size is %.5f", alpha, df, largest)
			}
		}
	}
}

func TestEveryStudyHasANominalSize(t *testing.T) {
	e := newEngine(t, engine.Options{})
	for _, alpha := range engine.CalibratedAlphas() {
		for _, df := range []float64{0.5, 1, 5, 9.3, 17, 31.9, 32, 75, 5000, 1e12} {
			fewer := alpha
			for m := 1; m <= engine.MaxOutcomes; m++ {
				p := exchangeable(m, 0.1, 0.3, df)
				p.Alpha = alpha
				nominal := must(e.NominalSize(t.Context(), p))(t)
				// More outcomes can only lower it.
				if !(nominal > 0.7*alpha && nominal <= alpha) || float64(m) <= df && nominal > fewer {
					t.Errorf("α = %g, %d outcomes, %g df: %g, after %g", alpha, m, df, nominal, fewer)
				}
				fewer = nominal
			}
		}
	}
	uneven := engine.Study{Problem: exchangeable(2, 0.1, 0, 40), Estimate: []float64{0, 0}, OutcomeDF: []float64{40, 20}}
	near(t, "that of outcomes with 40 and 20 df", must(e.StudyNominalSize(t.Context(), uneven))(t), must(e.NominalSize(t.Context(), exchangeable(2, 0.1, 0, 20)))(t), 0)
	near(t, "that of a known covariance", must(e.NominalSize(t.Context(), exchangeable(4, 0.1, 0, math.Inf(1))))(t), 0.05, 0)
	near(t, "that of repeated outcomes", must(e.NominalSize(t.Context(), exchangeable(4, 0.1, 1, 12)))(t), must(e.NominalSize(t.Context(), exchangeable(1, 0.1, 0, 12)))(t), 0)
}

func TestAnotherAlphaIsRefusedWithThoseOffered(t *testing.T) {
	p := exchangeable(2, 0.1, 0, 20)
	p.Alpha = 0.04
	_, err := newEngine(t, engine.Options{}).TestCalibrated(t.Context(), engine.Study{Problem: p, Estimate: []float64{0, 0}})
	if !errors.Is(err, engine.ErrInvalid) || !strings.Contains(err.Error(), "[0.025 0.0294 0.05 0.1]") {
		t.Errorf("got %v", err)
	}
}

func TestCalibratedLiesBetweenTheTOSTAndTheAlphaTOST(t *testing.T) {
	e, random := newEngine(t, engine.Options{}), rand.New(rand.NewPCG(16, 0))
	raised, floored := 0, 0
	for range 200 {
		m := 1 + random.IntN(5)
		s := engine.Study{Problem: fromLoadings(randomLoadings(random, m, m+2), float64(8+random.IntN(30)))}
		shrink := 0.4 + 0.7*random.Float64()
		for j := range m {
			s.SE[j] *= shrink
			s.Estimate = append(s.Estimate, 0.05*random.NormFloat64())
		}
		both, got := must(e.Test(t.Context(), s))(t), must(e.TestCalibrated(t.Context(), s))(t)
		level := got.Verdict.Level
		if level < s.Alpha || level > both.Adjustment.Level+both.Adjustment.Error || got.Verdict.Equivalent != (slices.Max(both.PValues) <= level) {
			t.Fatalf("got %+v beside %+v", got, both)
		}
		if level > s.Alpha {
			raised++
			near(t, "the TOST's size at that level", must(e.Size(t.Context(), s.Problem, level))(t).Value, must(e.NominalSize(t.Context(), s.Problem))(t), 3e-4)
		} else if floored++; !slices.Equal(got.Verdict.Intervals, both.TOST.Intervals) {
			t.Fatalf("at α the intervals are %v, and the TOST's %v", got.Verdict.Intervals, both.TOST.Intervals)
		}
	}
	if raised < 30 || floored < 30 {
		t.Errorf("%d levels were raised, and %d were not", raised, floored)
	}
}

func TestCalibratedRefinesACloseDecision(t *testing.T) {
	p := exchangeable(3, 0.1, 0.5, 20)
	level := must(newEngine(t, engine.Options{Tolerance: 2e-6, Seed: 99}).CalibratedLevel(t.Context(), p))(t).Level
	for seed := range uint64(4) {
		for _, offset := range []float64{-2e-5, 2e-5} {
			s := engine.Study{Problem: p, Estimate: []float64{margin - 0.1*numeric.StudentCritical(level+offset, p.DF), 0, 0}}
			got := must(newEngine(t, engine.Options{Tolerance: 1e-3, Seed: seed}).TestCalibrated(t.Context(), s))(t)
			if got.Verdict.Equivalent != (offset < 0) || got.Borderline || got.Adjustment.Error > 4e-5 {
				t.Errorf("seed %d, p-value %+g from the level: %+v", seed, offset, got)
			}
		}
	}
}

// BenchmarkCalibrated sets the calibrated level beside α*. Each is one solve.
func BenchmarkCalibrated(b *testing.B) {
	e, p := newEngine(b, engine.Options{}), exchangeable(4, 0.1, 0.5, 22)
	for name, solve := range map[string]func(context.Context, engine.Problem) (engine.Adjustment, error){"alpha-star": e.AlphaStar, "calibrated": e.CalibratedLevel} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(must(solve(b.Context(), p))(b).Points), "points")
			}
		})
	}
}
