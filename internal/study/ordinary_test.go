package study_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study"
)

type options = study.Options

func columns(pairs ...string) options {
	o := options{Columns: map[string]string{}}
	for i := 0; i < len(pairs); i += 2 {
		o.Columns[pairs[i]] = pairs[i+1]
	}
	return o
}

// withAB gives the example with A for the test and B for the reference.
func withAB(s sheet) sheet {
	return s.recode("treatment", "T", "A", "R", "B").recode("sequence", "TR", "AB", "RT", "BA")
}

func TestExamplesAgreeWithTheirSummary(t *testing.T) {
	// summary.csv was worked out from the mean differences of the two sequences.
	want := example(t, "summary").fit(t, options{})
	for _, layout := range []string{"subjects", "parameters", "wide"} {
		got := example(t, layout).fit(t, options{})
		sameFit(t, got, want, 1e-8)
		if got.Layout != layout || got.Design != "2x2" || got.Checks != nil || got.Excluded != nil {
			t.Errorf("%s: got %+v", layout, got)
		}
	}
	sameFit(t, example(t, "differences").fit(t, options{Layout: "differences"}), example(t, "subjects").fit(t, options{Design: "paired"}), 1e-7)
}

func TestOrdinaryFilesGiveTheCleanResult(t *testing.T) {
	s, wide, long := example(t, "subjects"), example(t, "wide"), example(t, "parameters")
	want := s.fit(t, options{})
	numbered := s.recode("sequence", "TR", "1", "RT", "2")
	logged := s.set("lnAUC", logOf("AUC")).set("lnCmax", logOf("Cmax"))
	wideAs := func(names ...string) sheet { return wide.headed(append([]string{"Subj", "Seq"}, names...)...) }
	for name, c := range map[string]struct {
		sheet   sheet
		options options
	}{
		"units":          {sheet: s.headed("Subject No.", "SEQ", "Per", "Formulation (T/R)", "AUC(0-t) [h*ng/mL]", "Cmax (µg/L)", "Tmax (h)")},
		"units unframed": {sheet: s.headed("ID", "Seq", "PRD", "Treat", "AUC0_inf_ng_h_mL", "C_max ng/mL", "Tmax_h")},
		"Phoenix": {sheet: s.headed("Subject", "Sequence", "Period", "Form", "AUClast", "Cmax", "Tmax").set("AUCall", copyOf("Tmax")).
			set("AUC_%Extrap_obs", copyOf("Tmax")).set("Cmax_D", copyOf("Tmax")).set("AUMClast", copyOf("Tmax")).set("HL_Lambda_z", copyOf("Tmax"))},
		"PKNCA":                 {sheet: s.headed("subject", "treatment order", "period", "treatment", "AUC0-tldc", "cmax", "aucpext.obs").set("X.AUCextrap", copyOf("cmax"))},
		"German":                {sheet: s.headed("Proband", "Sequenz", "Periode", "Behandlung", "AUC", "Cmax", "Tmax")},
		"wide, mean with its n": {sheet: wide.plus([]string{"Mean (n = 12)", "TR", "800", "810", "130", "140"})},
		"mean of a treatment":   {sheet: s.plus([]string{"Mean Test", "TR", "1", "T", "800", "130", "1"})},
		"limits of a mean":      {sheet: wide.plus([]string{"CI 95% Lower", "TR", "700", "710", "110", "120"})},
		"wide 1 and 2":          {wideAs("AUC_1", "AUC_2", "Cmax_1", "Cmax_2"), options{Reference: "2"}},
		"bystanders":            {sheet: s.set("Age", constant("40")).set("AUC ratio", copyOf("Tmax")).set("Comment", constant("fine")).set("Drug", constant("aspirin"))},
		"logs beside":           {sheet: logged},
		"logs named loosely":    {sheet: logged.put(1, "AUC", "AUC0-t")},
		"logs named closely":    {sheet: logged.put(1, "lnAUC", "LAUCT")},
		"logs chosen":           {logged, options{Scale: result.ScaleLogged}},
		"logs alone":            {logged.drop("AUC", "Cmax"), options{Scale: result.ScaleLogged}},
		"words":                 {sheet: s.recode("treatment", "T", "Test", "R", "Reference").recode("sequence", "TR", "Test-Reference", "RT", "Reference-Test")},
		"words with initials":   {sheet: s.recode("treatment", "T", "Test product 10 mg", "R", "Ref (Brandex)")},
		"mixed spelling":        {sheet: s.put(2, "treatment", "t").put(3, "treatment", "Reference")},
		"A and B":               {withAB(s), options{Reference: "b"}},
		"only the test named":   {withAB(s), options{Test: "A"}},
		"A and B in T, R order": {s.recode("treatment", "T", "A", "R", "B"), options{Reference: "B"}},
		"code and name":         {sheet: withAB(s).set("Formulation", copyOf("treatment")).recode("Formulation", "A", "Test", "B", "Reference")},
		"numbers":               {numbered.recode("treatment", "T", "2", "R", "1.0"), options{Reference: "1"}},
		"numbered sequences":    {sheet: numbered},
		"no sequences":          {sheet: s.drop("sequence")},
		"sequence once":         {sheet: s.set("sequence", func(r row) string { return map[string]string{"1": r["sequence"]}[r["period"]] })},
		"no periods":            {sheet: s.drop("period")},
		"two unnamed sequences": {numbered.drop("period"), options{Design: "2×2"}},
		"Roman periods":         {sheet: s.recode("period", "1", "Period I", "2", "Period II")},
		"periods from 0":        {sheet: s.recode("period", "1", "0", "2", "1")},
		"periods as dates":      {s.recode("period", "1", "2024-03-28", "2", "2024-04-04"), options{}},
		"group as sequence":     {sheet: s.headed("SUBJ", "GRP", "PRD", "TRT", "AUC", "Cmax", "Tmax")},
		"German group":          {sheet: s.drop("period").headed("Proband", "Gruppe", "Behandlung", "AUC", "Cmax", "Tmax")},
		"numbered group":        {sheet: numbered.headed("SUBJ", "Group", "PRD", "TRT", "AUC", "Cmax", "Tmax")},
		"group and sequence":    {sheet: s.set("Group", copyOf("sequence")).recode("Group", "TR", "1", "RT", "2")},
		"one group":             {sheet: s.set("Group", constant("1"))},
		"given columns":         {s.headed("who", "order", "when", "what", "AUC", "Cmax", "Tmax"), columns("subject", "WHO", "period", "when", "treatment", "what")},
		"given outcomes":        {s.headed("subject", "sequence", "period", "treatment", "x (mg)", "y", "z"), options{Outcomes: []string{"x", "Y"}}},
		"given without units":   {s.headed("subject", "sequence", "period", "treatment", "SBP (mmHg)", "HR [bpm]", "z"), options{Outcomes: says("SBP", "hr")}},
		"given with commas":     {s.headed("subject", "sequence", "period", "treatment", "AUC, 0 to 2 h", "Cmax,ss", "Cmax"), options{Outcomes: says("AUC", "0 to 2 h", "Cmax", "ss")}},
		"numbered by sequence":  {s.recode("subject", "2", "1", "3", "4"), columns("subject", "sequence+subject")},
		"screen failure":        {sheet: s.plus([]string{"13", "", "", "", "", "", ""}, []string{"14", "TR", "1", "T", "ND", ".", "nc"})},
		"declared code":         {s.plus([]string{"13", "TR", "1", "T", "-99.0", "n.d.", ""}), options{Missing: []string{"-99", "n.d."}}},
		"dropout":               {sheet: s.plus([]string{"13", "TR", "1", "T", "700", "90", "1"})},
		"empty outcome":         {sheet: s.set("AUCinf", constant("NC"))},
		"ADPP": {sheet: long.set("STUDYID", constant("X1")).set("SUBJID", copyOf("USUBJID")).set("TRTP", copyOf("TRTA")).
			set("AVALC", copyOf("AVAL")).set("PARAM", copyOf("PARAMCD")).set("AVALU", constant("h"))},
		"SAS transposed":      {sheet: long.headed("Subject", "Sequence", "Period", "Treatment", "_NAME_", "COL1")},
		"Phoenix stacked":     {sheet: long.headed("Subject", "Sequence", "Period", "Treatment", "Parameter", "Estimate")},
		"wide prefixes":       {sheet: wideAs("Test AUC0-t", "Ref AUC0-t", "Test Cmax", "Ref Cmax")},
		"wide with units":     {sheet: wideAs("AUC_t_T (h*ng/mL)", "AUC_t_R (h*ng/mL)", "Cmax (T)", "Cmax (R)")},
		"wide run together":   {sheet: wideAs("AUCtT", "AUCtR", "CmaxT", "CmaxR")},
		"wide with ratios":    {sheet: wide.set("Cmax T/R", constant("1.1")).set("AUC_ratio", constant("1")).set("Tmax_T", constant("1")).set("Age", constant("30"))},
		"wide A and B":        {wideAs("AUC.A", "AUC.B", "Cmax.A", "Cmax.B"), options{Reference: "B"}},
		"wide drug names":     {wideAs("AUC_new_tab", "AUC_old_tab", "Cmax_new_tab", "Cmax_old_tab"), options{Test: "new_tab", Reference: "old_tab"}},
		"wide screen failure": {sheet: wide.plus([]string{"13", "", "", "N/A", "", ""})},
		"case of labels":      {sheet: long.put(2, "TRTSEQP", "tr").put(2, "PARAMCD", "auclst")},
		"wide numbered":       {sheet: wide.recode("sequence", "TR", "2", "RT", "1")},
		"wide periods": {sheet: wide.set("Period_T", copyOf("sequence")).recode("Period_T", "TR", "1", "RT", "2").
			set("Period_R", copyOf("sequence")).recode("Period_R", "TR", "2", "RT", "1").drop("sequence")},
		"wide order":               {sheet: wide.headed("Subj", "Randomisation", "AUC_T", "AUC_R", "Cmax_T", "Cmax_R")},
		"wide order as treatment":  {sheet: wide.headed("Subj", "Treatment", "AUC_T", "AUC_R", "Cmax_T", "Cmax_R")},
		"wide with a drug":         {sheet: wide.set("Drug", constant("aspirin"))},
		"wide spellings of a unit": {sheet: wideAs("AUC_T (h*µg/L)", "AUC_R (mcg.hr/L)", "Cmax_T (ng/mL)", "Cmax_R")},
		"tables side by side": {sheet: wide.headed("Subj_T", "Seq_T", "AUC_T", "AUC_R", "Cmax_T", "Cmax_R").
			set("Subj_R", copyOf("Subj_T")).set("Seq_R", copyOf("Seq_T")).put(2, "Subj_T", "")},
		"period not dosed": {sheet: s.plus([]string{"13", "TR", "1", "T", "700", "90", "1"}, []string{"13", "TR", "2", "N/A", "", "", ""})},
		"placeholders": {sheet: s.plus([]string{"13", "TR", "1", "T", "700", "90", "1"}, []string{"13", "TR", "2", "-", "", "", ""},
			[]string{"14", "SCRNFAIL", "1", "Screen Failure", "NA", "NA", ""})},
		"wide without subjects": {sheet: wide.drop("subject")},
		"wide with a footer":    {sheet: wide.plus([]string{"Mean", "", "800", "810", "130", "140"}, []string{"SD", "", "80", "81", "13", "14"})},
	} {
		t.Run(name, func(t *testing.T) {
			got := c.sheet.fit(t, c.options)
			sameFit(t, got, want, 1e-13)
			if got.Design != "2x2" {
				t.Errorf("design %s", got.Design)
			}
		})
	}
}

