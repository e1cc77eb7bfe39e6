package engine

import (
	"math"

	"tostd/internal/numeric"
)

// sites approximates the event that a study passes, without integration points. It
// replaces each outcome's test by a factor of the form
//
//	exp(−precision·Xⱼ²/2 + pull·Xⱼ − rate·ν·sⱼ²/2),
//
// under which X stays normal and the covariance stays Wishart. Each factor matches the
// moments that its test gives, after the factors before it in the order of integration
// (assumed density filtering: Minka, 2001). Sites only guide the points and the first t.
type sites struct {
	// of is in the order of integration.
	of [MaxOutcomes]site
	// power approximates p, and decayRate −∂log p/∂t.
	power, decayRate float64
	// covariance is that of X, and scale that of the Wishart matrix, under the factors so
	// far. They are lower triangles, m by m.
	covariance, scale []float64
}

type site struct {
	precision, pull, rate float64
	// With M the chance of passing the test, narrowing is −s·∂log M/∂s and bend is
	// s²·∂²log M/∂s², at s² = scale.
	narrowing, bend, scale float64
}

const (
	// A test that passes less often than leastMass is too far out to be approximated. Chosen; speed.
	leastMass = 1e-9
	// maxShrinkage is the most of an outcome's variance that its site may remove. Chosen; speed.
	maxShrinkage = 0.98
	// An interval counts as never empty if its half-width is over surelyOpen of its
	// standard deviations. Chosen; speed.
	surelyOpen = 3.5
)

// fit sets the sites for an integral's t and μ, and reports whether it could.
func (a *sites) fit(g *integral) bool {
	m := g.m
	a.covariance, a.scale = resize(a.covariance, m*m), resize(a.scale, m*m)
	covariance, scale := a.covariance, a.scale
	for i, j := range g.order {
		row := g.correlation[j*m:][:m]
		for c, other := range g.order[:i+1] {
			covariance[i*m+c], scale[i*m+c] = row[other], row[other]
		}
	}
	// mean is that of X under the factors so far.
	var mean [MaxOutcomes]float64
	a.power, a.decayRate = 1, 0
	perDF := 1 / min(g.df, knownDF)
	for i, j := range g.order {
		variance, s := max(covariance[i*m+i], minPivot*minPivot), math.Sqrt(scale[i*m+i])
		reach := g.t * s
		test, ok := approximateTest(g.mean[i]+mean[i], variance, g.k[j]-reach*(1-perDF/4), reach*reach*perDF/2)
		if !ok {
			return false
		}
		curvature := max(0, min(test.curvature, maxShrinkage/variance))
		perKept, rate := 1/(1-curvature*variance), test.hazard*g.t*perDF/s
		a.of[i] = site{
			precision: curvature * perKept, pull: (test.slope + curvature*mean[i]) * perKept, rate: rate,
			narrowing: test.hazard * reach, bend: test.bend * reach * reach, scale: s * s,
		}
		a.power, a.decayRate = a.power*test.mass, a.decayRate+test.hazard*s

		shrinkage := rate / (1 + rate*s*s)
		for r := i + 1; r < m; r++ {
			mean[r] += covariance[r*m+i] * test.slope
			ofCovariance, ofScale := covariance[r*m+i]*curvature, scale[r*m+i]*shrinkage
			for c := i + 1; c <= r; c++ {
				covariance[r*m+c] -= ofCovariance * covariance[c*m+i]
				scale[r*m+c] -= ofScale * scale[c*m+i]
			}
		}
	}
	return true
}

// testMass is the chance M that |Y| ≤ w, with the derivatives of log M: slope and
// −curvature in the mean of Y, and hazard and bend in that of w.
type testMass struct{ mass, slope, curvature, hazard, bend float64 }

// approximateTest takes Y ~ N(mean, variance) and w ~ N(width, blur). Where w can be
// negative, it takes the mean of the positive ones. It reports false for a mass under leastMass.
func approximateTest(mean, variance, width, blur float64) (testMass, bool) {
	open, perWidth := 1.0, 1.0
	if width < 0 || width*width < surelyOpen*surelyOpen*blur {
		spread := math.Sqrt(blur)
		var density float64
		if open, density = numeric.QuickNormal(width / spread); !(open > leastMass) {
			return testMass{}, false
		}
		rise := density / open
		width, perWidth = width+spread*rise, 1-rise*(rise+width/spread)
	}
	perSD := 1 / math.Sqrt(variance+blur)
	low, high := (-width-mean)*perSD, (width-mean)*perSD
	below, atLow := numeric.QuickNormal(low)
	mass, atHigh := numeric.QuickNormal(high)
	mass -= below
	perMass := perSD / mass
	slope, hazard, edges := (atLow-atHigh)*perMass, (atLow+atHigh)*perMass, (high*atHigh-low*atLow)*perMass*perSD
	return testMass{open * mass, slope, slope*slope + edges, hazard, -(hazard*hazard + edges) * perWidth}, mass > leastMass
}
