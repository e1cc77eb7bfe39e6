package study

import (
	"math"

	"tostd/internal/fit"
	"tostd/internal/numeric"
	"tostd/internal/result"
)

// describeProducts gives each outcome of a replicate study the within-subject
// variability of the test and of the reference.
func (s *sample) describeProducts() {
	if s.design != designReplicate && s.design != designPartial && s.design != designCrossover {
		return
	}
	ofTest, ofReference := s.matrix.Within(s.values, true), s.matrix.Within(s.values, false)
	for j, values := range s.values {
		o := &s.out.Outcomes[j]
		o.WithinTest, o.WithinReference = s.within(ofTest[j], values, true), s.within(ofReference[j], values, false)
	}
}

// within gives nil if the product was not repeated often enough to estimate a variance.
func (s *sample) within(fitted fit.Within, values []float64, test bool) *result.Within {
	if !numeric.IsFinite(fitted.Variance) {
		return nil
	}
	w := &result.Within{SD: math.Sqrt(fitted.Variance), DF: int(fitted.DF), N: fitted.N}
	if s.options.Scale != result.ScaleRaw {
		w.CVPct = numeric.FiniteOrNil(100 * math.Sqrt(math.Expm1(fitted.Variance)))
	}
	if w.N == len(s.matrix.Subjects) {
		return w
	}
	for i, subject := range s.matrix.Subjects {
		if tests, references := s.has(subject, values); test && tests < 2 || !test && references < 2 {
			w.LeftOut = append(w.LeftOut, s.labels[i])
		}
	}
	return w
}

// Contrasts gives the FDA's within-subject contrasts of outcome j. Like Precision and
// FittedBy, it is only for a replicate study.
func (c *Comparison) Contrasts(j int) fit.Contrasts {
	return c.sample.matrix.Contrasts(c.sample.values[j])
}

// Precision gives that of outcome j under the model with fixed effects.
func (c *Comparison) Precision(j int) fit.Precision {
	return c.sample.matrix.Precision(c.sample.values[j])
}

// FittedBy gives the model behind the estimates.
func (c *Comparison) FittedBy() Model { return c.sample.options.Model }
