package compute

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"tostd/cpu"
	"tostd/engine"
	"tostd/kernels"
	"tostd/kernels/cuda"
)

// fakeDevice takes a second over each call, and fails once it has served its share.
// The tests of package cuda run the pool on the real helper.
type fakeDevice struct {
	kernels.Backend
	callsLeft, starts, expected, mostExpected atomic.Int64
	solveCalls, problems                      atomic.Int64
	closed                                    atomic.Bool
}

func newDevice(calls int64) *fakeDevice {
	d := &fakeDevice{Backend: cpu.Best()}
	d.callsLeft.Store(calls)
	return d
}

func (d *fakeDevice) Name() string      { return cuda.Name }
func (d *fakeDevice) Devices() []string { return []string{"fake"} }
func (d *fakeDevice) Close() error      { d.closed.Store(true); return nil }
func (d *fakeDevice) Expect(delta int)  { raise(&d.mostExpected, d.expected.Add(int64(delta))) }

func (d *fakeDevice) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	time.Sleep(time.Second)
	if d.callsLeft.Add(-1) < 0 {
		return errors.New("it caught fire")
	}
	return d.Backend.Integrate(ctx, tasks)
}

// Solve searches no face, which leaves the engine to do it all by integrals.
func (d *fakeDevice) Solve(ctx context.Context, problems []*kernels.Problem) error {
	d.solveCalls.Add(1)
	d.problems.Add(int64(len(problems)))
	for _, p := range problems {
		clear(p.Answer)
	}
	return d.Integrate(ctx, nil)
}

func raise(most *atomic.Int64, n int64) {
	for old := most.Load(); n > old && !most.CompareAndSwap(old, n); old = most.Load() {
	}
}

func (d *fakeDevice) open(t *testing.T, backend string) (*Pool, *bytes.Buffer) {
	t.Helper()
	log := new(bytes.Buffer)
	pool, err := open(t.Context(), Config{Backend: backend, Workers: 2, Log: slog.New(slog.NewTextHandler(log, nil))}, func(context.Context) (device, error) {
		d.starts.Add(1)
		time.Sleep(time.Second)
		return d, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pool.Close() })
	return pool, log
}

func problem(se float64) engine.Problem {
	return engine.Problem{
		SE: []float64{se, 0.08}, Correlation: [][]float64{{1, 0.5}, {0.5, 1}}, DF: 20,
		Lower: []float64{-0.22, -0.22}, Upper: []float64{0.22, 0.22}, Alpha: 0.05,
	}
}

func integrate(ctx context.Context, e *engine.Engine) error {
	_, err := e.Power(ctx, problem(0.1), 0.05, []float64{0, 0})
	return err
}

var (
	rough = engine.Options{Tolerance: 0.1}
	heavy = Work{Jobs: 1e6, Outcomes: 12, Tolerance: 1e-5}
)

// tally counts the jobs by the back end that last ran them. They swallow their errors.
func tally(ctx context.Context, pool *Pool, n int) (map[string]int, error) {
	backends := make([]string, n)
	err := pool.Each(ctx, rough, n, func(ctx context.Context, e *engine.Engine, i int) error {
		if backends[i] = e.Backend(); integrate(ctx, e) != nil {
			backends[i] = "lost"
		}
		return nil
	})
	counts := map[string]int{}
	for _, backend := range backends {
		counts[backend]++
	}
	return counts, err
}

func TestOnlyLargeWorkStartsTheGPU(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, ctx := newDevice(1e6), t.Context()
		pool, _ := d.open(t, Auto)
		check := func(pool *Pool, backend string, starts int64, batch int) {
			t.Helper()
			counts, err := tally(ctx, pool, 5)
			if err != nil || counts[backend] != 5 || pool.Backend() != backend || d.starts.Load() != starts || pool.BatchSize() != batch {
				t.Errorf("want %s: %v, %v, %d starts, batches of %d", backend, counts, err, d.starts.Load(), pool.BatchSize())
			}
		}
		check(pool.For(ctx, Work{Jobs: 1, Outcomes: 32}), cpu.Best().Name(), 0, 2*batchPerWorker)
		check(pool.For(ctx, heavy), cuda.Name, 1, lanesPerGPU/4)
		// What ran before must not change where small work goes.
		check(pool, cpu.Best().Name(), 1, 2*batchPerWorker)
		if err := pool.Close(); err != nil || !d.closed.Load() {
			t.Errorf("the device is open after Close: %v", err)
		}
		pool, _ = d.open(t, "go")
		check(pool.For(ctx, heavy), "go", 1, 2*batchPerWorker)
	})
}

