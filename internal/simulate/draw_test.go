package simulate

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"tostd/engine"
)

var truth = engine.Problem{
	SE: []float64{1, 2, 0.5}, DF: 5.5,
	Correlation: [][]float64{{1, 0.7, -0.3}, {0.7, 1, 0.1}, {-0.3, 0.1, 1}},
}

func covariance(p engine.Problem, i, j int) float64 { return p.Correlation[i][j] * p.SE[i] * p.SE[j] }

// Σ̂ᵢⱼ has mean Σᵢⱼ and variance (Σᵢⱼ² + ΣᵢᵢΣⱼⱼ)/ν, θ̂ has covariance Σ, and
// the two are independent.
func TestMomentsOfTheCanonicalModel(t *testing.T) {
	const count = 20_000
	population := NewPopulation(truth, 3)
	for name, draw := range map[string]func(int) *Study{"independent": population.Study, "batch": population.Batch(2, count).Study} {
		studies := make([]*Study, count)
		for i := range studies {
			studies[i] = draw(i)
		}
		check := func(what string, want float64, value func(*Study) float64) {
			values := make([]float64, count)
			for i, study := range studies {
				values[i] = value(study)
			}
			if mean, deviation := stat.MeanStdDev(values, nil); math.Abs(mean-want) > 4*deviation/math.Sqrt(count) {
				t.Errorf("%s: %s is %.4f, want %.4f", name, what, mean, want)
			}
		}
		for i := range 3 {
			for j := range i + 1 {
				want := covariance(truth, i, j)
				miss := func(s *Study) float64 { return covariance(s.Problem, i, j) - want }
				check("the bias of Σ̂", 0, miss)
				check("the variance of Σ̂", (want*want+covariance(truth, i, i)*covariance(truth, j, j))/truth.DF,
					func(s *Study) float64 { return miss(s) * miss(s) })
				check("the covariance of θ̂", want, func(s *Study) float64 { return s.noise[i] * s.noise[j] })
				check("the dependence of Σ̂ on θ̂", 0, func(s *Study) float64 { return miss(s) * s.noise[i] * s.noise[j] })
			}
		}
	}
}

func TestIdenticalOutcomesStayIdentical(t *testing.T) {
	study := NewPopulation(engine.Problem{SE: []float64{1, 1}, DF: 4, Correlation: [][]float64{{1, 1}, {1, 1}}}, 1).Study(0)
	if study.noise[0] != study.noise[1] || study.Problem.SE[0] != study.Problem.SE[1] || math.Abs(study.Problem.Correlation[0][1]-1) > 1e-15 {
		t.Errorf("got %+v with noise %v", study.Problem, study.noise)
	}
}
