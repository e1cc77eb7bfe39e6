package check_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"tostd/internal/compute"
	"tostd/internal/dev/bench"
	"tostd/internal/pipeline"
	"tostd/internal/settings"
)

func TestCleanConcentrationsSeldomNeedReview(t *testing.T) {
	const studies = 1000
	var file bytes.Buffer
	if err := bench.WriteConcentrations(&file, studies, 1); err != nil {
		t.Fatal(err)
	}
	counts := tally{design: "2x2", toReview: map[string]bool{}, codes: map[string]int{}}
	job := pipeline.Job{Path: filepath.Join(t.TempDir(), "study.parquet"), Name: "study.parquet", Stream: &counts}
	if err := os.WriteFile(job.Path, file.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	pool, err := compute.Open(t.Context(), compute.Config{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = pool.Close() }()
	if job.Settings, err = settings.Resolve(settings.Layer{}); err != nil {
		t.Fatal(err)
	}
	if _, err := pipeline.Process(t.Context(), pool, job); err != nil {
		t.Fatal(err)
	}
	t.Logf("%d of %d comparisons pass; %d studies need review: %v", counts.passed, counts.compared, len(counts.toReview), counts.codes)
	if counts.compared != studies || 100*len(counts.toReview) >= studies {
		t.Error("1% of clean studies or more need review")
	}
}
