package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortNumbersAgreesWithTheLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 60 {
		values := []float64{math.Inf(1), 0, math.Inf(-1), -math.SmallestNonzeroFloat64}
		for range n {
			values = append(values, math.Round(20*rng.NormFloat64())/8)
		}
		want := slices.Sorted(slices.Values(values))
		if sortNumbers(values); !slices.Equal(values, want) {
			t.Fatalf("got %v, want %v", values, want)
		}
	}
}
