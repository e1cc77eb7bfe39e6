package bench

import "testing"

// BenchmarkConcentrations takes 10,000 studies of 768 samples from Parquet to all
// outputs on two cores, and then ten times as many.
func BenchmarkConcentrations(b *testing.B) {
	tostd, concentrations := build(b), kind{"concentrations", WriteConcentrations}
	measure := func(name string, studies int) {
		b.Run(name, func(b *testing.B) {
			input := concentrations.input(b, studies)
			for b.Loop() {
				took := tostd.analyse(b, 2, input)
				metrics(b, map[string]float64{
					"studies/s":    float64(studies) / took.wall.Seconds(),
					"cpu-µs/study": float64(took.cpu.Microseconds()) / float64(studies),
					"peak-MB":      took.peakMB,
				})
			}
		})
	}
	measure("base", smallBatch)
	measure("tenfold", 10*smallBatch)
}
