package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPairMeansAreThoseOfAList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 4))
	// Half hours give the ties and zeros that Tmax has.
	draw := func() []float64 {
		values := make([]float64, 1+random.IntN(9))
		for i := range values {
			values[i] = math.Round(4*random.NormFloat64()) / 2
		}
		slices.Sort(values)
		return values
	}
	for round := range 200 {
		p := pairMeans{draw(), draw(), round%2 == 0}
		if p.unordered {
			p.y = p.x
		}
		var all []float64
		for i, x := range p.x {
			for j, y := range p.y {
				if !p.unordered || j >= i {
					all = append(all, (x+y)/2)
				}
			}
		}
		slices.Sort(all)
		for k, want := range all {
			if got := p.smallest(k + 1); got != want || p.count() != len(all) {
				t.Fatalf("mean %d of %d of %+v is %v, want %v", k+1, p.count(), p, got, want)
			}
		}
	}
}

// The ranks are R's qwilcox(0.05, m, n) and qsignrank(0.05, n). From 50 subjects
// on they come from the normal approximation, which may be one off.
func TestShiftIntervalsEndAtWilcoxonsRanks(t *testing.T) {
	roots := func(n int, scale float64) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = scale * math.Sqrt(float64(i+2)+math.Pi)
		}
		return values
	}
	for _, c := range []struct{ m, n, rank, slack int }{
		{2, 2, 0, 0}, {3, 4, 1, 0}, {12, 12, 43, 0}, {49, 49, 969, 0}, {49, 3, 31, 0}, {60, 55, 1356, 1}, {4, 0, 0, 0}, {5, 0, 1, 0}, {49, 0, 447, 0}, {80, 0, 1277, 1},
	} {
		p := pairMeans{roots(c.m, 1), roots(c.n, math.E), false}
		got := CrossoverShift(p.x, p.y, 0.05)
		if c.n == 0 {
			p, got = pairMeans{p.x, p.x, true}, PairedShift(p.x, 0.05)
		}
		rank := p.atMost(float64(got.Lower))
		if !got.Lower.Exists() {
			rank = 0
		}
		if rank < c.rank-c.slack || rank > c.rank+c.slack || got.Confidence < 0.9 {
			t.Errorf("%+v: rank %d with confidence %v", c, rank, got.Confidence)
		}
	}
}
