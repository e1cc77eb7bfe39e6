package fit

import "math/rand/v2"

// FitFromRandomStarts is FitMixed of one outcome, searched far more widely.
func (c *Crossover) FitFromRandomStarts(model Model, y []float64, n int, rng *rand.Rand) (Outcome, error) {
	r, err := c.Fit([][]float64{y})
	if err != nil {
		return Outcome{}, err
	}
	l, err := newLikelihood(c, model, y, r.Outcomes[0])
	if err != nil {
		return Outcome{}, err
	}
	points := make([]point, n)
	for i := range points {
		for k := range parameters {
			points[i][k] = 1.5 * rng.NormFloat64()
		}
	}
	return l.fit(r.Outcomes[0], points)
}
