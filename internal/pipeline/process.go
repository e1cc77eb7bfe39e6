package pipeline

import (
	"context"
	"errors"
	"sync"
	"time"

	"tostd/internal/compute"
	"tostd/internal/delivery/contents"
	"tostd/internal/report"
	"tostd/internal/result"
	"tostd/internal/store"
	"tostd/internal/store/durable"
	"tostd/internal/table"
)

// process is the state of one job.
type process struct {
	Job
	pool     *compute.Pool
	analyser *analyser
	// writers is the Folder's writer and the Stream, where they are set.
	writers []report.Writer
	summary Summary

	progressMu  sync.Mutex
	done, total int
}

// Process analyses the job's file. A study that cannot be analysed becomes a
// refused record, and the others go on. The error is an *InputError if the file
// cannot be read or every study was refused; a shard leaves that verdict to the
// merge. After any error, what the job's Folder has received is of no use.
func Process(ctx context.Context, pool *compute.Pool, job Job) (Summary, error) {
	if job.SHA256 == "" {
		var err error
		if job.SHA256, err = durable.FileSHA256(ctx, job.Path); err != nil {
			return Summary{}, err
		}
	}
	p := &process{Job: job, pool: pool, analyser: newAnalyser(job, time.Now())}
	err := p.run(ctx)
	switch {
	case errors.As(err, new(*InputError)):
		refusal := []result.Record{p.analyser.refusal(p.studyName(), err)}
		p.summary.Add(refusal)
		if job.Stream != nil {
			if err := job.Stream.Write(refusal); err != nil {
				return p.summary, err
			}
		}
	case err == nil && job.Shard == nil:
		err = p.summary.Rejection()
	}
	return p.summary, err
}

// studyName is that of a study named after its input.
func (p *process) studyName() string { return contents.StudyName(p.Name, p.Members != nil) }

func (p *process) run(ctx context.Context) error {
	delivered, err := contents.Open(ctx, contents.Input{Name: p.Name, Path: p.Path, Members: p.Members}, contents.Options{
		Delivery: p.Settings.Delivery, Format: p.Settings.Format,
		Columns: p.Settings.Study.Columns, Outcomes: p.Settings.Study.Outcomes, Covariates: p.Settings.Study.Covariates,
	})
	if err != nil {
		return p.unreadable(blameInput(ctx, err))
	}
	defer func() { _ = delivered.Close() }() // It was only read.
	all, err := p.openTables(ctx, delivered.Tables)
	if err != nil {
		return p.unreadable(err)
	}
	return p.output(all.count(), func(part store.Part) error {
		for _, t := range all {
			if p.analyser.keepDetail && t.file != nil {
				if err := t.file.ReadDescribed(ctx, watchedSource{t.Source, p}); err != nil {
					return err
				}
			}
		}
		return p.stream(ctx, all, part)
	})
}

// unreadable lets shards treat a bad file as one refused study, so that one of
// them reports it and their merge rejects it, as a single run would.
func (p *process) unreadable(err error) error {
	if p.Shard == nil || !errors.As(err, new(*InputError)) {
		return err
	}
	return p.output(1, func(part store.Part) error {
		if part.First == part.End {
			return nil
		}
		return p.write([]result.Record{p.analyser.refusal(p.studyName(), err)})
	})
}

// output opens the writers for an input with so many studies, has produce write
// the job's part of them, and completes the folder.
func (p *process) output(studies int, produce func(store.Part) error) error {
	manifest := store.Manifest{
		Input:    store.NewInput(p.Name, p.SHA256, studies),
		Members:  store.NewMembers(p.Name, p.Members),
		Caveats:  p.Caveats,
		Settings: p.Settings.Sources,
		Study:    p.Study,
		Build:    store.ThisBuild(),
		Time:     p.analyser.provenance.Time,
	}
	part := store.Part{End: studies}
	if p.Shard != nil {
		part = p.Shard(studies)
		manifest.Shard = &part
	}
	p.summary.Studies, p.total = studies, part.End-part.First
	if p.Study != "" {
		p.total = 1
	}
	p.analyser.keepDetail = p.Study != "" || studies <= report.DetailLimit

	if p.Stream != nil {
		p.writers = append(p.writers, p.Stream)
	}
	if p.Folder == nil {
		return produce(part)
	}
	outputs, err := store.NewWriter(p.Folder, manifest)
	if err != nil {
		return err
	}
	defer func() { _ = outputs.Close() }() // Finish has closed the files unless there is an error.
	p.writers = append(p.writers, outputs)
	if err := produce(part); err != nil {
		return err
	}
	_, err = outputs.Finish()
	return err
}

// advance reports that some more studies are done, or with 0 that work goes on.
func (p *process) advance(studies int) {
	if p.Progress == nil {
		return
	}
	p.progressMu.Lock()
	defer p.progressMu.Unlock()
	// After a fault of the GPU the pool may run a study again.
	p.done = min(p.done+studies, p.total)
	p.Progress(p.done, p.total)
}

// watchedSource shows that a long read is alive.
type watchedSource struct {
	table.Source
	p *process
}

func (s watchedSource) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	return s.Source.Scan(ctx, columns, func(batch *table.Batch) error {
		s.p.advance(0)
		return visit(batch)
	})
}
