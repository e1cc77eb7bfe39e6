package main

import (
	"math"

	"tostd/engine"
	"tostd/internal/numeric"
)

// cell is what a constant depends on.
type cell struct {
	alpha    float64
	outcomes int
	df       float64
}

// The coordinates of a truth. The first outcome is the one on its margin, and the
// margins are ±1. With the others free to be the noisier, that covers every face.
const (
	// firstWidth is log k of the first outcome, where k is the margin in standard errors.
	firstWidth = iota
	// otherWidth is log k of the second.
	otherWidth
	// spread is log k of the last less that of the second. The rest lie evenly between.
	spread
	// withFirst is atanh of the correlation between the first and each other.
	withFirst
	// among sets the others' correlation, given the first: its tanh is the share of the
	// way from 0 to 1, or to the lowest that is possible.
	among
	// shift is the others' true difference, in standard errors, over their correlation with
	// the first. Zero is exactly the worst for an outcome that is independent of the rest.
	shift
	coordinates
)

// truth is a covariance and a point of the null hypothesis. Reversing an outcome's sign
// changes nothing, so it stands for every pattern of signs that such reversals give.
type truth [coordinates]float64

// population is a truth as the engine takes it.
type population struct {
	engine.Problem
	theta []float64
	// factor is the Cholesky factor of the correlation matrix, by rows.
	factor      []float64
	independent bool
}

func (x truth) correlations(m int) (first, partial float64) {
	first, partial = math.Tanh(x[withFirst]), math.Tanh(x[among])
	if partial < 0 {
		partial /= float64(max(m-2, 1))
	}
	return first, partial
}

func (x truth) population(c cell) population {
	m := c.outcomes
	first, partial := x.correlations(m)
	p := population{
		Problem: engine.Problem{SE: make([]float64, m), Lower: make([]float64, m), Upper: make([]float64, m), Correlation: square(m), DF: c.df, Alpha: c.alpha},
		theta:   make([]float64, m), independent: first == 0 && partial == 0,
	}
	for j, row := range p.Correlation {
		p.Lower[j], p.Upper[j] = -1, 1
		p.SE[j] = math.Exp(-x[otherWidth] - x[spread]*float64(j-1)/float64(max(m-2, 1)))
		p.theta[j] = first * x[shift] * p.SE[j]
		for i := range row {
			switch {
			case i == j:
				row[i] = 1
			case i == 0 || j == 0:
				row[i] = first
			default:
				row[i] = first*first + (1-first*first)*partial
			}
		}
		p.factor = append(p.factor, row...)
	}
	p.SE[0], p.theta[0] = math.Exp(-x[firstWidth]), 1
	numeric.Cholesky(p.factor, m, 0)
	return p
}

// start is a truth with the given correlations at which the TOST's size is somewhat
// under α, through the first outcome's far margin and through the others alike. That is
// where the α-TOST errs most. Scale multiplies every k.
func (c cell) start(first, partial, scale float64) truth {
	// Few degrees of freedom make t huge, but then only a small estimate of σ passes.
	t := numeric.StudentCritical(c.alpha, c.df+2)
	z := -numeric.NormalQuantile(c.alpha)
	x := truth{withFirst: math.Atanh(first), among: math.Atanh(partial), shift: numeric.NormalDensity(z) / c.alpha}
	x[firstWidth] = math.Log(scale * (t + z + 1.25) / 2)
	// An other outcome's spread, given that the first passes.
	const truncatedVariance = 0.15
	sd := math.Sqrt(1 - first*first*(1-truncatedVariance) + t*t/(2*c.df))
	const failureRate = 0.12
	x[otherWidth] = math.Log(scale * (t - sd*numeric.NormalQuantile(failureRate/2/float64(max(c.outcomes-1, 1)))))
	return x
}

func square(m int) [][]float64 {
	rows := make([][]float64, m)
	for i := range rows {
		rows[i] = make([]float64, m)
	}
	return rows
}
