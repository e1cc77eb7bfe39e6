package settings

import (
	"strings"
	"testing"

	"tostd/internal/check"
)

func TestAGeneralSettingThatOverridesAGuidelineNeedsReview(t *testing.T) {
	guideline, alphaTOST := Layer{Guideline: Value{"m13a"}}, Layer{Method: Value{"alpha-tost"}}
	for _, c := range []struct {
		name                 string
		flags, rule, general Layer
		method               string
		review               bool
	}{
		{name: "alone", rule: guideline, method: "tost"},
		{name: "under a general method", rule: guideline, general: alphaTOST, method: "alpha-tost", review: true},
		{name: "a flag under a general method", flags: guideline, general: alphaTOST, method: "alpha-tost", review: true},
		{name: "under its own method", rule: guideline, general: Layer{Method: Value{"TOST"}}, method: "tost"},
		{name: "beside a method", rule: Layer{Guideline: guideline.Guideline, Method: Value{"calibrated"}}, general: alphaTOST, method: "calibrated"},
		{name: "overridden by a rule", rule: alphaTOST, general: guideline, method: "alpha-tost"},
		{name: "switched off", flags: Layer{Guideline: Value{"none"}}, rule: guideline, general: alphaTOST, method: "alpha-tost"},
	} {
		a, err := Resolve(c.flags, c.rule, c.general)
		if err != nil {
			t.Fatal(err)
		}
		if string(a.Decide.Method) != c.method || check.NeedsReview(a.Checks) != c.review {
			t.Errorf("%s: method %s, checks %v", c.name, a.Decide.Method, a.Checks)
		}
		if c.review && !strings.Contains(a.Checks[0].Message, `method = "tost"`) {
			t.Errorf("%s: no remedy in %q", c.name, a.Checks[0].Message)
		}
	}
}
