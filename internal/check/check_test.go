package check

import (
	"regexp"
	"slices"
	"testing"
)

func TestEveryCheckIsComplete(t *testing.T) {
	code := regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`)
	seen := map[string]bool{}
	for _, c := range defined {
		if !code.MatchString(c.Code) || seen[c.Code] {
			t.Errorf("code %q must be unique, in lower case with hyphens; withMessage gives a check a second message", c.Code)
		}
		seen[c.Code] = true
		if c.Message == "" || c.Meaning == "" || c.Remedy == "" {
			t.Errorf("%s lacks a message, a meaning or a remedy", c.Code)
		}
	}
}

func TestFindings(t *testing.T) {
	note, alarm := UnequalRows.Found(), FewSubjects.Found(8, "", "regulators do not accept", 12)
	want := Finding{Code: "few-subjects", Review: true, Message: "only 8 subjects can be evaluated: regulators do not accept fewer than 12"}
	if alarm != want || note.Code != UnequalDF.Code {
		t.Errorf("got %+v and %+v", alarm, note)
	}
	if NeedsReview(nil) || NeedsReview([]Finding{note}) || !NeedsReview([]Finding{note, alarm}) {
		t.Error("one finding that calls for review must be necessary and enough")
	}
	if got := Messages([]Finding{note, alarm}); !slices.Equal(got, []string{note.Message, want.Message}) || Messages(nil) != nil {
		t.Errorf("messages %q", got)
	}
}
