package scaled

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"tostd/internal/numeric"
)

// Variance is an estimated variance: Mean·χ²/DF, with DF a whole number.
type Variance struct{ Mean, DF float64 }

// Sampling is how one outcome's statistics vary from study to study, if the values
// are normal. The estimate d and all the variances are independent, and
//
//	SE² = ReferenceShare·s²wR + Σ Rest.
//
// The share is there because an analysis of variance pools the differences between
// a subject's two references into its residual. It is 0 for the FDA's contrasts.
type Sampling struct {
	// SD is the true standard deviation of d, and DF the degrees of freedom of SE.
	SD, DF float64
	// Reference is s²wR, and Test is s²wT, which only NarrowIndex needs.
	Reference, Test Variance
	ReferenceShare  float64
	Rest            []Variance
}

// Pooled is the sampling of an analysis of variance with df residual degrees of
// freedom, where both products have the reference's variance and d has factor times it.
func Pooled(reference Variance, factor, df float64) Sampling {
	variance, share := factor*reference.Mean, reference.DF/df
	return Sampling{
		SD: math.Sqrt(variance), DF: df, Reference: reference, ReferenceShare: factor * share,
		Rest: []Variance{{variance * (1 - share), df - reference.DF}},
	}
}

// Contrasts is the sampling of within-subject contrasts whose mean d has this variance.
func Contrasts(estimate, reference, test Variance) Sampling {
	return Sampling{SD: math.Sqrt(estimate.Mean), DF: estimate.DF, Reference: reference, Test: test, Rest: []Variance{estimate}}
}

// Outcome is a rule, with the sampling of the statistics that it is applied to.
type Outcome struct {
	Rule
	Sampling
}

// Resolution is the fineness of a quadrature. Each step doubles its nodes in both
// dimensions. The tests hold each resolution to the error that is given here.
type Resolution int

const (
	// Quick has a type I error to 0.0004.
	Quick Resolution = iota
	// Medium has it to 0.00005, for the rules whose level may be adjusted.
	Medium
	// Fine and Finest are for planning, where their difference gives the error.
	Fine
	Finest
)

// The nodes at the resolution Quick.
const (
	// referenceNodes are those of each smooth piece in swR.
	referenceNodes = 14
	// restStep is the distance between the nodes for the rest of SE², in standard
	// deviations of its logarithm.
	restStep = 1.0
)

// negligibleLogDensity is how far below its peak a density is cut off, at Quick.
const negligibleLogDensity = -10

// node is a value with its weight in an average.
type node struct{ value, weight float64 }

var legendre = sync.OnceValue(func() (rules [Finest + 1][]node) {
	for r := range rules {
		x, w := make([]float64, referenceNodes<<r), make([]float64, referenceNodes<<r)
		quad.Legendre{}.FixedLocations(x, w, 0, 1)
		for i := range x {
			rules[r] = append(rules[r], node{x[i], w[i]})
		}
	}
	return rules
})

// logDensity is that of u = log(s/σ), less its peak, where s² has df degrees of freedom.
func logDensity(u, df float64) float64 { return df * (u - math.Expm1(2*u)/2) }

// span gives the range of u = log(s/σ) that is not negligible. The log density is
// concave, so Newton's method stays outside the range as it closes in on each end.
func span(df float64, r Resolution) (first, last float64) {
	cut := negligibleLogDensity - 3*float64(r)
	end := func(u float64) float64 {
		for range 3 {
			u += (logDensity(u, df) - cut) / (df * math.Expm1(2*u))
		}
		return u
	}
	normal := math.Sqrt(-cut / df)
	return end(-normal), end(math.Log1p(normal))
}

// referenceRule gives Gauss-Legendre nodes in swR, between the rule's breaks.
func (o *Outcome) referenceRule(c *Critical, r Resolution) []node {
	sigma, df := math.Sqrt(o.Reference.Mean), o.Reference.DF
	first, last := span(df, r)
	from, last := sigma*math.Exp(first), sigma*math.Exp(last)
	ends := append(o.breaks(c.t*o.SD), last)
	if len(ends) == 1 {
		ends = []float64{sigma, last}
	}
	nodes := make([]node, 0, len(ends)*referenceNodes<<r)
	for _, to := range ends {
		if to = min(to, last); to <= from {
			continue
		}
		for _, n := range legendre()[r] {
			sd := from + n.value*(to-from)
			ratio := sd / sigma
			density := math.Exp((df-1)*math.Log(ratio) - df*(ratio*ratio-1)/2)
			nodes = append(nodes, node{sd, n.weight * (to - from) * density})
		}
		from = to
	}
	return normalised(nodes)
}

