package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// slack is how far the real size may exceed α. With precise outcomes the TOST's own size
// is all but α, and so without some slack nothing could be added to it.
const slack = 1e-4

// effort is what a search may spend. A solve costs 300 times as much with 32 outcomes as with 2.
type effort struct {
	// draws is the size of a sample. The search uses one, and the last estimate so many batches.
	draws, batches int
	// scales, correlations and sweeps set the number of starts, and the length of each climb.
	scales       []float64
	correlations [][2]float64
	sweeps       int
	// climbsCorrelated is unset where correlated truths are only tried at their starts.
	climbsCorrelated bool
}

func (c cell) effort() effort {
	e := effort{
		draws: 251, batches: 16, sweeps: 2, climbsCorrelated: true, scales: []float64{0.3, 0.6, 0.8, 0.95, 1.15, 1.5, 2},
		correlations: [][2]float64{{0.5, 0}, {-0.7, -0.9}, {0, 0.7}, {0.9, 0}, {0.9, 0.8}, {-0.99, -0.5}},
	}
	switch m := c.outcomes; {
	case m == 1:
		e.draws, e.correlations, e.climbsCorrelated = 127, nil, false
	case m == 2:
		e.correlations = [][2]float64{{0.5, 0}, {-0.75, 0}, {0.9, 0}, {-0.99, 0}}
	case m > 16:
		e.draws, e.batches, e.sweeps, e.scales, e.correlations = 31, 8, 1, []float64{0.8, 0.92}, e.correlations[:2]
		e.climbsCorrelated = false
	case m > 8:
		e.draws, e.batches, e.sweeps, e.scales, e.correlations = 61, 12, 1, []float64{0.6, 0.8, 0.95, 1.2}, e.correlations[:4]
		e.climbsCorrelated = c.alpha == levels[0]
	case m > 4:
		e.draws, e.sweeps = 127, 1
	}
	// With few degrees of freedom the worst truth is far from the starts.
	if c.df < 10 {
		e.sweeps++
	}
	return e
}

// finding is the result of the search of one cell.
type finding struct {
	cell
	// nominal is the largest nominal size at which the real size at worst, plus two of
	// its standard errors, is within the slack of α.
	nominal, standardError float64
	worst                  truth
	// uncalibrated and correlated are the α-TOST's highest real sizes on the search's own
	// sample, for independent outcomes and from the correlated starts.
	uncalibrated, correlated float64
	// truths counts the estimates of a size that the search made.
	truths int
}

// point is a truth with its estimated size.
type point struct {
	truth
	size float64
}

// search looks for the worst truth at its current nominal size.
type search struct {
	*estimator
	nominal float64
	truths  int
}

func (s *search) at(x truth) point {
	s.truths++
	return point{x, s.size(x, s.nominal)}
}

func highest(points ...point) point {
	return slices.MaxFunc(points, func(a, b point) int { return int(math.Copysign(1, a.size-b.size)) })
}

// steps are the distances at which a climb first tries each coordinate.
var steps = truth{firstWidth: 0.12, otherWidth: 0.08, spread: 0.2, withFirst: 0.3, among: 0.4, shift: 0.4}

// climb maximises along each coordinate in turn, by the vertex of a parabola.
func (s *search) climb(best point, stepScale float64, along ...int) point {
	for _, c := range along {
		if !s.matters(best.truth, c) {
			continue
		}
		moved := func(by float64) point {
			x := best.truth
			x[c] += by * stepScale * steps[c]
			return s.at(x)
		}
		const farthest = 2.5
		below, above := moved(-1), moved(1)
		rise, bend := (above.size-below.size)/2, 2*best.size-above.size-below.size
		best = highest(best, below, above, moved(rise/max(bend, math.Abs(rise)/farthest, 1e-12)))
	}
	return best
}

// matters reports whether a coordinate has any effect at x.
func (s *search) matters(x truth, coordinate int) bool {
	switch coordinate {
	case otherWidth, withFirst:
		return s.outcomes > 1
	case spread, among:
		return s.outcomes > 2
	case shift:
		return x[withFirst] != 0
	}
	return true
}

// corrected takes a Newton step to the nominal size at which p, if this is its size, would
// just keep to the slack. The step is timid upwards, where another truth may be the worst.
func (s *search) corrected(p point, size float64) float64 {
	excess, leastSlope := size-s.alpha-slack, 0.05
	if excess < 0 {
		leastSlope = 1
	}
	step := 0.02 * s.nominal
	slope := (p.size - s.size(p.truth, s.nominal-step)) / step
	return min(s.alpha, s.nominal-excess/max(slope, leastSlope))
}

// calibrate finds the α-TOST's worst truths, from independent and from correlated starts,
// and follows them while it lowers the nominal size. It keeps the two apart, since the
// estimates for correlated outcomes are noisier, and could win by their errors.
func calibrate(c cell) finding {
	e := c.effort()
	s := &search{estimator: newEstimator(c, e.draws, 0), nominal: c.alpha}

	var independent, correlated point
	var scale float64
	for _, k := range e.scales {
		if p := s.at(c.start(0, 0, k)); p.size > independent.size {
			independent, scale = p, k
		}
	}
	for _, r := range e.correlations {
		correlated = highest(correlated, s.at(c.start(r[0], r[1], scale)))
	}
	for range e.sweeps {
		independent = s.climb(independent, 1, firstWidth, otherWidth)
	}
	if e.climbsCorrelated {
		correlated = s.climb(correlated, 1, otherWidth, firstWidth, shift, among, withFirst, spread)
	}
	f := finding{cell: c, nominal: c.alpha, uncalibrated: independent.size, correlated: correlated.size}

	// A lower nominal size moves the worst truths towards more precise outcomes.
	for range e.sweeps {
		s.nominal = s.corrected(independent, independent.size)
		independent = s.climb(s.at(independent.truth), 0.7, firstWidth, otherWidth)
	}
	if e.climbsCorrelated {
		independent = s.climb(independent, 0.7, spread, firstWidth)
		correlated = s.climb(s.at(correlated.truth), 0.7, otherWidth, firstWidth)
	} else if e.correlations != nil {
		correlated = s.at(correlated.truth)
	}

	// Fresh samples are free of the search's bias towards its own sample's errors.
	finalists := []point{independent}
	if correlated.size > independent.size-slack {
		finalists = append(finalists, correlated)
	}
	sizes := make([][]float64, len(finalists))
	for batch := range e.batches {
		fresh := newEstimator(c, e.draws, uint64(batch+1))
		for i, p := range finalists {
			sizes[i] = append(sizes[i], fresh.size(p.truth, s.nominal))
		}
	}
	for i, p := range finalists {
		mean, deviation := stat.MeanStdDev(sizes[i], nil)
		standardError := stat.StdErr(deviation, float64(e.batches))
		if nominal := s.corrected(p, mean+2*standardError); i == 0 || nominal < f.nominal {
			f.nominal, f.standardError, f.worst = nominal, standardError, p.truth
		}
	}
	f.truths = s.truths
	return f
}
