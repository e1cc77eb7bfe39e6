package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"tostd/engine"
	"tostd/internal/numeric"
)

// configuration is a population and a design. Every outcome has the margins ±1.
type configuration struct {
	alpha    float64
	parallel bool
	// n counts the subjects of the two sequences, or of the test and reference arms.
	n [2]int
	// sd is each outcome's standard deviation in either group: that of a value in a
	// parallel study, and of a subject's T − R in a crossover.
	sd [2][]float64
	// missing counts the subjects of either group who lack each outcome.
	missing     [2][]int
	correlation [][]float64
	structure   string
}

func (c configuration) outcomes() int { return len(c.correlation) }

func (c configuration) design() string {
	name := "2×2"
	if c.parallel {
		name = "parallel, Welch"
	}
	if slices.Max(slices.Concat(c.missing[:]...)) > 0 {
		name += ", missing values"
	}
	return name
}

func (c configuration) String() string {
	outcomes := "one outcome"
	if c.outcomes() > 1 {
		outcomes = fmt.Sprintf("%d outcomes, %s", c.outcomes(), c.structure)
	}
	return fmt.Sprintf("α = %g, %d + %d subjects, %s", c.alpha, c.n[0], c.n[1], outcomes)
}

// weight is what a group's mean is multiplied by in the estimate, but for its sign.
func (c configuration) weight() float64 {
	if c.parallel {
		return 1
	}
	return 0.5
}

// variance is that of group g's part in the estimate of outcome j.
func (c configuration) variance(g, j int) float64 {
	sd := c.weight() * c.sd[g][j]
	return sd * sd / float64(c.n[g]-c.missing[g][j])
}

// completeCovariance is that of two estimates, had no value been lost.
func (c configuration) completeCovariance(i, j int) (sum float64) {
	for g, n := range c.n {
		sum += c.weight() * c.weight() * c.correlation[i][j] * c.sd[g][i] * c.sd[g][j] / float64(n)
	}
	return sum
}

// problem is the true covariance, near enough to find a bad point of the null hypothesis.
func (c configuration) problem() engine.Problem {
	m := c.outcomes()
	p := engine.Problem{
		Correlation: c.correlation, DF: float64(c.n[0] + c.n[1] - 2), Alpha: c.alpha,
		Lower: slices.Repeat([]float64{-1}, m), Upper: slices.Repeat([]float64{1}, m),
	}
	for j := range m {
		p.SE = append(p.SE, math.Sqrt(c.variance(0, j)+c.variance(1, j)))
	}
	return p
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

// randomConfiguration has, four times in five, one outcome that is noisy enough for the
// TOST's size to be just under α, and others that fail now and then. That is where the
// α-TOST exceeds α. The rest have standard errors of any size.
func randomConfiguration(number int) configuration {
	r := rand.New(rand.NewChaCha8([32]byte{'c', byte(number), byte(number >> 8)}))
	c := configuration{alpha: pick(r, 0.05, 0.05, 0.05, 0.025, 0.0294, 0.1), parallel: r.IntN(3) == 0}
	m := pick(r, 1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8)
	if number%40 == 0 {
		m = []int{9, 12, 10, 17, 14, 11, 24, 9, 13}[number/40%9]
	}
	// A fifth are hard on Welch's test: a small arm has most of the variance.
	lopsided := number%5 == 2
	if lopsided {
		c.parallel, m = true, 1+r.IntN(4)
	}
	fewest := (m + 3) / 2
	c.n[0] = fewest + pick(r, 0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 25, 45)
	c.n[1] = c.n[0] + r.IntN(3)
	if c.parallel {
		c.n[0] = max(c.n[0], 6)
		c.n[1] = c.n[0] * pick(r, 2, 2, 3, 4, 6) / 2
	}
	lost := 0.0
	if r.IntN(5) < 2 && c.n[0] > fewest+1 {
		lost = between(r, 0.15, 0.35)
	}
	c.correlation, c.structure = randomCorrelation(r, m)

	t := numeric.StudentCritical(c.alpha, float64(c.n[0]+c.n[1]))
	noisy, anySize, failures := r.IntN(m), r.IntN(5) == 0, between(r, 0.03, 0.4)
	imbalance := pick(r, 0.5, 0.7, 1, 1.4, 2)
	if lopsided {
		t, anySize, failures, imbalance = numeric.StudentCritical(c.alpha, float64(c.n[0]+2)), false, failures/10, between(r, 1.3, 3)
	}
	for j := range m {
		k := (t - numeric.NormalQuantile(failures/2/float64(m))) * between(r, 0.92, 1.15)
		switch {
		case anySize:
			k = math.Exp(between(r, -0.5, 2))
		case j == noisy:
			k = t * between(r, 1.05, 1.6)
		}
		share, ratio := lost*float64(r.IntN(2)), 1.0
		if c.parallel {
			ratio = imbalance * between(r, 0.8, 1.25)
		}
		for g, sd := range [2]float64{ratio, 1} {
			c.missing[g], c.sd[g] = append(c.missing[g], int(share*float64(c.n[g])+0.5)), append(c.sd[g], sd)
		}
		scale := 1 / (k * math.Sqrt(c.variance(0, j)+c.variance(1, j)))
		c.sd[0][j], c.sd[1][j] = scale*ratio, scale
	}
	return c
}

func randomCorrelation(r *rand.Rand, m int) ([][]float64, string) {
	rho := between(r, -0.95, 0.95)
	loadings, strength := make([][2]float64, m), between(r, 0.2, 0.7)
	for j := range loadings {
		loadings[j] = [2]float64{between(r, -strength, strength), between(r, -strength, strength)}
	}
	type structure struct {
		name string
		of   func(i, j int) float64 // for i > j
	}
	independent := structure{"independent", func(int, int) float64 { return 0 }}
	s := pick(r, independent, independent,
		structure{"two factors", func(i, j int) float64 { return numeric.Dot(loadings[i][:], loadings[j][:]) }},
		structure{fmt.Sprintf("AR(1) at %.2f", rho), func(i, j int) float64 { return math.Pow(rho, float64(i-j)) }},
		structure{"all negative", func(int, int) float64 { return -math.Abs(rho) / float64(m-1) }},
		structure{"pairs at 0.98", func(i, j int) float64 {
			if i/2 == j/2 {
				return 0.98
			}
			return 0.7 * math.Abs(rho)
		}})
	matrix := make([][]float64, m)
	for i := range matrix {
		matrix[i] = make([]float64, m)
		matrix[i][i] = 1
		for j := range i {
			matrix[i][j], matrix[j][i] = s.of(i, j), s.of(i, j)
		}
	}
	return matrix, s.name
}
