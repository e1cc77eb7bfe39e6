package study

import (
	"fmt"
	"math"

	"tostd/internal/check"
	"tostd/internal/fit"
	"tostd/internal/result"
	"tostd/internal/study/frame"
)

const (
	// screenZ is the cut of Boulaguiem et al. (2025), Φ⁻¹(0.975).
	screenZ = 1.959963984540054
	// flagZ is far enough out that ordinary studies raise few flags.
	flagZ = 3.5
)

// differences gives each subject's mean test less mean reference, or NaN.
func (s *sample) differences(values []float64) []float64 {
	differences := make([]float64, len(s.matrix.Subjects))
	for i, subject := range s.matrix.Subjects {
		test, reference := s.means(subject, values)
		differences[i] = test - reference
	}
	return differences
}

// means gives a subject's mean under each treatment, or NaN.
func (s *sample) means(subject fit.Subject, values []float64) (test, reference float64) {
	var sums, counts [2]float64
	for row := subject.From; row < subject.End; row++ {
		side := 0
		if s.matrix.Test[row] {
			side = 1
		}
		if x := values[row]; !math.IsNaN(x) {
			sums[side], counts[side] = sums[side]+x, counts[side]+1
		}
	}
	return sums[1] / counts[1], sums[0] / counts[0]
}

// scores gives each subject's robust z-score: of its difference, or in a
// parallel study of its value within its arm. It is nil where there is no scale.
func (s *sample) scores(values []float64) []float64 {
	if s.design != designParallel {
		return fit.RobustZ(s.differences(values))
	}
	scores := make([]float64, len(values))
	for _, test := range []bool{false, true} {
		arm := make([]float64, len(values))
		for i, x := range values {
			if arm[i] = x; s.matrix.Test[i] != test {
				arm[i] = math.NaN()
			}
		}
		z := fit.RobustZ(arm)
		if z == nil {
			return nil
		}
		for i := range scores {
			if s.matrix.Test[i] == test {
				scores[i] = z[i]
			}
		}
	}
	return scores
}

// screen applies --screen-outliers.
func (s *sample) screen() error {
	if s.Screen == nil {
		return nil
	}
	values, err := s.read(s.Screen)
	if err != nil {
		return err
	}
	scores := s.scores(values)
	if scores == nil {
		return fmt.Errorf("%s cannot be screened for outliers, since half its subjects or more have the same value, or none has one: leave out --screen-outliers",
			frame.Quote(s.Screen.Name))
	}
	removed := 0
	for i, z := range scores {
		if math.Abs(z) > screenZ {
			removed++
			s.drop(i, fmt.Sprintf("outlier in %s, robust z-score %.2f (--screen-outliers)", s.Screen.Name, z))
		}
	}
	if removed > 0 {
		s.out.raise(check.OutliersRemoved.Found(frame.Quote(s.Screen.Name), removed, len(scores)))
	}
	return nil
}

// flag marks extreme subjects, who stay in.
func (s *sample) flag() {
	for j, values := range s.values {
		for i, z := range s.scores(values) {
			if math.Abs(z) > flagZ {
				s.out.Flagged = append(s.out.Flagged, result.Flag{Subject: s.labels[i], Outcome: s.Outcomes[j].Name, RobustZ: z})
			}
		}
	}
}
