// Package audit checks results and installations: Verify recomputes a result
// folder, and Selftest runs the reference cases on a back end.
package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"path/filepath"
	"slices"

	"tostd/internal/compute"
	"tostd/internal/pipeline"
	"tostd/internal/report"
	"tostd/internal/result"
	"tostd/internal/store"
	"tostd/internal/store/outbox"
)

// listedFaults bounds a Finding, since every record of a batch may differ.
const listedFaults = 20

// Finding is what Verify found. The folder is sound if there are no Faults.
type Finding struct {
	Faults []string
	// MoreFaults counts those beyond the listed ones.
	MoreFaults int
	// Records counts the records that were compared, and Inexact those that were
	// held only to the tolerance, as another build or back end had made them.
	Records, Inexact int
	// DecisionsOnly says that no number of the Inexact records could be compared.
	DecisionsOnly bool
	// NewReviews counts the records that need review by this build's checks, but
	// not by those that were stored. That is no fault of the folder.
	NewReviews int
	// Backend is the one that recomputed them.
	Backend string
	// Rewritten says that the tables and the report were written afresh and
	// compared. Those of another build are checked by their hashes alone.
	Rewritten bool
	// Strangers are files that were added to the folder, which is no fault.
	Strangers []string
}

func (f *Finding) fault(format string, args ...any) {
	if len(f.Faults) == listedFaults {
		f.MoreFaults++
		return
	}
	f.Faults = append(f.Faults, fmt.Sprintf(format, args...))
}

// Explain lists the faults of the folder with this manifest, or else says how
// closely it was checked.
func (f *Finding) Explain(m store.Manifest) []string {
	switch {
	case f.MoreFaults > 0:
		return append(slices.Clone(f.Faults), fmt.Sprintf("and %d more", f.MoreFaults))
	case len(f.Faults) > 0:
		return slices.Clone(f.Faults)
	}
	lines := []string{"The input and the outputs have the hashes that the manifest lists."}
	switch {
	case f.Inexact == 0 && m.HasRecords():
		lines = append(lines, fmt.Sprintf("Every record (%d) was recomputed and is identical, bit for bit.", f.Records))
	case f.Inexact == 0:
		lines = append(lines, fmt.Sprintf("Every record (%d) was recomputed.", f.Records))
	case !f.DecisionsOnly:
		lines = append(lines,
			fmt.Sprintf("Every record (%d) was recomputed: the decisions are the same, and the numbers agree within the tolerance.", f.Records),
			"They were not compared bit for bit, as the build or the back end differs:")
	default:
		lines = append(lines,
			fmt.Sprintf("Every record (%d) was recomputed, and the decisions are the same.", f.Records),
			"The numbers were not compared. Without "+store.JSONLFile+", that needs the build and the back end that made the folder:")
	}
	if f.Inexact > 0 {
		lines = append(lines,
			fmt.Sprintf("  stored:     %s on %s", m.Build, cmp.Or(m.Backend, "no back end")),
			fmt.Sprintf("  recomputed: %s on %s", store.ThisBuild(), cmp.Or(f.Backend, "no back end")))
	}
	if f.NewReviews > 0 {
		lines = append(lines, fmt.Sprintf("By this build's checks, %d of the records need review though they were not marked so: analyse the input again to see why.", f.NewReviews))
	}
	if len(f.Strangers) > 0 {
		lines = append(lines, fmt.Sprintf("These were added later, and are no part of the result: %q.", f.Strangers))
	}
	if f.Rewritten {
		return append(lines, "The tables and the report are what the records give.")
	}
	if f.DecisionsOnly {
		return append(lines, "The tables and the report were checked by their hashes alone.")
	}
	return append(lines, "Another build wrote the tables and the report, so they were checked by their hashes alone.")
}

