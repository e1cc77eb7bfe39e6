package page

import (
	"slices"
	"testing"

	"tostd/internal/result"
)

// samples takes a nominal time, an actual time and a concentration in turn.
func samples(figures ...float64) (list []result.Sample) {
	for f := range slices.Chunk(figures, 3) {
		list = append(list, result.Sample{Nominal: f[0], Time: f[1], Concentration: f[2]})
	}
	return list
}

func TestMeansAreTakenAtNominalTimes(t *testing.T) {
	// One profile lacks the sample at 2, and one has an unplanned sample at 3.
	means, common := nominalMeans([][]result.Sample{
		samples(0, 0, 0, 1, 1.1, 10, 2, 2, 6, 3, 3, 99, 4, 4, 1),
		samples(0, 0, 0, 1, 0.9, 20, 2, 2.2, 8, 4, 4, 2),
		samples(0, 0, 0, 1, 1, 30, 4, 4, 0),
	})
	if want := samples(0, 0, 0, 0, 1, 20, 0, 2, 7, 0, 4, 1); !common || !slices.Equal(means, want) {
		t.Errorf("got %v, %v; want %v", means, common, want)
	}
}

func TestActualTimesAloneAreInterpolated(t *testing.T) {
	profiles := [][]result.Sample{
		samples(0, 0, 0, 1, 1, 9, 3, 3, 6, 9, 9, 1),
		samples(0, 0, 0, 2, 2, 12, 4, 4, 8),
		samples(0, 0, 0, 0.5, 0.5, 3, 4.5, 4.5, 3),
	}
	if _, common := nominalMeans(profiles); common {
		t.Error("the profiles were taken to share a schedule")
	}
	// Only the first profile reaches 9.
	if got, want := interpolatedMeans(profiles), samples(0, 0, 0, 0, 1, (9+6+3)/3.0, 0, 3, (6+10+3)/3.0); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
