// Package scaled has the arithmetic of reference-scaled tests: the regulators' rules,
// and the chance that a study passes them. Package decide applies the rules to a
// study, and package plan to one that has yet to be run.
//
// All is on the natural-log scale. swR and swT are the within-subject standard
// deviations of the reference and the test, d is the estimate of T − R, and SE its
// standard error.
package scaled

import (
	"math"

	"tostd/internal/numeric"
)

// Usual is the upper limit of 125%. It bounds the estimate in every scaled test,
// and the interval wherever that is not scaled.
var Usual = math.Log(1.25)

// SD is the standard deviation of the logarithms that goes with a CV in percent.
func SD(cvPct float64) float64 { return math.Sqrt(math.Log1p(cvPct * cvPct / 1e4)) }

// CVPct is the inverse of SD.
func CVPct(sd float64) float64 { return 100 * math.Sqrt(math.Expm1(sd*sd)) }

// Rule is what one outcome must meet.
type Rule interface {
	// Limits gives the differences that count as equivalent if swR is the true one.
	Limits(swR float64) (lower, upper float64)
	// passing gives the range of d that passes. It is empty if upper < lower.
	passing(c *Critical, se, swR float64) (lower, upper float64)
	// breaks lists the swR at which passing has a step or a corner, if the interval
	// has this half-width. One that is not above those before it does not count.
	breaks(halfWidth float64) []float64
}

// Scales reports whether a rule depends on swR.
func Scales(r Rule) bool {
	switch r.(type) {
	case Fixed, EstimateOnly:
		return false
	}
	return true
}

// Critical holds the quantiles that the rules need at one level.
type Critical struct {
	// t is Student's, for the interval.
	t float64
	// shrink takes s²wR to its lower confidence bound: df/χ², by the larger quantile.
	shrink float64
	// f is the smaller quantile of F, for s²wT/s²wR.
	f float64
}

// NewCritical gives the quantiles for SE, swR and swT with these degrees of freedom.
// Those of a standard deviation that no rule needs may be 0.
func NewCritical(level, df, referenceDF, testDF float64) Critical {
	c := Critical{t: numeric.StudentCritical(level, df)}
	if referenceDF > 0 {
		c.shrink = referenceDF / numeric.ChiSquaredCritical(level, referenceDF)
	}
	if testDF > 0 {
		c.f = numeric.FQuantile(level, testDF, referenceDF)
	}
	return c
}

// Fixed is the TOST's rule: the interval must lie within limits that do not scale.
type Fixed struct{ Lower, Upper float64 }

func (r Fixed) Limits(float64) (lower, upper float64) { return r.Lower, r.Upper }

func (r Fixed) passing(c *Critical, se, _ float64) (lower, upper float64) {
	return r.Lower + c.t*se, r.Upper - c.t*se
}

func (Fixed) breaks(float64) []float64 { return nil }

// EstimateOnly asks no more than that d lies within the limits.
type EstimateOnly struct{ Lower, Upper float64 }

func (r EstimateOnly) Limits(float64) (lower, upper float64) { return r.Lower, r.Upper }

func (r EstimateOnly) passing(*Critical, float64, float64) (lower, upper float64) {
	return r.Lower, r.Upper
}

func (EstimateOnly) breaks(float64) []float64 { return nil }

// HighCVPct is the CV of the reference above which a drug is highly variable.
const HighCVPct = 30

var highSD = SD(HighCVPct)

// Expanding is the rule of expanding limits. Above a CV of 30% the interval must lie
// within ±min(Slope·swR, Widest), and d within the usual limits.
type Expanding struct{ Slope, Widest float64 }

// Expands reports whether the reference varies enough for the limits to expand.
func (Expanding) Expands(swR float64) bool { return swR > highSD }

func (r Expanding) Limits(swR float64) (lower, upper float64) {
	if upper = Usual; r.Expands(swR) {
		upper = min(r.Slope*swR, r.Widest)
	}
	return -upper, upper
}

func (r Expanding) passing(c *Critical, se, swR float64) (lower, upper float64) {
	_, limit := r.Limits(swR)
	upper = min(limit-c.t*se, Usual)
	return -upper, upper
}

