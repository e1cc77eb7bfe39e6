package fit

import (
	"math"
	"slices"

	"tostd/internal/numeric"
	"tostd/internal/result"
)

// exactRanks is the sample size from which a rank statistic is taken to be normal.
const exactRanks = 50

// PairedShift is the Hodges-Lehmann estimate from subjects' differences: the median
// of their Walsh averages. Its interval inverts Wilcoxon's signed-rank test at a
// one-sided level. It is nil without differences.
func PairedShift(differences []float64, level float64) *result.Contrast {
	n := len(differences)
	if n == 0 {
		return nil
	}
	sorted := slices.Sorted(slices.Values(differences))
	pairs := pairMeans{sorted, sorted, true}
	if n >= exactRanks {
		return pairs.contrast(normalTail(pairs.count(), float64(n)*float64(n+1)*float64(2*n+1)/24, level))
	}
	// The statistic's generating function is Π (1 + qⁱ).
	ways := make([]float64, pairs.count()+1)
	ways[0] = 1
	for i := 1; i <= n; i++ {
		for k := len(ways) - 1; k >= i; k-- {
			ways[k] += ways[k-i]
		}
	}
	return pairs.contrast(exactTail(ways, level))
}

// CrossoverShift is the Hodges-Lehmann estimate of a 2×2 crossover, from the T − R
// of the subjects of each sequence. It is the median of the means of one from each,
// in which the period effect cancels. Its interval inverts the Mann-Whitney test of
// the period differences. It is nil if a sequence is empty.
func CrossoverShift(first, second []float64, level float64) *result.Contrast {
	m, n := len(first), len(second)
	if m == 0 || n == 0 {
		return nil
	}
	pairs := pairMeans{slices.Sorted(slices.Values(first)), slices.Sorted(slices.Values(second)), false}
	if max(m, n) >= exactRanks {
		return pairs.contrast(normalTail(pairs.count(), float64(m)*float64(n)*float64(m+n+1)/12, level))
	}
	// The statistic's generating function is Π (1 − qⁿ⁺ⁱ)/(1 − qⁱ), for i up to m.
	ways := make([]float64, m*n+1)
	ways[0] = 1
	for i := 1; i <= m; i++ {
		for k := len(ways) - 1; k >= n+i; k-- {
			ways[k] -= ways[k-n-i]
		}
		for k := i; k < len(ways); k++ {
			ways[k] += ways[k-i]
		}
	}
	return pairs.contrast(exactTail(ways, level))
}

// exactTail gives the least k for which a symmetric statistic, with so many ways
// to take each value, is at most k with the level's probability or more. It also
// gives the probability that it is below k.
func exactTail(ways []float64, level float64) (k int, tail float64) {
	total := 0.0
	for i := range ways {
		// The lower half is the more accurate.
		total += ways[min(i, len(ways)-1-i)]
	}
	for ; tail+ways[k]/total < level*(1-1e-12); k++ {
		tail += ways[k] / total
	}
	return k, tail
}

// normalTail is exactTail for a statistic from 0 to most, with a correction for continuity.
func normalTail(most int, variance, level float64) (k int, tail float64) {
	centre, sd := float64(most)/2, math.Sqrt(variance)
	k = max(0, int(math.Ceil(centre+sd*numeric.NormalQuantile(level)-0.5)))
	return k, numeric.NormalCDF((float64(k) - 0.5 - centre) / sd)
}

// pairMeans stands for the means of an x and a y, both sorted, without listing them.
type pairMeans struct {
	x, y []float64
	// unordered says that x and y are one sample, whose pairs count once.
	unordered bool
}

func (p pairMeans) count() int { return p.atMost(math.Inf(1)) }

// atMost counts the means up to a bound, in linear time.
func (p pairMeans) atMost(bound float64) (n int) {
	end := len(p.y)
	for i, x := range p.x {
		for end > 0 && x/2+p.y[end-1]/2 > bound {
			end--
		}
		if p.unordered {
			n += max(0, end-i)
		} else {
			n += end
		}
	}
	return n
}

// smallest gives the k-th mean, counted from 1, by bisecting the floating-point
// numbers. Their sizes are in the order of their bits.
func (p pairMeans) smallest(k int) float64 {
	number := func(rank int64) float64 {
		if rank < 0 {
			return -math.Float64frombits(uint64(-rank))
		}
		return math.Float64frombits(uint64(rank))
	}
	high := int64(math.Float64bits(math.Inf(1)))
	for low := -high; low+1 < high; {
		// This average cannot overflow.
		if middle := low&high + (low^high)>>1; p.atMost(number(middle)) >= k {
			high = middle
		} else {
			low = middle
		}
	}
	return number(high)
}

// contrast has the interval from the k-th smallest mean to the k-th largest. With
// k = 0 there are too few subjects for one.
func (p pairMeans) contrast(k int, tail float64) *result.Contrast {
	n, none := p.count(), result.NoNumber()
	c := &result.Contrast{Estimate: result.Number(p.smallest((n+1)/2)/2 + p.smallest(n/2+1)/2), Lower: none, Upper: none, Confidence: none}
	if k > 0 {
		c.Lower, c.Upper, c.Confidence = result.Number(p.smallest(k)), result.Number(p.smallest(n+1-k)), result.Number(1-2*tail)
	}
	return c
}