func TestColumnsNamedAfterDrugsNeedOnlyTheReference(t *testing.T) {
	s := example(t, "wide").drop("sequence", "Cmax_T", "Cmax_R")
	got := s.headed("subject", "Newtab", "Brandex").fit(t, options{Reference: "brandex"})
	sameFit(t, got, s.fit(t, options{}), 1e-13)
	if got.Test != "Newtab" || got.Checks != nil {
		t.Errorf("test %q, warnings %q", got.Test, check.Messages(got.Checks))
	}
}

func TestSpellingsOfOneSequenceCountAsOne(t *testing.T) {
	wide := example(t, "wide")
	got, want := wide.put(2, "sequence", "T-R").fit(t, options{}), wide.fit(t, options{})
	near(t, "mean of the test", *got.Outcomes[0].MeanTest, *want.Outcomes[0].MeanTest, 1e-9)
	if len(got.Sequences) != 2 {
		t.Errorf("sequences %v", got.Sequences)
	}
}

func TestCaseMakesNoNewLevelOfACovariate(t *testing.T) {
	s := example(t, "subjects").where(func(r row) bool { return r["period"] == "1" }).drop("sequence").
		set("Sex", func(r row) string { return []string{"F", "M", "M"}[int(r.number("subject"))%3] })
	o := options{Covariates: []string{"Sex"}}
	sameFit(t, s.put(2, "Sex", "m").fit(t, o), s.fit(t, o), 1e-13)
}

