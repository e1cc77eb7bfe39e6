package simulate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/gonum/stat/samplemv"

	"tostd/engine"
	"tostd/internal/numeric"
)

// A pivot this small means that an outcome is a combination of earlier ones.
const singularPivot = 1e-12

// Population is a true Σ, with the margins and level that its studies share.
// It is safe for concurrent use.
type Population struct {
	problem engine.Problem
	// factor holds the rows of the lower triangular L with LL' = Σ.
	factor [][]float64
	seed   uint64
}

// NewPopulation returns the population of a problem that the engine accepts,
// with no fewer degrees of freedom than outcomes.
func NewPopulation(problem engine.Problem, seed uint64) *Population {
	m := len(problem.SE)
	square := slices.Concat(problem.Correlation...)
	numeric.Cholesky(square, m, singularPivot)
	factor := make([][]float64, m)
	for j := range factor {
		factor[j] = square[j*m:][:j+1]
		floats.Scale(problem.SE[j], factor[j])
	}
	return &Population{problem: problem, factor: factor, seed: seed}
}

// Study is one simulated study. It is not safe for concurrent use.
type Study struct {
	// Problem holds the estimated covariance, as the analyst would see it.
	Problem engine.Problem

	population *Population
	random     *rand.Rand
	// noise is θ̂ − θ.
	noise []float64
}

// The purposes of the random streams.
const (
	studyStream = iota
	scrambleStream
	streams
)

// Study draws the study of the given number, independently of all others.
func (p *Population) Study(number int) *Study {
	source := p.stream(number, studyStream)
	random := rand.New(source)
	return p.study(random, random.NormFloat64, func(df float64) float64 {
		return distuv.ChiSquared{K: df, Src: source}.Rand()
	})
}

// Batch is a set of studies whose Σ̂ are spread evenly over their distribution,
// by a scrambled Halton sequence. Its average is unbiased, and far more precise
// than that of independent studies; the spread between batches gives the error.
// A study changes smoothly with Σ and ν.
type Batch struct {
	population *Population
	first      int
	uniforms   *mat.Dense
}

// Batch returns the batch of the given number, with count studies.
func (p *Population) Batch(number, count int) Batch {
	m := len(p.factor)
	dimensions := m * (m + 1) / 2
	uniforms := mat.NewDense(count, dimensions, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(dimensions, nil), Src: p.stream(number, scrambleStream)}.Sample(uniforms)
	return Batch{population: p, first: number * count, uniforms: uniforms}
}

// Study returns one study of the batch.
func (b Batch) Study(i int) *Study {
	uniforms := b.uniforms.RawRowView(i)
	next := func() (u float64) {
		u, uniforms = uniforms[0], uniforms[1:]
		return u
	}
	return b.population.study(rand.New(b.population.stream(b.first+i, studyStream)),
		func() float64 { return distuv.UnitNormal.Quantile(next()) },
		func(df float64) float64 { return distuv.ChiSquared{K: df}.Quantile(next()) })
}

// study draws Σ̂ from normal and chiSquared, and θ̂ from random.
func (p *Population) study(random *rand.Rand, normal func() float64, chiSquared func(df float64) float64) *Study {
	study := &Study{Problem: p.problem, population: p, random: random, noise: make([]float64, len(p.factor))}
	if !math.IsInf(p.problem.DF, 1) {
		study.Problem.SE, study.Problem.Correlation = p.estimateCovariance(normal, chiSquared)
	}
	study.RedrawEstimates()
	return study
}

// stream hashes its arguments, since PCG streams that start from neighbouring
// states are related.
func (p *Population) stream(number, purpose int) rand.Source {
	high := mix(mix(p.seed) + uint64(number)*streams + uint64(purpose))
	return rand.NewPCG(high, mix(high))
}

// mix is the output function of SplitMix64 (Steele, Lea and Flood 2014).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// estimateCovariance draws νΣ̂ = (LA)(LA)', where Bartlett's triangle A has
// normals below a diagonal of χ variables with ν, ν − 1, … degrees of freedom.
func (p *Population) estimateCovariance(normal func() float64, chiSquared func(df float64) float64) (se []float64, correlation [][]float64) {
	m, df := len(p.factor), p.problem.DF
	bartlett, root := square(m), square(m)
	// The χ draws matter most, so they take a Batch's best dimensions.
	for i := range m {
		bartlett[i][i] = math.Sqrt(chiSquared(df - float64(i)))
	}
	for i := range m {
		for j := range i {
			bartlett[i][j] = normal()
		}
	}

	se, correlation = make([]float64, m), square(m)
	for i, row := range root {
		for k, weight := range p.factor[i] {
			floats.AddScaled(row, weight, bartlett[k])
		}
		length := floats.Norm(row, 2)
		floats.Scale(1/length, row)
		se[i] = length / math.Sqrt(df)
		correlation[i][i] = 1
		for j := range i {
			correlation[i][j] = max(-1, min(1, floats.Dot(row, root[j])))
			correlation[j][i] = correlation[i][j]
		}
	}
	return se, correlation
}

func square(m int) [][]float64 {
	cells, rows := make([]float64, m*m), make([][]float64, m)
	for i := range rows {
		rows[i] = cells[i*m : (i+1)*m]
	}
	return rows
}

// RedrawEstimates draws θ̂ afresh and keeps Σ̂.
func (s *Study) RedrawEstimates() {
	for j := range s.noise {
		s.noise[j] = s.random.NormFloat64()
	}
	// From the last row up, so that each reads only untouched normals.
	for j := len(s.noise) - 1; j >= 0; j-- {
		sum := 0.0
		for k, weight := range s.population.factor[j] {
			sum += weight * s.noise[k]
		}
		s.noise[j] = sum
	}
}

// Statistic returns the smallest of the study's 2m one-sided t statistics when
// the true differences are theta. The study passes a test exactly when this
// reaches the test's critical value.
func (s *Study) Statistic(theta []float64) float64 {
	smallest := math.Inf(1)
	for j, noise := range s.noise {
		estimate := theta[j] + noise
		room := min(estimate-s.Problem.Lower[j], s.Problem.Upper[j]-estimate)
		smallest = min(smallest, room/s.Problem.SE[j])
	}
	return smallest
}
