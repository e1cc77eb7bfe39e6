package engine

import (
	"context"
	"math"
	"slices"

	"tostd/internal/numeric"
)

const (
	// newtonStart caps the first t, as a share of the least k. Tuned; speed.
	newtonStart = 0.68
	// clearlyNegative is the estimate of t* below which only its sign is wanted,
	// since a negative t* means that there is no α*. Chosen; speed.
	clearlyNegative = -0.001
	// toleranceShare aims just inside the allowed error, so that converting the
	// error from t to a level cannot carry it outside. Chosen; speed.
	toleranceShare = 0.995
)

// solveNewton is the default solver: one search for t*, the largest critical
// value at which any face has power alpha. Each face moves t and μ together.
func (e *Engine) solveNewton(ctx context.Context, alpha, tAlpha, pValue float64) (solution, error) {
	d := &e.search.model
	tail := tailExpansion{df: d.df, centre: math.Inf(1)}
	// An error δ in t is an error of δ times Student's density in the level.
	allowedError := func(t float64) float64 {
		if t < clearlyNegative {
			return -t / separation
		}
		level := tail.at(t)
		return toleranceShare * lessRounding(e.allowedLevelError(level, pValue), level) / tail.density
	}
	if err := e.pose(ctx, alpha, tAlpha, false); err != nil {
		return solution{}, err
	}
	o := &objective{alpha: alpha, upperLimit: tAlpha, allowedError: allowedError}
	best, err := e.finish(ctx, o, tAlpha, min(tAlpha, newtonStart*slices.Min(d.k)))
	if err != nil {
		return solution{}, err
	}
	if best.value <= 0 {
		return solution{status: NoSolution, converged: best.value+best.errorBound < 0}, nil
	}
	level := tail.at(best.value)
	levelError := roundingError(level) + best.errorBound*tail.density
	return solution{
		critical: best.value, levelError: levelError, mean: best.face.maximiser(),
		converged: levelError <= e.toleranceAt(level) && best.value > best.errorBound,
	}, nil
}

// expansionRadius is how far from its centre a tailExpansion is used. The level
// is then good to about radius³/6 × 0.4 = 2e-9, and the density to about
// t × radius of itself. They only scale errors, and never give α*. Chosen; bound.
const expansionRadius = 0.003

// tailExpansion gives the level of a critical value cheaply. The search asks at
// every step, while its estimate of t* changes little and seldom.
type tailExpansion struct {
	df float64
	// level and density are Student's upper tail and density at centre.
	centre, level, density float64
}

// at is Pr(T > t) by Taylor's expansion about the centre c, which it moves to t
// if that is too far. With δ = t − c, and f Student's density,
//
//	Pr(T > t) ≈ Pr(T > c) − f(c)·δ·(1 − δ/2 · c(1 + 1/ν)/(1 + c²/ν)).
func (x *tailExpansion) at(t float64) float64 {
	if math.Abs(t-x.centre) > expansionRadius {
		x.centre, x.level, x.density = t, numeric.StudentTail(t, x.df), numeric.StudentDensity(t, x.df)
	}
	delta := t - x.centre
	return x.level - x.density*delta*(1-delta/2*x.centre*(1+1/x.df)/(1+x.centre*x.centre/x.df))
}

const (
	// approachRoot takes up to approachSteps, and ends with one that changes log p by
	// less than lastApproach. It keeps t within approachReach of the least k, beyond which
	// few studies pass. Tuned; speed.
	approachSteps = 4
	lastApproach  = 0.3
	approachReach = 0.95
)

// approachRoot moves a new face to about its root, by Newton's method on the power that
// the sites give. That is often as close as a glance would come.
func (s *search) approachRoot(o *objective, f *face) {
	sites := &s.proposer.sites
	for i := 0; i < approachSteps && sites.fit(&f.integral); i++ {
		residual := math.Log(sites.power / o.alpha)
		step := residual / max(sites.decayRate, minDecayRate)
		if f.moveTo(max(0, min(f.t+step, o.upperLimit, approachReach*slices.Min(f.k)))); math.Abs(residual) < lastApproach {
			return
		}
	}
}
