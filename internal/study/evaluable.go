package study

import (
	"cmp"
	"slices"

	"tostd/internal/check"
	"tostd/internal/study/frame"
)

// fewestAccepted is the least number of subjects that regulators accept.
const fewestAccepted = 12

// noteEvaluable warns if too few subjects have both products, or are in an arm of
// a parallel study, and if subjects who lack a product bear on an interval.
func (s *sample) noteEvaluable() {
	fewest, arm := len(s.matrix.Subjects)+1, ""
	var oneSided []int
	for _, values := range s.values {
		var both, onlyTest, onlyReference int
		for i, subject := range s.matrix.Subjects {
			tests, references := s.has(subject, values)
			switch {
			case tests > 0 && references > 0:
				both++
				continue
			case tests > 0:
				onlyTest++
			case references > 0:
				onlyReference++
			}
			// A fixed subject effect absorbs a single value.
			if s.design != designParallel && (tests+references > 1 || (tests+references == 1 && s.options.Model != ModelFixed)) {
				oneSided = append(oneSided, i)
			}
		}
		switch {
		case s.design != designParallel:
			fewest = min(fewest, both)
		case onlyTest < fewest && onlyTest <= onlyReference:
			fewest, arm = onlyTest, s.out.Test
		case onlyReference < fewest:
			fewest, arm = onlyReference, s.out.Reference
		}
	}
	if least := cmp.Or(s.options.MinSubjects, fewestAccepted); fewest < least {
		where, who := "", "regulators do not accept"
		if arm != "" {
			where = " in the arm " + frame.Quote(arm)
		}
		if least != fewestAccepted {
			who = "--min-subjects does not allow"
		}
		s.out.raise(check.FewSubjects.Found(fewest, where, who, least))
	}
	if oneSided != nil {
		slices.Sort(oneSided)
		var labels []string
		for _, i := range slices.Compact(oneSided) {
			labels = append(labels, s.labels[i])
		}
		s.out.raise(check.OneTreatmentOnly.Found(frame.List(labels)))
	}
}
