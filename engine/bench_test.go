package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/audit/refcases"
)

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// reportMedians solves every case in each round, and reports the median over
// the cases of each one's median time and, where α* is known, of its error.
func reportMedians(b *testing.B, cases []refcases.Case, solve func(engine.Problem) (level float64, points int64)) {
	var errors, points []float64
	for _, c := range cases {
		level, used := solve(c.Study.Problem)
		points = append(points, float64(used))
		if c.Exists {
			errors = append(errors, math.Abs(level-c.AlphaStar))
		}
	}
	times := make([][]float64, len(cases))
	for b.Loop() {
		for i, c := range cases {
			start := time.Now()
			solve(c.Study.Problem)
			times[i] = append(times[i], float64(time.Since(start))/1e3)
		}
	}
	var medians []float64
	for _, t := range times {
		medians = append(medians, median(t))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(medians), "median-µs")
	b.ReportMetric(median(points), "median-points")
	if len(errors) > 0 {
		b.ReportMetric(median(errors)*1e6, "median-error-ppm")
	}
}

func alphaStarOn(b *testing.B, e *engine.Engine) func(engine.Problem) (float64, int64) {
	return func(p engine.Problem) (float64, int64) {
		a := must(e.AlphaStar(b.Context(), p))(b)
		return a.Level, a.Points
	}
}

func casesNamed(prefix string) []refcases.Case {
	return slices.DeleteFunc(refcases.All(), func(c refcases.Case) bool { return !strings.HasPrefix(c.Name, prefix) })
}

func BenchmarkAlphaStar(b *testing.B) {
	for _, prefix := range []string{"pk-m1", "pk-m2", "pk-m4"} {
		for _, backend := range cpu.Available() {
			b.Run(prefix+"/"+backend.Name(), func(b *testing.B) {
				reportMedians(b, casesNamed(prefix), alphaStarOn(b, must(engine.New(backend, engine.Options{}))(b)))
			})
		}
		b.Run(prefix+"/fixed-point", func(b *testing.B) {
			reportMedians(b, casesNamed(prefix), alphaStarOn(b, newEngine(b, engine.Options{Solver: engine.FixedPoint})))
		})
	}
}

func BenchmarkTolerance(b *testing.B) {
	for _, tolerance := range []float64{1e-3, 1e-4, 1e-5, 1e-6} {
		b.Run(fmt.Sprint(tolerance), func(b *testing.B) {
			reportMedians(b, casesNamed("pk-m4"), alphaStarOn(b, newEngine(b, engine.Options{Tolerance: tolerance})))
		})
	}
}

// BenchmarkOutcomes draws distinct problems with fractional df of 34 to 80.
func BenchmarkOutcomes(b *testing.B) {
	for _, m := range []int{2, 4, 8, 12, 32} {
		random := rand.New(rand.NewPCG(1, uint64(m)))
		cases := make([]refcases.Case, 41)
		for i := range cases {
			cases[i].Study.Problem = fromLoadings(randomLoadings(random, m, m+20), 34+46*random.Float64())
		}
		b.Run(fmt.Sprintf("m=%d", m), func(b *testing.B) {
			reportMedians(b, cases, alphaStarOn(b, newEngine(b, engine.Options{})))
		})
	}
}

// BenchmarkTest is all that a study costs the engine: α*, the size and the intervals.
func BenchmarkTest(b *testing.B) {
	cases, e := casesNamed("pk-m4"), newEngine(b, engine.Options{})
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if _, err := e.Test(b.Context(), cases[i%len(cases)].Study); err != nil {
			b.Fatal(err)
		}
	}
}
