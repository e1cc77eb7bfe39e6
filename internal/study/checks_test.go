package study_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
	"tostd/internal/result"
	"tostd/internal/study"
)

// forReview lists the codes of the findings that call for review.
func forReview(c study.Comparison) string {
	var codes []string
	for _, found := range c.Checks {
		if found.Review {
			codes = append(codes, found.Code)
		}
	}
	return strings.Join(slices.Compact(codes), " ")
}

type reviewCase struct {
	sheet   sheet
	options options
	want    string
}

func checkReviews(t *testing.T, cases map[string]reviewCase) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			if got := c.sheet.fit(t, c.options); forReview(got) != c.want {
				t.Errorf("want %q, got %+v", c.want, got.Checks)
			}
		})
	}
}

// marked adds a column that has one value in the third line and another elsewhere.
func (s sheet) marked(column, usual, odd string) sheet {
	return s.set(column, constant(usual)).put(3, column, odd)
}

func scaledBy(name string, factor float64) func(row) string {
	return func(r row) string { return fmt.Sprintf("%.2f", factor*r.number(name)) }
}

func TestFlagsOfEitherPolarity(t *testing.T) {
	cases := map[string]reviewCase{}
	for _, flag := range [][3]string{
		{"PPSUMXF", "", "Y"}, {"PKSUMXFL", "N", "Y"}, {"PPOUTIS", "", "Vomited"}, {"NCAXFN", "0", "1.0"}, {"exclude", "NA", "Span ratio < 2"},
		{"Not evaluable", "FALSE", "TRUE"}, {"Reason for exclusion", "-", "emesis"}, {"剔除", "否", "是"}, {"MDV", "0", "1"},
		{"ANL01FL", "Y", ""}, {"PKFL", "Y", "N"}, {"PKPOPFN", "1", "0"}, {"Included in PK", "Yes", "No"}, {"Accepted", "yes", "no"},
		{"CRIT1FL", "", "Y"}, {"CRIT02FL", "Y", "N"}, {"Flag_N_Samples", "", "Insufficient"}, {"Status", "Completed", "Withdrawn"},
		{"Review", "Accepted", "Not_Accepted"}, {"Estado", "Aceptado", "Rechazado"}, {"Used for BE analysis", "1", "0"}, {"是否纳入BES", "是", "否"},
		{"Criteria met", "Y", "N"}, {"Учтён", "да", "нет"}, {"Bemerkung", "", "Erbrechen nach 1 h"}, {"Protocol deviation", "", "Major"},
	} {
		for _, layout := range []string{"subjects", "parameters", "wide"} {
			s, name := example(t, layout), layout+" "+flag[0]
			cases[name] = reviewCase{sheet: s.marked(flag[0], flag[1], flag[2]), want: "exclusion-flag"}
			cases[name+" unset"] = reviewCase{sheet: s.set(flag[0], constant(flag[1]))}
		}
	}
	s, long := example(t, "subjects"), example(t, "parameters")
	phoenix := s.marked("Flag_Rsq_adjusted", "Accepted", "Not_Accepted")
	cases["set on every row"] = reviewCase{sheet: s.set("PPSUMXF", constant("Y")), want: "exclusion-flag"}
	cases["N beside empty"] = reviewCase{sheet: s.marked("Excluded", "", "N")}
	cases["a trait"] = reviewCase{sheet: s.marked("Smoker", "N", "Y")}
	cases["never filled in"] = reviewCase{sheet: s.set("ANL01FL", constant(""))}
	cases["on Tmax alone"] = reviewCase{sheet: long.set("PPSUMXF", constant("")).put(4, "PPSUMXF", "Y")}
	cases["λz with AUCinf"] = reviewCase{sheet: phoenix.set("AUCinf", scaledBy("AUC", 1.1)), want: "exclusion-flag"}
	cases["λz without AUCinf"] = reviewCase{sheet: phoenix.put(1, "AUC", "AUClast")}
	cases["a dropout's one value"] = reviewCase{sheet: s.set("PKFL", constant("Y")).plus(says("13", "TR", "1", "T", "700", "90", "1", "N"), says("13", "TR", "2", "R", "", "", "", "N"))}
	checkReviews(t, cases)
}

