package study_test

import (
	"testing"

	"tostd/internal/result"
	"tostd/internal/table"
)

type refusal struct {
	sheet   sheet
	options options
	want    []string
}

func says(parts ...string) []string { return parts }

func checkRefusals(t *testing.T, cases map[string]refusal) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			f := c.sheet.read(t, c.options)[0]
			if f.err == nil {
				t.Fatalf("not refused: %+v", f.comparisons)
			}
			mentions(t, f.err.Error(), c.want...)
		})
	}
}

func TestAmbiguousColumnsAreRefused(t *testing.T) {
	s, wide, long := example(t, "subjects"), example(t, "wide"), example(t, "parameters")
	outOfLine := wide.set("other", copyOf("subject")).recode("other", "1", "2", "2", "1")
	none := options{}
	checkRefusals(t, map[string]refusal{
		"no treatment":          {s.drop("treatment", "sequence"), none, says("no treatment column", `"Cmax"`, "--column treatment=")},
		"no subject":            {s.drop("subject"), none, says("no subject column", "--column subject=")},
		"arms A and B":          {withAB(s).drop("sequence", "period").headed("subject", "Arm", "AUC", "Cmax", "Tmax"), none, says(`"Arm" ("A", "B")`, "--reference")},
		"summary without names": {example(t, "summary").drop("outcome"), none, says("no outcome column")},
		"no rows":               {s[:1], none, says("no rows")},
		"A and B":               {withAB(s), none, says(`"A", "B"`, "--reference")},
		"enantiomers":           {s.drop("sequence").recode("treatment", "T", "S"), none, says(`"R", "S"`, "--reference")},
		"two references":        {s.drop("sequence").recode("treatment", "R", "R1").put(3, "treatment", "R2"), none, says(`"R1", "R2"`, "--reference")},
		"unknown reference":     {s, options{Reference: "B"}, says(`"B"`, `"R", "T"`)},
		"one treatment":         {s.set("treatment", constant("T")), none, says("only the treatment")},
		"two treatment columns": {s.set("Formulation", copyOf("treatment")).put(2, "Formulation", "R"), none, says(`"Formulation"`, "--column treatment=")},
		"swapped treatments":    {s.set("Formulation", copyOf("treatment")).recode("Formulation", "T", "Reference", "R", "Test"), none, says("disagree")},
		"two measurements":      {s.headed("subject", "sequence", "period", "treatment", "x", "y", "Tmax"), none, says(`"x", "y"`, "--outcomes")},
		"only Tmax":             {s.drop("AUC", "Cmax"), none, says(`"Tmax"`, "--outcomes")},
		"unknown AUC":           {s.set("AUC metabolite", copyOf("Tmax")), none, says(`"AUC metabolite"`, "--outcomes")},
		"only logs":             {s.set("lnAUC", logOf("AUC")).drop("AUC", "Cmax"), none, says(`"lnAUC"`, "--scale logged")},
		"base 10":               {s.set("log10 AUC", logOf("AUC")).drop("AUC", "Cmax"), options{Scale: result.ScaleLogged}, says("base 10")},
		"base 10 unsaid":        {s.drop("Cmax").set("logAUC", log10Of("AUC")), options{Scale: result.ScaleLogged}, says("base 10")},
		"a name twice":          {s.headed("subject", "sequence", "period", "treatment", "AUC", "AUC", "Tmax"), none, says(`two columns are named "AUC"`)},
		"unknown outcome":       {s, options{Outcomes: says("AUCinf")}, says(`"AUCinf"`, `"AUC", "Cmax"`)},
		"unknown column":        {s, columns("period", "visit"), says("--column period", `"visit"`)},
		"unknown role":          {s, columns("visit", "period"), says(`no role "visit"`)},
		"unknown design":        {s, options{Design: "3x3"}, says("--design", "replicate")},
		"differences":           {example(t, "differences"), none, says("--layout differences")},
		"wide A and B":          {wide.headed("id", "seq", "AUC_A", "AUC_B", "Cmax_A", "Cmax_B"), none, says(`"A", "B"`, "--reference")},
		"wide half a pair":      {wide.drop("Cmax_R"), none, says(`"Cmax"`, "no values")},
		"wide, no treatment":    {wide.set("AUCinf", copyOf("AUC_T")), none, says(`"AUCinf"`, "--outcomes")},
		"wide groups":           {wide.recode("sequence", "TR", "1", "RT", "2").headed("id", "Group", "AUC_T", "AUC_R", "Cmax_T", "Cmax_R"), none, says("--column sequence=Group")},
		"wide replicates":       {wide.headed("id", "x", "AUC_T1", "AUC_R1", "AUC_T2", "AUC_R2"), none, says(`"R1"`, "--reference")},
		"wide odd sequence":     {wide.put(3, "sequence", "?"), none, says(`subject "2" (row 3) has "?"`)},
		"wide first treatment":  {wide.recode("sequence", "TR", "T", "RT", "R").headed("id", "First", "AUC_T", "AUC_R", "Cmax_T", "Cmax_R"), none, says(`--column sequence="First"`, "--design paired")},
		"wide in two units":     {wide.headed("id", "seq", "AUC_T", "AUC_R", "Cmax_T (ng/mL)", "Cmax_R (ug/mL)"), none, says(`"ng/mL"`, `"ug/mL"`)},
		"wide over two units":   {append(sheet{wide[0], {"", "", "", "", "ng/mL", "ug/mL"}}, wide[1:]...), none, says(`"ng/mL"`, `"ug/mL"`)},
		"tables out of line":    {outOfLine.headed("ID_T", "seq", "AUC_T", "AUC_R", "Cmax_T", "Cmax_R", "ID_R"), none, says("row 2", `"1"`, `"2"`, "--design parallel")},
		"namesakes out of line": {outOfLine.headed("ID", "seq", "AUC_T", "AUC_R", "Cmax_T", "Cmax_R", "ID"), none, says("row 2", "line the subjects up")},
		"mixed units":           {long.set("PPSTRESU", constant("ng/mL")).put(3, "PPSTRESU", "ug/mL"), none, says(`"CMAX"`, "more than one unit")},
		"rows without study":    {s.set("study", constant("")).put(2, "study", "A"), none, says("row 3", "--column study=none")},
	})
}

