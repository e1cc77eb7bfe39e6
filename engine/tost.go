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
	tAlpha := numeric.StudentCritical(s.Alpha, s.DF)
	if err := e.pose(ctx, s.Alpha, tAlpha, true); err != nil {
		return Result{}, err
	}
	result := Result{TOST: s.verdict(s.Alpha, tAlpha), PValues: s.pValues(), Size: math.NaN()}
	adjusted, err := e.testAdjusted(ctx, s, result.TOST, result.PValues, s.Alpha, tAlpha)
	if err != nil {
		return Result{}, err
	}
	result.AlphaTOST, result.Adjustment, result.Borderline = adjusted.Verdict, adjusted.Adjustment, adjusted.Borderline

	if result.Adjustment.Status != TooFewDF {
		if result.Size, err = e.sizeAfterRoot(ctx, s.Problem, tAlpha); err != nil {
			return Result{}, err
		}
	}
	result.Points = e.search.points
	return result, nil
}

// AdjustedTest is the TOST at an adjusted level.
type AdjustedTest struct {
	// Verdict is at α where there is no adjusted level.
	Verdict    Verdict
	Adjustment Adjustment
	// Borderline is as in Result.
	Borderline bool
}

// testAdjusted tests the loaded study at the level that gives the TOST a nominal size,
// whose own critical value is tNominal.
func (e *Engine) testAdjusted(ctx context.Context, s Study, tost Verdict, pValues []float64, nominal, tNominal float64) (AdjustedTest, error) {
	// It passes when its level is at least the largest p-value, and always when
	// the TOST does.
	pValue := slices.Max(pValues)
	if tost.Equivalent {
		pValue = math.NaN()
	}
	a, critical, err := e.adjustTo(ctx, s.Problem, nominal, tNominal, pValue)
	if err != nil {
		return AdjustedTest{}, err
	}
	return AdjustedTest{
		Verdict: s.adjustedVerdict(tost, a.Level, critical), Adjustment: a,
		Borderline: math.Abs(a.Level-pValue) <= a.Error || a.Status == NoSolution && !a.Converged && pValue < 0.5,
	}, nil
}

// adjustTo is adjust for a nominal size of p.Alpha or less. The level is never below
// p.Alpha, and the critical value holds only for a level above it.
func (e *Engine) adjustTo(ctx context.Context, p Problem, nominal, tNominal, pValue float64) (Adjustment, float64, error) {
	alpha := p.Alpha
	p.Alpha = nominal
	a, critical, err := e.adjust(ctx, p, tNominal, pValue)
	if a.Level < alpha {
		a.Level, a.Error = alpha, max(0, a.Level+a.Error-alpha)
	}
	return a, critical, err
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

// pValues gives Pr(T > min(estimate − lower, upper − estimate)/SE) for each outcome.
func (s Study) pValues() []float64 {
	values := make([]float64, len(s.SE))
	for j, x := range s.Estimate {
		values[j] = numeric.StudentTail(min(x-s.Lower[j], s.Upper[j]-x)/s.SE[j], s.df(j))
	}
	return values
}

// verdict tests at a level whose critical value on s.DF is known. Each interval
// is estimate ± t·SE.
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

// adjustedVerdict tests at a level of α or more, so that it passes wherever tost does.
// A level of NaN gives a copy of tost.
func (s Study) adjustedVerdict(tost Verdict, level, critical float64) Verdict {
	if !(level > tost.Level) {
		tost.Intervals = slices.Clone(tost.Intervals)
		return tost
	}
	v := s.verdict(level, critical)
	// Rounding in the critical values must not undo a pass of the TOST.
	for j, standard := range tost.Intervals {
		if standard.Within && !v.Intervals[j].Within {
			v.Intervals[j] = standard
		}
	}
	v.Equivalent = allWithin(v.Intervals)
	return v
}

func allWithin(intervals []Interval) bool {
	return !slices.ContainsFunc(intervals, func(i Interval) bool { return !i.Within })
}
