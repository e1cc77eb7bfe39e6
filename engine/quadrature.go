package engine

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

const (
	// legendreNodes is the order of the Gauss-Legendre rule on a panel. Halving a
	// panel divides its error by up to 2²⁴. Tuned; bound.
	legendreNodes = 12
	// A panel is accepted when halving it changes its value v by at most
	//
	//	panelTolerance · min(1, tinyPanelShare + v/smallPanel),
	//
	// that is 1e-8, or 1e-6 of a small v, or 1e-12 at the least. The halves, which are
	// what is used, are then some million times more accurate. Tuned; bound.
	panelTolerance = 1e-8
	tinyPanelShare = 1e-4
	smallPanel     = 0.01
	// maxHalvings ends the recursion at a billionth of a panel. Chosen; bound.
	maxHalvings = 30
)

// valueAndSlope is a probability and its derivative in the critical value.
type valueAndSlope struct{ value, slope float64 }

func (a valueAndSlope) plus(b valueAndSlope) valueAndSlope {
	return valueAndSlope{a.value + b.value, a.slope + b.slope}
}

func (a valueAndSlope) times(x float64) valueAndSlope { return valueAndSlope{a.value * x, a.slope * x} }

type legendreRule struct{ nodes, weights []float64 }

// legendre gives the rule of an order on [0, 1], made when it is first wanted.
func legendre(order int) func() legendreRule {
	return sync.OnceValue(func() legendreRule {
		rule := legendreRule{make([]float64, order), make([]float64, order)}
		quad.Legendre{}.FixedLocations(rule.nodes, rule.weights, 0, 1)
		return rule
	})
}

var panelRule = legendre(legendreNodes)

// integratePanels integrates f from the first edge to the last by adaptive
// Gauss-Legendre quadrature, starting with a panel between each edge and the next.
func integratePanels(f func(float64) valueAndSlope, edges []float64) (sum valueAndSlope) {
	for i := 1; i < len(edges); i++ {
		sum = sum.plus(halvePanel(f, edges[i-1], edges[i], panel(f, edges[i-1], edges[i]), 0))
	}
	return sum
}

// panel applies the rule once.
func panel(f func(float64) valueAndSlope, from, to float64) (sum valueAndSlope) {
	rule := panelRule()
	for i, x := range rule.nodes {
		sum = sum.plus(f(from + (to-from)*x).times(rule.weights[i] * (to - from)))
	}
	return sum
}

// halvePanel halves a panel, on which the rule gave whole, until that changes nothing.
func halvePanel(f func(float64) valueAndSlope, from, to float64, whole valueAndSlope, halvings int) valueAndSlope {
	middle := (from + to) / 2
	left, right := panel(f, from, middle), panel(f, middle, to)
	sum := left.plus(right)
	tolerance := panelTolerance * min(1, tinyPanelShare+(1/smallPanel)*sum.value)
	if halvings >= maxHalvings || !(math.Abs(sum.value-whole.value) > tolerance) {
		return sum
	}
	return halvePanel(f, from, middle, left, halvings+1).plus(halvePanel(f, middle, to, right, halvings+1))
}
