//go:build cuda

package cuda_test

import (
	"context"
	"fmt"
	"math/rand/v2"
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

// randomStudy has outcomes that share one factor, as pharmacokinetic ones do.
func randomStudy(seed uint64, m int) engine.Study {
	random := rand.New(rand.NewPCG(seed, 0))
	s := engine.Study{Problem: engine.Problem{DF: float64(12 + random.IntN(60)), Alpha: 0.05}}
	var loadings []float64
	for range m {
		loadings = append(loadings, 0.3+0.65*random.Float64())
		s.SE, s.Estimate = append(s.SE, 0.05+0.08*random.Float64()), append(s.Estimate, 0.05*random.NormFloat64())
		s.Lower, s.Upper = append(s.Lower, -0.2231), append(s.Upper, 0.2231)
	}
	for j := range m {
		row := make([]float64, m)
		for k := range row {
			row[k] = loadings[j] * loadings[k]
		}
		row[j] = 1
		s.Correlation = append(s.Correlation, row)
	}
	return s
}

// cpuTime is what this process has used, without its helpers.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkStudies solves distinct studies with all cores, or all GPUs.
// The time that the GPUs take to start is left out.
func BenchmarkStudies(b *testing.B) {
	testenv.Tool(b, "tostd-cuda")
	for _, backend := range []string{cpu.Best().Name(), cuda.Name} {
		pool, err := compute.Open(b.Context(), compute.Config{Backend: backend})
		if err != nil {
			b.Fatal(err)
		}
		b.Cleanup(func() { _ = pool.Close() })
		for _, c := range []struct {
			m         int
			tolerance float64
		}{{2, 1e-4}, {4, 1e-4}, {8, 1e-4}, {16, 1e-4}, {2, 1e-5}, {4, 1e-5}} {
			b.Run(fmt.Sprintf("%s/m=%d/tolerance=%g", backend, c.m, c.tolerance), func(b *testing.B) {
				solveStudies(b, pool, c.m, engine.Options{Tolerance: c.tolerance})
			})
		}
	}
}

func solveStudies(b *testing.B, pool *compute.Pool, m int, options engine.Options) {
	var points atomic.Int64
	before := cpuTime(b)
	pool = pool.For(b.Context(), compute.Work{Jobs: b.N, Outcomes: m, Tolerance: options.Tolerance})
	err := pool.Each(b.Context(), options, b.N, func(ctx context.Context, e *engine.Engine, i int) error {
		result, err := e.Test(ctx, randomStudy(uint64(i), m))
		points.Add(result.Adjustment.Points)
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "studies/s")
	b.ReportMetric(float64((cpuTime(b)-before).Microseconds())/float64(b.N), "CPU-µs/study")
	b.ReportMetric(float64(points.Load())/float64(b.N), "points/study")
}