func TestConcentrationsAreNotTheSheetWithTheData(t *testing.T) {
	for measurements, want := range map[string]bool{"Time (h),Conc": false, "0,0.5,1,2": false, "1 h,2 h": false, "PK": true, "Time,Cmax": true} {
		header := parse(t, "Subject,Period,Treatment,"+measurements)
		if got := study.Recognises(header.Columns(), options{}); got != want {
			t.Errorf("%s: got %v", measurements, got)
		}
	}
}

func TestVitalSignsYieldToConcentrations(t *testing.T) {
	for measurements, want := range map[string]bool{"Pulse (bpm)": true, "Age,Sex,Albumin": true, "Weight,Cmax": false, "Age,PK": false, "Flux": false} {
		header := parse(t, "Subject,Period,Treatment,"+measurements)
		if got := study.DescribesPeople(header.Columns(), options{}); got != want {
			t.Errorf("%s: got %v", measurements, got)
		}
	}
}

func TestReportsWhatItFound(t *testing.T) {
	c := example(t, "subjects").recode("sequence", "TR", "1", "RT", "2").headed("ID", "GRP", "Per", "Trt", "AUC", "Cmax", "Tmax").fit(t, options{Test: "T"})
	want := study.Detected{Layout: "subjects", Design: "2x2", Reference: "R", Outcomes: "AUC,Cmax", Column: "subject=ID; treatment=Trt; period=Per; sequence=GRP"}
	if c.Detected != want || !slices.Equal(c.Ignored, []string{"Tmax"}) {
		t.Errorf("detected %+v, ignored %q", c.Detected, c.Ignored)
	}
	if want := []result.SequenceCount{{Sequence: "RT", N: 6}, {Sequence: "TR", N: 6}}; !reflect.DeepEqual(c.Sequences, want) {
		t.Errorf("sequences %v", c.Sequences)
	}
	for i, r := range example(t, "differences").rows() {
		near(t, "difference of subject "+c.Detail.Subjects[i], float64(c.Detail.Differences[1][i]), r.number("Cmax"), 1e-8)
	}
}

