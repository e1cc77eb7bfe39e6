package study

import (
	"fmt"
	"math"
	"slices"

	"tostd/internal/fit"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

// maxCovariateLevels bounds the columns that one factor adds to the model.
const maxCovariateLevels = 100

// adjustment holds a parallel study's covariates as columns of its model.
type adjustment struct {
	columns []fit.Covariate
	// terms describes each covariate for the model's name.
	terms []string
	// spans has the columns of each.
	spans []fit.CovariateTerm
}

// readCovariates takes numbers as they are and text as a factor. A subject who
// lacks one is left out.
func (s *sample) readCovariates() (adjustment, error) {
	var a adjustment
	for k := range s.Covariates {
		m, from := &s.Covariates[k], len(a.columns)
		numeric := slices.ContainsFunc(s.rows, func(record int32) bool {
			x, _ := s.Number(m, record)
			return !math.IsNaN(x)
		})
		// Numbered groups and sites are labels all the same.
		if numeric && !vocab.IsGrouping(m.Name) {
			values := make([]float64, len(s.rows))
			if err := s.Numbers(m, s.rows, values); err != nil {
				return a, err
			}
			a.columns, a.terms = append(a.columns, values), append(a.terms, m.Name+" (linear)")
		} else if err := s.addFactor(&a, m); err != nil {
			return a, err
		}
		a.spans = append(a.spans, fit.CovariateTerm{Name: m.Name, From: from, End: len(a.columns)})
		for i, record := range s.rows {
			if s.lacks(m, record) {
				s.drop(i, "no value for the covariate "+m.Name)
			}
		}
	}
	return a, nil
}

func (s *sample) lacks(m *layout.Measure, record int32) bool {
	x, ok := s.Number(m, record)
	return ok && math.IsNaN(x)
}

func (s *sample) addFactor(a *adjustment, m *layout.Measure) error {
	f := frame.NewFactor(m.Name, len(s.rows), func(i int) string {
		if s.lacks(m, s.rows[i]) {
			return ""
		}
		return s.Text(m, s.rows[i])
	})
	if f = f.FoldCase(); !f.Present() || len(f.Levels) > maxCovariateLevels {
		return fmt.Errorf("covariate %s has %d different values, but a factor needs 1 to %d: leave it out of --covariate",
			frame.Quote(m.Name), len(f.Levels), maxCovariateLevels)
	}
	for level := int32(1); int(level) < len(f.Levels); level++ {
		column := make(fit.Covariate, len(s.rows))
		for i, code := range f.Codes {
			if code == level {
				column[i] = 1
			}
		}
		a.columns = append(a.columns, column)
	}
	a.terms = append(a.terms, fmt.Sprintf("%s (%d levels)", m.Name, len(f.Levels)))
	return nil
}
