package datafile

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strconv"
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

// TestDecimalsAreThoseOfStrconv draws every exponent, with few bits or few digits too,
// since those give the ties and the short spellings.
func TestDecimalsAreThoseOfStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var got, want []byte
	for range 200_000 {
		full := math.Ldexp(1+rng.Float64(), rng.IntN(70)-21)
		fewBits := math.Float64frombits(math.Float64bits(full) &^ (1<<rng.IntN(fractionBits) - 1))
		fewDigits := float64(rng.Int64N(int64(math.Pow10(1+rng.IntN(15))))) / math.Pow10(rng.IntN(20))
		for _, v := range [...]float64{full, fewBits, fewDigits, math.Nextafter(fewDigits, 0), math.Nextafter(fewDigits, math.MaxFloat64)} {
			if !fitsDecimal(v) {
				continue
			}
			if got, want = appendDecimal(got[:0], v), strconv.AppendFloat(want[:0], v, 'f', -1, 64); string(got) != string(want) {
				t.Fatalf("%b: got %s, want %s", v, got, want)
			}
		}
	}
}

func BenchmarkFormatFloat(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	values := make([]float64, 1<<16)
	for i := range values {
		values[i] = rng.NormFloat64() * []float64{0.1, 100}[i%2]
	}
	measure := func(name string, format func([]byte, float64) []byte) {
		b.Run(name, func(b *testing.B) {
			room := make([]byte, 0, 32)
			for i := 0; b.Loop(); i++ {
				format(room, values[i%len(values)])
			}
		})
	}
	measure("own", formatFloat)
	measure("strconv", func(dst []byte, v float64) []byte { return strconv.AppendFloat(dst, v, 'f', -1, 64) })
}
