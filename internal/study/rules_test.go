package study_test

import (
	"slices"
	"strings"
	"testing"

	"tostd/internal/result"
)

func TestRulesGiveTheResultOfTheFileWithoutThoseRows(t *testing.T) {
	for _, layout := range []string{"subjects", "parameters", "wide", "differences"} {
		s := example(t, layout)
		subject := s[0][0]
		flag := func(column, usual, odd string) sheet {
			return s.set(column, func(r row) string {
				if r[subject] == "3" {
					return odd
				}
				return usual
			})
		}
		rest := s.where(func(r row) bool { return r[subject] != "3" })
		for name, c := range map[string]struct {
			sheet          sheet
			where, exclude []string
		}{
			"a flag":         {flag("PPSUMXF", "", "Y"), nil, says("PPSUMXF")},
			"a flag with N":  {flag("Excluded", "N", "vomited"), nil, says("excluded")},
			"a value":        {flag("CRIT1FL", "N", "Y"), nil, says("CRIT1FL=y")},
			"a number":       {s, nil, says(subject + "=3.0")},
			"an empty cell":  {flag("ANL01FL", "Y", ""), nil, says("ANL01FL=")},
			"rows to keep":   {flag("ANL01FL", "Y", ""), says("ANL01FL=Y"), nil},
			"either of two":  {flag("Arm code", "a", "c").put(2, "Arm code", "b"), says("Arm code=a", "Arm code=b"), nil},
			"both must hold": {flag("PKFL", "Y", "N").set("Analyte", constant("parent")), says("Analyte=parent", "PKFL=Y"), nil},
		} {
			t.Run(layout+"/"+name, func(t *testing.T) {
				got := c.sheet.fit(t, options{Layout: layout, Where: c.where, Exclude: c.exclude, MinSubjects: 11})
				sameFit(t, got, rest.fit(t, options{Layout: layout}), 0)
				isOther := func(e result.Exclusion) bool { return e.Subject != "3" || !strings.HasPrefix(e.Reason, "row ") }
				if len(got.Excluded) != len(s)-len(rest) || slices.ContainsFunc(got.Excluded, isOther) || got.Checks != nil {
					t.Errorf("excluded %v, with checks %v", got.Excluded, got.Checks)
				}
			})
		}
	}
}

func TestARuleLeavesOutOneValueOfTheParametersLayout(t *testing.T) {
	long := example(t, "parameters")
	got := long.marked("PPSUMXF", "", "Y").fit(t, options{Exclude: says("PPSUMXF")})
	sameFit(t, got, long.put(3, "AVAL", "").fit(t, options{}), 0)
	want := result.Exclusion{Subject: "1", Outcome: "CMAX", Reason: `row 3 (period 1) has "Y" in column "PPSUMXF" (--exclude PPSUMXF)`}
	if got.Excluded[0] != want {
		t.Errorf("excluded %v", got.Excluded)
	}
}

func TestARuleOnTheStudyColumnChoosesStudies(t *testing.T) {
	s := example(t, "subjects")
	both := s.set("study", constant("A")).plus(s.set("study", constant("B"))[1:]...)
	all := both.read(t, options{Where: says("study=B")})
	if got := only(t, all); all[0].name != "B" || len(got.Checks) != 1 || !strings.Contains(got.Checks[0].Message, `"A"`) {
		t.Errorf("study %s has %v", all[0].name, got.Checks)
	}
	checkRefusals(t, map[string]refusal{
		"no such study":  {both, options{Where: says("study=C")}, says("every study", `"A", "B"`)},
		"no such column": {s, options{Exclude: says("PPSUMXF")}, says("--exclude", `"PPSUMXF"`, `"Cmax"`)},
		"no row left":    {s, options{Where: says("period=3")}, says("every row", `"period"`)},
		"wrong polarity": {s.marked("ANL01FL", "Y", ""), options{Exclude: says("ANL01FL")}, says("rows to keep", "--where")},
	})
}
