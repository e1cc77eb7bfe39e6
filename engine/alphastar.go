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
	status Status
	// critical is t*, and levelError bounds the error of its level, α*.
	critical, levelError float64
	converged            bool
	// mean is λ, standardised.
	mean []float64
}

// AlphaStar finds the level at which the size of the multivariate TOST is p.Alpha.
func (e *Engine) AlphaStar(ctx context.Context, p Problem) (Adjustment, error) {
	if err := e.loadForAlpha(ctx, p); err != nil {
		return Adjustment{}, err
	}
	adjustment, _, err := e.adjust(ctx, p, numeric.StudentCritical(p.Alpha, p.DF), math.NaN())
	return adjustment, err
}

// exceedsStart caps the first t of Exceeds, as a share of the least k. Beyond k
// few studies pass, or none, and give no slope to follow. Tuned; speed.
const exceedsStart = 0.9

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
	d := &e.search.model
	if level >= 0.5 || d.tooFewDF {
		return false, nil
	}
	tAlpha := numeric.StudentCritical(p.Alpha, p.DF)
	// A device's whole search costs the host less than a short one of its own.
	if d.m == 1 || e.options.Solver == FixedPoint || level < p.Alpha || e.suitsDevice(p.Alpha) {
		adjustment, _, err := e.adjust(ctx, p, tAlpha, math.NaN())
		return adjustment.Level > level, err
	}
	// The answer is yes when 0 < t* < tLevel, so t* need only be told from those two.
	tLevel := numeric.StudentCritical(level, p.DF)
	tTolerance := e.toleranceAt(level) / numeric.StudentDensity(tLevel, p.DF)
	e.search.start(min(tLevel, exceedsStart*slices.Min(d.k)))
	best, err := e.search.maximise(ctx, &objective{
		alpha: p.Alpha, upperLimit: tAlpha, coarse: true, stopAbove: tLevel,
		allowedError: func(t float64) float64 { return max(tTolerance, min(math.Abs(t), math.Abs(t-tLevel))) },
	})
	return best.value > 0 && best.value < tLevel, err
}

func (e *Engine) loadForAlpha(ctx context.Context, p Problem) error {
	if err := e.load(ctx, p); err != nil {
		return err
	}
	return p.validateAlpha()
}

// adjust finds α* and t* for the loaded problem, whose critical value at α is
// tAlpha. It refines until α* is clear of pValue, unless that is NaN.
func (e *Engine) adjust(ctx context.Context, p Problem, tAlpha, pValue float64) (Adjustment, float64, error) {
	s, err := e.solve(ctx, p.Alpha, tAlpha, pValue)
	if err != nil {
		return Adjustment{}, 0, err
	}
	a := Adjustment{Status: s.status, Level: math.NaN(), Converged: s.converged, Points: e.search.points}
	if s.status != Solved {
		return a, tAlpha, nil
	}
	// The TOST's size is at most its level, so α* ≥ α whatever the sampling error.
	a.Level = p.Alpha
	if s.critical < tAlpha {
		a.Level = max(p.Alpha, min(numeric.StudentTail(s.critical, p.DF), math.Nextafter(0.5, 0)))
	}
	a.Error, a.Lambda = s.levelError, e.search.model.lambda(p, s.mean)
	return a, min(s.critical, tAlpha), nil
}

// solve hands the loaded problem to the solver that suits it.
func (e *Engine) solve(ctx context.Context, alpha, tAlpha, pValue float64) (solution, error) {
	switch d := &e.search.model; {
	case d.tooFewDF:
		return solution{status: TooFewDF, converged: true}, nil
	case d.m == 1:
		u := univariate{k: d.k[0], df: d.df}
		s := u.solve(alpha, tAlpha)
		e.search.points += u.points
		return s, nil
	case e.options.Solver == FixedPoint:
		return e.solveFixedPoint(ctx, alpha, pValue)
	}
	return e.solveNewton(ctx, alpha, tAlpha, pValue)
}
