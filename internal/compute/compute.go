// Package compute runs jobs in parallel on engines, and chooses their back end.
//
// The choice rests on the amount of work and on nothing that varies from run to
// run, so that the same input meets the same back end unless a GPU fails.
package compute

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"time"

	"tostd/cpu"
	"tostd/engine"
	"tostd/kernels/cuda"
)

const (
	// Auto is the back end name that picks the fastest one that works.
	Auto = "auto"
	// CPUBatch is the largest BatchSize without a GPU.
	CPUBatch       = 1024
	batchPerWorker = 64
)

// Config says where to compute.
type Config struct {
	// Backend is a value of --backend; empty means Auto.
	Backend string
	// Workers is the number of jobs that run on the CPU at once; 0 means all cores.
	Workers int
	// Devices lists the GPUs to use; empty means all.
	Devices []int
	// GPUTimeout is cuda.Options.Timeout.
	GPUTimeout time.Duration
	Log        *slog.Logger
}

// Job is one piece of work. On a GPU the engine stops it with an error at each new
// problem, and it is run again once that is answered; it may also be run again on
// another back end. So it must ask the engine the same each time, and leave the same
// state whether or not an earlier try got part of the way.
type Job func(ctx context.Context, e *engine.Engine, i int) error

// Pool shares the machine between callers. It is safe for concurrent use.
type Pool struct {
	cpu *cores
	// gpu is nil when a CPU back end was asked for.
	gpu *accelerator
	// onGPU says that Each tries the GPU first.
	onGPU bool
	work  Work
}

// Open returns a pool, or says why the back end cannot be used. Under Auto it
// leaves the GPUs alone until there is enough work for them.
func Open(ctx context.Context, config Config) (*Pool, error) {
	if len(config.Devices) > 0 && slices.Min(config.Devices) < 0 {
		return nil, fmt.Errorf("--devices names GPU %d, but GPUs are numbered from 0", slices.Min(config.Devices))
	}
	return open(ctx, config, func(ctx context.Context) (device, error) {
		return cuda.Open(ctx, cuda.Options{Devices: config.Devices, Timeout: config.GPUTimeout})
	})
}

func open(ctx context.Context, config Config, start func(context.Context) (device, error)) (*Pool, error) {
	workers := config.Workers
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	p := &Pool{cpu: &cores{backend: cpu.Best(), slots: make(semaphore, workers)}}
	var err error
	switch name := cmp.Or(config.Backend, Auto); name {
	case Auto, cuda.Name:
		p.gpu = newAccelerator(start, name == cuda.Name, cmp.Or(config.Log, slog.New(slog.DiscardHandler)), p.cpu)
		if p.onGPU = p.gpu.required; p.onGPU {
			if err = p.gpu.await(ctx); err != nil {
				p.gpu.close()
			}
		}
	default:
		p.cpu.backend, err = cpu.ByName(name)
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

// Close releases the back end, for this pool and for all that For made from it.
func (p *Pool) Close() error {
	if p.gpu != nil {
		p.gpu.close()
	}
	return nil
}

// For returns the pool as it serves a piece of work, whose calls to Each then
// share a back end. Under Auto this is the only way to a GPU, and For waits for
// it to start.
func (p *Pool) For(ctx context.Context, work Work) *Pool {
	if p.gpu == nil || !p.gpu.required && !work.repaysGPU(p.cpu.backend.Name()) {
		return p
	}
	// Each will meet the same error.
	_ = p.gpu.await(ctx)
	return &Pool{cpu: p.cpu, gpu: p.gpu, onGPU: true, work: work}
}

// Backend names the back end that Each would use now.
func (p *Pool) Backend() string {
	if p.onGPU && (p.gpu.required || p.gpu.running()) {
		return cuda.Name
	}
	return p.cpu.backend.Name()
}

// Workers is the number of jobs that run on the CPU at once.
func (p *Pool) Workers() int { return cap(p.cpu.slots) }

// BatchSize is a number of jobs that keeps the back end busy in one call to Each.
func (p *Pool) BatchSize() int {
	if p.onGPU && p.gpu.running() {
		return p.work.width(cap(p.gpu.lanes))
	}
	// Small batches keep their rows and records in the cache.
	return min(batchPerWorker*p.Workers(), CPUBatch)
}

// Broken returns a context that ends, with the reason as its cause, when the
// pool can do no more work: a GPU has failed, and the CPU may not stand in.
func (p *Pool) Broken() context.Context {
	if p.gpu != nil && p.gpu.required {
		return p.gpu.usable
	}
	return context.Background()
}

// Each runs job for i from 0 to n−1, and returns the first error, which stops
// the rest. Concurrent calls take turns, so a small one never waits long.
func (p *Pool) Each(ctx context.Context, options engine.Options, n int, job Job) error {
	if !p.onGPU {
		return p.cpu.each(ctx, options, n, job)
	}
	left, err := p.gpu.each(ctx, options, n, p.BatchSize(), job)
	if err != nil || len(left) == 0 {
		return err
	}
	return p.cpu.each(ctx, options, len(left), func(ctx context.Context, e *engine.Engine, i int) error {
		return job(ctx, e, left[i])
	})
}
