package main

import (
	"math"
	"testing"

	"tostd/cpu"
	"tostd/engine"
)

// With a fifth of AUCinf lost, the plain TOST has well under α left; the α-TOST
// must win that back, and no more.
func TestLevelHoldsWithMissingValues(t *testing.T) {
	const count = 5000
	e, err := engine.New(cpu.Best(), engine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	sd := [outcomes]float64{0.3, 0.3, 0.3}
	r, err := measure(t.Context(), e, scenario{n: [2]int{12, 12}, sd: [2][outcomes]float64{sd, sd}, missing: 0.2}, count, 1)
	if err != nil {
		t.Fatal(err)
	}
	slack := 3 * math.Sqrt(alpha*(1-alpha)/count)
	if !(r.tost < alpha-slack && math.Abs(r.alphaTOST-alpha) < slack) {
		t.Errorf("rates %+v", r)
	}
}
