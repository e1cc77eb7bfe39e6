package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmat"
	"gonum.org/v1/gonum/stat/distuv"

	"tostd/engine"
	"tostd/internal/numeric"
)

// counter is the baseline: the paper's Algorithm 1, with the power counted over
// one fixed set of simulated studies.
type counter struct {
	engine.Problem
	// noise and se hold each simulated study's outcomes, one study after another.
	noise, se []float64
	counted   int64
}

func newCounter(p engine.Problem, draws int) *counter {
	m, random := len(p.SE), rand.New(rand.NewPCG(1, 2))
	sigma := mat.NewSymDense(m, nil)
	for i := range m {
		for j := range i + 1 {
			sigma.SetSym(i, j, p.Correlation[i][j]*p.SE[i]*p.SE[j])
		}
	}
	var factor mat.Cholesky
	factor.Factorize(sigma)
	var lower mat.TriDense
	factor.LTo(&lower)
	wishart, _ := distmat.NewWishart(sigma, p.DF, random)

	c := &counter{Problem: p}
	z, draw := make([]float64, m), mat.NewSymDense(m, nil)
	for range draws {
		wishart.RandSymTo(draw)
		for j := range m {
			z[j] = random.NormFloat64()
			c.noise = append(c.noise, numeric.Dot(z[:j+1], lower.RawTriangular().Data[j*m:]))
			c.se = append(c.se, math.Sqrt(draw.At(j, j)/p.DF))
		}
	}
	return c
}

func (c *counter) power(level float64, theta []float64) float64 {
	t := distuv.StudentsT{Sigma: 1, Nu: c.DF}.Quantile(1 - level)
	m, passed := len(theta), 0
study:
	for first := 0; first < len(c.se); first += m {
		for j, centre := range theta {
			if x, reach := centre+c.noise[first+j], t*c.se[first+j]; x+reach > c.Upper[j] || x-reach < c.Lower[j] {
				continue study
			}
		}
		passed++
	}
	c.counted += int64(len(c.se) / m)
	return float64(passed*m) / float64(len(c.se))
}

// lambda searches each face, a coordinate at a time.
func (c *counter) lambda(level float64) (lambda []float64) {
	size := -1.0
	for pinned := range c.SE {
		theta := make([]float64, len(c.SE))
		for j := range theta {
			theta[j] = c.Correlation[pinned][j] * min(c.Upper[j], 2*c.SE[j])
		}
		theta[pinned] = c.Upper[pinned]
		best := c.power(level, theta)
		for _, step := range []float64{0.3, -0.3, 0.1, -0.1, 0.03, -0.03} {
			for j := range theta {
				for j != pinned {
					moved := slices.Clone(theta)
					moved[j] += step * c.SE[j]
					value := c.power(level, moved)
					if value <= best {
						break
					}
					theta, best = moved, value
				}
			}
		}
		if best > size {
			lambda, size = theta, best
		}
	}
	return lambda
}

func (c *counter) alphaStar() float64 {
	const tolerance, maxSteps = 1e-4, 10
	level := c.Alpha
	for range maxSteps {
		lambda := c.lambda(level)
		gap := c.Alpha - c.power(level, lambda)
		if math.Abs(gap) <= tolerance {
			break
		}
		for step := 0; math.Abs(gap) > tolerance && step < 10*maxSteps; step++ {
			level += gap
			gap = c.Alpha - c.power(level, lambda)
		}
	}
	return level
}

func TestTheCountingBaselineFindsAlphaStar(t *testing.T) {
	c := referenceCase(t, "negative-m2")
	// Counting 100,000 draws gives α* a standard error of 7e-4.
	near(t, "α*", newCounter(c.Study.Problem, 100_000).alphaStar(), c.AlphaStar, 3*7e-4)
}

func BenchmarkCountingBaseline(b *testing.B) {
	for _, prefix := range []string{"pk-m2", "pk-m4"} {
		for _, draws := range []int{10_000, 100_000} {
			b.Run(fmt.Sprintf("%s/draws=%d", prefix, draws), func(b *testing.B) {
				reportMedians(b, casesNamed(prefix), func(p engine.Problem) (float64, int64) {
					c := newCounter(p, draws)
					level := c.alphaStar()
					return level, c.counted
				})
			})
		}
	}
}
