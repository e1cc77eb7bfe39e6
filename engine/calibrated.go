package engine

import (
	"context"
	"math"

	"tostd/internal/numeric"
)

// NominalSize gives α_c, the size for which the calibrated test solves in place of
// p.Alpha. It is a little smaller, so that the real size of the whole procedure, with the
// covariance estimated, is at most p.Alpha + 1e-4 in every case that a search could
// find. It depends on p.Alpha, which must be one of [CalibratedAlphas], on p.DF, and on
// the number of outcomes, of which those that correlate at ±1 count once.
func (e *Engine) NominalSize(ctx context.Context, p Problem) (float64, error) {
	if err := e.loadForAlpha(ctx, p); err != nil {
		return 0, err
	}
	return nominalSize(p.Alpha, e.search.model.m, p.DF)
}

// StudyNominalSize is the least [Engine.NominalSize] over s.DF and s.OutcomeDF. Where
// values are missing, the outcome on its margin may have fewer degrees of freedom than s.DF.
func (e *Engine) StudyNominalSize(ctx context.Context, s Study) (float64, error) {
	nominal, err := e.NominalSize(ctx, s.Problem)
	if err == nil {
		err = s.validateEstimates()
	}
	for j := 0; j < len(s.OutcomeDF) && err == nil; j++ {
		var own float64
		if df := s.OutcomeDF[j]; df != s.DF {
			own, err = nominalSize(s.Alpha, e.search.model.m, df)
			nominal = min(nominal, own)
		}
	}
	return nominal, err
}

// CalibratedLevel finds the level of the calibrated test: that at which the size of
// the TOST is [Engine.NominalSize], or p.Alpha if that is higher.
func (e *Engine) CalibratedLevel(ctx context.Context, p Problem) (Adjustment, error) {
	nominal, err := e.NominalSize(ctx, p)
	if err != nil {
		return Adjustment{}, err
	}
	adjustment, _, err := e.adjustTo(ctx, p, nominal, numeric.StudentCritical(nominal, p.DF), math.NaN())
	return adjustment, err
}

// TestCalibrated runs the TOST at the level that gives it [Engine.StudyNominalSize], with one solve.
// It passes wherever the TOST does, and refines a close decision as [Engine.Test] does.
func (e *Engine) TestCalibrated(ctx context.Context, s Study) (AdjustedTest, error) {
	nominal, err := e.StudyNominalSize(ctx, s)
	if err != nil {
		return AdjustedTest{}, err
	}
	return e.TestAtSize(ctx, s, nominal)
}

// TestAtSize is [Engine.TestCalibrated] with a given nominal size, such as that of
// [WelchNominalSize]. It must be above 0 and at most s.Alpha.
func (e *Engine) TestAtSize(ctx context.Context, s Study, nominal float64) (AdjustedTest, error) {
	if err := e.loadForAlpha(ctx, s.Problem); err != nil {
		return AdjustedTest{}, err
	}
	if err := s.validateEstimates(); err != nil {
		return AdjustedTest{}, err
	}
	if !(nominal > 0 && nominal <= s.Alpha) {
		return AdjustedTest{}, invalid("the nominal size is %g; it must be above 0 and at most α, which is %g", nominal, s.Alpha)
	}
	tost := s.verdict(s.Alpha, numeric.StudentCritical(s.Alpha, s.DF))
	return e.testAdjusted(ctx, s, tost, s.pValues(), nominal, numeric.StudentCritical(nominal, s.DF))
}
