package status

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"tostd/internal/report"
	"tostd/internal/result"
	"tostd/internal/store"
	"tostd/internal/store/arrivals"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// Decision is what became of a study.
type Decision string

// The decisions. A study is Rejected with the whole of its file.
const (
	Equivalent          = Decision(result.Equivalent)
	NotShown            = Decision(result.NotShown)
	Refused    Decision = "refused"
	Rejected   Decision = "rejected"
)

// Study is one comparison, or a refused study.
type Study struct {
	Name, Test, Reference, Method string
	Decision                      Decision
	NeedsReview                   bool
	// Checks has the codes of all its checks. Reason is that of its refusal or review.
	Checks, Reason string
}

// Folder is what the index keeps of a result folder or a rejection.
type Folder struct {
	// Path lies under the outbox, and has slashes.
	Path string
	// Modified tells the folder from an earlier one of its name.
	Modified      int64
	Input, SHA256 string
	// Received is the folder's own time in the index, and its last arrival in a View.
	Received time.Time
	// Rejection is empty for a result. Error is the cause.
	Rejection outbox.Reason
	Error     string
	// Only names the study, if the folder is for that one alone.
	Only string
	// Shards is how many the input was split into, if it was.
	Shards    int
	HasReport bool
	Studies   []Study
}

func readFolder(ctx context.Context, dir string) (*Folder, error) {
	h, err := arrivals.ReadHeading(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{Input: h.Input, SHA256: h.SHA256, Received: h.Time}
	if h.Rejection != nil {
		f.Rejection, f.Error = h.Rejection.Reason, h.Rejection.Error
		return f, nil
	}
	if f.Only = h.Manifest.Study; h.Manifest.Shard != nil {
		f.Shards = h.Manifest.Shard.Count
	}
	_, f.HasReport = h.Manifest.Files[store.ReportFile]
	if d := h.Manifest.Decisions; d != nil && d.Briefs != nil {
		for _, brief := range d.Briefs {
			f.add(brief)
		}
		return f, nil
	}
	// Any one of the data files will do, should a consumer have taken the others.
	for _, name := range []string{store.JSONLFile, store.ParquetFile, store.CSVFile} {
		path, read := filepath.Join(dir, name), f.readTable
		if name == store.JSONLFile {
			read = f.readRecords
		}
		if !durable.Gone(path) {
			if err := read(ctx, path); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			f.Studies = slices.Clone(f.Studies)
			return f, nil
		}
	}
	return nil, fmt.Errorf("it has none of %s, %s and %s", store.JSONLFile, store.ParquetFile, store.CSVFile)
}

// readers spares each of many small files a large buffer of its own.
var readers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 64<<10) }}

func (f *Folder) readRecords(ctx context.Context, path string) error {
	if err := durable.RefuseSpecial(path); err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	lines := readers.Get().(*bufio.Reader)
	defer readers.Put(lines)
	lines.Reset(file)
	err = report.ReadJSONL(lines, func(r result.Record) error {
		f.add(store.BriefOf(&r))
		return ctx.Err()
	})
	return errors.Join(err, file.Close())
}

func (f *Folder) add(b store.Brief) {
	s := Study{b.Study, b.Test, b.Reference, b.Method, Decision(b.Decision), b.NeedsReview, b.Checks, b.Review}
	if b.Status != result.StatusOK {
		s.Decision, s.NeedsReview, s.Reason = Refused, false, b.Error
	} else if !s.NeedsReview {
		s.Reason = ""
	}
	f.Studies = append(f.Studies, s)
}

// readTable reads results.parquet or results.csv, which have a row for each outcome.
// They do not say which warning calls for review, so all are its reason.
func (f *Folder) readTable(ctx context.Context, path string) error {
	names := []string{"study", "test", "reference", "method", "decision", "status", "error", "warnings", "needs_review", "checks"}
	read := scanParquet
	if filepath.Base(path) == store.CSVFile {
		read = scanCSV
	}
	return read(ctx, path, names, func(row []string) {
		if n := len(f.Studies); n > 0 && f.Studies[n-1].comparison() == (comparison{row[0], row[1], row[2]}) {
			return
		}
		f.add(store.Brief{
			Study: row[0], Test: row[1], Reference: row[2], Method: row[3], Decision: result.Decision(row[4]),
			Status: result.Status(row[5]), Error: row[6], Review: row[7], Checks: row[9],
			// The first release had no codes, and so any warning of its calls for review.
			NeedsReview: row[8] == "true" || row[8] == "" && row[7] != "",
		})
	})
}

type comparison struct{ study, test, reference string }

func (s Study) comparison() comparison { return comparison{s.Name, s.Test, s.Reference} }
