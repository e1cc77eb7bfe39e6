package plan

import (
	"math"
	"slices"
	"strings"

	"tostd/internal/decide/scaled"
)

// repeats reports whether some subjects take a product, 'T' or 'R', twice.
func (d Design) repeats(product rune) bool {
	return slices.ContainsFunc(d.orders(), func(order string) bool { return strings.Count(order, string(product)) > 1 })
}

func (d Design) orders() []string { return strings.Split(d.order, "|") }

// contrastVariance is that of mean(T) − mean(R) in a subject of one sequence.
func contrastVariance(order string, test, reference float64) float64 {
	return test/float64(strings.Count(order, "T")) + reference/float64(strings.Count(order, "R"))
}

// meanContrastVariance is that of the unweighted mean of the sequences' contrasts.
func (d Design) meanContrastVariance(allocation Allocation, test, reference float64) float64 {
	sum := 0.0
	for i, order := range d.orders() {
		sum += contrastVariance(order, test, reference) / float64(allocation[i])
	}
	return sum / float64(d.Sequences*d.Sequences)
}

// pooledCVPct is the one CV that would give the estimate the variance that it has
// when each product has its own.
func (d Design) pooledCVPct(test, reference float64) float64 {
	variance := (test + reference) / 2
	if d.repeats('R') {
		equal := d.allocate(d.Sequences)
		variance = d.meanContrastVariance(equal, test, reference) / d.meanContrastVariance(equal, 1, 1)
	}
	return scaled.CVPct(math.Sqrt(variance))
}

// sampling says how the statistics of a replicate study vary, given the products'
// variances, if there is no subject-by-treatment interaction.
//
// The contrasts of each sequence give a sum of squares, which is all that the FDA's
// standard error uses. The residual of an analysis of variance also holds the
// differences within each product, and one or two comparisons between sequences.
func (d Design) sampling(allocation Allocation, test, reference float64, onContrasts bool) scaled.Sampling {
	s := scaled.Sampling{Reference: scaled.Variance{Mean: reference}, Test: scaled.Variance{Mean: test}}
	variance, inverses := d.meanContrastVariance(allocation, test, reference), 0.0
	// Until the end, each of Rest has the variance of its terms for a mean.
	for i, order := range d.orders() {
		df, contrast := float64(allocation[i]-1), contrastVariance(order, test, reference)
		if !onContrasts {
			contrast /= contrastVariance(order, 1, 1)
		}
		s.Rest, s.DF, inverses = append(s.Rest, scaled.Variance{Mean: contrast, DF: df}), s.DF+df, inverses+1/float64(allocation[i])
		s.Reference.DF += df * float64(strings.Count(order, "R")-1)
		s.Test.DF += df * float64(strings.Count(order, "T")-1)
	}
	factor := inverses / float64(d.Sequences*d.Sequences)
	if !onContrasts {
		factor = d.varianceRatio(allocation)
		variance *= factor / d.meanContrastVariance(allocation, 1, 1)
		// Three sequences have three mean differences R − R for two period effects.
		s.Reference.DF += float64(d.Sequences - 2)
		df := float64(d.df(allocation.Total()))
		tests, references := float64(strings.Count(d.order, "T")), float64(strings.Count(d.order, "R"))
		between := scaled.Variance{Mean: (tests*test + references*reference) / (tests + references), DF: df - s.DF - s.Reference.DF - s.Test.DF}
		s.Rest = append(s.Rest, s.Test, between)
		s.DF, s.ReferenceShare = df, factor*s.Reference.DF/df
	}
	for k := range s.Rest {
		s.Rest[k].Mean *= factor * s.Rest[k].DF / s.DF
	}
	s.SD = math.Sqrt(variance)
	return s
}
