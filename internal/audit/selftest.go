package audit

import (
	"context"
	"fmt"
	"math"

	"tostd/engine"
	"tostd/internal/audit/refcases"
	"tostd/internal/compute"
)

// Trial is how a back end did on the reference cases. It passed if there are no
// Failures.
type Trial struct {
	Cases int
	// AlphaStarError and SizeError are the largest over the cases.
	AlphaStarError, SizeError float64
	// Failures has an entry for each case that failed.
	Failures []string
}

// Selftest solves the cases on the pool, whose back end has the given name.
func Selftest(ctx context.Context, pool *compute.Pool, backend string, options engine.Options, cases []refcases.Case) (Trial, error) {
	results, ranOn := make([]engine.Result, len(cases)), make([]string, len(cases))
	err := pool.Each(ctx, options, len(cases), func(ctx context.Context, e *engine.Engine, i int) (err error) {
		results[i], err = e.Test(ctx, cases[i].Study)
		ranOn[i] = e.Backend()
		return err
	})
	trial := Trial{Cases: len(cases)}
	if err != nil {
		return trial, err
	}
	for i, c := range cases {
		failure := trial.judge(c, results[i])
		// A pool that fell back to the CPU says nothing of the GPU.
		if ranOn[i] != backend {
			failure = "it ran on " + ranOn[i]
		}
		if failure != "" {
			trial.Failures = append(trial.Failures, c.Name+": "+failure)
		}
	}
	return trial, nil
}

// judge says what is wrong with a result, if anything. A NaN is wrong.
func (t *Trial) judge(want refcases.Case, got engine.Result) string {
	sizeError, alphaStarError := math.Abs(got.Size-want.Size), 0.0
	solved := got.Adjustment.Status == engine.Solved
	if solved && want.Exists {
		alphaStarError = math.Abs(got.Adjustment.Level - want.AlphaStar)
	}
	t.SizeError, t.AlphaStarError = max(t.SizeError, sizeError), max(t.AlphaStarError, alphaStarError)
	switch {
	case solved && !want.Exists:
		return fmt.Sprintf("α* is %.6f, but none exists", got.Adjustment.Level)
	case !solved && want.Exists:
		return fmt.Sprintf("no α* was found, but it is %.6f", want.AlphaStar)
	case !(alphaStarError <= refcases.AlphaStarTolerance):
		return fmt.Sprintf("α* is %.6f, but should be %.6f", got.Adjustment.Level, want.AlphaStar)
	case !(sizeError <= refcases.SizeTolerance):
		return fmt.Sprintf("the TOST's size is %.6f, but should be %.6f", got.Size, want.Size)
	}
	return ""
}
