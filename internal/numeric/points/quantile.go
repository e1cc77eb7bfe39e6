package points

import (
	"math"
	"sync"

	"tostd/internal/numeric"
)

// The table of the normal quantile covers p from 2⁻ᵒᶜᵗᵃᵛᵉˢ to 1. The leading bits
// of p choose a piece, so the pieces narrow towards the tail, where it bends.
const (
	octaves   = 34
	pieceBits = 5
	shift     = 52 - pieceBits
	firstKey  = (1023 - octaves) << pieceBits
)

// quantileTable holds a cubic for each piece of the lower half.
type quantileTable [(octaves-1)<<pieceBits + 1][4]float64

var quantiles = sync.OnceValue(func() *quantileTable {
	table := new(quantileTable)
	edge := func(piece int) (p, z, slope float64) {
		p = math.Float64frombits(uint64(firstKey+piece) << shift)
		z = numeric.NormalQuantile(p)
		return p, z, 1 / numeric.NormalDensity(z)
	}
	p0, z0, slope0 := edge(0)
	for piece := range table {
		p1, z1, slope1 := edge(piece + 1)
		// Hermite's cubic, in the fraction of the piece.
		rise, start, end := z1-z0, slope0*(p1-p0), slope1*(p1-p0)
		table[piece] = [4]float64{z0, start, 3*rise - 2*start - end, start + end - 2*rise}
		p0, z0, slope0 = p1, z1, slope1
	}
	return table
})

// toNormal replaces each p by Φ⁻¹(p), within 2e-8, at a fraction of the cost of
// the exact function. The lattice keeps p at least 2⁻³³ from 0 and 1.
func toNormal(values []float64) {
	const one, sign = 1023 << 52, 1 << 63
	table := quantiles()
	for i, p := range values {
		bits := math.Float64bits(0.5 - math.Abs(p-0.5))
		c := &table[bits>>shift-firstKey]
		x := math.Float64frombits(one|bits&(1<<shift-1)<<pieceBits) - 1
		lower := c[0] + x*c[1] + x*x*(c[2]+x*c[3])
		values[i] = math.Float64frombits(math.Float64bits(lower) ^ math.Float64bits(0.5-p)&sign)
	}
}
