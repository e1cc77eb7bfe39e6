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
	if e.race.model.m > 1 {
		e.race.start(t)
	}
	// Even a tiny size is found to a few percent, or λ would be left a guess.
	return e.size(ctx, p, level, t, func(size float64) float64 {
		if size == 0 {
			return e.options.Tolerance
		}
		return min(e.options.Tolerance, max(0.02*size, 1e-9))
	})
}

func (e *Engine) criticalAt(p Problem, level float64) (float64, error) {
	if err := validateLevel(level); err != nil {
		return 0, err
	}
	if e.race.model.tooFewDF {
		return 0, invalid("%g degrees of freedom are too few for %d outcomes", p.DF, len(p.SE))
	}
	return numeric.StudentCritical(level, p.DF), nil
}

// size needs the race to stand ready at t, the critical value of level.
func (e *Engine) size(ctx context.Context, p Problem, level, t float64, allowed func(float64) float64) (Size, error) {
	r := &e.race
	if r.model.m == 1 {
		u := univariate{k: r.model.k[0], df: p.DF}
		size := min(u.power(t, u.k).value, level)
		r.points += u.points
		return Size{size, quadratureError, r.model.lambda(p, r.model.k)}, nil
	}
	end, err := r.run(ctx, &goal{ceiling: level, allowed: func(size float64) float64 {
		return max(allowed(size)-roundingError(size), roundingError(size))
	}})
	if err != nil {
		return Size{}, err
	}
	return Size{end.score, end.err + roundingError(end.score), r.model.lambda(p, end.leader.maximiser())}, nil
}

// Power gives the probability that the multivariate TOST at a level declares
// equivalence when the true differences are theta, taking p's standard errors
// and correlation as the truth. It ignores p.Alpha.
func (e *Engine) Power(ctx context.Context, p Problem, level float64, theta []float64) (Probability, error) {
	if err := p.validate(); err != nil {
		return Probability{}, err
	}
	if err := validateDifferences(theta, len(p.SE)); err != nil {
		return Probability{}, err
	}
	r, d := &e.race, &e.race.model
	// Outcomes that coincide may still differ in theta, so none is merged.
	d.set(p, -1)
	t, err := e.criticalAt(p, level)
	if err != nil {
		return Probability{}, err
	}
	mean, first := make([]float64, d.m), 0
	room := func(j int) float64 { return d.k[j] - math.Abs(mean[j]) - t }
	for j := range mean {
		mean[j] = (theta[j] - (p.Lower[j]+p.Upper[j])/2) / ((p.Upper[j] - p.Lower[j]) / 2) * d.k[j]
		mean[j] = max(-2*widestMargin, min(mean[j], 2*widestMargin))
		if room(j) < room(first) {
			first = j
		}
	}
	if d.m == 1 {
		u := univariate{k: d.k[0], df: p.DF}
		return Probability{u.power(t, mean[0]).value, quadratureError}, ctx.Err()
	}

	var g integral
	g.arrange(d, r.seed, first, func(j int) float64 { return math.Exp(min(room(j), 40) / 2) })
	g.t, g.blurred = t, false
	for i, j := range g.order {
		g.mean[i] = mean[j]
	}
	// A power near 1 hides its failures in rare points, so start with many.
	for groups := 16 * finalGroups; ; groups *= 2 {
		r.tasks = g.request(r.tasks[:0], groups)
		if err := r.integrate(ctx); err != nil {
			return Probability{}, err
		}
		g.collect()
		power := g.probability()
		power.Value, power.Error = min(power.Value, 1), power.Error+roundingError(power.Value)
		if power.Error <= e.options.Tolerance || groups >= d.maxGroups() {
			return power, nil
		}
	}
}

func validateDifferences(theta []float64, m int) error {
	if len(theta) != m {
		return invalid("%d differences for %d outcomes", len(theta), m)
	}
	for j, x := range theta {
		if !finite(x) {
			return invalid("outcome %d has the difference %g; it must be finite", j+1, x)
		}
	}
	return nil
}
