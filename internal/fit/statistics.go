package fit

import (
	"math"
	"slices"

	"tostd/internal/result"
)

// Describe gives the descriptive statistics of values, none of which is NaN.
func Describe(values []float64) result.Statistics {
	none := result.NoNumber()
	s := result.Statistics{N: len(values), Mean: none, SD: none, Median: none, Minimum: none, Maximum: none, GeometricMean: none, GeometricCV: none}
	n := len(values)
	if n == 0 {
		return s
	}
	sorted := slices.Sorted(slices.Values(values))
	mean, variance := moments(sorted)
	s.Mean, s.SD = result.Number(mean), result.Number(math.Sqrt(variance))
	s.Minimum, s.Median, s.Maximum = result.Number(sorted[0]), result.Number((sorted[(n-1)/2]+sorted[n/2])/2), result.Number(sorted[n-1])
	if sorted[0] > 0 {
		for i, x := range sorted {
			sorted[i] = math.Log(x)
		}
		mean, variance = moments(sorted)
		s.GeometricMean, s.GeometricCV = result.Number(math.Exp(mean)), result.Number(math.Sqrt(math.Expm1(variance)))
	}
	return s
}

// moments adds in order, unlike gonum's, so that reruns agree. It measures from
// the first value, which gives equal values a variance of exactly 0.
func moments(values []float64) (mean, variance float64) {
	var offset average
	for _, x := range values {
		offset.add(x - values[0])
	}
	mean = values[0] + offset.mean()
	for _, x := range values {
		variance += (x - mean) * (x - mean)
	}
	return mean, variance / (offset.n - 1)
}
