package engine

import (
	"math"

	"tostd/internal/numeric"
)

// TestTheFixedRuleAgreesWithThePanels holds the rule to its accuracy within these limits.
const (
	// fixedNodes is the order of the Gauss-Legendre rule. Tuned; bound.
	fixedNodes = 32
	// Below minFixedDF the density of s is too blunt at zero, and above maxFixedDF its
	// exponent loses digits. Tuned; bound.
	minFixedDF = 7
	maxFixedDF = 1e4
	// Up to maxFixedCritical, Φ(t·s) is no steeper than the density of s, and the level
	// is too large for an absolute error of 1e-11 to matter. Tuned; bound.
	maxFixedCritical = 3.2
	// fixedReach is the normal score of s to which the rule reaches on either side. Each
	// tail that is left out holds about 1e-11. Derived; bound.
	fixedReach = 6.7
	// fixedSlack is how far t may move before the nodes are laid again, as a share of the
	// standard deviation of t·s. Tuned; speed.
	fixedSlack = 0.3
)

var fixedLegendre = legendre(fixedNodes)

// fixedRule integrates the power of one outcome over y = t·s. The chance of passing
// given y does not depend on t, so one set of nodes serves all of Newton's steps, at
// the cost of an exponential for each:
//
//	p(t, μ) = ∫ (Φ(k − |μ| − y) − Φ(y − k − |μ|)) · f(log(y/t)) dy/y,  over 0 < y < k,
//
// where f is the density of log s.
type fixedRule struct {
	// The nodes serve this mean, and any t from lowT to highT.
	mean, lowT, highT float64
	// logScale is logDensityScale.
	logScale float64
	// weight includes all of the integrand but f.
	nodes [fixedNodes]struct{ y, logY, weight float64 }
}

func (u *univariate) suitsFixedRule(t float64) bool {
	return u.df >= minFixedDF && u.df <= maxFixedDF && t > 0 && t <= maxFixedCritical
}

// powerByFixedRule applies the rule. The derivative of log f in t is ν·(s² − 1)/t.
func (u *univariate) powerByFixedRule(t, mean float64) (sum valueAndSlope) {
	rule := &u.rule
	if t < rule.lowT || t > rule.highT || mean != rule.mean {
		u.layNodes(t, mean)
	}
	logT, perT := math.Log(t), 1/t
	for _, node := range &rule.nodes {
		s := node.y * perT
		term := node.weight * math.Exp(rule.logScale+u.df*(node.logY-logT-(s*s-1)/2))
		sum = sum.plus(valueAndSlope{term, term * (s*s - 1)})
	}
	return valueAndSlope{min(sum.value, 1), sum.slope * u.df * perT}
}

// layNodes spreads the rule over the values of t·s that matter for critical values near t.
func (u *univariate) layNodes(t, mean float64) {
	rule, slack := &u.rule, fixedSlack/math.Sqrt(2*u.df)
	rule.mean, rule.lowT, rule.highT, rule.logScale = mean, t*(1-slack), t*(1+slack), u.logDensityScale()
	to := min(rule.highT*u.quantileOfS(fixedReach), u.k)
	from := min(rule.lowT*u.quantileOfS(-fixedReach), to)
	legendre, near, far := fixedLegendre(), u.k-math.Abs(mean), -u.k-math.Abs(mean)
	for i := range rule.nodes {
		node := &rule.nodes[i]
		node.y = from + (to-from)*legendre.nodes[i]
		below, _ := numeric.QuickNormal(far + node.y)
		passes, _ := numeric.QuickNormal(near - node.y)
		passes -= below
		node.logY, node.weight = math.Log(node.y), passes*legendre.weights[i]*(to-from)/node.y
	}
	u.points += fixedNodes
}

// quantileOfS is Wilson and Hilferty's approximation to s at the normal score z, which
// errs outwards in both far tails: s² = (1 − v + z·√v)³, where v = 2/(9ν).
func (u *univariate) quantileOfS(z float64) float64 {
	v := 2 / (9 * u.df)
	base := max(0, 1-v+z*math.Sqrt(v))
	return base * math.Sqrt(base)
}
