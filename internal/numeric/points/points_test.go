package points

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"tostd/kernels"
)

func TestColumnsHaveTheRightMoments(t *testing.T) {
	const m, groups = 5, 256
	values := make([]float32, groups*GroupLength(m))
	Fill(values, 7, m, 0)
	// meanProduct is the weighted mean, with its standard error over the replicates.
	meanProduct := func(a, b int) (mean, se float64) {
		replicates := make([]float64, kernels.Replicates)
		for group := range slices.Chunk(values, GroupLength(m)) {
			for i := range kernels.GroupSize {
				term := float64(group[i])
				for _, column := range []int{a, b} {
					if column > 0 {
						term *= float64(group[column*kernels.GroupSize+i])
					}
				}
				replicates[i%kernels.Replicates] += term * kernels.Replicates / (groups * kernels.GroupSize)
			}
		}
		mean, sd := stat.MeanStdDev(replicates, nil)
		return mean, sd / math.Sqrt(kernels.Replicates)
	}
	// Column 0 stands for the constant 1; then come the uniforms and the normals.
	centre := func(column int) float64 {
		switch {
		case column == 0:
			return 1
		case column < m:
			return 0.5
		}
		return 0
	}
	for a := range Columns(m) {
		for b := range a + 1 {
			want := centre(a) * centre(b)
			if a == b && a >= m {
				want = 1
			} else if a == b && a > 0 {
				want = 1.0 / 3
			}
			got, se := meanProduct(a, b)
			if math.Abs(got-want) > 5*se+1e-6 {
				t.Errorf("columns %d and %d have the mean product %g ± %g, want %g", a, b, got, se, want)
			}
			// Plain Monte Carlo would give 2e-3 for a uniform and 8e-3 for a normal.
			if b == 0 && se > 1e-3 {
				t.Errorf("the mean of column %d has the standard error %g", a, se)
			}
		}
	}
}

// Packing rests on this.
func TestPointsComeInMirroredPairs(t *testing.T) {
	for coordinate := range generatingVector {
		a := newAxis(3, coordinate)
		var packed [Pairs]float32
		var got, want [kernels.GroupSize]float32
		a.fill(want[:], 77)
		a.fill(packed[:], 77)
		Scores(want[:])
		Scores(packed[:])
		if Unpack(&got, &packed); got != want {
			t.Fatalf("axis %d: unpacking gives %g, not %g", coordinate, got, want)
		}
	}
}

func TestCacheGivesWhatFillDoes(t *testing.T) {
	cache := Cache{Scores: Scores}
	var spare []float32
	for _, c := range []struct {
		seed            uint64
		m, first, count int
		groups          int
	}{
		{1, 3, 0, 4, 4}, {1, 3, 4, 100, 12}, {2, 3, 0, 4, 4}, {1, 3, 17, 2, 2}, {1, 2, 1 << 15, 20, 16}, {1, 32, 4001, 1, 1},
	} {
		want := make([]float32, c.groups*PackedLength(c.m))
		FillPacked(want, c.seed, c.m, c.first, Scores)
		if got := cache.Run(c.seed, c.m, c.first, c.count, &spare); !slices.Equal(got, want) {
			t.Errorf("%+v: the cache gave other points", c)
		}
	}
	cache.bytes.Store(cacheBytes)
	cache.Run(1, 4, 0, 1, &spare)
	if cache.sets[3].Load() != nil || cache.bytes.Load() != 0 {
		t.Error("the cache kept its sets past its budget")
	}
}
