package decide_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"tostd/internal/audit"
	"tostd/internal/check"
	"tostd/internal/compute"
	"tostd/internal/dev/testenv"
	"tostd/internal/pipeline"
	"tostd/internal/report"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/store"
)

// reference is a row of expected values.
type reference map[string]string

func references(t *testing.T, name string) (rows []reference) {
	lines := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(testenv.Shared(t, "regulatory/"+name)))))).ReadAll())
	for _, line := range lines[1:] {
		row := reference{}
		for i, column := range lines[0] {
			row[column] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func (r reference) data(t *testing.T) string {
	folder := "regulatory/replicate-extra/"
	switch name := r["dataset"]; {
	case strings.HasPrefix(name, "DS"):
		folder = "studies/replicate/"
	case name == "phenytoin_replicate" || name == "patterson_jones_2012_partial":
		folder = "studies/multi-outcome/"
	}
	return string(must(os.ReadFile(testenv.Shared(t, folder+r["dataset"]+".csv"))))
}

// near compares figures with their columns, to a relative tolerance.
func (r reference) near(t *testing.T, tolerance float64, figures map[string]float64) {
	t.Helper()
	for column, got := range figures {
		if want := must(strconv.ParseFloat(r[column], 64)); !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
			t.Errorf("%s is %.12g, want %.12g", column, got, want)
		}
	}
}

func (r reference) verdicts(t *testing.T, verdicts map[string]bool) {
	t.Helper()
	for column, got := range verdicts {
		if r[column] == "" || got != (r[column] == "pass") {
			t.Errorf("%s passes: %v, want %q", column, got, r[column])
		}
	}
}

// flags reads "method=abel round=2".
func flags(text string) (layer settings.Layer) {
	fields := map[string]*settings.Value{
		"method": &layer.Method, "regulator": &layer.Regulator, "scaled-outcomes": &layer.ScaledOutcomes, "adjust-alpha": &layer.AdjustAlpha,
		"outcomes": &layer.Outcomes, "limits": &layer.Limits, "model": &layer.Model, "round": &layer.Round, "scale": &layer.Scale,
		"max-level": &layer.MaxLevel, "tolerance": &layer.Tolerance, "variance": &layer.Variance,
	}
	for _, pair := range strings.Fields(text) {
		name, value, _ := strings.Cut(pair, "=")
		*fields[name] = settings.Value{settings.Word(value)}
	}
	return layer
}

func record(t *testing.T, input, given string) result.Record {
	pool, path := must(compute.Open(t.Context(), compute.Config{})), filepath.Join(t.TempDir(), "s.csv")
	defer func() { _ = pool.Close() }()
	if err := os.WriteFile(path, []byte(input), 0o666); err != nil {
		t.Fatal(err)
	}
	var lines bytes.Buffer
	_, err := pipeline.Process(t.Context(), pool, pipeline.Job{Path: path, Name: "s.csv", Settings: must(settings.Resolve(flags(given))), Stream: report.NewJSONL(&lines)})
	r := result.Record{Status: result.StatusError, Error: fmt.Sprint(err)}
	if err == nil {
		if err := json.NewDecoder(&lines).Decode(&r); err != nil {
			t.Fatal(err)
		}
	}
	return r
}

func decided(t *testing.T, input, given string) (result.Record, []result.TestOutcome) {
	t.Helper()
	r := record(t, input, given)
	if r.Status != result.StatusOK {
		t.Fatal(r.Error)
	}
	return r, r.OtherTests[0].Outcomes
}

func met(o result.TestOutcome, condition string) bool {
	return o.Conditions[slices.IndexFunc(o.Conditions, func(c result.Condition) bool { return c.Name == condition })].Met
}

func TestABELMatchesReplicateBE(t *testing.T) {
	regulators, checked := map[string]string{"EMA": "ema", "GCC": "gcc", "HC": "health-canada"}, 0
	for _, row := range references(t, "scaled.csv") {
		model, tolerance := "fixed", 1e-9
		if row["method"] == "B_satterthwaite" {
			model, tolerance = "random-subject", 1e-5
		} else if row["method"] != "A" {
			continue
		}
		checked++
		t.Run(row["dataset"]+" "+row["regulator"]+" "+model, func(t *testing.T) {
			r, outcomes := decided(t, row.data(t), "method=abel round=2 scaled-outcomes=PK model="+model+" regulator="+regulators[row["regulator"]])
			o, reference, test := outcomes[0], r.Outcomes[0].WithinReference, r.Outcomes[0].WithinTest
			row.near(t, tolerance, map[string]float64{
				"limit_lower_pct": *o.LimitLowerPct, "limit_upper_pct": *o.LimitUpperPct, "se": o.SE, "df": *o.DF,
				"pe_pct": *o.RatioPct, "lower90_pct": *o.LowerPct, "upper90_pct": *o.UpperPct,
			})
			row.near(t, 1e-9, map[string]float64{"swR": o.Figures["sw_reference"], "CVwR_pct": *reference.CVPct, "df_R": float64(reference.DF), "nRR": float64(reference.N)})
			if row["swT"] != "" {
				row.near(t, 1e-9, map[string]float64{"swT": test.SD, "CVwT_pct": *test.CVPct, "df_T": float64(test.DF), "nTT": float64(test.N)})
			} else if test != nil {
				t.Errorf("the test was not repeated, but has %+v", test)
			}
			row.verdicts(t, map[string]bool{"verdict_ci": met(o, "interval"), "verdict_pe": met(o, "estimate"), "verdict": r.Decision == result.Equivalent})
		})
	}
	if checked != 80 {
		t.Errorf("%d rows were checked", checked)
	}
}

func TestTheFDAMethodsMatchTheReference(t *testing.T) {
	for _, row := range references(t, "fda.csv") {
		t.Run(row["dataset"]+" "+row["outcome"], func(t *testing.T) {
			data, only := row.data(t), " outcomes="+row["outcome"]
			if row["hvd_verdict"] == "" {
				wantRefusal(t, record(t, data, "method=rsabe"+only), "--method abel")
			} else {
				checkRSABE(t, row, data, "method=rsabe"+only)
			}
			if row["nti_verdict"] == "" {
				wantRefusal(t, record(t, data, "method=nti"+only), "--method nti cannot decide")
				return
			}
			r, outcomes := decided(t, data, "method=nti"+only)
			o := outcomes[0]
			row.near(t, 1e-8, map[string]float64{
				"nti_bound": o.Figures["bound"], "swT": o.Figures["sw_test"], "n_T": o.Figures["n_test"], "sw_ratio_upper": o.Figures["sw_ratio_upper"],
			})
			row.near(t, 1e-5, map[string]float64{"mixed_lower90_pct": *o.LowerPct, "mixed_upper90_pct": *o.UpperPct})
			row.verdicts(t, map[string]bool{
				"nti_bound_ok": met(o, "bound"), "nti_ratio_ok": met(o, "sw_ratio_upper"), "mixed_abe_ok": met(o, "interval"), "nti_verdict": r.Decision == result.Equivalent,
			})
		})
	}
}

func checkRSABE(t *testing.T, row reference, data, given string) {
	r, outcomes := decided(t, data, given)
	o := outcomes[0]
	row.near(t, 1e-9, map[string]float64{"swR": o.Figures["sw_reference"], "hvd_bound": o.Figures["bound"], "n_I": o.Figures["n_contrast"], "n_R": o.Figures["n_reference"]})
	row.verdicts(t, map[string]bool{"hvd_verdict": r.Decision == result.Equivalent})
	if row["hvd_route"] == "unscaled" {
		row.near(t, 1e-9, map[string]float64{"log_diff": o.Figures["contrast_estimate"], "se": o.Figures["contrast_se"]})
		row.near(t, 1e-5, map[string]float64{"mixed_lower90_pct": *o.LowerPct, "mixed_upper90_pct": *o.UpperPct})
		// DS30 has nobody with every period in one of its sequences.
		if got := raised(r, "confounded-bound"); got != (row["dataset"] == "DS30") {
			t.Errorf("confounded-bound is raised: %v", got)
		}
		return
	}
	row.near(t, 1e-9, map[string]float64{"log_diff": o.Estimate, "se": o.SE, "df_I": *o.DF, "lower90_pct": *o.LowerPct, "upper90_pct": *o.UpperPct})
	row.verdicts(t, map[string]bool{"hvd_bound_ok": met(o, "bound"), "hvd_pe_ok": met(o, "estimate")})
}

func wantRefusal(t *testing.T, r result.Record, phrase string) {
	t.Helper()
	if r.Status != result.StatusError || !strings.Contains(r.Error, phrase) {
		t.Errorf("got %s %q, want a refusal with %q", r.Decision, r.Error, phrase)
	}
}

func raised(r result.Record, code string) bool {
	return slices.ContainsFunc(r.Checks, func(f check.Finding) bool { return f.Code == code })
}

// made is an outcome of a made-up study, whose figures are known exactly.
type made struct {
	name            string
	cvPct, ratioPct float64
}

// fullReplicate writes TRTR|RTRT with n subjects, a multiple of 4. Subjects come in
// pairs with opposite errors, so the estimate is the ratio. Each of the three contrasts
// has a mean square of log(1 + CV²), so both products have that CV.
func fullReplicate(n int, outcomes ...made) string {
	text := "subject,period,treatment"
	for _, o := range outcomes {
		text += `,"` + o.name + `"`
	}
	for subject := range n {
		for period, product := range []string{"TRTR", "RTRT"}[subject/2%2] {
			text += fmt.Sprintf("\n%d,%d,%c", subject+1, period+1, product)
			for _, o := range outcomes {
				size := math.Sqrt(math.Log1p(o.cvPct*o.cvPct/1e4)*float64(n-2)/float64(n)) * float64(1-subject%2*2)
				y := 5 + float64(subject%5)/3 + float64(period)/10 + size*float64(1-period/2*2)/math.Sqrt2
				if product == 'T' {
					y += math.Log(o.ratioPct/100) + size
				}
				text += fmt.Sprint(",", math.Exp(y))
			}
		}
	}
	return text + "\n"
}

func TestWhichOutcomesAreScaled(t *testing.T) {
	input := fullReplicate(24, made{"AUClast", 40, 100}, made{"Cmax,ss", 70, 100})
	for given, want := range map[string]string{
		"method=abel":                                                 "125.00 143.19",
		"method=abel regulator=gcc":                                   "125.00 133.33",
		"method=abel regulator=health-canada":                         "134.02 125.00",
		"method=abel scaled-outcomes=auclast":                         "134.02 125.00",
		"method=abel scaled-outcomes=Cmax,ss,AUClast":                 "134.02 143.19",
		"method=abel limits=AUClast=90,111.11":                        "111.11 143.19",
		"method=abel regulator=health-canada scaled-outcomes=Cmax,ss": "125.00 150.00",
		"method=rsabe":                                                "141.04 175.71",
		"method=rsabe scaled-outcomes=AUClast":                        "141.04 125.00",
	} {
		if _, o := decided(t, input, given); fmt.Sprintf("%.2f %.2f", *o[0].LimitUpperPct, *o[1].LimitUpperPct) != want {
			t.Errorf("%s: the upper limits are %g and %g, want %s", given, *o[0].LimitUpperPct, *o[1].LimitUpperPct, want)
		}
	}
}

func TestHealthCanadaJudgesCmaxByItsEstimate(t *testing.T) {
	for ratio, want := range map[float64]result.Decision{124.9: result.Equivalent, 125.04: result.NotShown, 125.1: result.NotShown} {
		r, _ := decided(t, fullReplicate(24, made{"AUC", 20, 100}, made{"Cmax", 60, ratio}), "method=abel regulator=health-canada model=random-subject")
		// It rounds to one decimal.
		if r.Decision != want || raised(r, "passes-if-rounded") != (ratio == 125.04) || raised(r, "regulator-model") {
			t.Errorf("a ratio of %g: %s, with %v", ratio, r.Decision, r.Checks)
		}
	}
}

func TestTheSwitchesToScaling(t *testing.T) {
	// An swR of 0.294 is a CV of 30.0469%.
	for _, c := range []struct {
		method string
		cv     float64
		want   bool
	}{{"abel regulator=gcc", 29.999, false}, {"abel regulator=gcc", 30.001, true}, {"rsabe", 30.046, false}, {"rsabe", 30.048, true}} {
		if _, o := decided(t, fullReplicate(24, made{"Cmax", c.cv, 100}), "method="+c.method); (*o[0].LimitUpperPct > 125) != c.want {
			t.Errorf("%+v: the upper limit is %g", c, *o[0].LimitUpperPct)
		}
	}
}

// A CV of 40% gives an upper limit of 134.0165%, and one of 35% gives 129.4796%.
func TestExpandedLimitsAreNotRounded(t *testing.T) {
	for _, c := range []struct {
		cv, upperPct float64
		want         result.Decision
	}{{40, 134.016, result.Equivalent}, {40, 134.018, result.NotShown}, {70, 143.194, result.Equivalent}, {70, 143.196, result.NotShown}} {
		_, centred := decided(t, fullReplicate(24, made{"Cmax", c.cv, 100}), "method=abel")
		r, o := decided(t, fullReplicate(24, made{"Cmax", c.cv, 100 * c.upperPct / *centred[0].UpperPct}), "method=abel round=2")
		if r.Decision != c.want {
			t.Errorf("%+v: %s, with %g against %g", c, r.Decision, *o[0].UpperPct, *o[0].LimitUpperPct)
		}
	}
}

// The figures are those of PowerTOST's scABEL.ad, from 10⁶ studies.
func TestTypeIErrorAndItsAdjustment(t *testing.T) {
	for _, c := range []struct {
		method       string
		n            int
		typeI, level float64
	}{{"abel", 24, 0.0804, 0.029331}, {"abel", 48, 0.082315, 0.028057}, {"rsabe", 32, 0.14714, 0.011499}} {
		input := fullReplicate(c.n, made{"Cmax", 29.9999, 112})
		_, plain := decided(t, input, "method="+c.method)
		r, adjusted := decided(t, input, "adjust-alpha=true method="+c.method)
		typeI, test := plain[0].Figures["type1_error"], r.OtherTests[0]
		if math.Abs(typeI-c.typeI) > 0.0012 || math.Abs(test.Level/c.level-1) > 0.025 || test.Status != result.AlphaOK ||
			adjusted[0].Figures["type1_error"] != 0.05 || math.Abs(adjusted[0].Figures["type1_error_unadjusted"]-typeI) > 3e-4 {
			t.Errorf("%+v: got %g, and the level %g with %v", c, typeI, test.Level, adjusted[0].Figures)
		}
		if !(adjusted[0].Upper > plain[0].Upper) || c.method == "rsabe" && !(adjusted[0].Figures["bound"] > plain[0].Figures["bound"]) {
			t.Errorf("%+v: the lower level is not applied", c)
		}
	}
	if r, _ := decided(t, fullReplicate(24, made{"Cmax", 60, 100}), "method=abel adjust-alpha=true"); r.OtherTests[0].Level != 0.05 {
		t.Errorf("a test that holds its level has it changed to %g", r.OtherTests[0].Level)
	}
}

func TestChecksOfScaledMethods(t *testing.T) {
	for _, c := range []struct {
		n           int
		outcome     made
		given, want string
	}{
		{12, made{"Cmax", 40, 100}, "method=abel", ""},
		{8, made{"Cmax", 40, 100}, "method=abel", "few-replicates"},
		{8, made{"Cmax", 40, 100}, "method=rsabe", "few-replicates"},
		{12, made{"Ctrough", 40, 100}, "method=abel", "not-scaled"},
		{12, made{"PK", 40, 115}, "method=abel", "assumed-scaled"},
		{12, made{"PK", 40, 115}, "method=abel scaled-outcomes=PK", ""},
		{12, made{"PK", 25, 100}, "method=abel", ""},
		{12, made{"AUC", 40, 100}, "method=abel", ""},
		{12, made{"AUC", 40, 100}, "method=abel regulator=health-canada", "regulator-model"},
	} {
		r, _ := decided(t, fullReplicate(c.n, c.outcome), c.given)
		for _, code := range []string{"few-replicates", "not-scaled", "assumed-scaled", "regulator-model"} {
			if raised(r, code) != (code == c.want) || c.want != "" && !r.NeedsReview {
				t.Errorf("%+v: got %v", c, r.Checks)
			}
		}
	}
}

func TestASoleOutcomeWithANeutralNameIsScaled(t *testing.T) {
	limit := func(outcomes ...made) float64 {
		r, _ := decided(t, fullReplicate(12, outcomes...), "method=abel outcomes="+outcomes[0].name+map[bool]string{true: ",AUC"}[len(outcomes) > 1])
		return r.OtherTests[0].Outcomes[0].MarginUpper
	}
	if got, want := limit(made{"PK", 40, 100}), limit(made{"Cmax", 40, 100}); got != want || got < math.Log(1.3) {
		t.Errorf("PK has the margin %g, and Cmax %g", got, want)
	}
	if got := limit(made{"PK", 40, 100}, made{"AUC", 40, 100}); got > math.Log(1.2501) {
		t.Errorf("beside another outcome, PK has the margin %g", got)
	}
}

// without drops the rows that match.
func without(input string, drop func(subject, period int, product string) bool) string {
	lines := strings.SplitAfter(input, "\n")
	return lines[0] + strings.Join(slices.DeleteFunc(lines[1:len(lines)-1], func(line string) bool {
		cells := strings.Split(line, ",")
		return drop(must(strconv.Atoi(cells[0])), must(strconv.Atoi(cells[1])), cells[2])
	}), "")
}

func TestStudiesThatAScaledMethodRefuses(t *testing.T) {
	input := fullReplicate(24, made{"Cmax", 40, 100})
	twoPeriods := without(input, func(_, period int, _ string) bool { return period > 2 })
	oneSequenceComplete := without(input, func(_, period int, product string) bool { return period == 4 && product == "T" })
	for _, c := range []struct{ input, given, want string }{
		{twoPeriods, "method=abel", "took the reference twice"},
		{twoPeriods, "method=rsabe", "took the reference twice"},
		{studies, "method=nti", "design: summary"},
		{oneSequenceComplete, "method=rsabe", "period effects do not cancel"},
		{oneSequenceComplete, "method=nti", "period effects do not cancel"},
		{input, "method=abel scaled-outcomes=AUC", `names "AUC", but the outcomes are`},
		{input, "method=abel limits=90,111.11", "scaling starts from 80–125%"},
	} {
		wantRefusal(t, record(t, c.input, c.given), c.want)
	}
	for _, given := range []string{"regulator=gcc", "method=nti adjust-alpha=true", "method=rsabe regulator=ema", "method=abel scale=raw"} {
		if _, err := settings.Resolve(flags(given)); err == nil {
			t.Errorf("%s is accepted", given)
		}
	}
	if _, err := settings.Resolve(flags("method=tost"), flags("method=abel regulator=gcc")); err != nil {
		t.Errorf("a flag cannot override the configuration's method: %v", err)
	}
}

func TestScaledResultsKeepToTheSchemaAndVerify(t *testing.T) {
	schema := must(jsonschema.NewCompiler().Compile(filepath.Join(testenv.Root(t), "docs", "results.schema.json")))
	input := without(fullReplicate(24, made{"AUC", 20, 100}, made{"Cmax", 31, 110}), func(subject, period int, _ string) bool { return subject == 5 && period == 4 })
	for _, given := range []string{"method=tost", "method=abel adjust-alpha=true", "method=rsabe", "method=nti"} {
		r := analyse(t, input, flags(given))
		if err := schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(r.file(store.JSONLFile))))); err != nil {
			t.Errorf("%s: %v", given, err)
		}
		if faults := must(audit.Verify(t.Context(), r.pool, r.folder, nil)).Faults; len(faults) > 0 {
			t.Errorf("%s: %q", given, faults)
		}
		if o := r.records[0].Outcomes[0]; o.WithinTest.N != 24 || o.WithinReference.N != 23 || !slices.Equal(o.WithinReference.LeftOut, []string{"5"}) {
			t.Errorf("%s: got %+v and %+v", given, o.WithinTest, o.WithinReference)
		}
	}
}

