package audit

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/internal/compute"
	"tostd/internal/pipeline"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/store"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

const twoStudies = `study,outcome,estimate,se,df,cor_1,cor_2
a,AUC,0.01,0.1,20,1,0.8
a,Cmax,0.02,0.1,20,0.8,1
b,AUC,0.2,0.05,20,1,0.5
b,Cmax,0.1,0.05,20,0.5,1
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newPool(t *testing.T) *compute.Pool {
	pool := must(compute.Open(t.Context(), compute.Config{Backend: "go"}))
	t.Cleanup(func() { _ = pool.Close() })
	return pool
}

func newFolder(t *testing.T, pool *compute.Pool, flags settings.Layer) store.Folder {
	staged := must(outbox.At(t.TempDir()).Stage())
	defer staged.Discard()
	input := must(staged.CopyInput(t.Context(), "s.csv", strings.NewReader(twoStudies)))
	job := pipeline.Job{Path: input.Path, Name: "s.csv", Settings: must(settings.Resolve(flags)), Folder: staged}
	must(pipeline.Process(t.Context(), pool, job))
	return must(store.Open(must(staged.Publish("s.csv", "id")).Path))
}

// forge alters a file and its hash in the manifest, as a careful forger would.
func forge(t *testing.T, stored store.Folder, name, pattern, replacement string) {
	path := filepath.Join(stored.Dir, name)
	text := regexp.MustCompile(pattern).ReplaceAll(must(os.ReadFile(path)), []byte(replacement))
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	stored.Files[name] = must(durable.FileSHA256(t.Context(), path))
}

func TestForgeriesWithMatchingHashesAreFound(t *testing.T) {
	pool := newPool(t)
	for _, c := range []struct{ name, pattern, replacement, want string }{
		{store.JSONLFile, `not_shown`, `equivalent`, `study "b": decision is equivalent, recomputed as not_shown`},
		{store.JSONLFile, `"estimate":0.01,`, `"estimate":0.010000000000001,`, `estimate is 0.010000000000001`},
		{store.JSONLFile, `"warnings":\[\]`, `"warnings":["x"]`, `"warnings":["x"]`},
		{store.JSONLFile, `(?m)^.*"study":"b".*\n`, ``, `ends before study "b"`},
		{store.JSONLFile, `(?m)^.*"study":"b".*\n`, `$0$0`, `a record too many`},
		{store.JSONLFile, `\}\n$`, ``, `line 2 is not a result record`},
		{store.CSVFile, `not_shown`, `equivalent`, `results.csv was altered`},
		{store.ReportFile, `Cmax`, `Tmax`, `report.html was altered`},
	} {
		stored := newFolder(t, pool, settings.Layer{})
		forge(t, stored, c.name, c.pattern, c.replacement)
		if got := strings.Join(must(Verify(t.Context(), pool, stored, nil)).Faults, "\n"); !strings.Contains(got, c.want) {
			t.Errorf("%s in %s: got %q, want %q", c.pattern, c.name, got, c.want)
		}
	}
}

func TestTheManifestMustAgreeWithTheRecords(t *testing.T) {
	pool := newPool(t)
	stored := newFolder(t, pool, settings.Layer{})
	stored.Time, stored.Backend = "2001-01-01T00:00:00Z", "avx2"
	got := strings.Join(must(Verify(t.Context(), pool, stored, nil)).Faults, "\n")
	if !strings.Contains(got, `the time "2001-`) || !strings.Contains(got, `the back end "avx2"`) {
		t.Errorf("got %q", got)
	}
}

