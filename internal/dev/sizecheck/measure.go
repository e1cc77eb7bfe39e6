package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"tostd/engine"
	"tostd/internal/decide"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/study"
)

// measurement estimates how often the TOST and an adjusted test pass at a point of the
// null hypothesis. From each study's chance of passing it takes that of the one-sided test
// of the outcome on its margin, whose size is known and has most of the variance.
type measurement struct {
	configuration
	number int
	engine *engine.Engine
	method result.Method

	theta []float64
	// boundary is the outcome that is on its upper margin, and oneSided the size of its test.
	boundary int
	oneSided float64
	// order starts with the boundary outcome. factor is, in that order, the Cholesky
	// factor of the covariance of the estimates that were taken out of the studies.
	order  []int
	factor []float64
	random *rand.Rand

	// tost and adjusted have an entry for each study.
	tost, adjusted []float64
}

func newMeasurement(ctx context.Context, e *engine.Engine, c configuration, number int, method result.Method) (*measurement, error) {
	size, err := e.Size(ctx, c.problem(), c.alpha)
	if err != nil {
		return nil, err
	}
	x := &measurement{configuration: c, number: number, engine: e, method: method, theta: size.Lambda, boundary: slices.Index(size.Lambda, 1)}
	x.random, x.oneSided, x.order = rand.New(rand.NewChaCha8(x.seed('e'))), c.oneSidedSize(x.boundary), []int{x.boundary}
	for j := range c.outcomes() {
		if j != x.boundary {
			x.order = append(x.order, j)
		}
	}
	for _, i := range x.order {
		for _, j := range x.order {
			x.factor = append(x.factor, c.completeCovariance(i, j))
		}
	}
	numeric.Cholesky(x.factor, c.outcomes(), 0)
	return x, nil
}

func (x *measurement) seed(purpose byte) (seed [32]byte) {
	copy(seed[:], fmt.Sprint(purpose, x.number, len(x.tost)))
	return seed
}

// oneSidedSize is α for Student's test. For Welch's it is an integral over the normal
// scores of the two arms' variances, by the trapezoid rule.
func (c configuration) oneSidedSize(j int) (size float64) {
	if !c.parallel {
		return c.alpha
	}
	const step, nodes = 0.5, 12
	var df [2]float64
	var variances [2][]float64
	for g := range df {
		df[g] = float64(c.n[g] - c.missing[g][j] - 1)
		for i := -nodes; i <= nodes; i++ {
			variances[g] = append(variances[g], c.variance(g, j)*distuv.ChiSquared{K: df[g]}.Quantile(numeric.NormalCDF(step*float64(i)))/df[g])
		}
	}
	weight := func(i int) float64 { return step * numeric.NormalDensity(step*float64(i-nodes)) }
	for i, a := range variances[0] {
		for k, b := range variances[1] {
			t := numeric.StudentCritical(c.alpha, (a+b)*(a+b)/(a*a/df[0]+b*b/df[1]))
			size += weight(i) * weight(k) * numeric.NormalCDF(-t*math.Sqrt((a+b)/(c.variance(0, j)+c.variance(1, j))))
		}
	}
	return size
}

// add simulates more studies, and takes each through the same reading, fit and tests as a file's.
func (x *measurement) add(ctx context.Context, count int) error {
	source := &studies{configuration: x.configuration, count: count, seed: x.seed('s')}
	file, err := study.Open(ctx, source, "simulated", study.Options{Reference: "1", Scale: result.ScaleRaw, Outcomes: source.outcomeNames()})
	if err != nil {
		return err
	}
	return file.Each(ctx, func(raw *study.Raw) error {
		comparisons, err := raw.Fit(false)
		if err != nil {
			return err
		}
		return x.addStudy(ctx, &comparisons[0])
	})
}

func (x *measurement) addStudy(ctx context.Context, c *study.Comparison) error {
	var r result.Record
	question := &decide.Case{
		Options: decide.Options{Method: x.method, Scale: result.ScaleRaw}, Fit: c, Alpha: x.alpha, Engine: x.engine,
		Margins: slices.Repeat([]decide.Margins{decide.FromMargins(-1, 1, "")}, len(c.Outcomes)),
	}
	if err := decide.Decide(ctx, question, &r); err != nil {
		return err
	}
	var plain, adjusted []result.Interval
	for j, o := range r.Outcomes {
		plain, adjusted = append(plain, o.TOST), append(adjusted, r.Deciding().Outcome(j).Interval)
	}
	control := numeric.NormalCDF(-plain[x.boundary].Upper/x.factor[0]) - x.oneSided
	x.tost, x.adjusted = append(x.tost, x.passes(plain)-control), append(x.adjusted, x.passes(adjusted)-control)
	return nil
}

// passes is the chance that intervals lie within the margins once θ and an estimate's
// error are added to them. That of the boundary outcome is exact. The others are counted,
// over errors that are drawn given that it passes.
func (x *measurement) passes(intervals []result.Interval) float64 {
	const draws = 48
	m, first := x.outcomes(), intervals[x.boundary]
	low := numeric.NormalCDF((-2 - first.Lower) / x.factor[0])
	chance := numeric.NormalCDF(-first.Upper/x.factor[0]) - low
	if chance <= 0 {
		return 0
	}
	normals, passed := make([]float64, m), 0.0
drawing:
	for range draws {
		normals[0] = numeric.NormalQuantile(low + chance*x.random.Float64())
		for i := 1; i < m; i++ {
			normals[i] = x.random.NormFloat64()
			j := x.order[i]
			if shift := x.theta[j] + numeric.Dot(x.factor[i*m:][:i+1], normals); intervals[j].Lower+shift < -1 || intervals[j].Upper+shift > 1 {
				continue drawing
			}
		}
		passed++
	}
	return chance * passed / draws
}

// excess is the adjusted test's size less α, or less the TOST's if that is higher.
func (x *measurement) excess() (value, standardError float64) {
	differences := slices.Clone(x.adjusted)
	overTOST := stat.Mean(x.tost, nil) > x.alpha
	for i := range differences {
		if overTOST {
			differences[i] -= x.tost[i]
		} else {
			differences[i] -= x.alpha
		}
	}
	mean, deviation := stat.MeanStdDev(differences, nil)
	return mean, stat.StdErr(deviation, float64(len(differences)))
}
