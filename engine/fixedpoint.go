package engine

import (
	"context"
	"math"

	"tostd/internal/numeric"
)

const (
	// maxOuterSteps and maxInnerSteps end a loop that does not converge. Chosen; speed.
	maxOuterSteps = 200
	maxInnerSteps = 2000
	// sizeErrorShare is the share of the allowed error that goes to the error of
	// the size. The rest is for its distance from α. Tuned; speed.
	sizeErrorShare = 0.4
	// While the size is still a distance d from α, it is found only to within
	// d/outerReduction, and the inner loop stops at d/innerReduction. Tuned; speed.
	outerReduction = 8
	innerReduction = 1000
	// innerErrorShare is where the inner loop stops at the latest, as a share of
	// the error allowed in the size. Tuned; speed.
	innerErrorShare = 0.25
	// minPowerPerLevel keeps a derivative that is divided by from zero. Chosen; bound.
	minPowerPerLevel = 1e-9
)

// solveFixedPoint is the paper's Algorithm 1. The outer loop finds the size and λ
// at the current level, and the inner one solves for the level at that λ. To first
// order, the level is then within
//
//	(|size − α| + the error of the size) / (∂size/∂level)
//
// of α*, and the loop ends when that is small enough.
func (e *Engine) solveFixedPoint(ctx context.Context, alpha, pValue float64) (solution, error) {
	s := &e.search
	level, sizePerLevel := alpha, 1.0
	s.start(numeric.StudentCritical(level, s.model.df))
	for step := 1; ; step++ {
		allowed := max(e.allowedLevelError(level, pValue), 2*roundingError(level))
		if level == 0.5 {
			allowed = 2 * roundingError(level)
		}
		sizeError := sizeErrorShare * (allowed - roundingError(level)) * sizePerLevel
		o := &objective{upperLimit: level, allowedError: func(size float64) float64 {
			return max(sizeError, math.Abs(size-alpha)/outerReduction)
		}}
		size, err := s.maximise(ctx, o)
		if err != nil {
			return solution{}, err
		}
		f, distance := size.face, math.Abs(size.value-alpha)
		if level == 0.5 && size.value <= alpha {
			return solution{status: NoSolution, converged: distance > size.errorBound}, nil
		}
		levelError := (distance+size.errorBound)/f.powerPerLevel() + roundingError(level)
		stalled := !size.converged && distance < size.errorBound
		if level < 0.5 && (levelError <= allowed || stalled) || step == maxOuterSteps {
			return solution{
				critical: f.t, levelError: min(levelError, 0.5), mean: f.maximiser(),
				converged: levelError <= min(e.toleranceAt(level), 0.5-level),
			}, nil
		}
		precision := max(sizeError*innerErrorShare, distance/innerReduction)
		if level, err = s.iterateAtLambda(ctx, o, f, level, alpha, precision); err != nil {
			return solution{}, err
		}
		sizePerLevel = f.powerPerLevel()
		s.restartAt(f.t)
	}
}

// iterateAtLambda is the inner loop. With the face's means and points held fixed,
// it repeats
//
//	level ← level + (α − p) / max(1, ∂p/∂level)
//
// until p is within precision of α. The paper has no divisor, but with many
// outcomes p can rise over twice as fast as the level, and its iteration diverges.
func (s *search) iterateAtLambda(ctx context.Context, o *objective, f *face, level, alpha, precision float64) (float64, error) {
	for range maxInnerSteps {
		next := max(alpha, min(level+(alpha-f.optimum)/max(1, f.powerPerLevel()), 0.5))
		if next == level {
			break
		}
		level, f.t = next, numeric.StudentCritical(next, f.df)
		f.discardSums()
		if err := s.evaluate(ctx, o, f, f.groupsUsed); err != nil {
			return 0, err
		}
		if math.Abs(alpha-f.optimum) <= precision {
			break
		}
	}
	f.depth = f.passingDepth(f.mean[f.boundary], f.t)
	return level, nil
}

// powerPerLevel is ∂p/∂level = −(∂p/∂t) / (Student's density at t).
func (f *face) powerPerLevel() float64 {
	return max(f.power.Value*f.decayRate/numeric.StudentDensity(f.t, f.df), minPowerPerLevel)
}
