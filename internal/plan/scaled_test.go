package plan

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/pipeline"
	"tostd/internal/result"
	"tostd/internal/settings"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// flags reads "method=abel adjust-alpha=true".
func flags(text string) settings.Analysis {
	var layer settings.Layer
	fields := map[string]*settings.Value{
		"method": &layer.Method, "regulator": &layer.Regulator, "adjust-alpha": &layer.AdjustAlpha,
		"outcomes": &layer.Outcomes, "limits": &layer.Limits, "model": &layer.Model,
	}
	for _, pair := range strings.Fields(text) {
		name, value, _ := strings.Cut(pair, "=")
		*fields[name] = settings.Value{settings.Word(value)}
	}
	return must(settings.Resolve(layer))
}

func scaledRequest(method, design, cvTest, cvReference, ratio string, correlation ...float64) Request {
	return Request{
		Settings: flags(method), Design: design, Correlation: correlation,
		CVTest: strings.Fields(cvTest), CVReference: strings.Fields(cvReference), Ratio: strings.Fields(ratio),
	}
}

// powerTOST is a row of testdata/scaled.csv.
type powerTOST map[string]string

func powerTOSTRows(t *testing.T, kind string, count int) (rows []powerTOST) {
	lines := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile("testdata/scaled.csv"))))).ReadAll())
	for _, line := range lines[1:] {
		row := powerTOST{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		if row["kind"] == kind {
			rows = append(rows, row)
		}
	}
	if len(rows) != count {
		t.Fatalf("read %d rows", len(rows))
	}
	return rows
}

func (r powerTOST) number(name string) float64 { return must(strconv.ParseFloat(r[name], 64)) }

func (r powerTOST) String() string {
	return strings.Join([]string{r["function"], r["regulator"], r["design"], r["CVwT"], r["CVwR"], r["n"]}, " ")
}

func (r powerTOST) allocation() (allocation Allocation) {
	for n := range strings.SplitSeq(r["n_per_sequence"], "|") {
		allocation = append(allocation, must(strconv.Atoi(n)))
	}
	return allocation
}

func (r powerTOST) assume(more string) Assumptions {
	method := map[string]string{"EMA": "abel", "GCC": "abel regulator=gcc", "HC": "abel regulator=health-canada", "FDA": "rsabe"}[r["regulator"]]
	if strings.HasSuffix(r["function"], "NTID") {
		method = "nti"
	}
	pct := func(name string) string { return fmt.Sprint(100 * r.number(name)) }
	return must(scaledRequest("method="+method+more, r["design"], pct("CVwT"), pct("CVwR"), pct("theta0")).Assumptions())
}

// simulated reports whether a probability is within 3.5 standard errors of a simulated one.
func simulated(got, want, studies float64) bool {
	return math.Abs(got-want) <= 3.5*math.Sqrt(want*(1-want)/studies)
}

// Where PowerTOST simulated subjects too, that figure is the target: its simulation of
// summary statistics only approximates how an analysis of variance ties them together.
func TestTypeIErrorMatchesPowerTOST(t *testing.T) {
	for _, row := range powerTOSTRows(t, "type1", 18) {
		a := row.assume("")
		got := a.scaledStudy(row.allocation()).describe(a)
		want, studies := row.number("type1"), row.number("nsims")
		if row["type1_subject_sims"] != "" {
			want, studies = row.number("type1_subject_sims"), row.number("nsims_subject")
		}
		t.Logf("%s: %.5f; PowerTOST %s, with subjects %s", row, got.Size, row["type1"], row["type1_subject_sims"])
		if !simulated(got.Size, want, studies) || math.Abs(got.Outcomes[0].LimitUpperPct/100-row.number("theta0")) > 1e-5 {
			t.Errorf("%s: got %+v, want %g at %s", row, got, want, row["theta0"])
		}
		if row["function"] != "scABEL.ad" {
			continue
		}
		// The adjusted level errs in proportion to the type I error that it undoes.
		level, allowed := 0.05, 0.0
		if row["alpha_adj"] != "" {
			level = row.number("alpha_adj")
			allowed = level * (math.Abs(got.Size/row.number("type1")-1) + 3.5*math.Sqrt(0.95/0.05/row.number("nsims")))
		}
		adjusted := row.assume(" adjust-alpha=true").scaledStudy(row.allocation()).level
		if t.Logf("    level %.5f; PowerTOST %s", adjusted, row["alpha_adj"]); math.Abs(adjusted-level) > allowed {
			t.Errorf("%s: the adjusted level is %.5f, want %.5f ± %.5f", row, adjusted, level, allowed)
		}
	}
}

