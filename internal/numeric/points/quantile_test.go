package points

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTabulatedQuantileInvertsErfc(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	tails := []uint32{0, 1, 1 << 30, 1<<31 - 1}
	for range 100_000 {
		// Positions of every magnitude.
		tails = append(tails, random.Uint32()>>(1+random.IntN(31)))
	}
	for _, x := range tails {
		p, z, upper := (float64(x)+0.5)/(1<<32), normalAt(x), normalAt(^x)
		density := math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
		if miss := (math.Erfc(-z/math.Sqrt2)/2 - p) / density; math.Abs(miss) > 2e-8 {
			t.Fatalf("Φ⁻¹(%g) = %v is off by %.2g", p, z, miss)
		}
		if upper != -z {
			t.Fatalf("Φ⁻¹(1 − %g) = %v, but Φ⁻¹(%[1]g) = %[3]v", p, upper, z)
		}
	}
}

func BenchmarkFill(b *testing.B) {
	values := make([]float32, ChunkGroups*GroupLength(4))
	for b.Loop() {
		Fill(values, 1, 4, 0)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(values)), "ns/value")
}
