package simulate

import (
	"context"
	"slices"

	"tostd/engine"
	"tostd/internal/numeric"
)

const (
	// coarseTolerance places α* well within the gap between neighbouring κ.
	coarseTolerance = 2e-3
	// errorSafety widens the error of a coarse α*, which holds only at 99%.
	errorSafety = 2
)

// replicate is one simulated study along the paths of the tests. A test
// passes where the study's statistic reaches its critical value.
type replicate struct {
	// The statistics, one for each κ, along the TOST's λ and the α-TOST's.
	alongTOST, alongAlphaTOST []float64
	// calibrated has no statistics unless that test is simulated.
	alphaTOST, calibrated threshold
}

// threshold is what is known of an adjusted test's critical value in one study.
type threshold struct {
	// problem has the test's nominal size as its α.
	problem    engine.Problem
	statistics []float64
	// The test is known to fail at fails and below, and to pass from passes on.
	fails, passes float64
}

// open returns the statistics whose decision is not yet known.
func (r *threshold) open() []float64 {
	var open []float64
	for _, t := range r.statistics {
		if t > r.fails && t < r.passes {
			open = append(open, t)
		}
	}
	return open
}

// bracket settles most decisions with one coarse α*.
func (r *threshold) bracket(ctx context.Context, e *engine.Engine) error {
	if len(r.open()) == 0 {
		return nil
	}
	adjustment, err := e.AlphaStar(ctx, r.problem)
	if err != nil {
		return err
	}
	switch {
	case adjustment.Status != engine.Solved:
		r.fails = r.passes // the TOST's decision stands
	case adjustment.Converged:
		reach := errorSafety * adjustment.Error
		r.passes = min(r.passes, numeric.StudentCritical(max(adjustment.Level-reach, r.problem.Alpha), r.problem.DF))
		r.fails = numeric.StudentCritical(min(adjustment.Level+reach, 0.5), r.problem.DF)
	}
	return nil
}

// settle decides the close calls, by bisection among them.
func (r *threshold) settle(ctx context.Context, e *engine.Engine) error {
	for open := r.open(); len(open) > 0; open = r.open() {
		slices.Sort(open)
		t := open[len(open)/2]
		passes, err := e.Exceeds(ctx, r.problem, numeric.StudentTail(t, r.problem.DF))
		if err != nil {
			return err
		}
		if passes {
			r.passes = t
		} else {
			r.fails = t
		}
	}
	return nil
}

// simulator decides the replicates of one scenario.
type simulator struct {
	runner     *runner
	population *Population
	// critical is the TOST's critical value.
	critical float64
	// The true differences, one vector for each κ.
	tostPath, alphaTOSTPath [][]float64
}

func (r *runner) newSimulator(s Scenario, population PopulationTally) *simulator {
	test := r.Spec.Test
	simulator := &simulator{
		runner:     r,
		population: NewPopulation(s.Problem(test), s.Seed(r.Seed)),
		critical:   numeric.StudentCritical(test.Alpha, s.DF),
	}
	for _, kappa := range r.Spec.Kappa {
		simulator.tostPath = append(simulator.tostPath, test.Along(population.TOSTLambda, kappa))
		simulator.alphaTOSTPath = append(simulator.alphaTOSTPath, test.Along(population.AlphaTOSTLambda, kappa))
	}
	return simulator
}

// coarse returns the options of an integration that need not be precise.
func (r *runner) coarse() engine.Options {
	options := r.options
	options.Tolerance = max(options.Tolerance, coarseTolerance)
	return options
}

// decide returns count replicates from the given number on, fully decided.
func (s *simulator) decide(ctx context.Context, first, count int) ([]replicate, error) {
	replicates := make([]replicate, count)
	err := s.runner.pool.Each(ctx, s.runner.coarse(), count, func(ctx context.Context, e *engine.Engine, i int) error {
		study := s.population.Study(first + i)
		r := &replicates[i]
		r.alongTOST, r.alongAlphaTOST = statistics(study, s.tostPath), statistics(study, s.alphaTOSTPath)
		// As its level is from α to under 1/2, an adjusted test passes wherever the TOST
		// does, and fails wherever an estimate is outside its margins.
		r.alphaTOST = threshold{problem: study.Problem, statistics: r.alongAlphaTOST, fails: 0, passes: s.critical}
		if s.runner.Calibrated {
			nominal, err := e.NominalSize(ctx, study.Problem)
			if err != nil {
				return err
			}
			r.calibrated = r.alphaTOST
			r.calibrated.problem.Alpha = nominal
		}
		if err := r.alphaTOST.bracket(ctx, e); err != nil {
			return err
		}
		return r.calibrated.bracket(ctx, e)
	})
	if err != nil {
		return nil, err
	}
	var closeCalls []*threshold
	for i := range replicates {
		for _, t := range []*threshold{&replicates[i].alphaTOST, &replicates[i].calibrated} {
			if len(t.open()) > 0 {
				closeCalls = append(closeCalls, t)
			}
		}
	}
	return replicates, s.runner.pool.Each(ctx, s.runner.options, len(closeCalls), func(ctx context.Context, e *engine.Engine, i int) error {
		return closeCalls[i].settle(ctx, e)
	})
}

func statistics(study *Study, path [][]float64) []float64 {
	values := make([]float64, len(path))
	for k, theta := range path {
		values[k] = study.Statistic(theta)
	}
	return values
}

// count adds decided replicates to a tally.
func (s *simulator) count(replicates []replicate, total *ScenarioTally) {
	countFrom := func(critical float64, statistics []float64, counts []int) {
		for k, t := range statistics {
			if t >= critical {
				counts[k]++
			}
		}
	}
	for _, r := range replicates {
		countFrom(s.critical, r.alongTOST, total.TOST)
		countFrom(r.alphaTOST.passes, r.alphaTOST.statistics, total.AlphaTOST)
		countFrom(r.calibrated.passes, r.calibrated.statistics, total.Calibrated)
		countFrom(s.critical, r.alongAlphaTOST, total.TOSTSameTheta)
	}
	total.Replicates += len(replicates)
}
