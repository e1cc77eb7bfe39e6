package datafile

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
)

func TestNumbersAreSpeltAsEncodingJSONSpellsThem(t *testing.T) {
	values := []float64{0, math.MaxFloat64, math.SmallestNonzeroFloat64}
	rng := rand.New(rand.NewPCG(1, 2))
	for exponent := -120; exponent <= 120; exponent++ {
		power := math.Pow10(exponent)
		values = append(values, power, math.Nextafter(power, 0), 125*power)
		for range 20 {
			values = append(values, rng.Float64()*power)
		}
	}
	var formatter FloatFormatter
	for _, size := range values {
		for _, v := range []float64{size, -size, size} {
			want, err := json.Marshal(v)
			if got := formatter.Append(nil, v); err != nil || string(got) != string(want) {
				t.Fatalf("got %s, want %s (%v)", got, want, err)
			}
		}
	}
}
