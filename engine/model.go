package engine

import (
	"math"

	"tostd/internal/numeric"
)

const (
	// knownDF is the ν at which a known variance is integrated. The spread of s,
	// 1/√(2ν), is then under float32's resolution. Derived; bound.
	knownDF = 1e14
	// widestMargin caps k, to keep the limits finite in float32. A margin so many
	// standard errors away is as good as infinite. Chosen; bound.
	widestMargin = 1e9
	// narrowerBy is the relative difference in k that makes one of two merged
	// outcomes the narrower, so that rounding does not choose. Chosen; speed.
	narrowerBy = 1e-12
	// noMerging, given to model.set, keeps every outcome.
	noMerging = -1
)

// model is a Problem with each outcome centred and divided by its standard error.
type model struct {
	m int
	// k is the half-width of each outcome's margins.
	k []float64
	// correlation is R, m by m.
	correlation []float64
	df          float64
	// chi is empty until chiPolynomials sets it.
	chi []float32

	// representative gives, for each outcome of the Problem, the one here into
	// which it was merged. sign is that of their correlation.
	representative []int
	sign           []float64
	// source is the Problem's index of each outcome here.
	source []int
	// tooFewDF reports that R cannot be estimated.
	tooFewDF bool
}

// halfWidth is kⱼ = (upper − lower) / (2·SE).
func halfWidth(p Problem, j int) float64 {
	return min((p.Upper[j]-p.Lower[j])/2/p.SE[j], widestMargin)
}

// set standardises a valid problem, and merges outcomes with 1 − ρ² ≤ mergeVariance.
func (d *model) set(p Problem, mergeVariance float64) {
	distinct := d.merge(p, mergeVariance)
	m := len(d.source)
	d.m, d.df, d.k, d.correlation = m, p.DF, resize(d.k, m), resize(d.correlation, m*m)
	for i, a := range d.source {
		d.k[i], d.correlation[i*m+i] = halfWidth(p, a), 1
		for j, b := range d.source[:i] {
			rho := max(-1, min((p.Correlation[a][b]+p.Correlation[b][a])/2, 1))
			d.correlation[i*m+j], d.correlation[j*m+i] = rho, rho
		}
	}
	// With fewer df than outcomes the estimate of R is singular whatever the
	// truth, so only an exact repeat may be discounted.
	d.tooFewDF = distinct > 1 && p.DF < float64(distinct)
	d.chi = d.chi[:0]
}

// merge sets representative, sign and source. Of outcomes that correlate at ±1 it
// keeps the narrowest: the null hypothesis lets the wider sit where they never
// fail. It returns the number of outcomes that do not repeat another, k included.
func (d *model) merge(p Problem, mergeVariance float64) (distinct int) {
	n := len(p.SE)
	d.representative, d.sign, d.source = resize(d.representative, n), resize(d.sign, n), d.source[:0]
	for j := range n {
		d.representative[j] = len(d.source)
		repeat := false
		for earlier := range j {
			if rho := p.Correlation[j][earlier]; 1-min(rho*rho, 1) <= mergeVariance {
				d.representative[j] = d.representative[earlier]
				repeat = repeat || math.Abs(halfWidth(p, j)/halfWidth(p, earlier)-1) < inputRounding
			}
		}
		if !repeat {
			distinct++
		}
		if i := d.representative[j]; i == len(d.source) {
			d.source = append(d.source, j)
		} else if halfWidth(p, j) < halfWidth(p, d.source[i])*(1-narrowerBy) {
			d.source[i] = j
		}
	}
	for j := range n {
		d.sign[j] = 1
		if source := d.source[d.representative[j]]; source != j && p.Correlation[j][source] < 0 {
			d.sign[j] = -1
		}
	}
	return distinct
}

// chiPolynomials is the Chi of every task. A study that a device answers needs none.
func (d *model) chiPolynomials() []float32 {
	if len(d.chi) == 0 {
		d.chi = numeric.BartlettPolynomials(d.chi, d.m, min(d.df, knownDF))
	}
	return d.chi
}

// lambda returns the Problem's differences for the model's means.
func (d *model) lambda(p Problem, mean []float64) []float64 {
	lambda := make([]float64, len(p.SE))
	for j := range lambda {
		i := d.representative[j]
		offset := d.sign[j] * mean[i]
		if d.source[i] == j && offset == d.k[i] {
			// Rounding must not move the boundary outcome off its margin.
			lambda[j] = p.Upper[j]
		} else {
			lambda[j] = (p.Lower[j]+p.Upper[j])/2 + offset*p.SE[j]
		}
	}
	return lambda
}
