package engine

import (
	"context"
	"math"
	"slices"

	"tostd/internal/numeric"
)

// Status says whether α* was found.
type Status int

const (
	// Solved means that α* exists and was computed.
	Solved Status = iota
	// NoSolution means that no level below 0.5 brings the size up to α.
	NoSolution
	// TooFewDF means that there are fewer degrees of freedom than outcomes, so
	// their covariance cannot be estimated.
	TooFewDF
)

// Adjustment is the corrected level of the α-TOST.
type Adjustment struct {
	Status Status
	// Level is α*: at least α and below 0.5. It is NaN unless Status is Solved.
	Level float64
	// Error bounds the error of Level at 99% confidence. It is 0 without a Level.
	Error float64
	// Converged is false if the cap on points was reached before Error met the
	// tolerance, or before it was clear that α* exists.
	Converged bool
	// Lambda is a point of the null hypothesis at which the size is reached. It
	// is one of several, and the maximum is flat. It is nil without a Level.
	Lambda []float64
	// Points counts the evaluations of the integrand.
	Points int64
}

// solution is α* as a solver gives it, for the engine's model.
type solution struct {
	status               Status
	critical, levelError float64
	converged            bool
	mean                 []float64
}

// separation is how many error bounds must lie between α* and a level that it
// is compared with. At one, a close call in 200 would go the wrong way.
const separation = 1.5

// AlphaStar finds the level at which the size of the multivariate TOST is p.Alpha.
func (e *Engine) AlphaStar(ctx context.Context, p Problem) (Adjustment, error) {
	if err := e.loadForAlpha(ctx, p); err != nil {
		return Adjustment{}, err
	}
	adjustment, _, err := e.adjust(ctx, p, numeric.StudentCritical(p.Alpha, p.DF), math.NaN())
	return adjustment, err
}

// Exceeds reports whether α* exists and is above level. It stops as soon as
// that is clear, which is often ten times sooner than AlphaStar. Within the
// tolerance of α* it may give either answer.
func (e *Engine) Exceeds(ctx context.Context, p Problem, level float64) (bool, error) {
	if err := e.loadForAlpha(ctx, p); err != nil {
		return false, err
	}
	if math.IsNaN(level) {
		return false, invalid("the level is not a number")
	}
	r := &e.race
	if level >= 0.5 || r.model.tooFewDF {
		return false, nil
	}
	ceiling := numeric.StudentCritical(p.Alpha, p.DF)
	if r.model.m == 1 || e.options.Solver == FixedPoint || level < p.Alpha {
		adjustment, _, err := e.adjust(ctx, p, ceiling, math.NaN())
		return adjustment.Level > level, err
	}
	decisive := numeric.StudentCritical(level, p.DF)
	finest := e.toleranceAt(level) / numeric.StudentDensity(decisive, p.DF)
	r.start(min(decisive, 0.9*slices.Min(r.model.k)))
	end, err := r.run(ctx, &goal{
		alpha: p.Alpha, ceiling: ceiling, rough: true, enough: decisive,
		allowed: func(t float64) float64 { return max(finest, min(math.Abs(t), math.Abs(t-decisive))) },
	})
	return end.score > 0 && end.score < decisive, err
}

// load makes a problem the engine's model.
func (e *Engine) load(ctx context.Context, p Problem) error {
	if err := p.validate(); err != nil {
		return err
	}
	// Merging outcomes lowers α* by under a fifth of the distance between them.
	e.race.model.set(p, max(minPivot, min(e.options.Tolerance, defaultTolerance)))
	e.race.points = 0
	return ctx.Err()
}

func (e *Engine) loadForAlpha(ctx context.Context, p Problem) error {
	if err := e.load(ctx, p); err != nil {
		return err
	}
	return p.validateAlpha()
}

// adjust finds α* and its critical value for the loaded problem, whose critical
// value at α is ceiling. It refines until α* is clear of the level decisive,
// unless that is NaN.
func (e *Engine) adjust(ctx context.Context, p Problem, ceiling, decisive float64) (Adjustment, float64, error) {
	var (
		s   solution
		err error
		r   = &e.race
	)
	switch {
	case r.model.tooFewDF:
		s = solution{status: TooFewDF, converged: true}
	case r.model.m == 1:
		u := univariate{k: r.model.k[0], df: p.DF}
		s = u.adjust(p.Alpha, ceiling)
		r.points += u.points
	case e.options.Solver == FixedPoint:
		s, err = e.iterate(ctx, p.Alpha, decisive)
	default:
		s, err = e.solve(ctx, p.Alpha, ceiling, decisive)
	}
	if err != nil {
		return Adjustment{}, 0, err
	}
	a := Adjustment{Status: s.status, Level: math.NaN(), Converged: s.converged, Points: r.points}
	if s.status != Solved {
		return a, ceiling, nil
	}
	a.Level = p.Alpha
	if s.critical < ceiling {
		a.Level = max(p.Alpha, min(numeric.StudentTail(s.critical, p.DF), math.Nextafter(0.5, 0)))
	}
	a.Error, a.Lambda = s.levelError, r.model.lambda(p, s.mean)
	return a, min(s.critical, ceiling), nil
}

// toleranceAt is the tolerance for an α* of about level. One that suits α = 0.05
// would swamp a far smaller level.
func (e *Engine) toleranceAt(level float64) float64 { return min(e.options.Tolerance, 0.01*level) }

// wanted is the error that can be accepted in an α* of about level.
func (e *Engine) wanted(level, decisive float64) float64 {
	wanted := min(e.toleranceAt(level), math.Abs(0.5-level)/separation)
	if !math.IsNaN(decisive) {
		wanted = min(wanted, math.Abs(level-decisive)/separation)
	}
	return wanted
}

// roundingError is the error in a level that float32 arithmetic may add.
func roundingError(level float64) float64 { return resolution * min(1, level/0.05) }

// solve is the default solver: one race for the largest critical value at
// which any face has power alpha.
func (e *Engine) solve(ctx context.Context, alpha, ceiling, decisive float64) (solution, error) {
	r, df := &e.race, e.race.model.df
	// The leader's score changes little, and seldom, so its level is interpolated.
	anchor, anchorLevel, density := math.Inf(1), 0.0, 0.0
	levelAt := func(t float64) float64 {
		if math.Abs(t-anchor) > 0.003 {
			anchor, anchorLevel, density = t, numeric.StudentTail(t, df), numeric.StudentDensity(t, df)
		}
		step := t - anchor
		return anchorLevel - density*step*(1-step/2*anchor*(1+1/df)/(1+anchor*anchor/df))
	}
	r.start(min(ceiling, 0.62*slices.Min(r.model.k)))
	end, err := r.run(ctx, &goal{alpha: alpha, ceiling: ceiling, allowed: func(t float64) float64 {
		if t < -0.001 {
			return -t / separation
		}
		level := levelAt(t)
		return 0.995 * max(e.wanted(level, decisive)-roundingError(level), roundingError(level)) / density
	}})
	if err != nil {
		return solution{}, err
	}
	if end.score <= 0 {
		return solution{status: NoSolution, converged: end.score+end.err < 0}, nil
	}
	level := levelAt(end.score)
	levelError := roundingError(level) + end.err*density
	return solution{
		critical: end.score, levelError: levelError, mean: end.leader.maximiser(),
		converged: levelError <= e.toleranceAt(level) && end.score > end.err,
	}, nil
}
