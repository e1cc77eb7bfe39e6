package engine

import (
	"context"
	"math"

	"tostd/internal/numeric"
)

// Probability is an integral with its error bound at 99% confidence.
type Probability struct {
	Value, Error float64
}

// Size is the largest probability of declaring equivalence when it is false.
type Size struct {
	// Value is the size, and Error its error bound at 99% confidence.
	Value, Error float64
	// Lambda is a point of the null hypothesis at which it is reached.
	Lambda []float64
}

// Size finds even a tiny size to within relativeSizeError of itself, down to
// leastSizeError, or λ would be left a guess. Chosen; they only tighten the bound.
const (
	relativeSizeError = 0.02
	leastSizeError    = 1e-9
)

// Size gives the size of the multivariate TOST at a level, taking p's standard
// errors and correlation as the truth. It ignores p.Alpha.
func (e *Engine) Size(ctx context.Context, p Problem, level float64) (Size, error) {
	if err := e.load(ctx, p); err != nil {
		return Size{}, err
	}
	t, err := e.criticalAt(p, level)
	if err != nil {
		return Size{}, err
	}
	d := &e.search.model
	if d.m == 1 {
		return Size{e.univariateSize(level, t), univariateError, d.lambda(p, d.k)}, nil
	}
	e.search.start(t)
	best, err := e.search.maximise(ctx, &objective{upperLimit: level, allowedError: func(size float64) float64 {
		allowed := e.options.Tolerance
		if size > 0 {
			allowed = min(allowed, max(relativeSizeError*size, leastSizeError))
		}
		return lessRounding(allowed, size)
	}})
	if err != nil {
		return Size{}, err
	}
	return Size{best.value, best.errorBound + roundingError(best.value), d.lambda(p, best.face.maximiser())}, nil
}

func (e *Engine) criticalAt(p Problem, level float64) (float64, error) {
	if err := validateLevel(level); err != nil {
		return 0, err
	}
	if e.search.model.tooFewDF {
		return 0, invalid("%g degrees of freedom are too few for %d outcomes", p.DF, len(p.SE))
	}
	return numeric.StudentCritical(level, p.DF), nil
}

// univariateSize is size(t) for a loaded problem of one outcome, where t is the critical
// value of level.
func (e *Engine) univariateSize(level, t float64) float64 {
	u := univariate{k: e.search.model.k[0], df: e.search.model.df}
	size := min(u.power(t, u.k).value, level)
	e.search.points += u.points
	return size
}

// Power gives the probability that the multivariate TOST at a level declares
// equivalence when the true differences are theta, taking p's standard errors
// and correlation as the truth. It ignores p.Alpha.
func (e *Engine) Power(ctx context.Context, p Problem, level float64, theta []float64) (Probability, error) {
	return e.PowerWithin(ctx, p, level, theta, 0)
}

// PowerWithin is [Engine.Power] for a caller that can accept a larger error than the
// engine's tolerance. With many outcomes, a digit less takes a small part of the time.
func (e *Engine) PowerWithin(ctx context.Context, p Problem, level float64, theta []float64, tolerance float64) (Probability, error) {
	if math.IsNaN(tolerance) {
		return Probability{}, invalid("the tolerance is not a number")
	}
	if err := p.validate(); err != nil {
		return Probability{}, err
	}
	if err := validateDifferences(theta, len(p.SE)); err != nil {
		return Probability{}, err
	}
	d := &e.search.model
	// Outcomes that coincide may still differ in theta.
	d.set(p, noMerging)
	t, err := e.criticalAt(p, level)
	if err != nil {
		return Probability{}, err
	}
	// μⱼ is kⱼ times the difference in half-widths, which holds where kⱼ was capped too.
	mean := make([]float64, d.m)
	for j := range mean {
		mean[j] = (theta[j] - (p.Lower[j]+p.Upper[j])/2) / ((p.Upper[j] - p.Lower[j]) / 2) * d.k[j]
		mean[j] = max(-2*widestMargin, min(mean[j], 2*widestMargin))
	}
	if d.m == 1 {
		u := univariate{k: d.k[0], df: p.DF}
		return Probability{u.power(t, mean[0]).value, univariateError}, ctx.Err()
	}
	return e.integratePower(ctx, t, mean, max(tolerance, e.options.Tolerance))
}

const (
	// firstPowerGroups is large because a power near 1 hides its failures in rare
	// points. Tuned; bound.
	firstPowerGroups = 256
	// maxClearance keeps an exponential finite. An outcome so far inside its margins
	// never fails, and its place in the order does not matter. Chosen; speed.
	maxClearance = 40
)

// integratePower finds p(t, μ) within a tolerance.
func (e *Engine) integratePower(ctx context.Context, t float64, mean []float64, tolerance float64) (Probability, error) {
	s, d := &e.search, &e.search.model
	// The outcomes that are likeliest to fail go first. Their clearance can be
	// negative, so they are ordered by an exponential of it.
	clearance := func(j int) float64 { return d.k[j] - math.Abs(mean[j]) - t }
	first := 0
	for j := range mean {
		if clearance(j) < clearance(first) {
			first = j
		}
	}
	var g integral
	g.arrange(d, s.seed, first, func(j int) float64 { return math.Exp(min(clearance(j), maxClearance) / 2) })
	for i, j := range g.order {
		g.mean[i] = mean[j]
	}
	return s.integrateUntil(ctx, &g, t, firstPowerGroups, func(p Probability) bool { return p.Error <= tolerance })
}

// integrateUntil estimates p at t and an integral's means. It doubles the groups until the
// estimate is good enough, or they reach the cap.
func (s *search) integrateUntil(ctx context.Context, g *integral, t float64, groups int, enough func(Probability) bool) (Probability, error) {
	// No derivative is wanted, so neither is the smoothed integrand.
	g.t, g.smoothed, g.valueOnlyUpTo = t, false, math.MaxInt
	for ; ; groups *= 2 {
		s.tasks = g.appendTasks(s.tasks[:0], groups)
		if err := s.integrate(ctx); err != nil {
			return Probability{}, err
		}
		g.collect()
		power := g.probability()
		power.Value, power.Error = min(power.Value, 1), power.Error+roundingError(power.Value)
		if enough(power) || groups >= g.maxGroups() {
			return power, nil
		}
	}
}

func validateDifferences(theta []float64, m int) error {
	if len(theta) != m {
		return invalid("%d differences for %d outcomes", len(theta), m)
	}
	for j, x := range theta {
		if !numeric.IsFinite(x) {
			return invalid("outcome %d has the difference %g; it must be finite", j+1, x)
		}
	}
	return nil
}
