package decide

import (
	"context"
	"errors"
	"math"

	"tostd/internal/result"
	"tostd/internal/study"
)

// This file is all that a new method takes, beside its line in the list.
func init() { methods = append(methods, third{}) }

// third is a method for tests only. It doubles the margins of an outcome whose
// standard error is over 0.1, but wants every estimate within 90–111.11% and
// every standard error at most 0.3. So it neither contains the TOST nor lies within it.
type third struct{}

func (third) Info() Info {
	return Info{Name: "third", Title: "third test", Labels: map[string]string{"spread": "standard error", "factor": "widening"}}
}

func (third) Prepare(options Options, _ *study.Options) error {
	if options.Scale == result.ScaleRaw {
		return errors.New("--method third needs ratios")
	}
	return nil
}

func (third) Assess(_ context.Context, c *Case) (Assessment, error) {
	if math.IsInf(c.Fit.DF, 1) {
		return Assessment{}, &UnsuitableError{"third", "its variance is known"}
	}
	a := c.withIntervals(c.standard.TOST)
	a.Figures = result.Figures{"outcomes": float64(len(a.Outcomes))}
	for j := range a.Outcomes {
		o := &a.Outcomes[j]
		o.EstimateMargins, o.Ceilings = new(FromPercent(90, 111.11, "")), []Ceiling{{"spread", 0.3}}
		o.Figures = result.Figures{"spread": o.SE, "factor": 1, "undefined": math.NaN()}
		if o.SE > 0.1 {
			o.Margins, o.MarginsReason, o.Figures["factor"] = FromMargins(2*o.Margins.Lower, 2*o.Margins.Upper, ""), "doubled for a noisy outcome", 2
		}
	}
	return a, nil
}

func (third) Describe(*result.Record, result.Test) string {
	return "The third test doubles the margins of noisy outcomes."
}
