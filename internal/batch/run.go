package batch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"tostd/internal/compute"
	"tostd/internal/pipeline"
	"tostd/internal/report"
	"tostd/internal/report/progress"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/store"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
	"tostd/internal/store/shard"
	"tostd/internal/table"
)

// Files up to smallFile bytes hold too few studies to occupy the workers, so
// up to smallFiles of them are analysed at once and their records held back.
const (
	smallFile  = 64 << 10
	smallFiles = 16
)

// Run analyses files.
type Run struct {
	Pool *compute.Pool
	// Settings gives the settings of an input, by its Name.
	Settings func(name string) (settings.Analysis, error)
	// Study, if set, is the only study to analyse, in whichever inputs have it.
	Study  string
	Shard  shard.Spec
	Output *Output
	// Progress gets a bar if it is a terminal.
	Progress io.Writer

	// studiesBefore counts the studies of earlier inputs, to keep shards even.
	studiesBefore int
	// names has those of all the inputs.
	names  map[string]bool
	faults []error
	// lacking has an error for each input without the Study.
	lacking []error
}

// outcome is what became of an input, apart from its records.
type outcome struct {
	input     Input
	published outbox.Folder
	err       error
}

// held is a small file being analysed ahead of its turn.
type held struct {
	records []result.Record
	outcome chan outcome
}

func (h *held) Write(records []result.Record) error {
	h.records = append(h.records, records...)
	return nil
}

func (*held) Close() error { return nil }

// Files analyses the inputs. A failure with one does not stop the others, and
// the error lists them all. Refusals are not errors: see Output.Summary.
func (r *Run) Files(ctx context.Context, inputs []Input) error {
	bar := progress.New(r.Progress, "files", int64(len(inputs)))
	defer bar.Done()
	if len(inputs) == 1 {
		bar.Done() // The file's own bar says it all.
	}
	r.names = map[string]bool{}
	for _, input := range inputs {
		r.names[input.Name] = true
	}
	var ahead []*held
	finishUntil := func(left int) {
		for ; len(ahead) > left; ahead = ahead[1:] {
			done := <-ahead[0].outcome
			done.err = errors.Join(done.err, r.Output.Write(ahead[0].records))
			r.note(done)
			bar.Add(1)
		}
	}
	for i := 0; i < len(inputs) && ctx.Err() == nil; i++ {
		input := inputs[i]
		if input.Size <= smallFile && r.Shard.IsZero() && len(inputs) > 1 {
			finishUntil(smallFiles - 1)
			h := &held{outcome: make(chan outcome, 1)}
			ahead = append(ahead, h)
			go func() { h.outcome <- r.file(ctx, i, input, h, nil) }()
			continue
		}
		finishUntil(0)
		bar.Clear()
		studies := progress.NewTracker(r.Progress, input.Name)
		done := r.file(ctx, i, input, r.Output, studies.Set)
		studies.Done()
		r.note(done)
		bar.Add(1)
	}
	finishUntil(0)
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(r.lacking) > 0 && r.Output.Summary.Records == 0 {
		r.faults = append(r.faults, r.lacking[:min(len(r.lacking), 10)]...)
	}
	return errors.Join(r.faults...)
}

func (r *Run) note(done outcome) {
	switch {
	case errors.Is(done.err, pipeline.ErrNoSuchStudy):
		r.lacking = append(r.lacking, fmt.Errorf("%s: %w", done.input.Path, done.err))
	case done.err != nil:
		r.faults = append(r.faults, fmt.Errorf("%s: %w", done.input.Path, done.err))
	case r.Output.Outbox != nil:
		r.Output.Folders = append(r.Output.Folders, done.published)
	}
}

func (r *Run) file(ctx context.Context, place int, input Input, stream report.Writer, progress func(done, total int)) outcome {
	done := outcome{input: input}
	job := pipeline.Job{Path: input.Path, Name: input.Name, Caveats: input.Caveats, Study: r.Study, Stream: stream, Progress: progress}
	if job.Settings, done.err = r.Settings(input.Name); done.err != nil {
		return done
	}
	if !r.Shard.IsZero() {
		job.Shard = func(studies int) store.Part { return r.nextPart(place, studies) }
	}
	switch {
	case input.Size > table.MaxFileBytes:
		done.err = table.TooLarge("the file", table.MaxFileBytes)
	case r.Output.Outbox == nil:
		done.err = r.inPlace(ctx, input, job)
	default:
		done.published, done.err = publication{
			input: input, shard: r.Shard,
			id: func(sha256 string) string { return store.FolderID(sha256, job.Settings, r.Study) },
			write: func(copied Input, sink store.Sink) error {
				job.Path, job.Members, job.SHA256, job.Folder = copied.Path, copied.Members, copied.SHA256, sink
				_, err := pipeline.Process(ctx, r.Pool, job)
				return err
			},
		}.publish(ctx, r.Output.Outbox)
	}
	return done
}

func (r *Run) nextPart(place, studies int) store.Part {
	first, end := r.Shard.Range(studies, r.studiesBefore)
	r.studiesBefore += studies
	return store.Part{Spec: r.Shard, First: first, End: end, Place: place, Names: len(r.names)}
}

// inPlace analyses an input where it lies, and so must check that it lay still.
func (r *Run) inPlace(ctx context.Context, input Input, job pipeline.Job) error {
	before, err := input.stat()
	if err != nil {
		return err
	}
	hashed, err := input.read(func(_ string, content io.Reader) (outbox.Input, error) {
		sum, err := durable.SHA256(ctx, content)
		return outbox.Input{SHA256: sum}, err
	})
	if err != nil {
		return err
	}
	job.Members, job.SHA256 = hashed.Members, hashed.SHA256
	// A rejection is already in the stream.
	if _, err := pipeline.Process(ctx, r.Pool, job); err != nil && !errors.As(err, new(*pipeline.InputError)) {
		return err
	}
	after, err := input.stat()
	if err != nil || !slices.EqualFunc(before, after, sameVersion) {
		return errors.New("the file changed while it was read: disregard its results, and run again")
	}
	return nil
}

func sameVersion(a, b os.FileInfo) bool {
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}