func TestScaledSampleSizeMatchesPowerTOST(t *testing.T) {
	const allowed = 0.004 // over three of its standard errors
	planner := newPlanner(t, 1)
	for _, row := range powerTOSTRows(t, "sample_size", 20) {
		a, target := row.assume(""), row.number("target_power")
		got := must(planner.scaledSize(t.Context(), a, Goal{Target: target}))
		power := a.scaledStudy(row.allocation()).weakest(1).Value
		t.Logf("%s: n = %d; power %.5f; PowerTOST %s", row, got.N, power, row["power"])
		steps := (got.N - row.allocation().Total()) / a.Design.Sequences
		tie := steps == 1 && row.number("power")-target < allowed || steps == -1 && target-row.number("power_one_step_smaller") < allowed
		if steps != 0 && !tie || math.Abs(power-row.number("power")) > allowed {
			t.Errorf("%s: got %+v, and a power of %.5f for PowerTOST's size", row, got.SampleSize, power)
		}
	}
}

// The powers are those of PowerTOST's power.scABEL.sdsims, which simulates subjects.
func TestEachProductMayHaveItsOwnCV(t *testing.T) {
	for _, c := range []struct {
		design, cvTest, cvReference string
		allocation                  Allocation
		want                        float64
	}{
		{"2x3x3", "30", "50", Allocation{8, 8, 8}, 0.71828},
		{"2x3x3", "50", "30", Allocation{8, 8, 8}, 0.385835},
		{"2x2x4", "30", "45", Allocation{10, 10}, 0.789355},
		{"2x2x3", "50", "35", Allocation{15, 11}, 0.423635},
	} {
		a := must(scaledRequest("method=abel", c.design, c.cvTest, c.cvReference, "90").Assumptions())
		if got := a.scaledStudy(c.allocation).weakest(1); !simulated(got.Value, c.want, 200_000) {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

// passes counts the records that show equivalence.
type passes struct{ passed, refused float64 }

func (p *passes) Write(records []result.Record) error {
	for i := range records {
		if records[i].Status != result.StatusOK {
			p.refused++
		} else if records[i].Decision == result.Equivalent {
			p.passed++
		}
	}
	return nil
}

func (*passes) Close() error { return nil }

// writeStudies simulates subjects' values of AUC and Cmax, as logarithms.
func writeStudies(t *testing.T, a Assumptions, allocation Allocation, studies int) string {
	random, rho := rand.New(rand.NewPCG(1, 2)), a.Correlation[0][1]
	text := []byte("study,subject,period,treatment,AUC,Cmax\n")
	for study := range studies {
		for i, sequence := range sequencesOf[a.Design.Name] {
			for subject := range allocation[i] {
				level := 5 + 0.5*random.NormFloat64()
				for period, product := range sequence {
					text = fmt.Appendf(text, "s%d,%d,%d,%c", study, 1000*i+subject, period+1, product)
					first := random.NormFloat64()
					for j, z := range []float64{first, rho*first + math.Sqrt(1-rho*rho)*random.NormFloat64()} {
						cv, shift := a.Outcomes[j].CVReferencePct/100, 0.0
						if product == 'T' {
							cv, shift = a.Outcomes[j].CVTestPct/100, math.Log(a.Outcomes[j].RatioPct/100)
						}
						y := level + 0.1*float64(period) + shift + math.Sqrt(math.Log1p(cv*cv))*z
						text = strconv.AppendFloat(append(text, ','), math.Exp(y), 'f', 4, 64)
					}
					text = append(text, '\n')
				}
			}
		}
	}
	path := filepath.Join(t.TempDir(), "studies.csv")
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// The plan must be the share of simulated studies that tostd run passes.
func TestJointPowerIsThatOfTheAnalysis(t *testing.T) {
	studies := 1000
	if os.Getenv("TOSTD_FULL") == "1" {
		studies = 4000
	}
	planner := newPlanner(t, 0)
	for _, c := range []struct {
		request    Request
		allocation Allocation
	}{
		{scaledRequest("method=abel outcomes=AUC,Cmax", "2x3x3", "20 30", "28 42", "95 92", 0.8), Allocation{6, 5, 7}},
		{scaledRequest("method=rsabe outcomes=AUC,Cmax", "2x2x4", "42 50", "45 50", "95 92", 0.8), Allocation{7, 7}},
		{scaledRequest("method=nti outcomes=AUC,Cmax", "2x2x4", "10 15", "8 12", "99 98", 0.8), Allocation{8, 8}},
	} {
		a := must(c.request.Assumptions())
		want := must(planner.scaledPower(t.Context(), a, a.scaledStudy(c.allocation), 1))
		var got passes
		must(pipeline.Process(t.Context(), planner.Pool, pipeline.Job{
			Path: writeStudies(t, a, c.allocation, studies), Name: "studies.csv", Settings: c.request.Settings, Stream: &got,
		}))
		share := got.passed / float64(studies)
		if t.Logf("%s: planned %+v, passed %.4f", a.scaled.method, want, share); got.refused > 0 || !simulated(share, want.Value, float64(studies)) {
			t.Errorf("%s: planned %+v, but %.4f passed and %g were refused", a.scaled.method, want, share, got.refused)
		}
	}
}

func TestScaledPlansThatAreRefused(t *testing.T) {
	planner := newPlanner(t, 1)
	for want, r := range map[string]Request{
		"take the reference twice":    scaledRequest("method=abel", "2x2", "30", "30", ""),
		"takes the test twice":        scaledRequest("method=nti", "2x3x3", "10", "10", ""),
		"--outcomes AUC,Cmax":         scaledRequest("method=abel", "", "30 40", "30 40", ""),
		"only one product has a CV":   scaledRequest("method=abel", "", "", "30", ""),
		"scaling starts from 80–125%": scaledRequest("method=rsabe limits=90,111.11", "", "30", "30", ""),
		"limits of 95.87":             scaledRequest("method=nti", "", "4", "4", "95"),
		"2.5 times as much":           scaledRequest("method=nti", "", "26", "10", "100"),
	} {
		a, err := r.Assumptions()
		if err == nil {
			_, err = planner.scaledSize(t.Context(), a, Goal{Target: 0.8})
		}
		if !errors.Is(err, ErrAssumptions) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestASizeUnderTheRegulatoryMinimumIsNoted(t *testing.T) {
	planner := newPlanner(t, 1)
	// PowerTOST gives 8, 12, 12 and 36 subjects.
	for _, c := range []struct {
		design, cv string
		want       bool
	}{{"2x2", "10", true}, {"2x2", "15", false}, {"parallel", "10", true}, {"parallel", "20", false}} {
		report := must(planner.SampleSize(t.Context(), assume(t, c.design, c.cv, "95"), Goal{Target: 0.8}))
		if got := strings.Contains(strings.Join(report.Notes, " "), "at least 12 evaluable"); got != c.want {
			t.Errorf("%+v: %d subjects, with the notes %q", c, report.TOST.N, report.Notes)
		}
	}
}

// This is the case of PowerTOST's sampleN.scABEL(CV = 0.35, theta0 = 0.9, design = "2x2x4").
func BenchmarkScaledSampleSize(b *testing.B) {
	planner, a := newPlanner(b, 1), must(scaledRequest("method=abel", "2x2x4", "35", "35", "90").Assumptions())
	for b.Loop() {
		if size := must(planner.scaledSize(b.Context(), a, Goal{Target: 0.8})); size.N != 34 {
			b.Fatalf("got %+v", size)
		}
	}
}

func TestTheManualsComparisonOfTheTestsIsCurrent(t *testing.T) {
	planner, page := newPlanner(t, 0), must(os.ReadFile("../../docs/scaled.md"))
	rows := regexp.MustCompile(`(?m)^\| (2x.x.) \| (\d+) \| (\d+)% \| (.*) \|$`).FindAllStringSubmatch(string(page), -1)
	if len(rows) == 0 {
		t.Fatal("the table was not found")
	}
	for _, row := range rows {
		power := func(method string) *PowerReport {
			a := must(scaledRequest("method="+method, row[1], row[3], row[3], "90").Assumptions())
			return must(planner.Power(t.Context(), a, []int{must(strconv.Atoi(row[2]))}))
		}
		var cells []string
		for _, test := range append(power("abel").tests(), power("rsabe").tests()[2]) {
			cells = append(cells, fmt.Sprintf("%.2f / %.3f", test.power.Value, test.size.Value))
		}
		if got := strings.Join(cells, " | "); got != row[4] {
			t.Errorf("%s should end in %s", row[0], got)
		}
	}
}