// Verify checks a folder's files against its manifest, and its results against
// a fresh analysis of its input with its settings. Progress may be nil. An
// error means that the check itself could not be made.
func Verify(ctx context.Context, pool *compute.Pool, stored store.Folder, progress func(done, total int)) (Finding, error) {
	finding := Finding{Strangers: stored.Strangers()}
	for _, fault := range stored.Check(ctx) {
		finding.fault("%v", fault)
	}
	analysis, err := stored.Analysis()
	if err != nil {
		return finding, err
	}
	id := store.FolderID(stored.Input.SHA256, analysis, stored.Study)
	if dir, err := filepath.Abs(stored.Dir); err == nil {
		if named := outbox.IDInName(dir); named != "" && named != id {
			finding.fault("the folder's name has the id %s, but the input and settings in %s give %s", named, store.ManifestFile, id)
		}
	}
	if !stored.HasInput() {
		return finding, nil // Check has reported it.
	}

	rewriter, err := store.NewWriter(discard{}, stored.Manifest)
	if err != nil {
		return finding, err
	}
	job := pipeline.Job{
		Path: stored.InputFile(), Members: stored.InputMembers(), Caveats: stored.Caveats, Name: stored.Input.Name, SHA256: stored.Input.SHA256,
		Settings: analysis, Study: stored.Study, Progress: progress,
	}
	if stored.Shard != nil {
		job.Shard = func(int) store.Part { return *stored.Shard }
	}
	v := verification{&finding, stored, pool, job, rewriter}
	if stored.HasRecords() {
		err = v.byRecords(ctx)
	} else {
		err = v.byOutputs(ctx)
	}
	if errors.As(err, new(*pipeline.InputError)) {
		finding.fault("the stored input is now refused: %v", err)
		err = nil
	}
	return finding, err
}

// verification compares a folder with a fresh analysis of its input.
type verification struct {
	*Finding
	stored store.Folder
	pool   *compute.Pool
	job    pipeline.Job
	// rewriter gives the hashes that the outputs should have.
	rewriter *store.Writer
}

func (v verification) recompute(ctx context.Context, stream report.Writer) (pipeline.Summary, error) {
	v.job.Stream = stream
	summary, err := pipeline.Process(ctx, v.pool, v.job)
	v.Backend = summary.Backend
	if err == nil && summary.Studies != v.stored.Input.Studies {
		v.fault("%s counts %d studies, but the input has %d", store.ManifestFile, v.stored.Input.Studies, summary.Studies)
	}
	return summary, err
}

func (v verification) byRecords(ctx context.Context) error {
	stored := v.stored
	next, stop := iter.Pull2(stored.Records())
	defer stop()
	c := &checker{finding: v.Finding, next: next, rewriter: v.rewriter, sameBuild: stored.Build == store.ThisBuild(), tolerance: v.job.Settings.Tolerance}
	if _, err := v.recompute(ctx, c); err != nil {
		return err
	}
	if err := c.Close(); err != nil {
		return err
	}
	if v.Records > 0 && stored.Time != c.time {
		v.fault("%s has the time %q, but the results have %q", store.ManifestFile, stored.Time, c.time)
	}
	if v.Records > 0 && stored.Backend != c.backend {
		v.fault("%s has the back end %q, but the results have %q", store.ManifestFile, stored.Backend, c.backend)
	}
	if len(v.Faults) > 0 || !v.writtenByThisBuild() {
		return nil
	}
	rewritten, err := v.rewriter.Finish()
	v.compareFiles(rewritten)
	return err
}

