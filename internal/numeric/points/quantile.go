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

// lower is Φ⁻¹(p) for p from 2⁻³³ to ½, within 2e-8, at a fraction of the cost of the
// exact function.
func (table *quantileTable) lower(p float64) float64 {
	const one = 1023 << 52
	bits := math.Float64bits(p)
	c, x := &table[bits>>shift-firstKey], math.Float64frombits(one|bits&(1<<shift-1)<<pieceBits)-1
	return c[0] + x*c[1] + x*x*(c[2]+x*c[3])
}

// normalAt is Φ⁻¹ at position x of an axis.
func normalAt(x uint32) float64 {
	if x >= 1<<31 {
		return -normalAt(^x)
	}
	return quantiles().lower((float64(x) + 0.5) * 0x1p-32)
}