// restRule gives trapezoid nodes for Σ Rest. It takes the sum for one variance with
// Satterthwaite's degrees of freedom, which is exact if both products vary alike.
func (s *Sampling) restRule(r Resolution) []node {
	var mean, spread float64
	for _, v := range s.Rest {
		if v.DF > 0 {
			mean, spread = mean+v.Mean, spread+v.Mean*v.Mean/v.DF
		}
	}
	if spread == 0 {
		return []node{{0, 1}}
	}
	df := mean * mean / spread
	first, last := span(df, r)
	// With few degrees of freedom the density is skewed, and needs closer nodes.
	step := math.Ldexp(restStep, -int(r)) / math.Sqrt(2*df+32)
	nodes := make([]node, 0, int((last-first)/step)+1)
	for u := last; u >= first; u -= step {
		ratio := math.Exp(2 * u)
		nodes = append(nodes, node{mean * ratio, math.Exp(df * (u - (ratio-1)/2))})
	}
	return normalised(nodes)
}

func normalised(nodes []node) []node {
	total := 0.0
	for _, n := range nodes {
		total += n.weight
	}
	for i := range nodes {
		nodes[i].weight /= total
	}
	return nodes
}

// critical gives the quantiles that the outcome's rule needs.
func (o *Outcome) critical(level float64) Critical {
	switch o.Rule.(type) {
	case HighlyVariable:
		return NewCritical(level, o.DF, o.Reference.DF, 0)
	case NarrowIndex:
		return NewCritical(level, o.DF, o.Reference.DF, o.Test.DF)
	}
	return NewCritical(level, o.DF, 0, 0)
}

// largestTestVariance is the s²wT up to which SDRatioBound is met.
func (c *Critical) largestTestVariance(swR float64) float64 {
	return MaxSDRatio * MaxSDRatio * c.f * swR * swR
}

// Power is the chance that the outcome passes at a level, if the true difference is
// theta. Given swR and SE, the d that pass form a range, which has a normal
// probability. Power averages that over both by quadrature.
func (o *Outcome) Power(level, theta float64, r Resolution) float64 {
	c, rest, power := o.critical(level), o.restRule(r), 0.0
	for _, reference := range o.referenceRule(&c, r) {
		swR, given := reference.value, 0.0
		for _, n := range rest {
			se := math.Sqrt(o.ReferenceShare*swR*swR + n.value)
			if lower, upper := o.passing(&c, se, swR); upper > lower {
				given += n.weight * (normalCDF((upper-theta)/o.SD) - normalCDF((lower-theta)/o.SD))
			}
		}
		if c.f > 0 {
			given *= mathext.GammaIncReg(o.Test.DF/2, o.Test.DF/2*c.largestTestVariance(swR)/o.Test.Mean)
		}
		power += reference.weight * given
	}
	return min(power, 1)
}

// normalCDF saves the work in the far lower tail, where the opposite limit mostly lies.
func normalCDF(z float64) float64 {
	if z < -6 {
		return 0
	}
	return numeric.NormalCDF(z)
}

// Limit is the upper limit that the true swR implies.
func (o *Outcome) Limit() float64 {
	_, upper := o.Limits(math.Sqrt(o.Reference.Mean))
	return upper
}

// TypeIError is the chance of passing when the true difference is at Limit.
func (o *Outcome) TypeIError(level float64, r Resolution) float64 {
	return o.Power(level, o.Limit(), r)
}

// lowestLevel ends the search for an adjusted level.
const lowestLevel = 1e-10

// AdjustedLevel is the highest level up to alpha whose type I error is at most alpha
// (Labes and Schütz 2016, doi:10.1007/s11095-016-2006-1). Where the limits jump at the
// switch, a very large study has none, and gets lowestLevel and false.
func (o *Outcome) AdjustedLevel(alpha float64, r Resolution) (level float64, found bool) {
	const tolerance, maxSteps = 1e-8, 100
	type trial struct{ logLevel, excess float64 }
	try := func(logLevel float64) trial { return trial{logLevel, o.TypeIError(math.Exp(logLevel), r)/alpha - 1} }
	last := try(math.Log(alpha))
	if last.excess <= tolerance {
		return alpha, true
	}
	// The error falls a little more slowly than the level, so one step mostly brackets it.
	var kept trial
	for stride := 2 * math.Log1p(last.excess); last.excess > 0; stride *= 2 {
		if last.logLevel <= math.Log(lowestLevel) {
			return min(alpha, lowestLevel), false
		}
		kept, last = last, try(max(last.logLevel-stride, math.Log(lowestLevel)))
	}
	// This is the Illinois form of regula falsi.
	for step := 0; math.Abs(last.excess) > tolerance && step < maxSteps; step++ {
		next := try(last.logLevel - last.excess*(last.logLevel-kept.logLevel)/(last.excess-kept.excess))
		if next.excess*last.excess < 0 {
			kept = last
		} else {
			kept.excess /= 2
		}
		last = next
	}
	return math.Exp(last.logLevel), true
}
