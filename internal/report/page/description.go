package page

import (
	"slices"
	"strings"

	"tostd/internal/report/wording"
)

// description is the part of a section that follows the decision and its methods.
type description struct {
	*wording.Data
	Tables   *wording.Description
	Subjects *subjectPlots
	Profiles *profilePlots
}

// newDescription is nil without subject data. The section gets an equal share
// of the page's bounds with so many others.
func newDescription(study *wording.Study, sections int) *description {
	d := study.Data
	if d == nil {
		return nil
	}
	return &description{
		Data: d, Tables: d.Description(), Subjects: newSubjectPlots(study, subjectDotsPerPage/sections),
		Profiles: newProfilePlots(d.Profiles(), profiledPerPage/sections, samplesPerPage/sections),
	}
}

// Untested lists the columns and parameters that are no outcomes: those that the
// section describes, or the rest.
func (s section) Untested(described bool) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(s.Ignored), func(name string) bool {
		return described != (s.Data != nil && s.Data.Describes(name))
	}), ", ")
}

// treatmentClass tells the treatments apart in a drawing.
func treatmentClass(isTest bool) string {
	if isTest {
		return "under-t"
	}
	return "under-r"
}