func TestTheOnlyMeasurementIsTheOutcome(t *testing.T) {
	line := 100
	s := example(t, "subjects").drop("Cmax").headed("subject", "sequence", "period", "treatment", "Var", "Tmax").
		set("logVar", logOf("Var")).set("Weight (kg)", constant("70")).set("Note", constant("ok")).
		set("k", func(row) string { line++; return digits(float64(line)) })
	if c := s.fit(t, options{}); c.Detected.Outcomes != "Var" || len(c.Ignored) != 5 {
		t.Errorf("outcomes %s, ignored %q", c.Detected.Outcomes, c.Ignored)
	}
}

func TestDifferencesUseEveryOutcome(t *testing.T) {
	s := example(t, "differences").set("Tmax", copyOf("AUC")).set("Age", constant("31")).set("", copyOf("subject"))
	if c := s.fit(t, options{Layout: "differences"}); c.Detected.Outcomes != "AUC,Cmax,Tmax" || c.Correlation[0][2] != 1 {
		t.Errorf("outcomes %s with correlations %v", c.Detected.Outcomes, c.Correlation)
	}
}

func TestAnOutcomeThatAlwaysRisesIsStillOne(t *testing.T) {
	s := example(t, "differences").set("Tmax", func(r row) string { return digits(math.Abs(r.number("AUC"))) })
	if c := s.fit(t, options{Layout: "differences"}); c.Detected.Outcomes != "AUC,Cmax,Tmax" {
		t.Errorf("outcomes %s", c.Detected.Outcomes)
	}
}

