package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"tostd/internal/fit"
	"tostd/internal/result"
	"tostd/internal/study/frame"
)

// everyOutcome is the outcome of an exclusion that applies to them all.
const everyOutcome = -1

// exclusion is a result.Exclusion by the indices of its subject and outcome.
type exclusion struct {
	subject, outcome int
	reason           string
}

// exclude applies the settings that leave data out, and lists everyone who does
// not bear on an estimate.
func (s *sample) exclude() error {
	if s.options.CompleteCases {
		s.keepCompleteRows()
	}
	if err := s.screen(); err != nil {
		return err
	}
	// A subject whose loss is already explained needs no second entry.
	explained := map[int]bool{}
	for _, n := range s.exclusions {
		explained[n.subject] = true
	}
	reasons := make([]string, len(s.values))
	for i, subject := range s.matrix.Subjects {
		lossExplained, alike := explained[i], true
		for j, values := range s.values {
			reasons[j] = s.exclusionReason(subject, values, lossExplained)
			alike = alike && reasons[j] == reasons[0]
		}
		if alike {
			s.addExclusion(i, everyOutcome, reasons[0])
			continue
		}
		for j, reason := range reasons {
			s.addExclusion(i, j, reason)
		}
	}
	slices.SortStableFunc(s.exclusions, func(a, b exclusion) int { return cmp.Compare(a.subject, b.subject) })
	for _, n := range s.exclusions {
		e := result.Exclusion{Subject: s.labels[n.subject], Reason: n.reason}
		if n.outcome != everyOutcome {
			e.Outcome = s.Outcomes[n.outcome].Name
		}
		s.out.Excluded = append(s.out.Excluded, e)
	}
	return nil
}

func (s *sample) addExclusion(subject, outcome int, reason string) {
	if reason != "" {
		s.exclusions = append(s.exclusions, exclusion{subject, outcome, reason})
	}
}

// exclusionReason says why a subject does not bear on one outcome, or gives "". It
// applies --require-both.
func (s *sample) exclusionReason(subject fit.Subject, values []float64, explained bool) string {
	tests, references := s.has(subject, values)
	switch {
	case tests+references == 0 && !explained:
		return "no values"
	case tests+references == 0 || s.design == designParallel || (tests > 0 && references > 0):
		return ""
	}
	lacking := s.out.Test
	if tests > 0 {
		lacking = s.out.Reference
	}
	switch {
	case s.options.RequireBoth:
		blank(values[subject.From:subject.End])
		return "no value under " + lacking + " (--require-both)"
	case tests+references == 1 && s.options.Model == ModelFixed:
		return "no value under " + lacking + "; the one value left counts in n but cannot bear on the estimate"
	}
	return ""
}

func blank(values []float64) {
	for i := range values {
		values[i] = math.NaN()
	}
}

// drop leaves a subject out of every outcome.
func (s *sample) drop(subject int, reason string) {
	for _, values := range s.values {
		blank(values[s.matrix.Subjects[subject].From:s.matrix.Subjects[subject].End])
	}
	s.addExclusion(subject, everyOutcome, reason)
}

func (s *sample) keepCompleteRows() {
	for i, subject := range s.matrix.Subjects {
		for row := subject.From; row < subject.End; row++ {
			var lacking []string
			for j, values := range s.values {
				if math.IsNaN(values[row]) {
					lacking = append(lacking, s.Outcomes[j].Name)
				}
			}
			if len(lacking) == 0 || len(lacking) == len(s.values) {
				continue
			}
			for _, values := range s.values {
				values[row] = math.NaN()
			}
			record, which := int(s.rows[row]), "the row"
			if period := s.Period.Label(record); period != "" {
				which = "period " + period
			} else if treatment := s.Treatment.Label(record); treatment != "" {
				which = "the row under " + treatment
			} else if s.matrix.Test[row] {
				continue
			}
			s.addExclusion(i, everyOutcome, fmt.Sprintf("%s lacks %s (--complete-cases)", which, frame.List(lacking)))
		}
	}
}
