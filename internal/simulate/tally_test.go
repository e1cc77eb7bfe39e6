package simulate

import "testing"

func TestShardsAddUpWhenTheirWorstCasesAreEquallyBad(t *testing.T) {
	shard := func(size float64, alphaStar *float64, lambda float64) *Tally {
		return &Tally{Settings: Settings{Tolerance: 1e-4}, Scenarios: []ScenarioTally{{
			Population: PopulationTally{size, []float64{0.223, lambda}, alphaStar, []float64{0.223, lambda}},
			Replicates: 10, TOST: []int{1}, AlphaTOST: []int{2}, TOSTSameTheta: []int{1},
		}}}
	}
	for name, c := range map[string]struct {
		other *Tally
		fits  bool
	}{
		"another build":  {shard(0.03004, new(0.07008), 0.051), true},
		"another size":   {shard(0.031, new(0.07), 0.05), false},
		"another α*":     {shard(0.03, new(0.071), 0.05), false},
		"no α* in other": {shard(0.03, nil, 0.05), false},
	} {
		whole := shard(0.03, new(0.07), 0.05)
		if err := whole.Add(c.other); (err == nil) != c.fits || c.fits && whole.Scenarios[0].AlphaTOST[0] != 4 {
			t.Errorf("%s: %v, with %+v", name, err, whole.Scenarios)
		}
	}
}
