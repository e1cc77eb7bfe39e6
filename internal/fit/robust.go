package fit

import (
	"math"
	"slices"
)

// madToSD makes the median absolute deviation estimate a normal σ: 1/Φ⁻¹(3/4).
const madToSD = 1.482602218505602

// RobustZ scores values by their median and median absolute deviation. NaN
// stays NaN. It returns nil when half the values or more are equal, which
// leaves no scale to judge by.
func RobustZ(values []float64) []float64 {
	z := make([]float64, 0, len(values))
	for _, v := range values {
		if !math.IsNaN(v) {
			z = append(z, v)
		}
	}
	if len(z) == 0 {
		return nil
	}
	sortNumbers(z)
	n := len(z)
	centre, size := (z[(n-1)/2]+z[n/2])/2, max(-z[0], z[n-1])
	spread := madToSD * medianDistance(z, centre)
	if spread <= roundingNoise*size {
		return nil
	}
	z = z[:len(values)]
	for i, v := range values {
		z[i] = (v - centre) / spread
	}
	return z
}

// sortNumbers sorts values that are not NaN. A comparison sort of a study's few subjects
// spends its time on mispredicted branches, so those are inserted without any, as
// integers that have the same order.
func sortNumbers(values []float64) {
	var keys [48]int64
	if len(values) > len(keys) {
		slices.Sort(values)
		return
	}
	// Negative floats run backwards. The function is its own inverse.
	straighten := func(bits int64) int64 { return bits ^ (bits >> 63 & math.MaxInt64) }
	for i, v := range values {
		key := straighten(int64(math.Float64bits(v)))
		for j, other := range keys[:i] {
			keys[j], key = min(other, key), max(other, key)
		}
		keys[i] = key
	}
	for i := range values {
		values[i] = math.Float64frombits(uint64(straighten(keys[i])))
	}
}

// medianDistance needs no second sort: the furthest of the sorted values is
// always at one end or the other.
func medianDistance(sorted []float64, centre float64) float64 {
	n, sum := len(sorted), 0.0
	for len(sorted) > (n-1)/2 {
		rank := len(sorted) - 1
		distance := centre - sorted[0]
		if above := sorted[rank] - centre; above > distance {
			distance, sorted = above, sorted[:rank]
		} else {
			sorted = sorted[1:]
		}
		if rank == n/2 {
			sum += distance
		}
		if rank == (n-1)/2 {
			sum += distance
		}
	}
	return sum / 2
}
