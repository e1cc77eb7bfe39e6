package engine

import (
	"context"
	"math"
	"slices"

	"tostd/internal/numeric"
)

// Study is a Problem with its estimates.
type Study struct {
	Problem
	// Estimate holds the estimated differences, test minus reference.
	Estimate []float64
	// OutcomeDF, if not nil, gives each interval and p-value its own degrees of
	// freedom. α* still uses DF.
	OutcomeDF []float64
}

// Interval is a 100(1 − 2·level)% confidence interval.
type Interval struct {
	Lower, Upper float64
	// Within reports that it lies inside the margins, ends included.
	Within bool
}

// Verdict is the multivariate TOST at one level.
type Verdict struct {
	// Equivalent reports that every interval is within its margins. False is no
	// evidence of a difference.
	Equivalent bool
	Level      float64
	Intervals  []Interval
}

// Result holds both tests of a Study.
type Result struct {
	// TOST is at α. AlphaTOST is at α*, or at α too where there is none.
	TOST, AlphaTOST Verdict
	// PValues holds the larger of each outcome's two one-sided p-values.
	PValues []float64
	// Size is the TOST's true size, within the tolerance; NaN with TooFewDF.
	Size       float64
	Adjustment Adjustment
	// Borderline reports that the cap on points was reached while the α-TOST's
	// decision still hung on the error of α*.
	Borderline bool
	// Points counts the evaluations of the integrand, for α* and the size.
	Points int64
}

// Test runs the TOST and the α-TOST. Where the decision hangs on the error of
// α*, it refines α* beyond the tolerance until it does not.
func (e *Engine) Test(ctx context.Context, s Study) (Result, error) {
	if err := e.loadForAlpha(ctx, s.Problem); err != nil {
		return Result{}, err
	}
	if err := s.validateEstimates(); err != nil {
		return Result{}, err
	}
	ceiling := numeric.StudentCritical(s.Alpha, s.DF)
	result := Result{TOST: s.verdict(s.Alpha, ceiling), PValues: s.pValues(), Size: math.NaN()}
	decisive := slices.Max(result.PValues)
	if result.TOST.Equivalent {
		decisive = math.NaN()
	}
	adjustment, critical, err := e.adjust(ctx, s.Problem, ceiling, decisive)
	if err != nil {
		return Result{}, err
	}
	result.Adjustment, result.AlphaTOST = adjustment, result.TOST
	if adjustment.Level > s.Alpha {
		result.AlphaTOST = s.verdict(adjustment.Level, critical)
	} else {
		result.AlphaTOST.Intervals = slices.Clone(result.TOST.Intervals)
	}
	// Rounding in the critical values must not undo a pass of the TOST.
	for j, standard := range result.TOST.Intervals {
		if standard.Within && !result.AlphaTOST.Intervals[j].Within {
			result.AlphaTOST.Intervals[j] = standard
		}
	}
	result.AlphaTOST.Equivalent = allWithin(result.AlphaTOST.Intervals)
	result.Borderline = math.Abs(adjustment.Level-decisive) <= adjustment.Error ||
		adjustment.Status == NoSolution && !adjustment.Converged && decisive < 0.5

	if adjustment.Status != TooFewDF {
		if e.race.model.m > 1 {
			e.race.moveTo(ceiling)
		}
		size, err := e.size(ctx, s.Problem, s.Alpha, ceiling, func(float64) float64 { return e.options.Tolerance })
		if err != nil {
			return Result{}, err
		}
		result.Size = size.Value
	}
	result.Points = e.race.points
	return result, nil
}

func (s Study) validateEstimates() error {
	if s.OutcomeDF != nil && len(s.OutcomeDF) != len(s.SE) {
		return invalid("%d degrees of freedom for %d outcomes", len(s.OutcomeDF), len(s.SE))
	}
	for j, df := range s.OutcomeDF {
		if !(df > 0) {
			return invalid("outcome %d has %g degrees of freedom; they must be positive", j+1, df)
		}
	}
	return validateDifferences(s.Estimate, len(s.SE))
}

func (s Study) df(j int) float64 {
	if s.OutcomeDF == nil {
		return s.DF
	}
	return s.OutcomeDF[j]
}

func (s Study) pValues() []float64 {
	values := make([]float64, len(s.SE))
	for j, x := range s.Estimate {
		values[j] = numeric.StudentTail(min(x-s.Lower[j], s.Upper[j]-x)/s.SE[j], s.df(j))
	}
	return values
}

// verdict tests at a level whose critical value on s.DF is known.
func (s Study) verdict(level, critical float64) Verdict {
	intervals := make([]Interval, len(s.SE))
	for j, x := range s.Estimate {
		t := critical
		if df := s.df(j); df != s.DF {
			t = numeric.StudentCritical(level, df)
		}
		lower, upper := x-t*s.SE[j], x+t*s.SE[j]
		intervals[j] = Interval{lower, upper, lower >= s.Lower[j] && upper <= s.Upper[j]}
	}
	return Verdict{Equivalent: allWithin(intervals), Level: level, Intervals: intervals}
}

func allWithin(intervals []Interval) bool {
	return !slices.ContainsFunc(intervals, func(i Interval) bool { return !i.Within })
}
