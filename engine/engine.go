package engine

import (
	"context"
	"errors"
	"fmt"

	"tostd/kernels"
)

// MaxOutcomes is the largest number of outcomes in a Problem.
const MaxOutcomes = kernels.MaxOutcomes

// ErrInvalid is wrapped by every error that is the fault of an argument.
var ErrInvalid = errors.New("invalid input")

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// Solver is a way of finding α*.
type Solver int

const (
	// Newton solves for the critical value and λ together. It is the default.
	Newton Solver = iota
	// FixedPoint is the paper's Algorithm 1. It is slower, and agrees with
	// Newton within the tolerance.
	FixedPoint
)

// Options tunes an Engine. The zero value is ready to use.
type Options struct {
	// Tolerance bounds the error of α*, and of a size or power, at 99%
	// confidence. Zero means 1e-4. The work on an integral is capped, so a
	// result's own Error can be larger, and will be for a tolerance under 3e-7.
	Tolerance float64
	// Seed randomises the integration points.
	Seed   uint64
	Solver Solver
}

// Engine solves problems on a back end. It reuses its working memory, so give
// each goroutine its own; they can share the back end.
type Engine struct {
	options Options
	search  search
	device  device
}

// New returns an engine that integrates on backend, such as cpu.Best().
func New(backend kernels.Backend, options Options) (*Engine, error) {
	if options.Tolerance == 0 {
		options.Tolerance = defaultTolerance
	}
	switch {
	case backend == nil:
		return nil, invalid("no back end")
	case !(options.Tolerance > 0 && options.Tolerance < 0.5):
		return nil, invalid("the tolerance is %g; it must lie between 0 and 0.5", options.Tolerance)
	case options.Solver != Newton && options.Solver != FixedPoint:
		return nil, invalid("unknown solver %d", options.Solver)
	}
	e := &Engine{options: options, search: search{backend: backend, seed: options.Seed}}
	e.device.solver, _ = backend.(kernels.Solver)
	return e, nil
}

// Backend is the name of the back end that the engine integrates on.
func (e *Engine) Backend() string { return e.search.backend.Name() }

// load makes a problem the engine's model, for a size or an α*.
func (e *Engine) load(ctx context.Context, p Problem) error {
	if err := p.validate(); err != nil {
		return err
	}
	// Merging two outcomes lowers α* by under a fifth of √(1 − ρ²). That share is
	// empirical, and the error bound leaves it out.
	mergeSD := max(minPivot, min(e.options.Tolerance, defaultTolerance))
	e.search.model.set(p, mergeSD*mergeSD)
	e.search.points, e.device.answered = 0, false
	return ctx.Err()
}