func TestWhatReportsSayOfReplicateStudies(t *testing.T) {
	input := fullReplicate(24, made{"AUC", 20, 100}, made{"Cmax", 35, 126})
	const note = "The reference's within-subject CV is over 30% for Cmax (35.00%)"
	plain := analyse(t, input, flags(""))
	plain.wantShown(t, note, "AUC: test CV 20.00% (24 subjects), reference CV 20.00% (24 subjects)")
	rows := must(csv.NewReader(strings.NewReader(plain.file(store.CSVFile))).ReadAll())
	if cv := must(strconv.ParseFloat(rows[2][slices.Index(rows[0], "cv_reference_pct")], 64)); math.Abs(cv-35) > 1e-9 {
		t.Errorf("the table has a reference CV of %g", cv)
	}
	analyse(t, without(input, func(subject, period int, _ string) bool { return subject == 5 && period == 4 }), flags("")).wantShown(t, "(23 subjects, without 5)")

	r := analyse(t, input, flags("method=abel"))
	r.wantShown(t, "interval within 77.23–129.48%", "estimate within 80–125%: 126.00%", "the reference's CV of 35.00% is over 30%",
		"fixed, as the EMA widens only those of Cmax", "type I error at this CV and size: 0.06")
	if page := r.file(store.ReportFile); !strings.Contains(page, "followed the rule of the EMA") || !strings.Contains(page, "above the nominal 0.05") {
		t.Error("the methods paragraph lacks the rule or its type I error")
	}
	for _, quiet := range []run{r, analyse(t, fullReplicate(24, made{"Cmax", 29, 100}), flags(""))} {
		if strings.Contains(quiet.text, "--method abel") {
			t.Errorf("scaling is suggested in:\n%s", quiet.text)
		}
	}
	analyse(t, input, flags("method=rsabe")).wantShown(t, "swR is below 0.294", "swR is at least 0.294", "Howe's bound at most 0: ")
	analyse(t, input, flags("method=nti")).wantShown(t, "upper bound of swT/swR at most 2.5: 1.43")
}