func TestBadValuesAreRefused(t *testing.T) {
	s, long := example(t, "subjects"), example(t, "parameters")
	none := options{}
	analytes := s.set("Analyte", constant("parent")).plus(s.set("Analyte", constant("metabolite"))[1:]...)
	checkRefusals(t, map[string]refusal{
		"text":              {s.put(6, "AUC", "lost"), none, says(`subject "3"`, "row 6", `"lost"`, "--missing")},
		"formula":           {s.put(6, "AUC", table.Uncalculated), none, says(`subject "3"`, "in a spreadsheet and save it")},
		"infinite":          {s.put(6, "AUC", "inf"), none, says(`subject "3"`, "not a number")},
		"zero":              {s.put(6, "Cmax", "0"), none, says(`subject "3"`, `"Cmax"`, "no logarithm")},
		"negative":          {s.set("Cmax", logOf("Cmax")).put(6, "Cmax", "-0.7"), none, says(`subject "3"`, "--scale logged")},
		"BLQ":               {s.put(6, "Cmax", "<0.5"), none, says(`subject "3"`, "limit of quantification")},
		"printed NA":        {s.put(6, "Cmax", "<NA>"), none, says("not a number", "--missing")},
		"BLQ behind a gap":  {long.set("AVALC", copyOf("AVAL")).put(3, "AVAL", "").put(3, "AVALC", "BLQ"), none, says(`subject "1"`, `"BLQ"`)},
		"not logarithms":    {s, options{Scale: result.ScaleLogged}, says("too large for a natural logarithm")},
		"repeated row":      {s.plus(s[5]), none, says(`subject "3"`, `period "1"`, "rows 6 and 26")},
		"two analytes":      {analytes, none, says(`"Analyte"`, "--column study=")},
		"repeated value":    {long.plus(long[2]), none, says(`subject "1"`, `"CMAX"`)},
		"repeated in wide":  {example(t, "wide").put(3, "subject", "1"), none, says(`subject "1"`, "rows 2 and 3")},
		"repeated in pairs": {example(t, "differences").put(3, "subject", "1"), options{Layout: "differences"}, says(`subject "1"`)},
		"merged cells":      {s.put(3, "subject", ""), none, says("row 3", `"subject"`)},
		"no treatment":      {s.put(3, "treatment", ""), none, says(`subject "1"`, `"treatment"`)},
		"treatment all BLQ": {s.drop("sequence").plus([]string{"1", "3", "U", "BLQ", "BLQ", ""}), none, says(`"BLQ"`)},
		"treatment all lost": {s.drop("sequence").plus(s.drop("sequence").where(func(r row) bool { return r["period"] == "1" }).
			set("period", constant("3")).set("treatment", constant("U")).set("AUC", constant("")).set("Cmax", constant(""))[1:]...), none, says(`"U"`, "no values")},
		"no period":     {s.put(3, "period", "."), none, says(`subject "1"`, `"period"`)},
		"split subject": {s.put(3, "subject", "01"), none, says(`"01"`, "one subject")},
		"split code":    {s.put(2, "subject", "S-01").put(3, "subject", "S1"), none, says(`"S-01"`, "one subject")},
		"zero variance": {s.set("AUC", constant("100")), none, says(`"AUC"`, "zero variance")},
		"exact ratio":   {example(t, "wide").set("AUC_T", func(r row) string { return digits(r.number("AUC_R") * 1.05) }), none, says("zero variance")},
		"overflow":      {s.put(2, "AUC", "1e200"), options{Scale: result.ScaleRaw}, says("too large")},
	})
}

