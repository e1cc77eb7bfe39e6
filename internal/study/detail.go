package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"tostd/internal/fit"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

// describer makes the result.Detail of a sample that has been fitted. It changes
// nothing in the sample.
type describer struct {
	*sample
	covariates adjustment
	detail     *result.Detail
}

// detail describes the subjects' data for a full report.
func (s *sample) detail(covariates adjustment) *result.Detail {
	d := describer{s, covariates, &result.Detail{Subjects: s.labels}}
	for j, values := range s.values {
		if s.design != designParallel {
			d.detail.Differences = append(d.detail.Differences, result.Numbers(s.differences(values)))
		}
		d.attempt(s.Outcomes[j].Name, func() error { return d.addOutcome(&s.Outcomes[j], values) })
	}
	for j := range s.Described {
		d.attempt(s.Described[j].Name, func() error { return d.addFurther(&s.Described[j]) })
	}
	return d.detail
}

func (d describer) level() float64 { return cmp.Or(d.options.Alpha, 0.05) }

// attempt turns a failure, even a panic, into a note: no description is worth a decision.
func (d describer) attempt(name string, describe func() error) {
	omit := func(cause any) {
		d.detail.Omitted = append(d.detail.Omitted, fmt.Sprintf("%s is not fully described: %v", frame.Quote(name), cause))
	}
	defer func() {
		if cause := recover(); cause != nil {
			omit(fmt.Sprint("a fault in tostd: ", cause))
		}
	}()
	if err := describe(); err != nil {
		omit(err)
	}
}

func (d describer) addOutcome(m *layout.Measure, values []float64) error {
	p := d.add(m.Name, d.inFileUnits(values))
	p.Tested = true
	if d.layout == layout.Differences {
		p.Reference = fit.Describe(nil)
		return nil
	}
	if vocab.Classify(m.Name).IsTmax() {
		p.Shift = d.shift(d.inFileUnits(values))
	}
	return d.addModel(p, values)
}

// addFurther describes a parameter that is not tested.
func (d describer) addFurther(m *layout.Described) error {
	if m.Fault != nil {
		return m.Fault
	}
	values, err := d.readFurther(m)
	if err != nil || !slices.ContainsFunc(values, func(x float64) bool { return !math.IsNaN(x) }) {
		return err
	}
	if !m.Exposure {
		if p := d.add(m.Name, values); vocab.Classify(m.Name).IsTmax() {
			p.Shift = d.shift(values)
		}
		return nil
	}
	p := d.add(m.Name, d.inFileUnits(values))
	if err := d.addModel(p, values); err != nil {
		return err
	}
	// A sample of its own gets the outcomes' model, and keeps the checks to itself.
	alone := d.alone(m.Measure, values)
	fitted, err := alone.fit(d.covariates)
	if failure, ok := errors.AsType[*fit.Error](err); ok {
		return failure.Err
	} else if err != nil {
		return err
	}
	p.Contrast = fitted.Outcomes[0].Contrast(d.level())
	return nil
}

// alone gives the sample with one other outcome.
func (d describer) alone(m layout.Measure, values []float64) *sample {
	records, t := *d.Records, *d.trial
	records.Outcomes, t.Records = []layout.Measure{m}, &records
	return &sample{trial: &t, out: &Comparison{}, matrix: d.matrix, labels: d.labels, rows: d.rows, values: [][]float64{values}}
}

// readFurther gives an exposure on the analysis scale, and anything else as the
// file has it. What the outcomes leave out is left out here too.
func (d describer) readFurther(m *layout.Described) (values []float64, err error) {
	if m.Exposure {
		values, err = d.read(&m.Measure)
	} else {
		values = make([]float64, len(d.rows))
		err = d.Numbers(&m.Measure, d.rows, values)
	}
	if err != nil {
		return nil, err
	}
	for row := range values {
		if !slices.ContainsFunc(d.values, func(outcome []float64) bool { return !math.IsNaN(outcome[row]) }) {
			values[row] = math.NaN()
		}
	}
	for _, subject := range d.matrix.Subjects {
		if tests, references := d.has(subject, values); d.options.RequireBoth && d.design != designParallel && min(tests, references) == 0 {
			blank(values[subject.From:subject.End])
		}
	}
	return values, nil
}

// inFileUnits undoes the logarithms of the analysis scale.
func (d describer) inFileUnits(values []float64) []float64 {
	if d.options.Scale == result.ScaleRaw {
		return values
	}
	plain := make([]float64, len(values))
	for i, x := range values {
		plain[i] = math.Exp(x)
	}
	return plain
}

// add starts a parameter with its descriptive statistics. The pointer holds until the next add.
func (d describer) add(name string, values []float64) *result.Parameter {
	var tests, references []float64
	for row, x := range values {
		switch {
		case math.IsNaN(x):
		case d.matrix.Test[row]:
			tests = append(tests, x)
		default:
			references = append(references, x)
		}
	}
	d.detail.Parameters = append(d.detail.Parameters, result.Parameter{Name: name, Test: fit.Describe(tests), Reference: fit.Describe(references)})
	return &d.detail.Parameters[len(d.detail.Parameters)-1]
}

// addModel adds the subjects' means and the ANOVA, from values on the analysis scale.
func (d describer) addModel(p *result.Parameter, values []float64) (err error) {
	for _, subject := range d.matrix.Subjects {
		test, reference := d.means(subject, values)
		p.TestValues, p.ReferenceValues = append(p.TestValues, result.Number(test)), append(p.ReferenceValues, result.Number(reference))
	}
	if d.design == designParallel {
		p.ANOVA, err = (&fit.Parallel{Test: d.matrix.Test, Covariates: d.covariates.columns}).ANOVA(values, d.covariates.spans)
	} else {
		p.ANOVA, err = d.matrix.ANOVA(values)
	}
	if err != nil {
		return fmt.Errorf("it has no ANOVA, since %w", err)
	}
	return nil
}

// shift gives the Hodges-Lehmann estimate of a 2×2 or paired study, and otherwise nil.
func (d describer) shift(values []float64) *result.Contrast {
	if d.design != design2x2 && d.design != designPaired {
		return nil
	}
	var testFirst, referenceFirst []float64
	for i, difference := range d.differences(values) {
		switch {
		case math.IsNaN(difference):
		case d.matrix.Test[d.matrix.Subjects[i].From]:
			testFirst = append(testFirst, difference)
		default:
			referenceFirst = append(referenceFirst, difference)
		}
	}
	if d.design == designPaired {
		return fit.PairedShift(slices.Concat(testFirst, referenceFirst), d.level())
	}
	return fit.CrossoverShift(testFirst, referenceFirst, d.level())
}