func TestAnAddedErrorFileHidesNoResult(t *testing.T) {
	stored := newFolder(t, newPool(t), settings.Layer{})
	if err := os.WriteFile(filepath.Join(stored.Dir, outbox.RejectionFile), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	if found, err := store.Find([]string{filepath.Dir(stored.Dir)}); len(found) != 1 {
		t.Errorf("found %q: %v", found, err)
	}
}

// Another seed stands in for another build's integration.
func TestAnotherBuildIsHeldToTheTolerance(t *testing.T) {
	pool := newPool(t)
	stored := newFolder(t, pool, settings.Layer{Seed: settings.Value{"2"}})
	stored.Settings.Flags.Seed = nil
	if finding := must(Verify(t.Context(), pool, stored, nil)); len(finding.Faults) == 0 {
		t.Error("other bits passed as this build's")
	}
	stored.Build.Version = "0.0.1"
	finding := must(Verify(t.Context(), pool, stored, nil))
	explanation := strings.Join(finding.Explain(stored.Manifest), "\n")
	if len(finding.Faults) > 0 || !strings.Contains(explanation, "within the tolerance") || !strings.Contains(explanation, "0.0.1") {
		t.Errorf("got %s", explanation)
	}
}

// The first release had no checks, and its builds need not name a commit.
func TestAFolderWithoutChecksIsSound(t *testing.T) {
	pool := newPool(t)
	stored := newFolder(t, pool, settings.Layer{Margins: settings.Value{"-20,20"}})
	forge(t, stored, store.JSONLFile, `"warnings":.*"needs_review":true`, `"warnings":[]`)
	stored.Build.Results = 0
	finding := must(Verify(t.Context(), pool, stored, nil))
	if got := strings.Join(finding.Explain(stored.Manifest), "\n"); len(finding.Faults) > 0 || !strings.Contains(got, "2 of the records need review") {
		t.Errorf("got %s", got)
	}
}

func TestWhatTheToleranceAllows(t *testing.T) {
	var fresh result.Record
	for record, err := range newFolder(t, newPool(t), settings.Layer{}).Records() {
		fresh = must(record, err)
		break
	}
	moveLevel := func(r *result.Record, by float64) {
		*r.AlphaTOST.Level += by
		for i := range r.Outcomes {
			o := &r.Outcomes[i]
			half := o.SE * distuv.StudentsT{Sigma: 1, Nu: 20}.Quantile(1-*r.AlphaTOST.Level)
			o.AlphaTOST.Lower, o.AlphaTOST.Upper = o.Estimate-half, o.Estimate+half
			*o.AlphaTOST.LowerPct, *o.AlphaTOST.UpperPct = 100*math.Exp(o.Estimate-half), 100*math.Exp(o.Estimate+half)
		}
	}
	for want, change := range map[string]func(*result.Record){
		"":                    func(r *result.Record) { moveLevel(r, 1.9e-4) },
		"alpha_tost.level is": func(r *result.Record) { moveLevel(r, 2.1e-4) },
		"alpha_tost.lower is": func(r *result.Record) { r.Outcomes[0].AlphaTOST.Lower += 1e-5 },
		"tost.size is":        func(r *result.Record) { *r.TOST.Size += 3e-4 },
		"se is":               func(r *result.Record) { r.Outcomes[1].SE += 1e-6 },
		"tost.decision is":    func(r *result.Record) { r.TOST.Decision = result.NotShown },
		"flagged subjects":    func(r *result.Record) { r.Flagged = []result.Flag{{Subject: "7", Outcome: "AUC", RobustZ: 5}} },
		"list of sequences":   func(r *result.Record) { r.Sequences = []result.SequenceCount{{Sequence: "RT", N: 11}} },
		"outcomes 1 and 2 is": func(r *result.Record) { r.Correlation[0][1] += 1e-6 },
		"correlation is []":   func(r *result.Record) { r.Correlation = nil },
		"needs_review is":     func(r *result.Record) { r.NeedsReview = true },
		"excluded subjects":   func(r *result.Record) { r.Excluded = []result.Exclusion{{Subject: "7"}} },
	} {
		var stored result.Record
		if err := json.Unmarshal(must(json.Marshal(fresh)), &stored); err != nil {
			t.Fatal(err)
		}
		change(&stored)
		got := strings.Join(tolerantDifferences(stored, fresh, 1e-4), "\n")
		if !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