func TestFlagsOnRowsWithoutValuesNeedNoWarning(t *testing.T) {
	s := example(t, "subjects").set("Evaluable", constant("Y")).plus([]string{"13", "TR", "1", "T", "", "", "", "N"})
	if c := s.fit(t, options{}); c.Checks != nil {
		t.Errorf("warnings %q", check.Messages(c.Checks))
	}
}

func TestWarnings(t *testing.T) {
	s := example(t, "subjects")
	ratios := example(t, "differences").set("AUC", func(r row) string { return digits(math.Exp(r.number("AUC"))) })
	for want, c := range map[string]struct {
		sheet   sheet
		options options
	}{
		"look already logged":                {sheet: s.set("AUC", logOf("AUC"))},
		"not look like a natural log":        {s.drop("AUC").set("Cmax", func(r row) string { return digits(r.number("Cmax") / 2) }), options{Scale: result.ScaleLogged}},
		"as ratios would be":                 {ratios, options{Layout: "differences"}},
		"no value between":                   {sheet: s.put(2, "Cmax", "999999").put(3, "Cmax", "")},
		`row 3 has the comment`:              {sheet: s.set("Comment", constant("")).put(3, "Comment", "Excluded: vomited")},
		`not taken from "margin_lower"`:      {sheet: s.set("margin_lower", constant("-0.1"))},
		`not taken from "alpha"`:             {sheet: s.set("alpha", constant("0.025"))},
		`not taken from "limit_lower"`:       {sheet: example(t, "summary").set("limit_lower", constant("90"))},
		"no Cmax was recognised":             {sheet: s.put(1, "Cmax", "Peak")},
		`among "Cmax (% of dose)"`:           {sheet: s.put(1, "Cmax", "Cmax (% of dose)")},
		"no AUC was recognised":              {sheet: s.put(1, "AUC", "Exposure")},
		`calls treatment "A" "T"`:            {withAB(s).set("Formulation", copyOf("treatment")).recode("Formulation", "A", "T", "B", "R"), options{Reference: "A"}},
		"if they are periods":                {example(t, "wide").headed("subject", "sequence", "AUC_1", "AUC_2", "Cmax_1", "Cmax_2"), options{Reference: "2"}},
		"every row comes twice":              {sheet: example(t, "wide").plus(example(t, "wide")[1:]...).drop("subject")},
		`"log10 AUC" is named as`:            {example(t, "differences").put(1, "AUC", "log10 AUC"), options{Layout: "differences"}},
		`"Log10(AUC)" is named as`:           {sheet: example(t, "summary").put(2, "outcome", "Log10(AUC)")},
		"only 11 subjects":                   {sheet: s[:len(s)-1]},
		"different degrees of freedom":       {sheet: s.put(2, "AUC", "")},
		"missing in different rows":          {sheet: s.put(2, "AUC", "").put(4, "Cmax", "")},
		`"AUCinf" has no values`:             {sheet: s.set("AUCinf", constant(""))},
		"same quantity":                      {sheet: s.set("CMAX", copyOf("AUC"))},
		`but not "Promedio"`:                 {sheet: example(t, "wide").drop("sequence").plus([]string{"Promedio", "800", "810", "130", "140"})},
		`"sequence" is empty`:                {sheet: example(t, "wide").set("sequence", constant(""))},
		`"Fed study", seems to divide`:       {sheet: s[:13].plus([]string{"Fed study", "", "", "", "", "", ""}).plus(s[13:]...)},
		"planned treatments":                 {sheet: example(t, "parameters").set("TRTP", copyOf("TRTA")).put(2, "TRTP", "R")},
		`only subject "1" has period "3"`:    {sheet: s.drop("sequence").put(3, "period", "3")},
		"look like ratios":                   {sheet: example(t, "summary").set("margin_lower", constant("0.8")).set("margin_upper", constant("1.25"))},
		"look like ratios or percentages":    {sheet: example(t, "summary").set("estimate", constant("0.95"))},
		`"Study Part" marks some rows apart`: {sheet: s.set("Study Part", constant("1")).put(2, "Study Part", "2").put(3, "Study Part", "2")},
		`under "R" end before the others`:    {sheet: example(t, "wide").drop("subject", "sequence").plus([]string{"700", "", "90", ""})},
		"summary rows":                       {sheet: s.plus([]string{"Mean", "", "", "", "1", "2", "3"})},
	} {
		t.Run(want, func(t *testing.T) {
			mentions(t, strings.Join(check.Messages(c.sheet.fit(t, c.options).Checks), "\n"), want)
		})
	}
}

