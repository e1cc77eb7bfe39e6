// Package cuda is the back end that integrates and searches on NVIDIA GPUs, under Linux.
//
// It is pure Go. Each GPU belongs to a tostd-cuda process, so a driver that is
// missing, crashes or hangs costs the caller only an error.
//
// A GPU pays only with thousands of problems or tasks in a launch. Either give
// Solve that many at once, or give each of thousands of goroutines its own engine
// on one Backend and announce them with Expect: their calls are then served together.
package cuda

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"tostd/kernels"
)

// Name is the value of --backend that selects this back end.
const Name = "cuda"

const defaultTimeout = time.Minute

// ErrNoHelper reports that tostd-cuda is not installed.
var ErrNoHelper = errors.New("tostd-cuda is neither beside this program nor on PATH")

var errClosed = errors.New("the cuda back end is closed")

// Options says which GPUs to use. The zero value takes them all.
type Options struct {
	// Devices holds the driver's numbers for the GPUs, from 0.
	Devices []int
	// Timeout is how long a GPU may take to start, or over one launch, before it
	// counts as hung. Zero means a minute.
	Timeout time.Duration
}

// Backend is a kernels.Solver. Once any of its GPUs has failed, every call
// returns that failure.
type Backend struct {
	gpus  []*gpu
	queue *queue
	// alive ends with the first failure, or with Close.
	alive   context.Context
	fail    context.CancelCauseFunc
	serving sync.WaitGroup
}

// Open starts a helper for each GPU, and returns once all have reproduced known
// answers. The context covers only the start.
func Open(ctx context.Context, options Options) (*Backend, error) {
	path, err := findHelper()
	if err != nil {
		return nil, err
	}
	b := new(Backend)
	b.alive, b.fail = context.WithCancelCause(context.Background())
	defer context.AfterFunc(ctx, func() { b.fail(context.Cause(ctx)) })()
	b.gpus, err = b.start(path, options)
	if err != nil {
		b.stop(err)
		return nil, context.Cause(b.alive)
	}
	b.queue = newQueue(len(b.gpus))
	for _, g := range b.gpus {
		b.serving.Go(func() { b.fail(g.serve(b.alive, b.queue)) })
	}
	return b, nil
}

// start opens the first GPU, which tells how many there are, and then the
// others side by side. It returns those that started even when some did not.
func (b *Backend) start(path string, options Options) ([]*gpu, error) {
	timeout := cmp.Or(options.Timeout, defaultTimeout)
	ordinals := slices.Compact(slices.Sorted(slices.Values(options.Devices)))
	if len(ordinals) == 0 {
		ordinals = []int{0}
	}
	first, err := openGPU(b.alive, path, ordinals[0], timeout)
	if err != nil {
		return nil, err
	}
	for next := 1; len(options.Devices) == 0 && next < first.Devices; next++ {
		ordinals = append(ordinals, next)
	}
	gpus, failures := make([]*gpu, len(ordinals)), make([]error, len(ordinals))
	gpus[0] = first
	var starting sync.WaitGroup
	for i := 1; i < len(gpus); i++ {
		starting.Go(func() {
			if gpus[i], failures[i] = openGPU(b.alive, path, ordinals[i], timeout); failures[i] == nil {
				failures[i] = gpus[i].agreeWith(first)
			}
		})
	}
	starting.Wait()
	return slices.DeleteFunc(gpus, func(g *gpu) bool { return g == nil }), cmp.Or(failures...)
}

// Name returns "cuda".
func (b *Backend) Name() string { return Name }

// Devices describes each GPU in use.
func (b *Backend) Devices() []string {
	names := make([]string, len(b.gpus))
	for i, g := range b.gpus {
		names[i] = g.String()
	}
	return names
}

// Expect adds delta to the number of goroutines that keep calling Integrate or Solve.
// Calls are held back until a good share of those are waiting, so a goroutine
// should take itself off when it is done.
func (b *Backend) Expect(delta int) { b.queue.expect(delta) }

// Integrate implements kernels.Backend.
func (b *Backend) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	return send(ctx, b, &taskCodec, tasks)
}

// Solve implements kernels.Solver.
func (b *Backend) Solve(ctx context.Context, problems []*kernels.Problem) error {
	return send(ctx, b, &problemCodec, problems)
}

func send[T any](ctx context.Context, b *Backend, codec *codec[T], items []T) error {
	for _, item := range items {
		if err := codec.validate(item); err != nil {
			return err
		}
	}
	for len(items) > 0 {
		if err := cmp.Or(ctx.Err(), context.Cause(b.alive)); err != nil {
			return err
		}
		c, count := codec.newCall(items)
		b.queue.add(c)
		// A call that is given up stays with the queue, which never sees the items.
		select {
		case <-c.done:
		case <-ctx.Done():
			return ctx.Err()
		case <-b.alive.Done():
			return context.Cause(b.alive)
		}
		codec.finish(c, items[:count])
		items = items[count:]
	}
	return nil
}

// Close ends the helpers, and with them any call in progress.
func (b *Backend) Close() error {
	b.stop(errClosed)
	return nil
}

func (b *Backend) stop(cause error) {
	b.fail(cause)
	b.serving.Wait()
	for _, g := range b.gpus {
		g.helper.await()
	}
}
