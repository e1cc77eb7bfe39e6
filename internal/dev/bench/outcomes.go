package bench

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"tostd/internal/numeric"
)

// Outcomes describes summaries with any number of outcomes. They share one factor, which
// gives correlations of about 0.2 to 0.8, and have further correlations of either sign.
// Their df are Count + 10 to Count + 70, fractional in every other study.
type Outcomes struct {
	Count int
	// Alike keeps a study's standard errors within about 15% of one value from 0.07 to
	// 0.14, so that every outcome binds. Otherwise each is from 0.05 to 0.16.
	Alike bool
}

// Write writes the studies in the summary layout.
func (o Outcomes) Write(w io.Writer, studies int, seed uint64) error {
	var study, outcome texts
	var estimate, se, df numbers
	cor := make([]numbers, o.Count)
	columns := []generatedColumn{{"study", &study}, {"outcome", &outcome}, {"estimate", &estimate}, {"se", &se}, {"df", &df}}
	for j := range cor {
		columns = append(columns, generatedColumn{fmt.Sprintf("cor_%d", j+1), &cor[j]})
	}
	return writeParquet(w, columns, studies, func(index int) {
		rng := rand.New(rand.NewPCG(seed, uint64(index)))
		name, loadings := studyName(index), o.drawLoadings(rng)
		freedom, typicalSE := float64(o.Count)+between(rng, 10, 70), between(rng, 0.07, 0.14)
		if index%2 == 0 {
			freedom = math.Round(freedom)
		}
		factors := normals(rng, len(loadings[0]))
		for i, row := range loadings {
			sigma := between(rng, 0.05, 0.16)
			if o.Alike {
				sigma = typicalSE * math.Exp(0.15*rng.NormFloat64())
			}
			study, outcome = append(study, name), append(outcome, fmt.Appendf(nil, "outcome_%d", i+1))
			estimate, se, df = append(estimate, 0.06*numeric.Dot(row, factors)), append(se, sigma), append(df, freedom)
			for j := range cor {
				cor[j] = append(cor[j], min(1, numeric.Dot(row, loadings[j])))
			}
		}
	})
}

// drawLoadings gives each outcome's weights, of unit length, on independent normal factors.
func (o Outcomes) drawLoadings(rng *rand.Rand) [][]float64 {
	factors := o.Count + 20
	shared, loadings := math.Sqrt(float64(factors))*between(rng, 0.5, 2), make([][]float64, o.Count)
	for j := range loadings {
		row := normals(rng, factors)
		row[0] += shared
		length := math.Sqrt(numeric.Dot(row, row))
		for i := range row {
			row[i] /= length
		}
		loadings[j] = row
	}
	return loadings
}

func normals(rng *rand.Rand, n int) []float64 {
	z := make([]float64, n)
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return z
}
