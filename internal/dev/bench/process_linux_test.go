package bench

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"tostd/cpu"
	"tostd/internal/compute"
	"tostd/internal/dev/testenv"
	"tostd/internal/settings"
	"tostd/internal/study"
	"tostd/internal/table/format"
)

const (
	largeBatch = 100_000
	smallBatch = 10_000
)

// metrics reports figures by unit, in place of the time of an iteration.
func metrics(b *testing.B, figures map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, figure := range figures {
		b.ReportMetric(figure, unit)
	}
}

// rounds is the number of times that two ways of doing some work take turns.
const rounds = 5

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func eachKind(b *testing.B, measure func(*testing.B, program, kind)) {
	tostd := build(b)
	for _, k := range []kind{summaries, crossovers} {
		b.Run(k.name, func(b *testing.B) { measure(b, tostd, k) })
	}
}

// BenchmarkBatch takes 100,000 studies from Parquet to all outputs on two cores.
func BenchmarkBatch(b *testing.B) {
	eachKind(b, func(b *testing.B, tostd program, k kind) {
		input := k.input(b, largeBatch)
		for b.Loop() {
			took := tostd.analyse(b, 2, input)
			metrics(b, map[string]float64{
				"studies/s":    largeBatch / took.wall.Seconds(),
				"cpu-µs/study": float64(took.cpu.Microseconds()) / largeBatch,
				"peak-MB":      took.peakMB,
				"read+fit-%":   100 * readAndFit(b, input).Seconds() / took.cpu.Seconds(),
			})
		}
	})
}

// readAndFit gives the processor time of all that comes before the engine.
func readAndFit(b *testing.B, input string) time.Duration {
	defaults, err := settings.Resolve(settings.Layer{})
	if err != nil {
		b.Fatal(err)
	}
	compute.PaceGC() // as tostd does
	start := ownCPU(b)
	source, err := format.Open(input, defaults.Format)
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = source.Close() }()
	file, err := study.Open(b.Context(), source, "study", defaults.Study)
	if err != nil {
		b.Fatal(err)
	}
	err = file.Each(b.Context(), func(raw *study.Raw) error {
		_, err := raw.Fit(false)
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	return ownCPU(b) - start
}

// BenchmarkTenTimesTheStudies compares 1,000,000 studies with 100,000.
func BenchmarkTenTimesTheStudies(b *testing.B) {
	eachKind(b, func(b *testing.B, tostd program, k kind) {
		few, many := k.input(b, largeBatch), k.input(b, 10*largeBatch)
		for b.Loop() {
			base, tenfold := tostd.analyse(b, 2, few), tostd.analyse(b, 2, many)
			metrics(b, map[string]float64{
				"x-time":       tenfold.wall.Seconds() / base.wall.Seconds(),
				"x-cpu":        tenfold.cpu.Seconds() / base.cpu.Seconds(),
				"base-peak-MB": base.peakMB,
				"peak-MB":      tenfold.peakMB,
			})
		}
	})
}

// BenchmarkTwoCores compares two cores with one, on 100,000 studies, as medians of turns.
// It also gives the cores that are busy on average, which a machine's changing speed disturbs less.
func BenchmarkTwoCores(b *testing.B) {
	eachKind(b, func(b *testing.B, tostd program, k kind) {
		input := k.input(b, largeBatch)
		for b.Loop() {
			var speeds, busy []float64
			for range rounds {
				one, two := tostd.analyse(b, 1, input), tostd.analyse(b, 2, input)
				speeds, busy = append(speeds, one.wall.Seconds()/two.wall.Seconds()), append(busy, two.cpu.Seconds()/two.wall.Seconds())
			}
			metrics(b, map[string]float64{"x-speed": median(speeds), "busy-cores": median(busy)})
		}
	})
}

// BenchmarkBackends compares each back end with pure Go, on one core.
func BenchmarkBackends(b *testing.B) {
	tostd, input := build(b), summaries.input(b, smallBatch)
	pureGo := tostd.analyse(b, 1, input, "--backend", "go")
	for _, backend := range cpu.Available() {
		b.Run(backend.Name(), func(b *testing.B) {
			for b.Loop() {
				took := tostd.analyse(b, 1, input, "--backend", backend.Name())
				metrics(b, map[string]float64{
					"studies/cpu-s": smallBatch / took.cpu.Seconds(),
					"x-pure-go":     pureGo.cpu.Seconds() / took.cpu.Seconds(),
				})
			}
		})
	}
}

// BenchmarkOneStudy gives the median of 51 runs on the ticlopidine study.
func BenchmarkOneStudy(b *testing.B) {
	tostd, input := build(b), filepath.Join(testenv.Root(b), "testdata", "inbox", "ticlopidine.parquet")
	measure := func(name string, run func(*testing.B) cost) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				var wall, cpu []float64
				for range 51 {
					took := run(b)
					wall, cpu = append(wall, 1e3*took.wall.Seconds()), append(cpu, 1e3*took.cpu.Seconds())
				}
				metrics(b, map[string]float64{"ms": median(wall), "cpu-ms": median(cpu)})
			}
		})
	}
	measure("terminal", func(b *testing.B) cost { return tostd.run(b, 2, "run", input) })
	measure("folder", func(b *testing.B) cost { return tostd.analyse(b, 2, input) })
}
