package plan

import (
	"context"

	"tostd/engine"
	"tostd/internal/decide"
	"tostd/internal/result"
)

// Calibration is what a plan says of the calibrated test, beside its level and size.
// It describes the level at the true covariance.
type Calibration struct {
	// NominalSize is the size for which the level is solved.
	NominalSize float64 `json:"nominal_size"`
	// Unless Status is ok, the level is α and Lambda is the TOST's.
	Status     result.AlphaStatus `json:"status"`
	LevelError float64            `json:"level_error"`
	// Lambda is the point of the null hypothesis at which the size is given.
	Lambda    []float64 `json:"lambda"`
	SizeError float64   `json:"size_error"`
}

// calibratedPower gives the calibrated test's part of a PowerReport.
func (p Planner) calibratedPower(ctx context.Context, a Assumptions, allocation Allocation) (OtherPower, error) {
	problem, test := a.problem(allocation), a.calibratedTest()
	other := OtherPower{Method: test.method, Scaling: Scaling{Level: a.Alpha}, Calibration: new(Calibration)}
	err := p.once(ctx, p.Options, func(ctx context.Context, e *engine.Engine) error {
		adjustment, err := test.level(ctx, e, problem)
		if err != nil {
			return err
		}
		other.Status, other.LevelError, other.Lambda = decide.AlphaStatus(adjustment.Status), adjustment.Error, adjustment.Lambda
		if other.NominalSize, err = e.NominalSize(ctx, problem); err != nil {
			return err
		}
		if adjustment.Status == engine.Solved {
			other.Level = adjustment.Level
			return nil
		}
		size, err := e.Size(ctx, problem, a.Alpha)
		other.Lambda = size.Lambda
		return err
	})
	if err != nil {
		return OtherPower{}, err
	}
	p.Progress.Begin(test.title(), p.work(a, 0))
	powers, err := p.powers(ctx, test, problem, 0, a.theta(), other.Lambda)
	if err != nil {
		return OtherPower{}, err
	}
	other.Power, other.Size, other.SizeError = powers[0].adjusted, powers[1].adjusted.Value, powers[1].adjusted.Error
	return other, nil
}

// calibratedSize gives the calibrated test's part of a SampleSizeReport.
func (p Planner) calibratedSize(ctx context.Context, a Assumptions, find search, tost SampleSize) (OtherSize, error) {
	size, err := p.adjustedSize(ctx, a, a.calibratedTest(), find, tost)
	if err != nil {
		return OtherSize{}, err
	}
	at, err := p.calibratedPower(ctx, a, a.Design.allocate(size.N))
	return OtherSize{at.Method, size, at.Scaling, at.Calibration}, err
}