func TestMeasurementsBesideTheOutcomes(t *testing.T) {
	s, wide, long := example(t, "subjects"), example(t, "wide"), example(t, "parameters")
	// Line 3 of each example has a Cmax: 111.8 among the subjects, and 90.9 among the parameters.
	asParameter := func(name string, factor float64) sheet {
		return long.plus(long.where(func(r row) bool { return r["PARAMCD"] == "CMAX" }).set("PARAMCD", constant(name)).set("AVAL", scaledBy("AVAL", factor))[1:]...)
	}
	steady := s.put(1, "AUC", "AUCtau")
	sole := func(name string) sheet { return s.drop("AUC").put(1, "Cmax", name) }
	checkReviews(t, map[string]reviewCase{
		"baseline":               {sheet: s.set("Baseline (ng/mL)", constant("60")), want: "baseline"},
		"baseline in ADPP":       {sheet: long.set("BASE", constant("60")), want: "baseline"},
		"baseline in wide":       {sheet: wide.set("Baseline_T", constant("60")).set("Baseline_R", constant("61")), want: "baseline"},
		"baseline of zero":       {sheet: s.set("Baseline", constant("0"))},
		"baseline weight":        {sheet: s.set("Baseline weight", constant("70"))},
		"baseline subtracted":    {s.set("Baseline", constant("60")).put(1, "Cmax", "Cmax corrected"), options{Outcomes: says("Cmax corrected")}, ""},
		"pre-dose over 5%":       {sheet: s.marked("Pre-dose conc", "BLQ", "5.6"), want: "predose"},
		"pre-dose of 5%":         {sheet: s.marked("Predose", "0", "5.59")},
		"pre-dose in percent":    {sheet: s.marked("Predose (% of Cmax)", "0", "5.2"), want: "predose"},
		"pre-dose, Cmax unasked": {s.marked("C0", "0", "9"), options{Outcomes: says("AUC")}, "predose"},
		"pre-dose in wide":       {sheet: wide.set("Predose_T", constant("0")).marked("Predose_R", "0", "12"), want: "predose"},
		"pre-dose parameter":     {sheet: asParameter("CPREDOSE", 0.06), want: "predose"},
		"low pre-dose parameter": {sheet: asParameter("CPREDOSE", 0.04)},
		"C0 of a bolus":          {sheet: s.set("C0", scaledBy("Cmax", 1.2))},
		"pre-dose as a trough":   {sheet: steady.set("Predose", constant("30")), want: "untested-outcome"},
		"trough":                 {sheet: steady.set("Cτ,ss (ng/mL)", constant("30")), want: "untested-outcome"},
		"trough parameter":       {sheet: asParameter("CTROUGH", 0.2), want: "untested-outcome"},
		"C24":                    {sheet: s.set("C24h (ng/mL)", constant("30")), want: "untested-outcome"},
		"C12 parameter":          {sheet: asParameter("C12", 0.2), want: "untested-outcome"},
		"C2":                     {sheet: s.set("C2", constant("30"))},
		"Cmin of zero":           {sheet: s.set("Cmin", constant("0"))},
		"trough left out":        {steady.set("Cmin", constant("30")), options{Outcomes: says("AUCtau", "Cmax")}, ""},
		"early AUC":              {sheet: s.set("AUC0-Tmax", scaledBy("AUC", 0.1)), want: "untested-outcome"},
		"Clast":                  {sheet: s.set("Clast", constant("3"))},
		"pulse":                  {sheet: sole("Pulse"), want: "unusual-outcome"},
		"pulse asked for":        {sole("Pulse"), options{Outcomes: says("Pulse")}, ""},
		"neutral name":           {sheet: sole("PK value")},
		"half-life":              {sheet: sole("t1/2")},
		"trough alone":           {sheet: sole("Ctrough")},
	})
}

