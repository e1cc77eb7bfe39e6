//go:build cuda

package cuda_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/compute"
	"tostd/internal/dev/testenv"
	"tostd/kernels/cuda"
)

// cpuTime is what this process has used, without its helpers.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// helperTime is what this process's running children have used, or 0 if Linux does not say.
func helperTime() (total time.Duration) {
	lists, _ := filepath.Glob("/proc/self/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for child := range strings.FieldsSeq(string(children)) {
			threads, _ := filepath.Glob("/proc/" + child + "/task/*/schedstat")
			for _, thread := range threads {
				var ran time.Duration
				text, _ := os.ReadFile(thread)
				_, _ = fmt.Sscan(string(text), &ran)
				total += ran
			}
		}
	}
	return total
}

// BenchmarkStudies solves distinct studies with all cores, or all GPUs. The time that
// the GPUs take to start is left out. The stand-in is made a GPU that takes no time:
// it replays a first run's answers, and the helper's time leaves out any that it must
// still compute.
func BenchmarkStudies(b *testing.B) {
	testenv.Tool(b, "tostd-cuda")
	launches, runs := func() []launch { return nil }, 1
	if os.Getenv("TOSTD_STANDIN") != "" {
		launches, runs = standIn(b, "STANDIN_MIB=256", "STANDIN_REPLAY=1"), 40
	}
	for _, c := range []struct {
		m         int
		tolerance float64
	}{{2, 1e-4}, {4, 1e-4}, {8, 1e-4}, {16, 1e-4}, {2, 1e-5}, {4, 1e-5}} {
		for _, backend := range []string{cpu.Best().Name(), cuda.Name} {
			b.Run(fmt.Sprintf("m=%d/tolerance=%g/%s", c.m, c.tolerance, backend), func(b *testing.B) {
				solveStudies(b, backend, c.m, engine.Options{Tolerance: c.tolerance}, runs, launches)
			})
		}
	}
}

func solveStudies(b *testing.B, backend string, m int, options engine.Options, runs int, launches func() []launch) {
	// The stand-in can take minutes over a full launch.
	pool, err := compute.Open(b.Context(), compute.Config{Backend: backend, GPUTimeout: time.Hour})
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = pool.Close() }()
	pool = pool.For(b.Context(), compute.Work{Jobs: b.N, Outcomes: m, Tolerance: options.Tolerance})
	studies := make([]engine.Study, b.N)
	for i := range studies {
		studies[i] = screeningStudy(uint64(i), m)
	}
	var points atomic.Int64
	run := func() {
		points.Store(0)
		if err := pool.Each(b.Context(), options, b.N, func(ctx context.Context, e *engine.Engine, i int) error {
			result, err := e.Test(ctx, studies[i])
			points.Add(result.Points)
			return err
		}); err != nil {
			b.Fatal(err)
		}
	}
	// The first run makes the points and the buffers, which a long job does once.
	run()
	earlier, helperBefore, before := len(launches()), helperTime(), cpuTime(b)
	b.ResetTimer()
	for range runs {
		run()
	}
	b.StopTimer()
	own, helper := cpuTime(b)-before, helperTime()-helperBefore
	for _, l := range launches()[earlier:] {
		helper -= l.took
	}
	solved := float64(runs * b.N)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(solved/b.Elapsed().Seconds(), "studies/s")
	b.ReportMetric(own.Seconds()*1e6/solved, "CPU-µs/study")
	b.ReportMetric(helper.Seconds()*1e6/solved, "helper-µs/study")
	b.ReportMetric(float64(points.Load())/float64(b.N), "points/study")
}
