package compute

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"tostd/engine"
	"tostd/kernels"
)

// call is one call to Each on the GPUs.
//
// No goroutine waits for a single problem. The workers run a window of jobs, each of
// which stops at the first problem that has no answer. Those problems go to the GPU in
// one request, and the jobs run again. Only a job that then needs single integrals,
// because an answer fell short or its study does not suit the GPU's search, gets a
// goroutine to wait in.
type call struct {
	*accelerator
	options engine.Options
	job     Job
	jobs    []progress
}

// each runs the jobs that it can, and returns those that are left for the CPU. At most
// width of them wait for integrals at once.
func (a *accelerator) each(ctx context.Context, options engine.Options, n, width int, job Job) (left []int, err error) {
	if err := a.await(ctx); err != nil {
		return nil, err
	}
	c := &call{a, options, job, make([]progress, n)}
	if a.running() {
		if err := c.runInWindows(ctx); err != nil {
			return nil, err
		}
		if err := c.runInLanes(ctx, width); err != nil {
			return nil, err
		}
	}
	for i := range c.jobs {
		if c.jobs[i].stage != done {
			left = append(left, i)
		}
	}
	if len(left) == 0 {
		return nil, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return left, a.refusal()
}

// runInWindows keeps a window on each GPU, and one more on the host.
func (c *call) runInWindows(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cap(c.lanes)/lanesPerGPU + 1)
	for first := 0; first < len(c.jobs) && ctx.Err() == nil; first += lanesPerGPU {
		window := make([]int, min(lanesPerGPU, len(c.jobs)-first))
		for k := range window {
			window[k] = first + k
		}
		group.Go(func() error { return c.runWindow(ctx, window) })
	}
	return group.Wait()
}

// runWindow runs jobs in rounds, until none of them has a problem to ask.
func (c *call) runWindow(ctx context.Context, window []int) error {
	problems := make([]*kernels.Problem, 0, len(window))
	for c.running() {
		err := c.cpu.each(ctx, c.options, len(window), func(ctx context.Context, _ *engine.Engine, k int) error {
			return c.try(ctx, window[k], false)
		})
		window = slices.DeleteFunc(window, func(i int) bool { return c.jobs[i].stage != asking })
		if err != nil || len(window) == 0 {
			return err
		}
		problems = problems[:0]
		for _, i := range window {
			problems = c.jobs[i].send(problems)
		}
		c.device.Expect(1)
		err = c.device.Solve(ctx, problems)
		c.device.Expect(-1)
		if err != nil && !c.blame(ctx, err) {
			return ctx.Err()
		}
	}
	return nil
}

// blame retires the GPUs for an error of theirs, and reports whether it was one.
func (a *accelerator) blame(ctx context.Context, err error) bool {
	if ctx.Err() != nil {
		return false
	}
	a.fail(err)
	return true
}

// runInLanes gives a goroutine to each job that needs integrals.
func (c *call) runInLanes(ctx context.Context, width int) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(width)
	for i := range c.jobs {
		if c.jobs[i].stage != needsLane {
			continue
		}
		if !c.running() || c.lanes.acquire(ctx) != nil {
			break
		}
		group.Go(func() error {
			defer c.lanes.release()
			c.device.Expect(1)
			defer c.device.Expect(-1)
			return c.try(ctx, i, true)
		})
	}
	return group.Wait()
}

// try runs job i once. Whatever a job makes of being stopped, or of a failure of the
// device, it is not done. Unless it may wait, the caller holds a slot for it.
func (c *call) try(ctx context.Context, i int, mayWait bool) (err error) {
	l, ok := c.idle.Get().(*lane)
	if !ok || l.options != c.options {
		l = &lane{accelerator: c.accelerator, options: c.options}
		if l.engine, err = engine.New(l, c.options); err != nil {
			return err
		}
	}
	defer c.idle.Put(l)
	if mayWait {
		if err := l.enter(ctx); err != nil {
			return err
		}
		defer l.leave()
	}
	l.job, l.mayWait, c.jobs[i].stage = &c.jobs[i], mayWait, running
	if err = c.job(ctx, l.engine, i); l.job.stage != running {
		return nil
	}
	l.job.finish()
	return err
}
