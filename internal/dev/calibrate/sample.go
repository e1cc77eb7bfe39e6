package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// draw is the randomness of one study. Every truth uses the same draws, so that the
// estimate of the size is smooth in the truth.
type draw struct {
	// root is a lower triangular B, with BB' distributed as Wishart(ν, I)/ν.
	root [][]float64
	// uniforms has a row for each point at which the chance of passing is integrated.
	uniforms [][]float64
}

// pointsPerDraw is the number of those rows. They cost about as much as the solve.
const pointsPerDraw = 8

// drawSample makes n draws, for a prime n. The diagonal of Wishart(ν, I) is independent of
// its correlations and matters far more, so it comes from a randomly shifted lattice.
func drawSample(c cell, n int, seed uint64) []draw {
	m := c.outcomes
	source := rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)})
	random := rand.New(source)
	generator, shifts := korobov(n, m), make([]float64, m)
	for j := range shifts {
		shifts[j] = random.Float64()
	}
	sample := make([]draw, n)
	for i := range sample {
		d := draw{root: square(m), uniforms: make([][]float64, pointsPerDraw)}
		for j, row := range d.root {
			// Bartlett's decomposition gives the row's direction.
			for k := range j {
				row[k] = random.NormFloat64()
			}
			row[j] = math.Sqrt(distuv.ChiSquared{K: c.df - float64(j), Src: source}.Rand())
			_, u := math.Modf(float64(i*generator[j]%n)/float64(n) + shifts[j])
			floats.Scale(math.Sqrt(distuv.ChiSquared{K: c.df}.Quantile(u)/c.df)/floats.Norm(row, 2), row)
			// A Latin hypercube.
			for point, stratum := range random.Perm(pointsPerDraw) {
				d.uniforms[point] = append(d.uniforms[point], (float64(stratum)+random.Float64())/pointsPerDraw)
			}
		}
		sample[i] = d
	}
	return sample
}

// korobov gives the generating vector (1, a, a², …) mod n, for the a of the first few
// hundred that has the least weighted P₂ criterion.
func korobov(n, m int) []int {
	const candidates, weight = 200, 2
	var best []int
	least := math.Inf(1)
	for a := 2; a <= min(n/2, candidates); a++ {
		vector := []int{1}
		for len(vector) < m {
			vector = append(vector, vector[len(vector)-1]*a%n)
		}
		criterion := 0.0
		for i := range n {
			product := 1.0
			for _, z := range vector {
				x := float64(i*z%n) / float64(n)
				product *= 1 + weight*(x*x-x+1.0/6)
			}
			criterion += product
		}
		if criterion < least {
			best, least = vector, criterion
		}
	}
	return best
}
