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
	FillPacked(packed, seed, m, first, Scores)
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
	const n = kernels.Replicates
	for i := range n {
		whole[i], whole[n+i] = packed[i], -packed[i]
		whole[2*n+i], whole[3*n+i] = packed[n+i], -packed[n+i]
	}
}

// FillPacked is Fill for packed groups. It makes their normal draws with scores, which is
// [Scores] or a faster equal of it, and is given a multiple of [Pairs] values.
func FillPacked(dst []float32, seed uint64, m, first int, scores func([]float32)) {
	place := 0
	next := func(length, coordinate int) {
		a := newAxis(seed, coordinate)
		for group := range len(dst) / PackedLength(m) {
			a.fill(dst[group*PackedLength(m)+place:][:length], first+group)
		}
		place += length
	}
	const size = kernels.GroupSize
	next(size, 0)
	for j := range m - 1 {
		next(size, coordinate(j, j+1))
	}
	for c := range m {
		next(size, coordinate(c, c))
	}
	for c := range m {
		for row := c + 1; row < m; row++ {
			next(Pairs, coordinate(row, c))
		}
	}
	for group := range slices.Chunk(dst, PackedLength(m)) {
		stretchedWeight(group[:size])
		tent(group[size : m*size])
		stretchedScore(group[m*size:][:size])
		scores(group[(m+1)*size:])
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

// fill writes a column of a group: all its points, or one of each pair if it has room
// for no more. It leaves the bits of their positions, for the functions below to
// transform in place. Position x stands for (x + ½)/2³².
func (a *axis) fill(column []float32, group int) {
	const perReplicate = kernels.GroupSize / kernels.Replicates
	for i, stride := 0, kernels.GroupSize/len(column); i < perReplicate; i += stride {
		x, run := bits.Reverse32(uint32(group*perReplicate+i))*a.step, (*[kernels.Replicates]float32)(column)
		for r, shift := range &a.shifts {
			run[r] = math.Float32frombits(x + shift)
		}
		column = column[kernels.Replicates:]
	}
}

// fold gives 1 − |2u − 1| for the u at position x, in units of 2⁻³². Folding the unit
// interval makes the integrand periodic.
func fold(x uint32) uint32 { return (x^uint32(int32(x)>>31))<<1 | 1 }

func tent(values []float32) {
	for i, x := range values {
		values[i] = float32(float64(fold(math.Float32bits(x))) * 0x1p-32)
	}
}

// Scores replaces the bits of each position by Φ⁻¹ of its tent.
func Scores(values []float32) {
	table := quantiles()
	for i, value := range values {
		// upper is −1 in the upper half and else 0, which saves a branch.
		p := int32(fold(math.Float32bits(value)))
		upper := p >> 31
		z := table.lower(float64(p^upper-upper) * 0x1p-32)
		if z < -maxScore {
			z = -maxScore
		}
		values[i] = math.Float32frombits(math.Float32bits(float32(z)) ^ uint32(upper)<<31)
	}
}

// The first outcome's variance matters most, and most of all in its tails.
// Drawing its score from a wider normal and weighting back makes the integrand
// vanish smoothly at both ends of that axis, which then needs no folding.
// A score stretch·z has the weight stretch·φ(stretch·z)/φ(z), so the factor, which
// is tuned, bears on speed and not on the mean.
const stretch = 1.3

func stretchedScore(values []float32) {
	for i, x := range values {
		values[i] = float32(max(-maxScore, min(stretch*normalAt(math.Float32bits(x)), maxScore)))
	}
}

func stretchedWeight(values []float32) {
	for i, x := range values {
		z := normalAt(math.Float32bits(x))
		values[i] = float32(stretch * math.Exp((1-stretch*stretch)*z*z/2))
	}
}
