package bench

import "testing"

// BenchmarkExpandingLimits takes 100,000 replicate studies to all outputs on one core,
// under --method tost and under --method abel.
func BenchmarkExpandingLimits(b *testing.B) {
	tostd, input := build(b), kind{"replicates", WriteReplicates}.input(b, largeBatch)
	for b.Loop() {
		tost, abel := tostd.analyse(b, 1, input, "--method", "tost"), tostd.analyse(b, 1, input, "--method", "abel")
		metrics(b, map[string]float64{
			"tost-cpu-µs/study": float64(tost.cpu.Microseconds()) / largeBatch,
			"abel-cpu-µs/study": float64(abel.cpu.Microseconds()) / largeBatch,
			"abel-speed-%":      100 * tost.cpu.Seconds() / abel.cpu.Seconds(),
		})
	}
}
