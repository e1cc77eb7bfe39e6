//go:build cuda

package cuda

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"tostd/cpu"
	"tostd/internal/dev/testenv"
	"tostd/internal/numeric"
	"tostd/kernels"
	"tostd/kernels/cuda/internal/wire"
)

// The tests in this file run on whatever driver tostd-cuda finds: a real one
// under qualify.sh, and the stand-in under .ci/cuda.

func openDevice(t *testing.T) *Backend {
	t.Helper()
	testenv.Tool(t, helperName)
	b, err := Open(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b
}

// variedTask is knownTask with other limits, polynomials and points.
func variedTask(random *rand.Rand, m int) *kernels.Task {
	task := knownTask(m)
	task.Seed, task.First, task.Groups = random.Uint64N(2)<<40, random.IntN(30), 1+random.IntN(4)
	task.Critical = 0.25 * random.Float32()
	if random.IntN(2) == 0 {
		task.Chi = numeric.BartlettPolynomials(nil, m, float64(m))
	}
	for j := range m {
		task.Lower[j] -= random.Float32()
		task.Upper[j] += random.Float32()
	}
	if task.Upper[0] = 1; random.IntN(2) == 0 {
		task.Proposal = nil
	}
	return task
}

func integrate(t *testing.T, backend kernels.Backend, tasks ...*kernels.Task) (sums [][]float64) {
	t.Helper()
	if err := backend.Integrate(t.Context(), tasks); err != nil {
		t.Fatal(err)
	}
	for _, task := range tasks {
		sums = append(sums, flatten(task.Sums))
	}
	return sums
}

// Package cpu tests its own sums against the definition, in float64.
func TestDeviceAgreesWithTheCPU(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var tasks []*kernels.Task
	for m := 1; m <= kernels.MaxOutcomes; m++ {
		tasks = append(tasks, variedTask(random, m))
	}
	long, last, empty := variedTask(random, 4), variedTask(random, 2), variedTask(random, 3)
	long.Groups, last.First, empty.Groups = 1000, 1<<16-1, 0
	tasks = append(tasks, long, last, empty)
	gpu := openDevice(t)
	t.Log(gpu.Devices())
	got, want := integrate(t, gpu, tasks...), integrate(t, cpu.Available()[0], tasks...)
	worst := 0.0
	for n := range tasks {
		for i := range want[n] {
			scale := max(math.Abs(want[n][i]), want[n][0], 1e-9)
			worst = max(worst, math.Abs(got[n][i]-want[n][i])/scale)
			if !(math.Abs(got[n][i]-want[n][i]) <= 1e-5*scale) {
				t.Errorf("task %d: sum %d is %g, want %g", n, i, got[n][i], want[n][i])
			}
		}
	}
	t.Logf("largest relative difference: %.1e", worst)
}

func TestDeviceGivesFiniteSumsAtExtremeLimits(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	limits := []float32{-1e6, -40, -6, 0, 1e-4, 6, 40, 1e6}
	var tasks []*kernels.Task
	for range 400 {
		task, j := variedTask(random, 3), random.IntN(3)
		task.Lower[j], task.Upper[j] = limits[random.IntN(8)], limits[random.IntN(8)]
		task.Sampling().Factor[4] = []float32{1e-5, 1}[random.IntN(2)]
		tasks = append(tasks, task)
	}
	got, want := integrate(t, openDevice(t), tasks...), integrate(t, cpu.Best(), tasks...)
	for n, task := range tasks {
		if !wire.Finite(wire.AppendSums(nil, got[n])) || task.Sampling().Factor[4] == 1 && math.Abs(got[n][0]-want[n][0]) > 1e-5*(1+want[n][0]) {
			t.Errorf("got %v, want %v", got[n], want[n])
		}
	}
}

func TestDeviceSumsDoNotDependOnTheBatch(t *testing.T) {
	gpu, random := openDevice(t), rand.New(rand.NewPCG(5, 6))
	tasks := make([]*kernels.Task, 300)
	var alone [][]float64
	for i := range tasks {
		tasks[i] = variedTask(random, 1+random.IntN(10))
		tasks[i].Groups += i % 2 * 20 / len(tasks[i].Lower)
		alone = append(alone, integrate(t, gpu, tasks[i])...)
		tasks[i].Sums.Reset()
	}
	var callers errgroup.Group
	gpu.Expect(len(tasks) / 3)
	for few := range slices.Chunk(tasks, 3) {
		callers.Go(func() error {
			defer gpu.Expect(-1)
			return gpu.Integrate(t.Context(), few)
		})
	}
	if err := callers.Wait(); err != nil {
		t.Fatal(err)
	}
	for i, task := range tasks {
		if together := flatten(task.Sums); !slices.Equal(together, alone[i]) {
			t.Fatalf("task %d: %v alone, %v in a batch", i, alone[i], together)
		}
	}
}

func TestDeviceServesACallOfSeveralRequests(t *testing.T) {
	gpu := openDevice(t)
	tasks := make([]*kernels.Task, 2*wire.MaxRequest/wire.TaskBytes(knownTask(32)))
	for i := range tasks {
		tasks[i] = knownTask(32)
		if tasks[i].Sums.Slope = 1; i%500 != 0 {
			tasks[i].Groups = 0
		}
	}
	sums := integrate(t, gpu, tasks...)
	for i, task := range tasks {
		if task.Groups > 0 && !slices.Equal(sums[i], sums[0]) || (task.Sums.Slope == 0) != (task.Groups == 0) {
			t.Fatalf("task %d of %d groups has the sums %v", i, task.Groups, sums[i])
		}
	}
}

func TestDeviceOutlivesBadAndCancelledCalls(t *testing.T) {
	gpu, task := openDevice(t), knownTask(2)
	if err := gpu.Integrate(t.Context(), []*kernels.Task{{Lower: []float32{1}}}); err == nil {
		t.Error("a malformed task was accepted")
	}
	// With callers missing, the call lingers until it is cancelled.
	gpu.Expect(100)
	ctx, cancel := context.WithTimeout(t.Context(), linger/10)
	defer cancel()
	if err := gpu.Integrate(ctx, []*kernels.Task{task}); err != nil && !errors.Is(err, context.DeadlineExceeded) {
		t.Fatal(err)
	}
	task.Sums.Reset()
	untouched := fmt.Sprint(task.Sums)
	gpu.Expect(-100)
	if sums := integrate(t, gpu, knownTask(2)); sums[0][0] <= 0 || fmt.Sprint(task.Sums) != untouched {
		t.Errorf("after a cancelled call: sums %v, and its own became %v", sums, task.Sums)
	}
	if err := errors.Join(gpu.Close(), gpu.Integrate(t.Context(), []*kernels.Task{task})); !errors.Is(err, errClosed) {
		t.Errorf("got %v after Close", err)
	}
	for _, g := range gpu.gpus {
		if !g.helper.await() {
			t.Errorf("the helper of %s outlives Close", g)
		}
	}
}