func TestUnclearDesignsAreRefused(t *testing.T) {
	s := example(t, "subjects")
	none := options{}
	numbered := s.recode("sequence", "TR", "1", "RT", "2")
	swapped := func(s sheet) sheet { return s.put(2, "treatment", "R").put(3, "treatment", "T") }
	first := s.where(func(r row) bool { return r["period"] == "1" })
	checkRefusals(t, map[string]refusal{
		"against its letters":    {swapped(s), none, says(`subject "1" has treatment "R"`, `"TR" calls for "T"`)},
		"all against letters":    {s.recode("sequence", "TR", "RT", "RT", "TR"), none, says("calls for")},
		"wrong reference":        {s.recode("treatment", "T", "A", "R", "B"), options{Reference: "A"}, says("calls for")},
		"against its fellows":    {swapped(numbered), none, says(`subject "1" has treatment "R"`, "same sequence")},
		"against its group":      {swapped(numbered).headed("subject", "GRP", "period", "treatment", "AUC", "Cmax", "Tmax"), none, says(`subject "1"`, "same sequence")},
		"a period too many":      {s.put(3, "period", "3"), none, says(`subject "1"`, "only 2 periods")},
		"numbered occasions":     {s.recode("treatment", "T", "T1").recode("sequence", "TR", "TRT", "RT", "RTT").plus(says("1", "TRT", "3", "T2", "1", "1", "1")), none, says("occasions")},
		"two sequences":          {s.put(3, "sequence", "RT"), none, says(`subject "1"`, `"TR"`, `"RT"`)},
		"two groups":             {s.set("group", constant("1")).put(3, "group", "2"), none, says(`subject "1"`, "--column group=none")},
		"the same twice":         {s.drop("sequence").put(3, "treatment", "T"), none, says(`subject "1"`, "--design replicate")},
		"pairs or arms":          {s.drop("period", "sequence"), none, says("--design paired", "--design parallel")},
		"arms in one period":     {s.drop("sequence").set("period", constant("1")), none, says("one period", "--design parallel")},
		"one sequence":           {s.where(func(r row) bool { return r["sequence"] == "TR" }), none, says("confounded with period", "--design paired")},
		"groups as sequences":    {s.set("g", copyOf("sequence")), columns("group", "g"), says("confounded with period", "group")},
		"first period only":      {first, none, says("only one row", "--design parallel")},
		"no pairs":               {first, options{Design: "paired"}, says("no subject with values under both")},
		"two subjects":           {s[:5], none, says("too few subjects")},
		"not parallel":           {s, options{Design: "parallel"}, says(`subject "1"`, "more than one period")},
		"not replicate":          {s, options{Design: "replicate"}, says("2x2")},
		"no periods":             {s.drop("period", "sequence"), options{Design: "2x2"}, says("needs a period column")},
		"covariate in crossover": {s, options{Covariates: says("Tmax")}, says("--covariate is for parallel")},
		"covariate with Welch":   {first, options{Covariates: says("Tmax"), Variance: "welch"}, says("pooled")},
		"covariate as arm":       {first, options{Design: "parallel", Covariates: says("sequence")}, says("confounded with the covariates")},
	})
}

