package study

import (
	"fmt"
	"math"
	"slices"

	"tostd/internal/check"
	"tostd/internal/fit"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
)

// sample holds the rows of one comparison, a subject's together.
type sample struct {
	*trial
	out *Comparison
	// matrix lays out the rows for every design: a parallel study uses its Test.
	matrix fit.Crossover
	// labels has an entry for each subject of matrix, and rows the record behind
	// each of its rows.
	labels []string
	rows   []int32
	// values is indexed by outcome, then row, and is on the analysis scale.
	// What is missing or left out is NaN.
	values [][]float64
	// exclusions says why values were left out.
	exclusions []exclusion
}

func (t *trial) compare() ([]Comparison, error) {
	comparisons := make([]Comparison, len(t.tests))
	for i, test := range t.tests {
		c := &comparisons[i]
		*c = Comparison{
			Design:   t.design,
			Excluded: slices.Clip(t.Excluded), Ignored: slices.Clip(t.Ignored), Checks: slices.Clip(t.Checks),
			Detected: Detected{Column: t.DetectedColumns()},
		}
		s := sample{trial: t, out: c}
		s.takeRows(test)
		if err := s.analyse(); err != nil {
			if len(t.Treatment.Levels) > 2 {
				err = fmt.Errorf("comparing %s with %s (--test chooses one comparison): %w", frame.Quote(c.Test), frame.Quote(c.Reference), err)
			}
			return nil, err
		}
	}
	return comparisons, nil
}

// takeRows leaves out the other treatments. A difference becomes a pair of rows.
func (s *sample) takeRows(test int32) {
	t, c := s.trial, s.out
	s.matrix.Subjects, s.labels = make([]fit.Subject, 0, len(t.subjects)), make([]string, 0, len(t.subjects))
	s.rows, s.matrix.Test, s.matrix.Period = make([]int32, 0, t.Len()), make([]bool, 0, t.Len()), make([]int32, 0, t.Len())
	add := func(record int32, isTest bool) {
		s.rows, s.matrix.Test = append(s.rows, record), append(s.matrix.Test, isTest)
		s.matrix.Period = append(s.matrix.Period, max(0, t.Period.Code(int(record))))
	}
	for _, subject := range t.subjects {
		from := len(s.rows)
		for _, record := range subject.records {
			switch treatment := t.Treatment.Code(int(record)); treatment {
			case frame.None:
				add(record, false)
				add(record, true)
			case test, t.reference:
				add(record, treatment == test)
			}
		}
		if len(s.rows) > from {
			s.matrix.Subjects = append(s.matrix.Subjects, fit.Subject{From: int32(from), End: int32(len(s.rows)), Group: subject.group, Sequence: subject.sequence})
			s.labels = append(s.labels, subject.label)
		}
	}
	if t.layout == layout.Differences {
		c.Test, c.Reference = t.options.labelsOrDefault()
		return
	}
	c.Test, c.Reference = t.Treatment.Levels[test], t.Treatment.Levels[t.reference]
	if n := len(t.Treatment.Levels); n > 2 {
		c.raise(check.SeveralTreatments.Found(n))
	}
}

func (s *sample) analyse() error {
	s.values = make([][]float64, len(s.Outcomes))
	for j := range s.values {
		var err error
		if s.values[j], err = s.read(&s.Outcomes[j]); err != nil {
			return err
		}
	}
	for j, values := range s.values {
		if err := s.checkScale(&s.Outcomes[j], values); err != nil {
			return err
		}
	}
	covariates, err := s.readCovariates()
	if err != nil {
		return err
	}
	if err := s.exclude(); err != nil {
		return err
	}
	fitted, err := s.fit(covariates)
	if err != nil {
		return s.explain(err)
	}
	s.report(fitted)
	s.describeProducts()
	s.flag()
	if s.keepDetail {
		s.out.Detail = s.detail(covariates)
	}
	return nil
}

// largestLog keeps the ratios and means that follow from a logarithm finite.
const largestLog = 300

// read gives a measure's values on the analysis scale.
func (s *sample) read(m *layout.Measure) ([]float64, error) {
	values := make([]float64, len(s.rows))
	if err := s.Numbers(m, s.rows, values); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(values, isCode) {
		s.noteCodes(m)
	}
	scale := s.options.Scale
	for i, x := range values {
		switch {
		case math.IsNaN(x):
		case s.layout == layout.Differences && !s.matrix.Test[i]:
			values[i] = 0
		case scale == result.ScaleRaw:
		case scale == result.ScaleLogged || s.layout == layout.Differences:
			if math.Abs(x) > largestLog {
				return nil, fmt.Errorf("%s, too large for a natural logarithm: check --scale", s.Describe(m, s.rows[i]))
			}
		case x > 0:
			values[i] = math.Log(x)
		default:
			return nil, s.refuseNonPositive(m, s.rows[i])
		}
	}
	return values, nil
}

// has reports whether a subject has values under the test and the reference.
func (s *sample) has(subject fit.Subject, values []float64) (tests, references int) {
	for i := subject.From; i < subject.End; i++ {
		switch {
		case math.IsNaN(values[i]):
		case s.matrix.Test[i]:
			tests++
		default:
			references++
		}
	}
	return tests, references
}
