package decide_test

import (
	"encoding/csv"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"tostd/internal/audit"
	"tostd/internal/compute"
	"tostd/internal/dev/testenv"
	"tostd/internal/pipeline"
	"tostd/internal/report"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/store"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// With t(0.95, 20) = 1.7247, the Cmax interval of "noisy" is 0.09 ± 0.3449, or
// 77.50–154.49%: within 64–156.25%, and far from 80–125% at any α* that exists for
// it. That of "shifted" is 0.15 ± 0.0345, within 80–125%, but its estimate is 116.18%.
const studies = `study,outcome,estimate,se,df,cor_1,cor_2
noisy,AUC,0.01,0.05,20,1,0.5
noisy,Cmax,0.09,0.2,20,0.5,1
shifted,AUC,0.01,0.05,20,1,0.5
shifted,Cmax,0.15,0.02,20,0.5,1
known,AUC,0.01,0.05,inf,1,0.5
known,Cmax,0.01,0.05,inf,0.5,1
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type run struct {
	pool    *compute.Pool
	folder  store.Folder
	summary pipeline.Summary
	text    string
	records []result.Record
}

func analyse(t *testing.T, input string, flags settings.Layer) run {
	r := run{pool: must(compute.Open(t.Context(), compute.Config{}))}
	t.Cleanup(func() { _ = r.pool.Close() })
	staged := must(outbox.At(t.TempDir()).Stage())
	defer staged.Discard()
	copied := must(staged.CopyInput(t.Context(), "s.csv", strings.NewReader(input)))
	var text strings.Builder
	terminal := report.NewText(&text, report.TextOptions{})
	job := pipeline.Job{Path: copied.Path, Name: "s.csv", Settings: must(settings.Resolve(flags)), Folder: staged, Stream: terminal}
	r.summary = must(pipeline.Process(t.Context(), r.pool, job))
	if err := terminal.Close(); err != nil {
		t.Fatal(err)
	}
	r.text, r.folder = text.String(), must(store.Open(must(staged.Publish("s.csv", "id")).Path))
	for record, err := range r.folder.Records() {
		r.records = append(r.records, must(record, err))
	}
	return r
}

func byThird(t *testing.T) run {
	return analyse(t, studies, settings.Layer{Method: settings.Value{"third"}})
}

func (r run) file(name string) string {
	return string(must(os.ReadFile(filepath.Join(r.folder.Dir, name))))
}

// wantShown looks for phrases both on the page and in the terminal.
func (r run) wantShown(t *testing.T, phrases ...string) {
	t.Helper()
	page := html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(r.file(store.ReportFile), " "))
	for where, text := range map[string]string{"page": page, "terminal": r.text} {
		text = strings.Join(strings.Fields(text), " ")
		for _, phrase := range phrases {
			if !strings.Contains(text, phrase) {
				t.Errorf("the %s lacks %q", where, phrase)
			}
		}
	}
}

func TestAThirdMethodGivesTheDecision(t *testing.T) {
	r := byThird(t)
	for i, want := range [][2]result.Decision{{result.Equivalent, result.NotShown}, {result.NotShown, result.Equivalent}} {
		got := r.records[i]
		if got.Decision != want[0] || got.OtherTests[0].Decision != want[0] || got.TOST.Decision != want[1] || got.AlphaTOST.Decision != want[1] {
			t.Errorf("%s: %s, with the tests %+v", got.Study, got.Decision, got.Tests())
		}
	}
	if got := r.records[2].Error; got != "--method third cannot decide this study: its variance is known" {
		t.Errorf("the refusal reads %q", got)
	}
	if s := r.summary; s.Equivalent != 1 || s.NotShown != 1 || s.Refused != 1 {
		t.Errorf("got %+v", s)
	}
	if _, err := settings.Resolve(settings.Layer{Method: settings.Value{"third"}, Scale: settings.Value{"raw"}}); err == nil {
		t.Error("the method could not refuse a setting")
	}
	if plain := analyse(t, studies, settings.Layer{}); strings.Contains(plain.file(store.JSONLFile), "other_tests") {
		t.Error("a method that was not asked for is reported")
	}
}

func TestAThirdMethodIsInTheDataFiles(t *testing.T) {
	r := byThird(t)
	schema := must(jsonschema.NewCompiler().Compile(filepath.Join(testenv.Root(t), "docs", "results.schema.json")))
	for line := range strings.Lines(r.file(store.JSONLFile)) {
		if err := schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(line)))); err != nil {
			t.Error(err)
		}
	}
	if want := `"met":true}],"factor":2,"spread":0.2}`; !strings.Contains(r.file(store.JSONLFile), want) {
		t.Errorf("the figures are not fields of the outcome: %s", r.file(store.JSONLFile))
	}
	rows := must(csv.NewReader(strings.NewReader(r.file(store.CSVFile))).ReadAll())
	for row, want := range map[int]map[string]string{
		2: {"decision": "equivalent", "tost_within": "false", "other_within": "true", "other_limit_upper_pct": "156.2", "other_lower_pct": "77.49", "other_figures": "factor=2 | spread=0.2 | outcomes=2"},
		4: {"decision": "not_shown", "tost_within": "true", "other_within": "false", "other_unmet": "estimate", "method": "third"},
	} {
		for column, value := range want {
			if got := rows[row][slices.Index(rows[0], column)]; !strings.HasPrefix(got, value) {
				t.Errorf("row %d, %s: got %q, want %q", row, column, got, value)
			}
		}
	}
}

func TestAThirdMethodIsInTheReports(t *testing.T) {
	r := byThird(t)
	r.wantShown(t,
		"Equivalence is shown by the third test, which gives the decision. It is not shown by the TOST",
		"Equivalence is not shown by the third test, which gives the decision. It would be by the TOST and the α-TOST",
		"interval within 64.00–156.25%: 77.50–154.49%", "limits: doubled for a noisy outcome", "widening: 2",
		"Cmax decides: it fails 1 condition (estimate within 90–111.11%: 116.18%).", "standard error at most 0.3: 0.2000",
		"The third test shows equivalence in 1 of 3 studies.", "1 Only the third test", "1 Only the TOST")
	want := "The third test doubles the margins of noisy outcomes. The limits were 80–125% for AUC and 64.00–156.25% for Cmax. The decision was taken by the third test."
	if !strings.Contains(r.file(store.ReportFile), want) {
		t.Errorf("the methods paragraph lacks %q", want)
	}
}

func TestVerifyChecksAThirdMethod(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"", "", ""},
		{`"method":"third","decision":"not_shown","level"`, `"method":"third","decision":"equivalent","level"`, "third.decision is equivalent"},
		{`"factor":2`, `"factor":3`, `outcome "Cmax": third.factor is 3`},
		{`"met":false`, `"met":true`, "third.estimate.met is true"},
		{`"margin_upper":0.446`, `"margin_upper":0.447`, "third.margin_upper is 0.447"},
	} {
		r := byThird(t)
		path := filepath.Join(r.folder.Dir, store.JSONLFile)
		if err := os.WriteFile(path, []byte(strings.Replace(r.file(store.JSONLFile), c.from, c.to, 1)), 0o666); err != nil {
			t.Fatal(err)
		}
		r.folder.Files[store.JSONLFile] = must(durable.FileSHA256(t.Context(), path))
		for _, version := range []string{r.folder.Build.Version, "another"} {
			r.folder.Build.Version = version
			got := strings.Join(must(audit.Verify(t.Context(), r.pool, r.folder, nil)).Faults, "\n")
			if !strings.Contains(got, c.want) || (c.want == "") != (got == "") {
				t.Errorf("build %s: got %q, want %q", version, got, c.want)
			}
		}
	}
}

// The TOST's upper bound is exp(0.136925 + 1.7247·0.05) = 125.002%, while α* is
// large enough to pass it.
func TestOnlyTheDecidingTestCallsForReview(t *testing.T) {
	const input = "outcome,estimate,se,df,cor_1,cor_2\nAUC,0,0.1,20,1,0\nCmax,0.136925,0.05,20,0,1\n"
	for method, want := range map[settings.Word]bool{"tost": true, "alpha-tost": false} {
		r := analyse(t, input, settings.Layer{Method: settings.Value{method}})
		got := r.records[0]
		if len(got.Checks) != 1 || got.Checks[0].Code != "passes-if-rounded" || got.Warnings[0] != got.Checks[0].Message ||
			got.NeedsReview != want || (r.summary.NeedsReview == 1) != want {
			t.Fatalf("%s: got %+v, needs review: %v", method, got.Checks, got.NeedsReview)
		}
		if want {
			r.wantShown(t, "Needs review. Equivalence is not shown by the TOST", "Review (passes-if-rounded): the TOST would show")
		}
	}
}
