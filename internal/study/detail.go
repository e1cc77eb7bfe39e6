package study

import (
	"tostd/internal/result"
)

// detail describes the subjects' data for a full report.
func (s *sample) detail() *result.Detail {
	d := &result.Detail{Subjects: s.labels}
	if s.design != designParallel {
		for _, values := range s.values {
			d.Differences = append(d.Differences, result.Numbers(s.differences(values)))
		}
	}
	return d
}
