// Package points makes the randomised quasi-Monte Carlo points that every back
// end integrates over: one extensible rank-1 lattice, shifted at random for
// each replicate.
//
// A group holds Columns(m) columns of kernels.GroupSize values:
//
//	the weight
//	the uniforms of outcomes 0 to m−2
//	for each column c of the Bartlett factor: the score of its diagonal
//	element, then the normal draws of rows c+1 to m−1
//
// Point i of a replicate is the fractional part of ψ(i)·v + Δ, where ψ is the radical
// inverse in base 2, v the generating vector and Δ the replicate's shift. So the
// first 2ⁿ groups are a whole lattice in each replicate.
package points

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"tostd/kernels"
)

//go:generate go run ../../dev/latticegen vector.go

// maxScore bounds the normal draws; one in two million lies beyond it.
const maxScore = 5

// Columns is the number of columns in a group for m outcomes.
func Columns(m int) int { return m + m*(m+1)/2 }

// GroupLength is the number of values in a group for m outcomes.
func GroupLength(m int) int { return Columns(m) * kernels.GroupSize }

// Fill writes groups, starting with number first, until dst is full.
func Fill(dst []float32, seed uint64, m, first int) {
	place := 1
	next := func(coordinate int, transform func(*column)) {
		fillColumn(dst, m, place, first, newAxis(seed, coordinate), transform)
		place++
	}
	fillColumn(dst, m, 0, first, newAxis(seed, 0), stretchedWeight)
	for j := range m - 1 {
		next(coordinate(j, j+1), tent)
	}
	for c := range m {
		for row := c; row < m; row++ {
			if row == 0 {
				next(0, stretchedScore)
			} else {
				next(coordinate(row, c), score)
			}
		}
	}
}

// coordinate numbers the lattice's axes outcome by outcome, so that the best
// ones go to the first outcomes, whatever m. An outcome's row of the Bartlett
// factor is followed by its uniform, at place row+1.
func coordinate(row, place int) int { return row*(row+3)/2 + place }

// axis is one coordinate of the lattice, in units of 2⁻³².
type axis struct {
	step   uint32
	shifts [kernels.Replicates]uint32
}

func newAxis(seed uint64, coordinate int) axis {
	a := axis{step: generatingVector[coordinate]}
	random := rand.NewPCG(scramble(seed), scramble(scramble(seed)+uint64(coordinate)))
	for r := range a.shifts {
		a.shifts[r] = uint32(random.Uint64() >> 32)
	}
	return a
}

// scramble keeps neighbouring seeds from giving related streams.
func scramble(x uint64) uint64 { return rand.NewPCG(x, ^x).Uint64() }

// column is one column of a group. Transforming it whole lets the processor work
// on several values at once.
type column = [kernels.GroupSize]float64

func fillColumn(dst []float32, m, place, first int, a axis, transform func(*column)) {
	const perReplicate = kernels.GroupSize / kernels.Replicates
	var values column
	for group := range len(dst) / GroupLength(m) {
		for i := range perReplicate {
			x := bits.Reverse32(uint32((first+group)*perReplicate+i)) * a.step
			for r, shift := range &a.shifts {
				values[i*kernels.Replicates+r] = (float64(x+shift) + 0.5) / (1 << 32)
			}
		}
		transform(&values)
		out := dst[group*GroupLength(m)+place*kernels.GroupSize:][:kernels.GroupSize]
		for i, x := range &values {
			out[i] = float32(x)
		}
	}
}

// tent folds the unit interval, which makes the integrand periodic.
func tent(c *column) {
	for i, x := range c {
		c[i] = 1 - math.Abs(2*x-1)
	}
}

func score(c *column) {
	tent(c)
	toNormal(c[:])
	scale(c, 1)
}

// scale multiplies normal draws, and bounds them.
func scale(c *column, by float64) {
	for i, z := range c {
		if c[i] = by * z; math.Abs(by*z) > maxScore {
			c[i] = math.Copysign(maxScore, z)
		}
	}
}

// The first outcome's variance matters most, and most of all in its tails.
// Drawing its score from a wider normal and weighting back makes the integrand
// vanish smoothly at both ends of that axis, which then needs no folding.
// A score stretch·z has the weight stretch·φ(stretch·z)/φ(z), so the factor, which
// is tuned, bears on speed and not on the mean.
const stretch = 1.3

func stretchedScore(c *column) {
	toNormal(c[:])
	scale(c, stretch)
}

func stretchedWeight(c *column) {
	toNormal(c[:])
	for i, z := range c {
		c[i] = stretch * math.Exp((1-stretch*stretch)*z*z/2)
	}
}