// These are the examples of docs/gpu.md.
func TestWhichWorkRepaysAGPU(t *testing.T) {
	for work, want := range map[Work]bool{
		{Jobs: 1e9, Outcomes: 1, Tolerance: 1e-6}:   false,
		{Jobs: 74000, Outcomes: 2}:                  false,
		{Jobs: 75000, Outcomes: 2}:                  true,
		{Jobs: 49000, Outcomes: 3}:                  true,
		{Jobs: 31000, Outcomes: 4}:                  false,
		{Jobs: 32000, Outcomes: 4}:                  true,
		{Jobs: 8600, Outcomes: 8}:                   true,
		{Jobs: 1e9, Outcomes: 9}:                    false,
		{Jobs: 2400, Outcomes: 4, Tolerance: 1e-5}:  true,
		{Jobs: 256, Outcomes: 16, Tolerance: 1e-5}:  true,
		{Jobs: 90000, Outcomes: 4, Tolerance: 2e-3}: false,
		{Jobs: 255, Outcomes: 32, Tolerance: 1e-6}:  false,
	} {
		if work.repaysGPU("avx2") != want {
			t.Errorf("%+v: want %t", work, want)
		}
	}
	if few := (Work{Jobs: 5000, Outcomes: 4}); !few.repaysGPU("go") || few.repaysGPU("neon") {
		t.Error("only without vector instructions should so few studies repay a GPU")
	}
}

func TestJobsThatTheGPUFailsRunAgainOnTheCPU(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDevice(1e6)
		pool, log := d.open(t, Auto)
		pool = pool.For(t.Context(), heavy)
		if _, err := tally(t.Context(), pool, 20); err != nil {
			t.Fatal(err)
		}
		// The next 20 jobs lack one call.
		d.callsLeft.Store(1e6 - d.callsLeft.Load() - 1)
		for _, onGPU := range []int{19, 0} {
			counts, err := tally(t.Context(), pool, 20)
			if err != nil || counts[cuda.Name] != onGPU || counts[cpu.Best().Name()] != 20-onGPU {
				t.Errorf("%v, %v; want %d on the GPU", counts, err, onGPU)
			}
		}
		if strings.Count(log.String(), "it caught fire") != 1 || pool.Backend() != cpu.Best().Name() || pool.Broken().Err() != nil {
			t.Errorf("the back end is %s, and the log:\n%s", pool.Backend(), log)
		}
	})
}

// solveSome gives each job so many problems. One that foresees them poses them all,
// and swallows its errors.
func solveSome(ctx context.Context, pool *Pool, jobs, problems int, foresees bool) (levels []float64, backends []string, err error) {
	levels, backends = make([]float64, jobs), make([]string, jobs)
	return levels, backends, pool.Each(ctx, rough, jobs, func(ctx context.Context, e *engine.Engine, i int) error {
		levels[i], backends[i] = 0, e.Backend()
		for k := range problems {
			adjustment, err := e.AlphaStar(ctx, problem(0.1+0.001*float64(i)+0.0001*float64(k)))
			if err != nil && !foresees {
				return err
			}
			levels[i] += adjustment.Level
		}
		return nil
	})
}

func TestTheProblemsOfAllJobsShareARequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const jobs, problems = 10, 2 * maxRounds
		d := newDevice(1e6)
		pool, _ := d.open(t, Auto)
		want, _, _ := solveSome(t.Context(), pool, jobs, problems, false)
		pool = pool.For(t.Context(), heavy)
		for _, foresees := range []bool{true, false} {
			got, _, err := solveSome(t.Context(), pool, jobs, problems, foresees)
			// No problem is sent twice.
			if sent, requests := d.problems.Swap(0), d.solveCalls.Swap(0); err != nil || !slices.Equal(got, want) || sent != jobs*problems || foresees && requests != 1 {
				t.Errorf("%d problems in %d requests, %v; the levels are %v, want %v", sent, requests, err, got, want)
			}
		}
		d.callsLeft.Store(0)
		got, backends, err := solveSome(t.Context(), pool, jobs, problems, true)
		if err != nil || !slices.Equal(got, want) || slices.Contains(backends, cuda.Name) {
			t.Errorf("after a failure: %v on %v, %v", got, backends, err)
		}
	})
}