func TestCodesForMissingValues(t *testing.T) {
	s := example(t, "subjects")
	whole := s.set("AUC", func(r row) string { return digits(math.Round(r.number("AUC"))) })
	checkReviews(t, map[string]reviewCase{
		"9999":                {sheet: s.put(3, "AUC", "9999"), want: "missing-code"},
		"999.9":               {sheet: s.put(3, "Cmax", "999.9"), want: "missing-code"},
		"8888":                {sheet: s.put(3, "AUC", "8888.0"), want: "missing-code"},
		"-999 on a raw scale": {s.put(3, "AUC", "-999"), options{Scale: result.ScaleRaw}, "missing-code"},
		"999 among its like":  {sheet: whole.put(3, "AUC", "999")},
		"999 three times":     {sheet: whole.put(3, "AUC", "999").put(6, "AUC", "999").put(9, "AUC", "999"), want: "missing-code"},
		"99 among its like":   {sheet: s.put(3, "Cmax", "99")},
		"not all nines":       {sheet: s.put(3, "AUC", "1999")},
		"declared as missing": {s.put(3, "AUC", "9999"), options{Missing: says("9999"), MinSubjects: 11}, ""},
	})
}

func TestWhoCanBeEvaluated(t *testing.T) {
	s := example(t, "subjects")
	arms := s.drop("sequence", "period").set("subject", func(r row) string { return r["subject"] + r["treatment"] })
	// Subject 0 took the reference twice.
	referenceOnly := s.drop("sequence").plus(says("0", "1", "R", "700", "90", "1"), says("0", "2", "R", "720", "95", "1"))
	checkReviews(t, map[string]reviewCase{
		"twelve":                   {sheet: s},
		"twelve, of more required": {s, options{MinSubjects: 18}, "few-subjects"},
		"eleven":                   {sheet: s.put(2, "AUC", ""), want: "few-subjects"},
		"eleven, as allowed":       {s.put(2, "AUC", ""), options{MinSubjects: 11}, ""},
		"twelve in each arm":       {sheet: arms},
		"eleven in one arm":        {sheet: arms[:24], want: "few-subjects"},
		"one treatment twice":      {referenceOnly, options{Design: "replicate"}, "one-treatment-only"},
		"twice does not count":     {referenceOnly.put(2, "AUC", ""), options{Design: "replicate"}, "few-subjects one-treatment-only"},
		"left out by the setting":  {referenceOnly, options{Design: "replicate", RequireBoth: true}, ""},
	})
}

// The sets are those whose intervals, as R fits them, change without such subjects.
func TestSubjectsWithOneTreatmentInThePublishedReplicates(t *testing.T) {
	var raised []int
	for set := 1; set <= 30; set++ {
		c := only(t, readFile(t, testenv.Shared(t, fmt.Sprintf("studies/replicate/DS%02d.csv", set)), options{}))
		if strings.Contains(forReview(c), "one-treatment-only") {
			raised = append(raised, set)
		}
	}
	if want := []int{3, 18, 27, 30}; !slices.Equal(raised, want) {
		t.Errorf("raised on the sets %v, want %v", raised, want)
	}
}

func TestStages(t *testing.T) {
	s := example(t, "subjects").set("Stage", func(r row) string { return digits(1 + math.Floor(r.number("subject")/7)) })
	checkReviews(t, map[string]reviewCase{
		"two":          {sheet: s, want: "stage"},
		"one":          {sheet: s.set("Stage", constant("1"))},
		"in the model": {s, columns("group", "Stage"), "stage"},
		"in the level": {s, options{AlphaGiven: true}, "stage"},
		"in both":      {s, options{Columns: map[string]string{"group": "Stage"}, AlphaGiven: true}, ""},
	})
}

func TestACutTakesRowsFromTheLastSubjectsAlone(t *testing.T) {
	s, long, few := example(t, "subjects"), example(t, "parameters"), options{MinSubjects: 6}
	inPeriod := func(period string) sheet { return s.where(func(r row) bool { return r["period"] == period }) }
	byPeriod := inPeriod("1").plus(inPeriod("2")[1:]...)
	checkReviews(t, map[string]reviewCase{
		"last row lost":         {s[:24], few, "maybe-cut"},
		"last parameters lost":  {long[:len(long)-2], few, "maybe-cut"},
		"sorted by period":      {byPeriod[:22], few, "maybe-cut"},
		"in no order":           {s[:1].plus(s[1], s[3], s[5], s[2], s[6], s[4]).plus(s[7:24]...), few, ""},
		"one of two dropouts":   {slices.Delete(slices.Clone(s[:24]), 4, 5), few, ""},
		"an earlier dropout":    {slices.Delete(slices.Clone(s), 4, 5), few, ""},
		"last values are empty": {s.put(25, "AUC", "").put(25, "Cmax", ""), few, ""},
		"last row left out":     {s.set("line", constant("")).put(25, "line", "x"), options{MinSubjects: 6, Exclude: says("line")}, ""},
	})
	first, second := s[:24].set("study", constant("A")), s.set("study", constant("B"))
	if got := only(t, first.plus(second[1:]...).read(t, few)[:1]); got.Checks != nil {
		t.Errorf("a study that does not end the file has %v", got.Checks)
	}
}