// The limits start to expand, the bound on d takes over from them, and they stop.
func (r Expanding) breaks(halfWidth float64) []float64 {
	return []float64{highSD, min(Usual+halfWidth, r.Widest) / r.Slope, r.Widest / r.Slope}
}

// Howe tests (T − R)² ≤ θ·σ²wR, where its value is θ.
type Howe float64

// The FDA's constants. Its sample program has 1.11111 where its prose has 1/0.9.
var (
	HighlyVariableTheta = Howe(Usual * Usual / (0.25 * 0.25))
	NarrowIndexTheta    = Howe(math.Pow(math.Log(1.11111)/0.10, 2))
)

// Limit is the largest |T − R| that meets the criterion.
func (theta Howe) Limit(swR float64) float64 { return math.Sqrt(float64(theta)) * swR }

// Bound is Howe's upper confidence bound on (T − R)² − θ·σ²wR:
//
//	x + y + √((X − x)² + (Y − y)²),
//
// where x = d² − SE² and y = −θ·s²wR estimate the two terms, and X = (|d| + t·SE)²
// and Y = y·df/χ² are their own upper bounds.
func (theta Howe) Bound(c *Critical, d, se, swR float64) float64 {
	bound, _ := theta.boundAndSlope(c, math.Abs(d), se, swR)
	return bound
}

func (theta Howe) boundAndSlope(c *Critical, d, se, swR float64) (bound, slope float64) {
	x, y := d*d-se*se, -float64(theta)*swR*swR
	end := d + c.t*se
	xGap, yGap := end*end-x, y*(c.shrink-1)
	root := math.Sqrt(xGap*xGap + yGap*yGap)
	return x + y + root, 2*d + 2*c.t*se*xGap/root
}

// largestPassing is the largest |d| up to ceiling whose bound is at most 0, or is
// negative if there is none. The bound is convex and rises with |d|, so Newton's
// method comes down on that point from above.
func (theta Howe) largestPassing(c *Critical, se, swR, ceiling float64) float64 {
	// Convergence is quadratic, so this step leaves an error of about its square.
	const lastStep = 1e-4
	d := min(ceiling, theta.Limit(swR))
	for d > 0 {
		bound, slope := theta.boundAndSlope(c, d, se, swR)
		if bound <= 0 {
			break
		}
		step := bound / slope
		if d -= step; !(step > lastStep*se) {
			break
		}
	}
	return d
}

// SwitchSD is the swR from which the FDA scales a highly variable drug.
const SwitchSD = 0.294

// HighlyVariable is the FDA's rule. From SwitchSD on, Howe's bound must be at most 0
// and d within the usual limits. Below it, the interval must lie within them.
type HighlyVariable struct{}

func (HighlyVariable) Limits(swR float64) (lower, upper float64) {
	if upper = Usual; swR >= SwitchSD {
		upper = HighlyVariableTheta.Limit(swR)
	}
	return -upper, upper
}

func (HighlyVariable) passing(c *Critical, se, swR float64) (lower, upper float64) {
	if upper = Usual - c.t*se; swR >= SwitchSD {
		upper = HighlyVariableTheta.largestPassing(c, se, swR, Usual)
	}
	return -upper, upper
}

func (HighlyVariable) breaks(float64) []float64 { return []float64{SwitchSD} }

// MaxSDRatio is the ceiling on the upper confidence bound of swT/swR.
const MaxSDRatio = 2.5

// SDRatioBound is the upper confidence bound of swT/swR.
func (c *Critical) SDRatioBound(swT, swR float64) float64 { return swT / swR / math.Sqrt(c.f) }

// NarrowIndex is the FDA's rule for a narrow therapeutic index. Howe's bound must be
// at most 0, the interval within the fixed limits, and SDRatioBound at most
// MaxSDRatio. The last does not involve d, so passing leaves it out.
type NarrowIndex struct{ Fixed }

func (r NarrowIndex) Limits(swR float64) (lower, upper float64) {
	limit := NarrowIndexTheta.Limit(swR)
	return max(r.Lower, -limit), min(r.Upper, limit)
}

func (r NarrowIndex) passing(c *Critical, se, swR float64) (lower, upper float64) {
	lower, upper = r.Fixed.passing(c, se, swR)
	largest := NarrowIndexTheta.largestPassing(c, se, swR, max(-lower, upper))
	return max(lower, -largest), min(upper, largest)
}
