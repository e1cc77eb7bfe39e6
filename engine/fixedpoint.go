package engine

import (
	"context"
	"math"

	"tostd/internal/numeric"
)

const (
	maxOuterSteps = 200
	maxInnerSteps = 2000
)

// iterate is the paper's Algorithm 1. The outer loop finds λ at the current
// level; the inner one repeats level ← level + α − p(level, λ).
func (e *Engine) iterate(ctx context.Context, alpha, decisive float64) (solution, error) {
	r, df := &e.race, e.race.model.df
	// rate is the derivative of the size in the level.
	level, rate := alpha, 1.0
	r.start(numeric.StudentCritical(level, df))
	for step := 1; ; step++ {
		wanted := max(e.wanted(level, decisive), 2*roundingError(level))
		if level == 0.5 {
			wanted = 2 * roundingError(level)
		}
		precision := 0.4 * (wanted - roundingError(level)) * rate
		g := &goal{ceiling: level, allowed: func(size float64) float64 {
			return max(precision, math.Abs(size-alpha)/8)
		}}
		end, err := r.run(ctx, g)
		if err != nil {
			return solution{}, err
		}
		f := end.leader
		gap := math.Abs(end.score - alpha)
		if level == 0.5 && end.score <= alpha {
			return solution{status: NoSolution, converged: gap > end.err}, nil
		}
		rate = f.perLevel()
		levelError := (gap+end.err)/rate + roundingError(level)
		if level < 0.5 && (levelError <= wanted || !end.converged && gap < end.err) || step == maxOuterSteps {
			return solution{
				critical: f.t, levelError: min(levelError, 0.5), mean: f.maximiser(),
				converged: levelError <= min(e.toleranceAt(level), 0.5-level),
			}, nil
		}
		if level, err = r.iterateAtLambda(ctx, g, f, level, alpha, max(precision/4, gap/1000)); err != nil {
			return solution{}, err
		}
		rate = f.perLevel()
		r.moveTo(f.t)
	}
}

// perLevel is the derivative of the face's power in the level.
func (f *face) perLevel() float64 {
	return max(f.Value*f.steepness/numeric.StudentDensity(f.t, f.df), 1e-9)
}

// iterateAtLambda is the inner loop. It holds the face's means and points fixed.
func (r *race) iterateAtLambda(ctx context.Context, g *goal, f *face, level, alpha, precision float64) (float64, error) {
	for range maxInnerSteps {
		// With many outcomes the power can rise over twice as fast as the level,
		// and the plain iteration would swing ever wider.
		next := max(alpha, min(level+(alpha-f.score)/max(1, f.perLevel()), 0.5))
		if next == level {
			break
		}
		level, f.t, f.groups = next, numeric.StudentCritical(next, f.df), 0
		if err := r.evaluate(ctx, g, f, f.looked); err != nil {
			return 0, err
		}
		if math.Abs(alpha-f.score) <= precision {
			break
		}
	}
	f.depth = f.acceptedDepth(f.mean[f.pinned], f.t)
	return level, nil
}
