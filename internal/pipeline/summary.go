package pipeline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/safetext"
)

// Summary counts what a job did.
type Summary struct {
	// Studies counts those of the whole input, whatever part was analysed.
	Studies int
	// Records has one for each comparison and refused study, and is the sum of
	// the next three.
	Records                       int
	Equivalent, NotShown, Refused int
	// NeedsReview counts the decisions, of either kind, that need review.
	NeedsReview int
	// Reviews counts them by the code of each check that calls for it.
	Reviews map[string]int
	// Backend is the back end of the latest analysed record.
	Backend string

	firstRefusals []result.Record
}

// quotedRefusals is how many studies' reasons a file's rejection gives.
const quotedRefusals = 10

// Add counts records.
func (s *Summary) Add(records []result.Record) {
	s.Records += len(records)
	for i := range records {
		record := &records[i]
		switch {
		case record.Status != result.StatusOK:
			s.Refused++
			if len(s.firstRefusals) < quotedRefusals {
				s.firstRefusals = append(s.firstRefusals, *record)
			}
			continue
		case record.Decision == result.Equivalent:
			s.Equivalent++
		default:
			s.NotShown++
		}
		if record.NeedsReview {
			s.addReview(record.Checks)
		}
		s.Backend = record.Provenance.Backend
	}
}

func (s *Summary) addReview(findings []check.Finding) {
	if s.NeedsReview++; s.Reviews == nil {
		s.Reviews = map[string]int{}
	}
	for i, f := range findings {
		// A check may be raised once for each outcome.
		if f.Review && !slices.ContainsFunc(findings[:i], func(earlier check.Finding) bool { return earlier.Review && earlier.Code == f.Code }) {
			s.Reviews[f.Code]++
		}
	}
}

// Rejection returns an *InputError if there are records and all are refusals.
func (s *Summary) Rejection() error {
	switch {
	case s.Records == 0 || s.Refused < s.Records:
		return nil
	case s.Refused == 1:
		return &InputError{errors.New(s.firstRefusals[0].Error)}
	}
	return &InputError{errors.New("every study was refused:" + s.Reasons())}
}

// Reasons lists the first refusals, each after a line break.
func (s *Summary) Reasons() string {
	var reasons strings.Builder
	for _, record := range s.firstRefusals {
		fmt.Fprintf(&reasons, "\n%s, study %q: %s", safetext.Terminal(record.Provenance.Input), record.Study, record.Error)
	}
	if more := s.Refused - len(s.firstRefusals); more > 0 {
		fmt.Fprintf(&reasons, "\nand %d more", more)
	}
	return reasons.String()
}
