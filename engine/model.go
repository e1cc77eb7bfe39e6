package engine

import (
	"math"

	"tostd/internal/numeric"
)

const (
	// A known variance is integrated as one with this many degrees of freedom.
	knownDF = 1e14
	// Margins wider than this many standard errors are as good as infinite.
	widestMargin = 1e9
)

// model is a Problem with each outcome centred and divided by its standard error.
type model struct {
	m int
	// k is the half-width of each outcome's margins.
	k []float64
	// correlation is m by m.
	correlation []float64
	df          float64
	// chi is the Chi of every task.
	chi []float32

	// standIn gives, for each outcome of the Problem, the one here that
	// represents it. sign is that of their correlation.
	standIn []int
	sign    []float64
	// source is the Problem's index of each outcome here.
	source []int
	// tooFewDF reports that Σ cannot be estimated; chi is then not set.
	tooFewDF bool
}

func halfWidth(p Problem, j int) float64 {
	return min((p.Upper[j]-p.Lower[j])/2/p.SE[j], widestMargin)
}

// set standardises a valid problem. Outcomes whose correlation is so near ±1
// that √(1 − ρ²) is below coincide count as one: the null hypothesis lets the
// wider of them sit where it never fails, so only the narrowest matters. A
// negative coincide keeps them all.
func (d *model) set(p Problem, coincide float64) {
	n := len(p.SE)
	d.standIn, d.sign, d.source = resize(d.standIn, n), resize(d.sign, n), d.source[:0]
	distinct := n
	for j := range n {
		d.standIn[j] = len(d.source)
		repeat := false
		for earlier := range j {
			rho := p.Correlation[j][earlier]
			if 1-min(rho*rho, 1) <= coincide*math.Abs(coincide) {
				d.standIn[j] = d.standIn[earlier]
				repeat = repeat || math.Abs(halfWidth(p, j)/halfWidth(p, earlier)-1) < roundingSlack
			}
		}
		if repeat {
			distinct--
		}
		if i := d.standIn[j]; i == len(d.source) {
			d.source = append(d.source, j)
		} else if halfWidth(p, j) < halfWidth(p, d.source[i])*(1-1e-12) {
			d.source[i] = j
		}
	}
	for j := range n {
		d.sign[j] = 1
		if source := d.source[d.standIn[j]]; source != j && p.Correlation[j][source] < 0 {
			d.sign[j] = -1
		}
	}

	m := len(d.source)
	d.m, d.df, d.k, d.correlation = m, p.DF, resize(d.k, m), resize(d.correlation, m*m)
	for i, a := range d.source {
		d.k[i], d.correlation[i*m+i] = halfWidth(p, a), 1
		for j, b := range d.source[:i] {
			rho := max(-1, min((p.Correlation[a][b]+p.Correlation[b][a])/2, 1))
			d.correlation[i*m+j], d.correlation[j*m+i] = rho, rho
		}
	}
	// With fewer df than outcomes the estimate of Σ is singular whatever the
	// truth, so only an exact repeat may be discounted.
	d.tooFewDF = distinct > 1 && p.DF < float64(distinct)
	if m > 1 && !d.tooFewDF {
		d.setChi()
	}
}

func (d *model) setChi() {
	df, terms := min(d.df, knownDF), numeric.ShortChi
	if df-float64(d.m-1) < numeric.ShortChiDF {
		terms = numeric.LongChi
	}
	d.chi = resize(d.chi, d.m*terms)
	for c := range d.m {
		numeric.ChiPolynomial(d.chi[c*terms:][:terms], df-float64(c))
	}
}

// lambda returns the Problem's differences for the model's means.
func (d *model) lambda(p Problem, mean []float64) []float64 {
	lambda := make([]float64, len(p.SE))
	for j := range lambda {
		i := d.standIn[j]
		offset := d.sign[j] * mean[i]
		switch {
		case d.source[i] == j && offset == d.k[i]:
			lambda[j] = p.Upper[j]
		default:
			lambda[j] = (p.Lower[j]+p.Upper[j])/2 + offset*p.SE[j]
		}
	}
	return lambda
}

// maxGroups caps the work on one integral at a second or so.
func (d *model) maxGroups() int {
	switch {
	case d.m <= 4:
		return 1 << 16
	case d.m <= 12:
		return 1 << 14
	}
	return 1 << 12
}

// acceptedDepth is about how far inside its margin, on average, an estimate
// falls when an outcome on that margin passes.
func (d *model) acceptedDepth(k, t float64) float64 {
	z := t
	if d.df < knownDF {
		z = math.Sqrt((d.df - 0.5) * math.Log1p(t*t/d.df))
	}
	if k-z < 0.01 || z > 30 {
		return min(k, z)
	}
	return (numeric.NormalDensity(z) - numeric.NormalDensity(2*k-z)) / (numeric.NormalCDF(-z) - numeric.NormalCDF(z-2*k))
}