func TestLogsOfVariableExposureAreNoticed(t *testing.T) {
	s := example(t, "subjects").drop("AUC")
	// Stretched about 3.5, these logs vary by about 20% and 40%.
	stretched := func(by, decimals float64, through func(float64) float64) sheet {
		return s.set("Cmax", func(r row) string {
			x := 3.5 + by*(math.Log(r.number("Cmax"))-4.9)
			return digits(through(math.Round(x*math.Pow(10, decimals)) / math.Pow(10, decimals)))
		})
	}
	asItIs := func(x float64) float64 { return x }
	ofRoundNumber := func(x float64) float64 { return math.Log(math.Round(100*math.Exp(x)) / 100) }
	for name, c := range map[string]struct {
		sheet  sheet
		warned bool
	}{
		"small and alike":       {stretched(1.75, 3, asItIs), true},
		"logs of round numbers": {stretched(3.0, 3, ofRoundNumber), true},
		"small concentrations":  {stretched(3.0, 3, asItIs), false},
		"simulated":             {stretched(3.0, 15, asItIs), false},
	} {
		if warnings := check.Messages(c.sheet.fit(t, options{}).Checks); strings.Contains(strings.Join(warnings, ""), "already logged") != c.warned {
			t.Errorf("%s: warnings %q", name, warnings)
		}
	}
}

func TestARangeLikeThatOfLogsNeedsReviewUnlessAnotherOutcomeIsPlain(t *testing.T) {
	// around gives Cmax a new centre, with the SD of its logs times stretch.
	around := func(centre, stretch float64, decimals int) func(row) string {
		return func(r row) string {
			return fmt.Sprintf("%.*f", decimals, centre+stretch*(math.Log(r.number("Cmax"))-4.9))
		}
	}
	s := example(t, "subjects")
	for name, c := range map[string]struct {
		sheet  sheet
		warned bool
	}{
		"beside a plain AUC":  {s.set("Cmax", around(3.5, 1.75, 3)), false},
		"with two decimals":   {s.set("Cmax", around(4.9, 1, 2)), false},
		"with a CV under 15%": {s.set("Cmax", around(4.9, 1, 3)), true},
		"alone":               {s.set("Cmax", around(3.5, 1.75, 2)).drop("AUC"), true},
		"beside a logged AUC": {s.set("AUC", around(25, 1.75, 2)).set("Cmax", around(3.5, 1.75, 2)), true},
		"an AUC below Cmax":   {s.set("AUC", around(6.7, 1, 2)), true},
	} {
		if got := c.sheet.fit(t, options{}); (forReview(got) == "already-logged") != c.warned || (got.Checks != nil) != c.warned {
			t.Errorf("%s: %+v", name, got.Checks)
		}
	}
}

