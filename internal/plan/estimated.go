package plan

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"tostd/engine"
	"tostd/internal/decide"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/simulate"
)

const (
	// confidence is that of every error bound, as it is in the engine.
	confidence = 0.99

	// estimatesPerCovariance makes the most of each α*: it depends only on Σ̂,
	// and this many θ̂ cost about as much as solving for it.
	estimatesPerCovariance = 1024
	// batches is the number of independent averages whose spread gives the error.
	batches = 16

	// The steps of a quadrature are a multiple of four, so that its nodes hold
	// two coarser rules.
	fewestSteps, mostSteps = 128, 8192
	// negligibleLogDensity is how far below its peak the density of log σ̂ is cut off.
	negligibleLogDensity = -25
)

// adjustedTest is the TOST at a level that each study finds from its own covariance.
type adjustedTest struct {
	method  result.Method
	solve   func(*engine.Engine, context.Context, engine.Problem) (engine.Adjustment, error)
	options decide.Options
}

func (a Assumptions) alphaTOST() adjustedTest {
	return adjustedTest{result.MethodAlphaTOST, (*engine.Engine).AlphaStar, a.options}
}

func (a Assumptions) calibratedTest() adjustedTest {
	return adjustedTest{result.MethodCalibrated, (*engine.Engine).CalibratedLevel, a.options}
}

func (t adjustedTest) title() string { return decide.Find(t.method).Info().Title }

func (t adjustedTest) level(ctx context.Context, e *engine.Engine, problem engine.Problem) (engine.Adjustment, error) {
	adjustment, err := t.solve(e, ctx, problem)
	return t.options.Capped(adjustment), err
}

// criticalValues returns the critical values of the TOST and of this test for
// an estimated covariance. They are equal where it has no level, because the
// TOST's decision then stands.
func (t adjustedTest) criticalValues(ctx context.Context, e *engine.Engine, problem engine.Problem) (plain, adjusted float64, err error) {
	plain = numeric.StudentCritical(problem.Alpha, problem.DF)
	adjustment, err := t.level(ctx, e, problem)
	if err != nil || adjustment.Status != engine.Solved {
		return plain, plain, err
	}
	return plain, min(plain, numeric.StudentCritical(adjustment.Level, problem.DF)), nil
}

// batchSize is the number of covariances in each batch. Each step of effort
// halves the error.
func (p Planner) batchSize(effort int) int { return (p.Replicates<<(2*effort) + batches - 1) / batches }

// simulateGains estimates, at each θ, the probability that a study fails the
// TOST and passes the adjusted test. Studies of every size use the same random numbers.
func (p Planner) simulateGains(ctx context.Context, test adjustedTest, problem engine.Problem, thetas [][]float64, effort int) ([]Power, error) {
	population := simulate.NewPopulation(problem, p.Options.Seed)
	size := p.batchSize(effort)
	shares, means := mat.NewDense(size, len(thetas), nil), mat.NewDense(batches, len(thetas), nil)
	for number := range batches {
		batch := population.Batch(number, size)
		// An engine errs alike on all the studies that it solves with one seed.
		// A seed for each batch brings that error into their spread.
		options := p.Options
		options.Seed += uint64(number)
		err := p.Pool.Each(ctx, options, size, func(ctx context.Context, e *engine.Engine, i int) error {
			gained, err := test.sharesGained(ctx, e, batch.Study(i), thetas)
			if err == nil {
				shares.SetRow(i, gained)
				p.Progress.Add(1)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		for k := range thetas {
			means.Set(number, k, stat.Mean(mat.Col(nil, k, shares), nil))
		}
	}
	gains := make([]Power, len(thetas))
	for k := range gains {
		gains[k] = meanOfBatches(mat.Col(nil, k, means))
	}
	return gains, nil
}

func meanOfBatches(means []float64) Power {
	mean, deviation := stat.MeanStdDev(means, nil)
	return Power{Value: mean, Error: numeric.StudentCritical((1-confidence)/2, batches-1) * stat.StdErr(deviation, batches)}
}

// sharesGained gives, at each θ, the share of the studies with this Σ̂ that only
// this test passes.
func (t adjustedTest) sharesGained(ctx context.Context, e *engine.Engine, study *simulate.Study, thetas [][]float64) ([]float64, error) {
	shares := make([]float64, len(thetas))
	plain, adjusted, err := t.criticalValues(ctx, e, study.Problem)
	if err != nil || adjusted == plain {
		return shares, err
	}
	for range estimatesPerCovariance {
		for k, theta := range thetas {
			if statistic := study.Statistic(theta); statistic >= adjusted && statistic < plain {
				shares[k] += 1.0 / estimatesPerCovariance
			}
		}
		study.RedrawEstimates()
	}
	return shares, nil
}

// integratePower gives an adjusted test's power for one outcome.
func (p Planner) integratePower(ctx context.Context, test adjustedTest, problem engine.Problem, theta, tolerance float64) (Power, error) {
	for steps := fewestSteps; ; steps *= 2 {
		power, err := p.trapezoid(ctx, test, problem, theta, steps)
		if err != nil || power.Error <= tolerance || steps == mostSteps {
			return power, err
		}
	}
}

// trapezoid averages the power over u = log(σ̂/σ). Its error is the distance to
// coarser rules.
func (p Planner) trapezoid(ctx context.Context, test adjustedTest, problem engine.Problem, theta float64, steps int) (Power, error) {
	logDensity := func(u float64) float64 { return problem.DF * (u - math.Expm1(2*u)/2) }
	tail := func(step float64) float64 {
		u := step
		for logDensity(u) > negligibleLogDensity {
			u += step
		}
		return u
	}
	spread := 1 / math.Sqrt(2*problem.DF)
	first, last := tail(-spread/4), tail(spread/4)
	node := func(i int) float64 { return first + (last-first)*float64(i)/float64(steps) }

	sigma := problem.SE[0]
	powers := make([]float64, steps+1)
	err := p.Pool.Each(ctx, p.Options, len(powers), func(ctx context.Context, e *engine.Engine, i int) error {
		estimated := problem
		estimated.SE = []float64{sigma * math.Exp(node(i))}
		_, critical, err := test.criticalValues(ctx, e, estimated)
		halfWidth := critical * estimated.SE[0]
		powers[i] = max(0, numeric.NormalCDF((problem.Upper[0]-halfWidth-theta)/sigma)-numeric.NormalCDF((problem.Lower[0]+halfWidth-theta)/sigma))
		return err
	})
	if err != nil {
		return Power{}, err
	}
	average := func(stride int) float64 {
		var sum, total float64
		for i := 0; i < len(powers); i += stride {
			weight := math.Exp(logDensity(node(i)))
			sum, total = sum+weight*powers[i], total+weight
		}
		return sum / total
	}
	// With few degrees of freedom the integrand has a kink, at which two rules
	// can agree by chance.
	value := average(1)
	return Power{Value: value, Error: max(math.Abs(value-average(2)), math.Abs(value-average(4))/4)}, nil
}
