package engine_test

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"tostd/cpu"
	"tostd/engine"
)

// studyOf has estimates so far outside the margins that no decision hangs on α*.
func studyOf(p engine.Problem) engine.Study {
	s := engine.Study{Problem: p}
	for _, upper := range p.Upper {
		s.Estimate = append(s.Estimate, 2*upper)
	}
	return s
}

// The worst face at α is not the worst at α*.
func TestTheSizeIsFoundOnAFaceThatOvertakes(t *testing.T) {
	p := exchangeable(3, 0, 0, 59.3)
	p.SE = []float64{0.0986, 0.0959, 0.0979}
	p.Correlation = [][]float64{{1, -0.4363, 0.0629}, {-0.4363, 1, -0.7391}, {0.0629, -0.7391, 1}}
	e := newEngine(t, engine.Options{Tolerance: 1e-5})
	got, want := must(e.Test(t.Context(), studyOf(p)))(t), must(e.Size(t.Context(), p, p.Alpha))(t)
	if (got.Adjustment.Lambda[1] == margin) == (want.Lambda[1] == margin) {
		t.Fatalf("both worst cases are on one face: %g and %g", got.Adjustment.Lambda, want.Lambda)
	}
	near(t, "the size", got.Size, want.Value, 2e-5)
}

func TestANegligibleSizeTakesFewPoints(t *testing.T) {
	p := fromLoadings(randomLoadings(rand.New(rand.NewPCG(1, 2)), 12, 32), 60)
	for j := range p.SE {
		p.SE[j] = 0.15 + 0.001*float64(j)
	}
	e := newEngine(t, engine.Options{})
	got := must(e.Test(t.Context(), studyOf(p)))(t)
	near(t, "the size", got.Size, must(e.Size(t.Context(), p, p.Alpha))(t).Value, 1e-6)
	if points := got.Points - got.Adjustment.Points; points > 1500 {
		t.Errorf("a size of %g took %d points", got.Size, points)
	}
}

func TestPowerWithinStopsAtItsOwnTolerance(t *testing.T) {
	p, e := fromLoadings(randomLoadings(rand.New(rand.NewPCG(1, 2)), 12, 32), 60), newEngine(t, engine.Options{Tolerance: 3e-5})
	theta := make([]float64, 12)
	rough, fine := must(e.PowerWithin(t.Context(), p, 0.2, theta, 1e-3))(t), must(e.Power(t.Context(), p, 0.2, theta))(t)
	near(t, "the power", rough.Value, fine.Value, rough.Error+fine.Error)
	if !(fine.Error <= 3e-5 && rough.Error > 3e-5 && rough.Error <= 1e-3) {
		t.Errorf("got %+v and %+v", rough, fine)
	}
}

// awkwardProblem has 2 to maxOutcomes outcomes with correlations of either sign, some nearly
// singular or nearly ±1, standard errors that may all but tie, and few df or many.
func awkwardProblem(random *rand.Rand, maxOutcomes int) engine.Problem {
	m := 2 + random.IntN(maxOutcomes-1)
	loadings := randomLoadings(random, m, m+random.IntN(2*m))
	for j, row := range loadings {
		sign, twin := math.Copysign(1, random.NormFloat64()), j > 0 && random.IntN(8) == 0
		noise := math.Pow(10, -2*random.Float64())
		for i := range row {
			if twin {
				row[i] = loadings[j-1][i] + noise*row[i]
			}
			row[i] *= sign
		}
	}
	p := fromLoadings(loadings, float64(m)+100*math.Pow(random.Float64(), 2))
	scale, spread := 0.05+0.08*random.Float64(), 0.3*math.Pow(random.Float64(), 2)
	for j := range p.SE {
		p.SE[j] = scale * math.Exp(spread*random.NormFloat64())
	}
	return p
}

// The truth is on other points, and its size from a search of its own over every face.
func TestErrorBoundsCoverTightSolves(t *testing.T) {
	problems, maxOutcomes := 60, 5
	if os.Getenv("TOSTD_FULL") != "" {
		problems, maxOutcomes = 400, 12
	}
	const tight = 2e-5
	e, truth := newEngine(t, engine.Options{}), must(engine.New(cpu.Best(), engine.Options{Tolerance: tight, Seed: 1}))(t)
	levelMisses, sizeMisses := 0, 0
	for seed := range problems {
		p := awkwardProblem(rand.New(rand.NewPCG(uint64(seed), 7)), maxOutcomes)
		got := must(e.Test(t.Context(), studyOf(p)))(t)
		level, size := must(truth.AlphaStar(t.Context(), p))(t), must(truth.Size(t.Context(), p, p.Alpha))(t)
		if got.Adjustment.Status != level.Status {
			t.Fatalf("problem %d: got %+v, want %+v", seed, got.Adjustment, level)
		}
		near(t, "the size", got.Size, size.Value, 2e-4)
		if math.Abs(got.Size-size.Value) > math.Hypot(1e-4, size.Error) {
			sizeMisses++
		}
		if level.Status == engine.Solved {
			near(t, "α*", got.Adjustment.Level, level.Level, 2e-4)
			if math.Abs(got.Adjustment.Level-level.Level) > math.Hypot(got.Adjustment.Error, level.Error) {
				levelMisses++
			}
		}
	}
	t.Logf("in %d problems, α* missed %d times and the size %d", problems, levelMisses, sizeMisses)
	if allowed := 1 + problems/100; levelMisses > allowed || sizeMisses > allowed {
		t.Errorf("a 99%% bound may miss %d times", allowed)
	}
}