func TestTheBaseOfLogsIsJudgedByTheirValues(t *testing.T) {
	s, logged := example(t, "subjects").drop("Cmax"), options{Scale: result.ScaleLogged}
	as := func(name string, log func(float64) float64) sheet {
		return s.set(name, func(r row) string { return digits(log(r.number("AUC"))) }).drop("AUC")
	}
	checkRefusals(t, map[string]refusal{"in full": {as("logAUC", math.Log10), logged, says(`"logAUC"`, "base 10")}})
	rounded := func(log func(float64) float64) func(float64) float64 {
		return func(x float64) float64 { return math.Round(1e4*log(x)) / 1e4 }
	}
	for name, c := range map[string]struct {
		sheet  sheet
		warned bool
	}{
		"rounded, base 10":  {as("logAUC", rounded(math.Log10)), true},
		"rounded, natural":  {as("logAUC", rounded(math.Log)), false},
		"alike, named ln":   {as("lnAUC", rounded(math.Log10)), false},
		"alike, but proven": {as("logAUC", func(x float64) float64 { return math.Log(math.Round(x) + 5000) }), false},
		"whole numbers":     {as("lnAUC", func(x float64) float64 { return math.Round(x / 100) }), false},
	} {
		if warnings := check.Messages(c.sheet.fit(t, logged).Checks); strings.Contains(strings.Join(warnings, ""), "base 10") != c.warned {
			t.Errorf("%s: warnings %q", name, warnings)
		}
	}
}

func TestAnUnlabelledRowOfMeansIsNoticed(t *testing.T) {
	for layout, decimals := range map[string]int{"wide": 1, "differences": 8} {
		s, o := example(t, layout).drop("subject", "sequence"), options{Layout: layout}
		var means []string
		for _, name := range s[0] {
			sum := 0.0
			for _, r := range s.rows() {
				sum += r.number(name)
			}
			means = append(means, strconv.FormatFloat(sum/12, 'f', decimals, 64))
		}
		mentions(t, strings.Join(check.Messages(s.plus(means).fit(t, o).Checks), "\n"), "row 14 holds the means")
		means[0] = s[1][0]
		if warnings := check.Messages(s.plus(means).fit(t, o).Checks); warnings != nil {
			t.Errorf("%s: warnings %q", layout, warnings)
		}
	}
}

func TestStudyNamedInTwoWaysIsNoticed(t *testing.T) {
	s := example(t, "subjects")
	for names, want := range map[[2]string]bool{
		{"BE-01", "be-01"}: true, {"BE 01", "BE  01"}: true, {"BE 01", "BE01"}: true, {"BE-01", "BE–01"}: true, {"7", "7.0"}: true,
		{"BE-01", "BE-02"}: false, {"1 11", "11 1"}: false, {"1.1", "1.10"}: false,
	} {
		all := s.set("study", constant(names[0])).plus(s.set("study", constant(names[1]))[1:]...).read(t, options{})
		if len(all) != 2 {
			t.Fatalf("%q: %d studies", names, len(all))
		}
		for i := range all {
			warnings := strings.Join(check.Messages(only(t, all[i:i+1]).Checks), "")
			if strings.Contains(warnings, `also has a study "`+names[1-i]) != want {
				t.Errorf("%q: warnings %q", names, warnings)
			}
		}
	}
}

func TestSummaryTakesMarginsNamedEitherWayRound(t *testing.T) {
	c := example(t, "summary").set("lower_margin", constant("-0.1")).set("Upper Margin", constant("0.2")).fit(t, options{})
	if o := c.Outcomes[0]; o.MarginLower == nil || o.MarginUpper == nil || *o.MarginLower != -0.1 || *o.MarginUpper != 0.2 || c.Checks != nil {
		t.Errorf("got %+v", c)
	}
}
