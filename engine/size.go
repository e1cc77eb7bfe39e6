package engine

import (
	"context"
	"math"
	"slices"
)

const (
	// negligibleShare is the size, as a share of the tolerance, under which it pays to
	// try centreIsBelow. Tuned; speed.
	negligibleShare = 0.125
	// overtaking bounds what one face gains on another in log p, for each unit by which
	// log p falls between t* and α's critical value. In 5,000 random problems of 2 to 7
	// outcomes, no face that came to lead had trailed by over 0.027 a unit. Tuned; bound.
	overtaking = 0.05
)

// sizeAfterRoot finds the TOST's size at α, within the tolerance, for the loaded problem.
// It goes on from the faces and means that gave α*.
func (e *Engine) sizeAfterRoot(ctx context.Context, p Problem, tAlpha float64) (float64, error) {
	s, tolerance := &e.search, e.options.Tolerance
	if s.model.m == 1 {
		return e.univariateSize(p.Alpha, tAlpha), nil
	}
	o := &objective{upperLimit: p.Alpha, allowedError: func(size float64) float64 { return lessRounding(tolerance, size) }}
	if e.device.answered {
		best, err := e.finish(ctx, o, tAlpha, tAlpha)
		return best.value, err
	}

	leader := s.incumbent()
	s.faces[slices.Index(s.faces, leader)], s.faces[0] = s.faces[0], leader
	deficits := s.deficits(leader)
	if leader.t == tAlpha {
		// With precise outcomes α* is all but α, and the sums serve as they are.
		o.estimateFace(leader, leader.groupsUsed)
	} else {
		leader.restartAt(tAlpha)
		if err := s.evaluate(ctx, o, leader, max(minGroups, leader.firstGroups())); err != nil {
			return 0, err
		}
	}
	if leader.optimum < negligibleShare*tolerance {
		if negligible, err := s.centreIsBelow(ctx, tAlpha, tolerance); negligible || err != nil {
			return min(leader.optimum, p.Alpha), err
		}
	}
	reach := leader.reach(p.Alpha, tolerance)
	kept := 1
	for i := 1; i < len(s.faces); i++ {
		if f := s.faces[i]; !(deficits[f.order[f.boundary]] > reach) {
			f.restartAt(tAlpha)
			s.faces[kept], s.faces[i] = s.faces[i], s.faces[kept]
			kept++
		}
	}
	s.faces = s.faces[:kept]
	if err := s.evaluateFirst(ctx, o, s.faces[1:]); err != nil {
		return 0, err
	}
	best, err := s.refineUntilDone(ctx, o)
	return best.value, err
}

// reach is the deficit beyond which a face cannot end half a tolerance ahead of this one,
// which led at α* and has now been evaluated at the level alpha.
func (f *face) reach(alpha, tolerance float64) float64 {
	size := f.power.Value - f.power.Error
	if !(size > 0) {
		return math.Inf(1)
	}
	return overtaking*math.Log(alpha/size) - math.Log1p(tolerance/2/(f.optimum+f.power.Error))
}

// deficits gives the least by which the face of each outcome trails the leader in log p, at
// the end of a search for α*. Where the search found no root, nothing is known of them.
func (s *search) deficits(leader *face) (deficits [MaxOutcomes]float64) {
	for h := range leader.m {
		deficits[h] = math.Inf(-1)
	}
	if leader.optimum > 0 && leader.power.Value > 0 {
		for _, f := range s.faces {
			deficits[f.order[f.boundary]] = (leader.optimum - f.optimum - f.above - f.kinkAllowance() - f.samplingError) / leader.perLogPower
		}
	}
	return deficits
}

// centreIsBelow reports whether p(t, 0) is surely below a limit. The power is highest at
// μ = 0 (Anderson's theorem), so this one integral then bounds every face.
func (s *search) centreIsBelow(ctx context.Context, t, limit float64) (bool, error) {
	g := &s.centre
	g.arrange(&s.model, s.seed, s.narrowest(), func(j int) float64 { return s.model.orderingWidth(j, t) })
	clear(g.mean)
	// Once half the limit is passed, the faces are quicker to search than this is to settle.
	power, err := s.integrateUntil(ctx, g, t, max(minGroups, g.firstGroups()), func(p Probability) bool {
		return p.Value+p.Error <= limit || p.Value > limit/2
	})
	return power.Value+power.Error <= limit, err
}
