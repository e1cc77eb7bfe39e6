package study_test

import (
	"strings"
	"testing"

	"tostd/internal/study"
)

// byPeriod gives the subjects layout a row for each subject. Name makes a column's
// name from that of a column of s and a period.
func byPeriod(s sheet, name func(column, period string) string, columns ...string) sheet {
	wide := s.where(func(r row) bool { return r["period"] == "1" }).drop("period", "treatment", "AUC", "Cmax", "Tmax")
	for _, column := range columns {
		for _, source := range s.rows() {
			target := name(column, source["period"])
			wide = wide.set(target, func(r row) string {
				if r["subject"] == source["subject"] {
					return source[column]
				}
				return r[target]
			})
		}
	}
	return wide
}

func named(form string) func(column, period string) string {
	return func(column, period string) string { return strings.NewReplacer("@", column, "#", period).Replace(form) }
}

func TestTreatmentsFollowFromSequenceAndPeriod(t *testing.T) {
	s := example(t, "subjects")
	bare, want := s.drop("treatment"), s.fit(t, options{})
	for name, c := range map[string]struct {
		sheet   sheet
		options options
	}{
		"subjects":            {sheet: bare},
		"parameters":          {sheet: example(t, "parameters").drop("TRTA")},
		"in words":            {sheet: bare.recode("sequence", "TR", "Test then Reference", "RT", "Reference then Test")},
		"numbered too":        {sheet: bare.recode("sequence", "TR", "Sequence 1 (TR)", "RT", "Sequence 2 (RT)")},
		"A and B":             {withAB(s).drop("treatment"), options{Reference: "B"}},
		"called a group":      {sheet: bare.put(1, "sequence", "GRP")},
		"called an arm":       {sheet: bare.put(1, "sequence", "ARM")},
		"beside one group":    {sheet: bare.set("Group", constant("1"))},
		"on the first row":    {sheet: bare.put(3, "sequence", "")},
		"periods from 0":      {sheet: bare.recode("period", "1", "0", "2", "1")},
		"a screen failure":    {sheet: bare.plus(says("13", "NONE", "1", "", "", ""))},
		"period after":        {sheet: byPeriod(s, named("@_P#"), "AUC", "Cmax")},
		"period before":       {sheet: byPeriod(s, named("Period # @ (ng/mL)"), "AUC", "Cmax")},
		"period in brackets":  {sheet: byPeriod(s, named("@ (Period #)"), "AUC", "Cmax", "Tmax")},
		"period attached":     {sheet: byPeriod(s, named("@P#"), "AUC", "Cmax")},
		"treatment by period": {sheet: byPeriod(s, named("@_per#"), "treatment", "AUC", "Cmax").drop("sequence")},
	} {
		t.Run(name, func(t *testing.T) {
			got := c.sheet.fit(t, c.options)
			sameFit(t, got, want, 1e-13)
			if got.Design != "2x2" || forReview(got) != "" {
				t.Errorf("design %s with %v", got.Design, got.Checks)
			}
		})
	}
	numbered := bare.recode("sequence", "TR", "1", "RT", "2")
	checkRefusals(t, map[string]refusal{
		"numbered sequences":    {numbered, options{}, says("no treatment column", `"1", "2"`)},
		"words, not letters":    {bare.recode("sequence", "TR", "one", "RT", "two"), options{}, says("do not list them")},
		"A and B":               {withAB(s).drop("treatment"), options{}, says(`"A", "B"`, "--reference")},
		"a period too many":     {bare.put(3, "period", "3"), options{}, says("row 3", "no treatment for its period")},
		"no sequence":           {byPeriod(s, named("@_P#"), "AUC").drop("sequence"), options{}, says("divided by period", "no sequence column")},
		"periods or treatments": {byPeriod(s, named("@_#"), "AUC"), options{Layout: "wide"}, says("may be periods or treatments")},
	})
}

func TestAReplicateWithAColumnForEachPeriod(t *testing.T) {
	s := example(t, "subjects").recode("sequence", "TR", "TRT", "RT", "RTR")
	s = s.plus(s.where(func(r row) bool { return r["period"] == "1" }).set("period", constant("3")).set("AUC", scaledBy("Cmax", 7))[1:]...).drop("Cmax")
	sameFit(t, byPeriod(s, named("P#"), "AUC").fit(t, options{}), s.fit(t, options{}), 1e-13)
}

func TestARandomisationListIsNotTheSheetWithTheData(t *testing.T) {
	for header, want := range map[string]bool{
		"Subject,Sequence,Period 1,Period 2": false, "Subject,Sequence,Period,Operator": false,
		"Subject,Sequence,AUC_P1,AUC_P2": true, "Subject,Sequence,Period,AUC": true,
	} {
		if got := study.Recognises(parse(t, header).Columns(), options{}); got != want {
			t.Errorf("%s: got %v", header, got)
		}
	}
}

func TestAParameterOverSeveralIntervalsIsSeveralOutcomes(t *testing.T) {
	long := example(t, "parameters").set("start", constant("0")).set("end", constant("Inf"))
	early := long.where(func(r row) bool { return r["PARAMCD"] == "CMAX" }).set("PARAMCD", constant("AUCLST")).set("end", constant("24.0"))
	got := long.plus(early[1:]...).fit(t, options{})
	if got.Detected.Outcomes != "AUCLST 0-Inf,CMAX,AUCLST 0-24" || got.Outcomes[2].Estimate != got.Outcomes[1].Estimate || got.Checks != nil {
		t.Errorf("outcomes %s with %v", got.Detected.Outcomes, got.Checks)
	}
	// Here the clock runs on, and each profile still has one interval.
	running := long.set("start", func(r row) string { return digits(168 * (r.number("APERIOD") - 1)) })
	sameFit(t, running.fit(t, options{}), long.fit(t, options{}), 0)
}
