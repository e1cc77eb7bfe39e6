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
//
// # Packed groups
//
// Every element of v is odd, so points 2i and 2i+1 of a replicate are half a unit
// apart on every axis, and their normal draws are opposite. A packed group keeps one
// of each pair. It holds the weight, the uniforms and the m scores as above, and then
// the normal draws in the same order, with [Pairs] values in each column. Those of
// points 0 to 15 and 32 to 47 are kept, and the 16 points after each run mirror it.
package points

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"tostd/kernels"
)

//go:generate go run ../../dev/latticegen vector.go

// maxScore bounds the normal draws; one in two million lies beyond it.
const maxScore = 5

// Columns is the number of columns in a group for m outcomes.
func Columns(m int) int { return m + m*(m+1)/2 }

// GroupLength is the number of values in a group for m outcomes.
func GroupLength(m int) int { return Columns(m) * kernels.GroupSize }

// Pairs is the number of pairs of mirrored points in a group.
const Pairs = kernels.GroupSize / 2

// PackedNormals is where the normal draws begin in a packed group for m outcomes.
func PackedNormals(m int) int { return 2 * m * kernels.GroupSize }

// PackedLength is the number of values in a packed group for m outcomes.
func PackedLength(m int) int { return PackedNormals(m) + m*(m-1)/2*Pairs }

// Fill writes groups, starting with number first, until dst is full.
func Fill(dst []float32, seed uint64, m, first int) {
	const size = kernels.GroupSize
	packed := make([]float32, len(dst)/GroupLength(m)*PackedLength(m))
	FillPacked(packed, seed, m, first)
	for group := range slices.Chunk(packed, PackedLength(m)) {
		dst = dst[copy(dst, group[:m*size]):]
		normals := group[PackedNormals(m):]
		for c := range m {
			dst = dst[copy(dst, group[(m+c)*size:][:size]):]
			for range m - 1 - c {
				Unpack((*[size]float32)(dst), (*[Pairs]float32)(normals))
				dst, normals = dst[size:], normals[Pairs:]
			}
		}
	}
}

// Unpack gives the whole of a packed column, or of a linear combination of them.
func Unpack(whole *[kernels.GroupSize]float32, packed *[Pairs]float32) {
	const run = kernels.Replicates
	for i := range run {
		whole[i], whole[run+i] = packed[i], -packed[i]
		whole[2*run+i], whole[3*run+i] = packed[run+i], -packed[run+i]
	}
}

// FillPacked is Fill for packed groups.
func FillPacked(dst []float32, seed uint64, m, first int) {
	var room [kernels.GroupSize]float64
	place := 0
	next := func(length, coordinate int, transform func([]float64)) {
		a, values := newAxis(seed, coordinate), room[:length]
		for group := range len(dst) / PackedLength(m) {
			a.read(values, first+group)
			transform(values)
			out := dst[group*PackedLength(m)+place:][:length]
			for i, x := range values {
				out[i] = float32(x)
			}
		}
		place += length
	}
	next(kernels.GroupSize, 0, stretchedWeight)
	for j := range m - 1 {
		next(kernels.GroupSize, coordinate(j, j+1), tent)
	}
	next(kernels.GroupSize, 0, stretchedScore)
	for c := 1; c < m; c++ {
		next(kernels.GroupSize, coordinate(c, c), score)
	}
	for c := range m {
		for row := c + 1; row < m; row++ {
			next(Pairs, coordinate(row, c), score)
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

// read sets values to the coordinates of a group's points: all of them, or one of
// each pair if it has room for no more.
func (a *axis) read(values []float64, group int) {
	const perReplicate = kernels.GroupSize / kernels.Replicates
	stride := kernels.GroupSize / len(values)
	for i := 0; i < perReplicate; i += stride {
		x := bits.Reverse32(uint32(group*perReplicate+i)) * a.step
		run := (*[kernels.Replicates]float64)(values[i/stride*kernels.Replicates:])
		for r, shift := range &a.shifts {
			run[r] = (float64(x+shift) + 0.5) / (1 << 32)
		}
	}
}

// tent folds the unit interval, which makes the integrand periodic.
func tent(c []float64) {
	for i, x := range c {
		c[i] = 1 - math.Abs(2*x-1)
	}
}

func score(c []float64) {
	tent(c)
	toNormal(c)
	scale(c, 1)
}

// scale multiplies normal draws, and bounds them.
func scale(c []float64, by float64) {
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

func stretchedScore(c []float64) {
	toNormal(c)
	scale(c, stretch)
}

func stretchedWeight(c []float64) {
	toNormal(c)
	for i, z := range c {
		c[i] = stretch * math.Exp((1-stretch*stretch)*z*z/2)
	}
}
