package page

import "tostd/internal/report/wording"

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

// treatmentClass tells the treatments apart in a drawing.
func treatmentClass(isTest bool) string {
	if isTest {
		return "under-t"
	}
	return "under-r"
}
