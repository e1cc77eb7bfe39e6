package simulate

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"tostd/engine"
)

const (
	// surfacePoints is the number of differences along each side of a surface.
	surfacePoints = 49
	// surfaceReach is the κ at which a surface ends.
	surfaceReach = 1.2
	// surfaceDigits keeps the tally small, and more than a picture shows.
	surfaceDigits = 5
)

// population finds the worst cases of both tests at a scenario's true covariance.
func (r *runner) population(ctx context.Context, s Scenario) (PopulationTally, error) {
	problem := s.Problem(r.Spec.Test)
	var population PopulationTally
	err := r.pool.Each(ctx, r.options, 1, func(ctx context.Context, e *engine.Engine, _ int) error {
		size, err := e.Size(ctx, problem, problem.Alpha)
		if err != nil {
			return err
		}
		population = PopulationTally{TOSTSize: size.Value, TOSTLambda: size.Lambda, AlphaTOSTLambda: size.Lambda}
		adjustment, err := e.AlphaStar(ctx, problem)
		if err == nil && adjustment.Status == engine.Solved {
			population.AlphaStar, population.AlphaTOSTLambda = &adjustment.Level, adjustment.Lambda
		}
		return err
	})
	return population, err
}

func (r *runner) pictures(ctx context.Context) (*Pictures, error) {
	var pictures Pictures
	for _, curve := range r.Spec.SizeCurves {
		sizes := make([]float64, len(curve))
		err := r.pool.Each(ctx, r.options, len(curve), func(ctx context.Context, e *engine.Engine, i int) error {
			size, err := e.Size(ctx, curve[i].Problem(r.Spec.Test), r.Spec.Test.Alpha)
			sizes[i] = size.Value
			return err
		})
		if err != nil {
			return nil, err
		}
		pictures.Sizes = append(pictures.Sizes, sizes)
	}
	for _, s := range r.Spec.Surfaces {
		surface, err := r.surface(ctx, s)
		if err != nil {
			return nil, err
		}
		pictures.Surfaces = append(pictures.Surfaces, surface)
	}
	return &pictures, nil
}

func (r *runner) surface(ctx context.Context, s Scenario) (surface Surface, err error) {
	test := r.Spec.Test
	corners := test.Along([]float64{test.Lower, test.Upper}, surfaceReach)
	surface.Axis = floats.Span(make([]float64, surfacePoints), corners[0], corners[1])
	if surface.Population, err = r.population(ctx, s); err != nil {
		return surface, err
	}
	if surface.TOST, err = r.powers(ctx, s.Problem(test), test.Alpha, surface.Axis); err != nil {
		return surface, err
	}
	if level := surface.Population.AlphaStar; level != nil {
		surface.AlphaTOST, err = r.powers(ctx, s.Problem(test), *level, surface.Axis)
	}
	return surface, err
}

// powers integrates the power at every pair of differences on the axis.
func (r *runner) powers(ctx context.Context, problem engine.Problem, level float64, axis []float64) ([][]float64, error) {
	powers := make([][]float64, len(axis))
	for i := range powers {
		powers[i] = make([]float64, len(axis))
	}
	return powers, r.pool.Each(ctx, r.coarse(), len(axis)*len(axis), func(ctx context.Context, e *engine.Engine, cell int) error {
		i, j := cell/len(axis), cell%len(axis)
		power, err := e.Power(ctx, problem, level, []float64{axis[i], axis[j]})
		powers[i][j] = scalar.Round(power.Value, surfaceDigits)
		return err
	})
}
