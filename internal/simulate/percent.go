package simulate

import (
	"fmt"
	"slices"
)

// percentSigma is the least σ that is taken for a percentage. The 90% interval of a
// ratio would then span a factor of ten million.
const percentSigma = 5

// CheckSigmas refuses a σ that can only be a percentage, for which every share would
// be 0. ParseSpec lets it pass, since a stored tally that has one must still open.
func (s *Spec) CheckSigmas() error {
	for _, scenario := range slices.Concat(s.Scenarios, s.Surfaces, slices.Concat(s.SizeCurves...)) {
		if sigma := slices.Max(scenario.Sigma); sigma >= max(percentSigma, s.Test.Upper-s.Test.Lower) {
			return fmt.Errorf("sigma = %g looks like a CV in percent, but sigma is the standard error of the log ratio: "+
				"for a 2×2 crossover of n subjects give sqrt(2 ln(1 + CV²) / n), which is 0.085 for a CV of 0.30 and n = 24", sigma)
		}
	}
	return nil
}
