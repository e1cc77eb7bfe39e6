package compute

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"tostd/engine"
	"tostd/kernels"
)

// semaphore holds a token for each holder. A channel serves its waiters in
// order, which is what makes the pool fair.
type semaphore chan struct{}

func (s semaphore) acquire(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s semaphore) release() { <-s }

// cores runs jobs on the CPU.
type cores struct {
	backend kernels.Backend
	slots   semaphore
	// engines keeps idle engines, whose working memory is worth reusing.
	engines sync.Pool
}

type pooledEngine struct {
	*engine.Engine
	options engine.Options
}

func (c *cores) each(ctx context.Context, options engine.Options, n int, job Job) error {
	var next atomic.Int64
	work := func(ctx context.Context) error {
		e, err := c.engine(options)
		if err != nil {
			return err
		}
		defer c.engines.Put(e)
		for next.Load() < int64(n) {
			if err := c.inSlot(ctx, e.Engine, &next, n, job); err != nil {
				return err
			}
		}
		return nil
	}
	workers := min(n, cap(c.slots))
	if workers <= 1 {
		return work(ctx)
	}
	group, ctx := errgroup.WithContext(ctx)
	for range workers {
		group.Go(func() error { return work(ctx) })
	}
	return group.Wait()
}

// turn is how long a worker keeps its slot, to the end of a job. Handing it on costs a
// tenth of the shortest jobs.
const turn = 200 * time.Microsecond

// inSlot runs the next jobs for one turn.
func (c *cores) inSlot(ctx context.Context, e *engine.Engine, next *atomic.Int64, n int, job Job) error {
	if err := c.slots.acquire(ctx); err != nil {
		return err
	}
	defer c.slots.release()
	for start := time.Now(); ; {
		i := int(next.Add(1)) - 1
		if i >= n {
			return nil
		}
		if err := job(ctx, e, i); err != nil || time.Since(start) >= turn || ctx.Err() != nil {
			return err
		}
	}
}

func (c *cores) engine(options engine.Options) (*pooledEngine, error) {
	if idle, ok := c.engines.Get().(*pooledEngine); ok && idle.options == options {
		return idle, nil
	}
	e, err := engine.New(c.backend, options)
	return &pooledEngine{e, options}, err
}