func TestARequiredGPUHasNoStandIn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool, _ := newDevice(3).open(t, cuda.Name)
		for range 2 {
			if counts, err := tally(t.Context(), pool, 5); err == nil || !strings.Contains(err.Error(), "it caught fire") || counts[cpu.Best().Name()] > 0 {
				t.Errorf("%v, %v", counts, err)
			}
		}
		if pool.Broken().Err() == nil {
			t.Error("the pool does not say that it is broken")
		}
	})
}

func TestCancellingAndJobErrorsAreNoFaultOfTheGPU(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDevice(1e6)
		pool, _ := d.open(t, Auto)
		// One deadline falls within the start, and the next within a call.
		for _, patience := range []time.Duration{time.Second / 2, time.Second} {
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			err := pool.For(ctx, heavy).Each(ctx, rough, 10, func(ctx context.Context, e *engine.Engine, _ int) error { return integrate(ctx, e) })
			if cancel(); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("got %v", err)
			}
		}
		pool = pool.For(t.Context(), heavy)
		own := errors.New("the job's own")
		if err := pool.Each(t.Context(), rough, 10, func(context.Context, *engine.Engine, int) error { return own }); !errors.Is(err, own) {
			t.Errorf("got %v", err)
		}
		if counts, err := tally(t.Context(), pool, 5); err != nil || counts[cuda.Name] != 5 || d.expected.Load() != 0 || len(pool.cpu.slots) != 0 {
			t.Errorf("%v, %v; %d callers expected, %d slots held", counts, err, d.expected.Load(), len(pool.cpu.slots))
		}
	})
}

func TestThousandsWaitOnTheGPUWhileOnlyTheWorkersRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDevice(1e6)
		pool, _ := d.open(t, cuda.Name)
		var running, mostRunning atomic.Int64
		err := pool.Each(t.Context(), rough, lanesPerGPU+100, func(ctx context.Context, e *engine.Engine, _ int) error {
			err := integrate(ctx, e)
			raise(&mostRunning, running.Add(1))
			time.Sleep(time.Microsecond)
			running.Add(-1)
			return err
		})
		if err != nil || d.mostExpected.Load() != lanesPerGPU || mostRunning.Load() != 2 {
			t.Errorf("%v; %d jobs under way and %d running at most", err, d.mostExpected.Load(), mostRunning.Load())
		}
	})
}

func TestFewerJobsAreUnderWayWhenEachIsLarge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDevice(1e6)
		pool, _ := d.open(t, cuda.Name)
		if _, err := tally(t.Context(), pool.For(t.Context(), Work{Outcomes: 32}), 300); err != nil || d.mostExpected.Load() != 144 {
			t.Errorf("%v; %d jobs under way", err, d.mostExpected.Load())
		}
	})
}

func TestASmallCallOvertakesALargeOne(t *testing.T) {
	for _, backend := range []string{"go", cuda.Name} {
		synctest.Test(t, func(t *testing.T) {
			pool, _ := newDevice(0).open(t, backend)
			slow := func(context.Context, *engine.Engine, int) error { time.Sleep(time.Second); return nil }
			large := make(chan error)
			go func() { large <- pool.Each(t.Context(), rough, 5*lanesPerGPU, slow) }()
			synctest.Wait()
			start := time.Now()
			small := pool.Each(t.Context(), rough, 1, slow)
			waited := time.Since(start)
			if err := errors.Join(small, <-large); err != nil || waited > time.Since(start)/4 {
				t.Errorf("%s: %v; one job took %s of %s", backend, err, waited, time.Since(start))
			}
		})
	}
}

func TestOpenRefusesWhatItCannotUse(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for want, config := range map[string]Config{
		"choose from go":         {Backend: "sse"},
		"numbered from 0":        {Devices: []int{0, -1}},
		cuda.ErrNoHelper.Error(): {Backend: cuda.Name},
	} {
		if _, err := Open(t.Context(), config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", config, err, want)
		}
	}
}