// byOutputs is for a folder without its records. The build and back end that made
// it must give the same files again, and any other the same decisions.
func (v verification) byOutputs(ctx context.Context) error {
	stored := v.stored.Decisions
	if stored == nil {
		v.fault("%s was altered: it has no decisions, though the folder has no %s", store.ManifestFile, store.JSONLFile)
		return nil
	}
	summary, err := v.recompute(ctx, v.rewriter)
	if err != nil {
		return err
	}
	rewritten, err := v.rewriter.Finish()
	if err != nil {
		return err
	}
	v.Records = summary.Records
	fresh := rewritten.Decisions
	switch {
	case fresh.SHA256 != stored.SHA256:
		v.fault("the recomputed decisions are not those that %s stands for: to see which differ, analyse the input again and compare the tables", store.ManifestFile)
	case !v.writtenByThisBuild() || len(stored.Backends) > 1 || !slices.Equal(stored.Backends, fresh.Backends):
		v.Inexact, v.DecisionsOnly = v.Records, true
	case len(v.Faults) == 0:
		v.compareFiles(rewritten)
	}
	if fresh.SHA256 == stored.SHA256 && !slices.EqualFunc(stored.Briefs, fresh.Briefs, sameDecision) {
		v.fault("%s was altered: the decisions that it lists are not the recomputed ones", store.ManifestFile)
	}
	return nil
}

// sameDecision passes over the checks and the wording, which another build may change.
func sameDecision(a, b store.Brief) bool {
	return a.Study == b.Study && a.Test == b.Test && a.Reference == b.Reference && a.Status == b.Status && a.Decision == b.Decision
}

func (v verification) writtenByThisBuild() bool {
	this := store.ThisBuild()
	return v.stored.Build == this && (v.stored.MergedBy == nil || *v.stored.MergedBy == this)
}

// compareFiles catches a file that was altered together with its hash.
func (v verification) compareFiles(rewritten store.Manifest) {
	for _, name := range slices.Sorted(maps.Keys(rewritten.Files)) {
		if rewritten.Files[name] != v.stored.Files[name] {
			v.fault("%s was altered: it is not what the results give", name)
		}
	}
	v.Rewritten = true
}

// checker is a report.Writer that compares fresh records with the stored ones.
type checker struct {
	finding   *Finding
	next      func() (result.Record, error, bool)
	ended     bool
	rewriter  *store.Writer
	sameBuild bool
	tolerance float64
	encoder   lineEncoder
	// time and backend are the first that the stored records name.
	time, backend string
}

func (c *checker) Write(records []result.Record) error {
	var stored []result.Record
	for i := 0; i < len(records) && !c.ended; i++ {
		fresh := records[i]
		record, err, ok := c.next()
		c.ended = err != nil || !ok
		if err != nil {
			c.finding.fault("%v", err)
		} else if !ok {
			c.finding.fault("%s ends before study %q", store.JSONLFile, fresh.Study)
		} else {
			c.compare(record, fresh)
			record.Detail, record.Profiles = fresh.Detail, fresh.Profiles
			stored = append(stored, record)
		}
	}
	// The writers may rely on what only sound records have.
	if len(c.finding.Faults) > 0 || !c.sameBuild {
		return nil
	}
	return c.rewriter.Write(stored)
}

func (c *checker) compare(stored, fresh result.Record) {
	c.finding.Records++
	c.time, c.backend = cmp.Or(c.time, stored.Provenance.Time), cmp.Or(c.backend, stored.Provenance.Backend)
	var differences []string
	if c.sameBuild && stored.Provenance.Backend == fresh.Provenance.Backend {
		differences = c.encoder.exactDifferences(stored, fresh)
	} else {
		c.finding.Inexact++
		if fresh.NeedsReview && !stored.NeedsReview {
			c.finding.NewReviews++
		}
		differences = tolerantDifferences(stored, fresh, c.tolerance)
	}
	for _, difference := range differences {
		c.finding.fault("study %q: %s", fresh.Study, difference)
	}
}

func (c *checker) Close() error {
	if record, err, ok := c.next(); err != nil {
		c.finding.fault("%v", err)
	} else if ok {
		c.finding.fault("%s has a record too many, for study %q", store.JSONLFile, record.Study)
	}
	return nil
}

// discard is a store.Sink for when only the files' hashes matter.
type discard struct{}

func (d discard) Create(string) (io.WriteCloser, error) { return d, nil }
func (discard) Write(p []byte) (int, error)             { return len(p), nil }
func (discard) Close() error                            { return nil }