func TestTwoUnitsAreRefused(t *testing.T) {
	s, wide, long := example(t, "subjects"), example(t, "wide"), example(t, "parameters")
	original := long.marked("PPORRESU", "ng/mL", "ug/mL")
	checkRefusals(t, map[string]refusal{
		"original results": {original.put(1, "AVAL", "PPORRES"), options{}, says(`"CMAX"`, "more than one unit")},
		"of one outcome":   {s.marked("Cmax unit", "ng/mL", "ug/mL"), options{}, says(`"Cmax" comes in more than one unit`)},
		"run together":     {s.marked("AUCUnits", "h*ng/mL", "day*ng/mL"), options{}, says(`"AUC" comes in more than one unit`)},
		"as SAS names it":  {s.marked("CMAXU", "ng/mL", "ug/mL"), options{Outcomes: says("Cmax")}, says("more than one unit")},
		"of all outcomes":  {s.marked("Einheit", "ng/mL", "pg/mL"), options{}, says("more than one unit")},
		"of each product":  {wide.set("Cmax_T_unit", constant("ng/mL")).set("Cmax_R_unit", constant("ug/mL")), options{}, says(`"Cmax" comes in`)},
	})
	checkReviews(t, map[string]reviewCase{
		"standardised":      {sheet: original.set("PPSTRESU", constant("ng/mL"))},
		"two spellings":     {sheet: s.marked("Cmax unit", "µg/L", "mcg/l")},
		"of something else": {sheet: s.marked("Tmax unit", "h", "min")},
		"in a name":         {s.put(1, "Cmax", "Effect (units)"), options{Outcomes: says("Effect (units)")}, ""},
		"a clinic":          {sheet: s.marked("Unit", "North", "South"), want: "mixed-rows"},
	})
}

func TestRefusalsAdviseNoFlagThatWouldMislead(t *testing.T) {
	s := example(t, "subjects")
	timed := s.set("Time", constant("1")).plus(s.set("Time", constant("2"))[1:]...)
	line := 0
	for name, c := range map[string]struct {
		sheet       sheet
		options     options
		want, never string
	}{
		"zero":              {s.put(6, "Cmax", "0"), options{}, `treatment "R"`, "--"},
		"negative code":     {s.put(6, "Cmax", "-99"), options{}, "--missing -99", "--scale"},
		"annotated number":  {s.put(6, "Cmax", "120.5*"), options{}, "the number alone", "--missing"},
		"rows by time":      {timed, options{}, "samples by time", "--column"},
		"another Tmax":      {s.plus(s.put(2, "Tmax", "9")[1]), options{}, `"Tmax"`, "--column"},
		"rows as subjects":  {s.set("subject", func(row) string { line++; return digits(float64(line)) }), options{}, "--column subject", "--design"},
		"no subjects":       {s.drop("subject"), options{}, "--column subject", "--design"},
		"no treatments":     {s.drop("treatment", "sequence"), options{}, "--column treatment", "--layout"},
		"swapped reference": {s.recode("treatment", "T", "A", "R", "B"), options{Reference: "A"}, `that "A" is the reference`, "sequence=none"},
		"odd sequence":      {example(t, "wide").put(3, "sequence", "?"), options{}, `"?"`, "--design"},
		"labels only":       {s.drop("AUC", "Cmax", "Tmax"), options{}, `"subject"`, "among :"},
	} {
		err := c.sheet.read(t, c.options)[0].err
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), c.never) {
			t.Errorf("%s: want %q without %q, got %v", name, c.want, c.never, err)
		}
	}
}