func TestBadSummariesAreRefused(t *testing.T) {
	s := example(t, "summary")
	none := options{}
	three := parse(t, "outcome,estimate,df,cov_1,cov_2,cov_3\na,0,9,1,0.9,-0.9\nb,0,9,0.9,1,0.9\nc,0,9,-0.9,0.9,1\n")
	checkRefusals(t, map[string]refusal{
		"not a covariance":  {three, none, says("not a covariance matrix")},
		"zero variance":     {three.put(2, "cov_1", "0"), none, says(`"a"`, "above zero")},
		"se against cov":    {three.set("se", constant("2")), none, says("root of cov_1")},
		"zero se":           {s.put(2, "se", "0"), none, says(`"AUC"`, "above zero")},
		"beyond one":        {s.put(2, "cor_2", "1.2").put(3, "cor_1", "1.2"), none, says("outside −1 to 1")},
		"not symmetric":     {s.put(2, "cor_2", "0.5"), none, says("not symmetric")},
		"rows swapped":      {sheet{s[0], s[2], s[1]}, none, says("order of the study's rows")},
		"a row lost":        {s[:2], none, says("cor_2", "only 1 rows")},
		"no correlation":    {s.drop("cor_1", "cor_2"), none, says("2 outcomes", "cor_")},
		"empty correlation": {s.put(2, "cor_2", "").put(3, "cor_1", ""), none, says("no correlation")},
		"both matrices":     {s.set("cov_1", constant("1")), none, says("both")},
		"no df column":      {s.drop("df"), none, says("no df column")},
		"no df":             {s.put(3, "df", ""), none, says(`"Cmax"`, "no df")},
		"negative df":       {s.put(3, "df", "-inf"), none, says(`"Cmax"`, "df")},
		"no estimate":       {s.put(3, "estimate", "NA"), none, says("no estimate")},
		"text":              {s.put(3, "estimate", "low"), none, says(`"low"`, "row 3")},
		"an outcome twice":  {s.put(3, "outcome", "AUC"), none, says("twice")},
		"two levels":        {s.set("alpha", constant("0.05")).put(3, "alpha", "0.1"), none, says("one level")},
		"level in percent":  {s.set("alpha", constant("5")), none, says("below 0.5")},
		"margins reversed":  {s.set("margin_lower", constant("1")).set("margin_upper", constant("-1")), none, says("margin_lower")},
	})
}

func TestNumberedArmsInTheWideLayoutMayBeSequences(t *testing.T) {
	s := example(t, "wide").recode("sequence", "TR", "1", "RT", "2").put(1, "sequence", "Arm")
	err := s.read(t, options{})[0].err
	if err == nil {
		t.Fatal("the study was taken for pairs")
	}
	mentions(t, err.Error(), `"Arm"`, "--column sequence=")
}
