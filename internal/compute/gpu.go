package compute

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"tostd/kernels"
	"tostd/kernels/cuda"
)

// lanesPerGPU is the number of jobs whose problems share a launch. It is also the
// number that may wait for integrals on each GPU.
const lanesPerGPU = 4096

// device is a cuda.Backend.
type device interface {
	kernels.Solver
	Expect(delta int)
	Devices() []string
	Close() error
}

// accelerator runs jobs on the GPUs, from their start to their first failure.
type accelerator struct {
	// required forbids the CPU to stand in.
	required bool
	log      *slog.Logger
	cpu      *cores

	// begin starts the device in the background. Once started is closed, device
	// and lanes are set unless usable has ended.
	begin   func()
	started chan struct{}
	device  device
	lanes   semaphore
	idle    sync.Pool

	usable context.Context
	end    context.CancelCauseFunc
	ending sync.Once
}

func newAccelerator(start func(context.Context) (device, error), required bool, log *slog.Logger, cpu *cores) *accelerator {
	a := &accelerator{required: required, log: log, cpu: cpu, started: make(chan struct{})}
	a.usable, a.end = context.WithCancelCause(context.Background())
	// The start belongs to no one caller, since that one may be cancelled.
	a.begin = sync.OnceFunc(func() { go a.start(start) })
	return a
}

func (a *accelerator) start(start func(context.Context) (device, error)) {
	defer close(a.started)
	if a.usable.Err() != nil {
		return
	}
	d, err := start(a.usable)
	if err != nil {
		a.fail(err)
		return
	}
	a.device, a.lanes = d, make(semaphore, lanesPerGPU*len(d.Devices()))
	a.log.Info("computing on the GPU", "devices", d.Devices())
}

// fail retires the GPUs for good, and says why once.
func (a *accelerator) fail(cause error) {
	a.ending.Do(func() {
		if !a.required {
			level := slog.LevelWarn
			if errors.Is(cause, cuda.ErrNoHelper) {
				level = slog.LevelInfo
			}
			a.log.Log(context.Background(), level, "computing on the CPU", "backend", a.cpu.backend.Name(), "reason", cause.Error())
		}
		a.end(fmt.Errorf("--backend cuda cannot be used: %w. --backend auto would use the CPU instead; see docs/gpu.md", cause))
	})
}

func (a *accelerator) close() {
	a.ending.Do(func() { a.end(errors.New("the pool is closed")) })
	a.begin()
	if <-a.started; a.device != nil {
		// The helpers hold nothing that could be lost.
		_ = a.device.Close()
	}
}

func (a *accelerator) running() bool {
	select {
	case <-a.started:
		return a.usable.Err() == nil
	default:
		return false
	}
}

// await starts the device if need be.
func (a *accelerator) await(ctx context.Context) error {
	a.begin()
	select {
	case <-a.started:
		return a.refusal()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// refusal is the error for work that neither the GPU nor the CPU may do.
func (a *accelerator) refusal() error {
	if !a.required {
		return nil
	}
	return context.Cause(a.usable)
}
