package simulate

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"tostd/cpu"
	"tostd/engine"
)

// A small seeded version of scenarios/paper.toml, held to the paper's claims.
func TestClaimsOfThePaper(t *testing.T) {
	const replicates = 4000
	job := newJob(t, `[[simulation]]
m = 2
df = 20
rho = [0.9, 0]
sigma = [0.1, 0.15, 0.05]
[[simulation]]
m = 4
df = 40
structure = "ar1"
rho = 0.5
sigma = [[0.05, 0.1]]`)
	job.Replicates = replicates
	counts, atLambda := run(t, job, 0), slices.Index(job.Spec.Kappa, 1)
	share := func(count int) float64 { return float64(count) / replicates }
	noise := func(p float64) float64 { return 3.5*math.Sqrt(p*(1-p)/replicates) + 1.0/replicates }

	for i, s := range job.Spec.Scenarios {
		got := counts.Scenarios[i]
		tostSize, alphaTOSTSize := share(got.TOST[atLambda]), share(got.AlphaTOST[atLambda])
		if alphaTOSTSize > 0.05+noise(0.05) || alphaTOSTSize < 0.025 {
			t.Errorf("%s: the α-TOST's size is %.4f", s, alphaTOSTSize)
		}
		if integrated := got.Population.TOSTSize; math.Abs(tostSize-integrated) > noise(integrated) {
			t.Errorf("%s: the TOST's size is %.4f, and %.4f by integration", s, tostSize, integrated)
		}
		if s.Sigma[0] == 0.15 && tostSize > 0.005 {
			t.Errorf("%s: the TOST's size has not collapsed: %.4f", s, tostSize)
		}
		for k, kappa := range job.Spec.Kappa {
			if got.AlphaTOST[k] < got.TOSTSameTheta[k] {
				t.Errorf("%s: the TOST passes more at κ = %g", s, kappa)
			}
		}
	}
	if gain := share(counts.Scenarios[0].AlphaTOST[0] - counts.Scenarios[0].TOST[0]); gain < 0.06 || gain > 0.12 {
		t.Errorf("at σ = 0.1, ρ = 0.9 and κ = 0 the gain is %.3f", gain)
	}
}

// Bracketing α* must decide as a full analysis of each replicate at each κ does.
func TestShortcutsChangeNoDecision(t *testing.T) {
	job := newJob(t, "[[simulation]]\nm = 3\ndf = 8\nsigma = [0.1, 0.45]\nrho = 0.3")
	job.Calibrated = true
	r := &runner{Job: job, pool: openPool(t, 0), options: engine.Options{Tolerance: 1e-4, Seed: 1}}
	analyst, err := engine.New(cpu.Best(), engine.Options{Tolerance: 1e-4, Seed: 2})
	if err != nil {
		t.Fatal(err)
	}
	if err := r.open(); err != nil {
		t.Fatal(err)
	}
	rescued, unsolved := 0, 0
	for _, s := range job.Spec.Scenarios {
		population, err := r.population(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		simulator := r.newSimulator(s, population)
		replicates, err := simulator.decide(t.Context(), 0, 200)
		if err != nil {
			t.Fatal(err)
		}
		for i, replicate := range replicates {
			for found, solve := range map[*threshold]func(context.Context, engine.Problem) (engine.Adjustment, error){
				&replicate.alphaTOST: analyst.AlphaStar, &replicate.calibrated: analyst.CalibratedLevel,
			} {
				adjustment, err := solve(t.Context(), replicate.alphaTOST.problem)
				if err != nil {
					t.Fatal(err)
				}
				level := adjustment.Level
				if adjustment.Status != engine.Solved {
					level, unsolved = 0.05, unsolved+1
				}
				for _, statistic := range replicate.alongAlphaTOST {
					p, passes := distuv.StudentsT{Sigma: 1, Nu: s.DF}.Survival(statistic), statistic >= found.passes
					if passes != (p <= level) && math.Abs(p-level) > 2e-4 {
						t.Errorf("%s, replicate %d: p = %.5f against the level %.5f gives %v", s, i, p, level, passes)
					}
					if passes && p > 0.05 {
						rescued++
					}
				}
			}
		}
	}
	if rescued < 200 || unsolved == 0 {
		t.Errorf("only %d decisions rested on α*, and %d replicates had none", rescued, unsolved)
	}
}

// With independent outcomes and a known covariance, power is a product of
// normal probabilities (the paper's section 3.2).
func TestKnownCovarianceMatchesTheClosedForm(t *testing.T) {
	job := newJob(t, `replicates = 3000
[[simulation]]
m = 2
df = inf
sigma = 0.09
rho = 0
[size_curves]
m = [1, 2, 4]
rho = 0
sigma = { from = 0.03, to = 0.15, points = 7 }
[[surface]]
sigma = [0.06, 0.09]
rho = 0
df = inf`)
	counts, c := run(t, job, 0), math.Log(1.25)
	passing := func(level, sigma, theta float64) float64 {
		normal, room := distuv.Normal{Mu: theta, Sigma: sigma}, c+distuv.UnitNormal.Quantile(level)*sigma
		return max(0, normal.CDF(room)-normal.CDF(-room))
	}

	got := counts.Scenarios[0]
	alphaStar := *got.Population.AlphaStar
	for k, kappa := range job.Spec.Kappa {
		for level, count := range map[float64]int{0.05: got.TOST[k], alphaStar: got.AlphaTOST[k]} {
			want := passing(level, 0.09, kappa*c) * passing(level, 0.09, 0)
			if p := float64(count) / 3000; math.Abs(p-want) > 4*math.Sqrt(want*(1-want)/3000) {
				t.Errorf("at level %.4f and κ = %.2f the probability is %.4f, want %.4f", level, kappa, p, want)
			}
		}
	}

	for i, curve := range job.Spec.SizeCurves {
		var want []float64
		for _, point := range curve {
			sigma := point.Sigma[0]
			want = append(want, passing(0.05, sigma, c)*math.Pow(passing(0.05, sigma, 0), float64(len(point.Sigma)-1)))
		}
		if !floats.EqualApprox(counts.Pictures.Sizes[i], want, 1e-4) {
			t.Errorf("size curve %d is %v, want %v", i, counts.Pictures.Sizes[i], want)
		}
	}

	surface := counts.Pictures.Surfaces[0]
	for i, first := range surface.Axis {
		for j, second := range surface.Axis {
			if want := passing(0.05, 0.06, first) * passing(0.05, 0.09, second); math.Abs(surface.TOST[i][j]-want) > 1e-4 {
				t.Fatalf("the power at (%.3f, %.3f) is %v, want %v", first, second, surface.TOST[i][j], want)
			}
		}
	}
}
