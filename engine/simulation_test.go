package engine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/engine"
	"tostd/internal/numeric"
)

// simulatePower draws whole studies of df+1 subjects and counts those that pass
// the TOST. It shares no code and no method with the engine.
func simulatePower(loadings [][]float64, p engine.Problem, level float64, theta []float64, studies int) float64 {
	random := rand.New(rand.NewPCG(11, 12))
	n := p.DF + 1
	critical := distuv.StudentsT{Sigma: 1, Nu: p.DF}.Quantile(1 - level)
	factors := make([]float64, len(loadings[0]))
	sums, squares := make([]float64, len(theta)), make([]float64, len(theta))
	passed := 0
	for range studies {
		clear(sums)
		clear(squares)
		for range int(n) {
			for i := range factors {
				factors[i] = random.NormFloat64()
			}
			for j := range theta {
				x := theta[j] + math.Sqrt(n)*numeric.Dot(loadings[j], factors)
				sums[j], squares[j] = sums[j]+x, squares[j]+x*x
			}
		}
		passes := true
		for j := range theta {
			mean := sums[j] / n
			reach := critical * math.Sqrt((squares[j]-n*mean*mean)/(n-1)/n)
			passes = passes && mean-reach >= p.Lower[j] && mean+reach <= p.Upper[j]
		}
		if passes {
			passed++
		}
	}
	return float64(passed) / float64(studies)
}

var awkwardLoadings = map[string][][]float64{
	"negative":          {{0.1, 0, 0}, {-0.08, 0.07, 0}, {0.03, -0.05, 0.06}},
	"near twins":        {{0.1, 0, 0}, {0.1001, 0.0005, 0}, {0.06, 0, 0.07}},
	"twins, one narrow": {{0.08, 0}, {-0.11, 0}, {0.05, 0.08}},
	"a ratio of two":    {{0.1, 0}, {0.06, 0.09}, {-0.04, 0.09}},
}

func TestPlainSimulationAgrees(t *testing.T) {
	const studies = 400_000
	e := newEngine(t, engine.Options{})
	for name, loadings := range awkwardLoadings {
		p := fromLoadings(loadings, 6)
		p.Lower[2], p.Upper[2] = -0.15, 0.3
		a := must(e.AlphaStar(t.Context(), p))(t)
		near(t, name+": type I error at α*", simulatePower(loadings, p, a.Level, a.Lambda, studies), 0.05, 3.5*math.Sqrt(0.05*0.95/studies))

		theta := []float64{0.03, -0.02, 0.05}
		power := must(e.Power(t.Context(), p, 0.1, theta))(t)
		near(t, name+": power", simulatePower(loadings, p, 0.1, theta, studies/4), power.Value, 3.5*math.Sqrt(0.25/(studies/4)))
	}
}

// No point of the null hypothesis, near λ or on any other face, may have more power.
func TestLambdaIsTheMaximum(t *testing.T) {
	e := newEngine(t, engine.Options{})
	for name, loadings := range awkwardLoadings {
		p := fromLoadings(loadings, 20)
		size := must(e.Size(t.Context(), p, 0.08))(t)
		power := func(theta []float64) float64 { return must(e.Power(t.Context(), p, 0.08, theta))(t).Value }
		near(t, name+": power at λ", power(size.Lambda), size.Value, 2e-4)
		for pinned := range p.SE {
			theta := make([]float64, len(p.SE))
			for j := range theta {
				theta[j] = p.Correlation[pinned][j] * margin * min(1, p.SE[j]/p.SE[pinned])
			}
			theta[pinned] = margin
			best := power(theta)
			for _, step := range []float64{0.02, -0.02, 0.005, -0.005} {
				for j := range theta {
					for j != pinned {
						moved := slices.Clone(theta)
						moved[j] += step
						value := power(moved)
						if value <= best+1e-5 {
							break
						}
						theta, best = moved, value
					}
				}
			}
			if best > size.Value+2e-4 {
				t.Errorf("%s: the power at %v is %g, above the size %g", name, theta, best, size.Value)
			}
		}
	}
}
