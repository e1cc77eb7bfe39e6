package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"tostd/engine"
	"tostd/internal/compute"
	"tostd/internal/result"
	"tostd/internal/store"
)

const (
	// A batch ends at the pool's batch size, or at batchRows rows, which bounds
	// its memory.
	batchRows = 100_000
	// With two batches in the pool, workers need not wait for the slowest
	// study of the first.
	solvingBatches = 2
	// queuedStudies bounds how far reading and solving run ahead of writing. It lets
	// the other cores go on while one refines a borderline study, or waits for the disk.
	queuedStudies = 8 * compute.CPUBatch
	// queuedBatches is room for those in the smallest batches.
	queuedBatches = 128
)

// batch is a run of studies on its way from the reader to the writer.
type batch struct {
	studies []rawStudy
	rows    int
	// share is the weight that it holds in the queue.
	share int64
	// records has an entry for each study once solved is closed.
	records [][]result.Record
	solved  chan struct{}
}

// weight is the batch's share of queuedStudies. A full one has an eighth, even of few
// large studies or of a GPU's many.
func (b *batch) weight() int64 {
	return int64(min(max(len(b.studies), b.rows*compute.CPUBatch/batchRows), compute.CPUBatch))
}

// stream reads, solves and writes the part's studies, all three at once.
func (p *process) stream(ctx context.Context, all tables, part store.Part) error {
	group, ctx := errgroup.WithContext(ctx)
	queue, queued := make(chan *batch, queuedBatches), semaphore.NewWeighted(queuedStudies)
	solving := make(chan struct{}, solvingBatches)
	submit := func(b *batch) error {
		b.solved, b.share = make(chan struct{}), b.weight()
		if err := errors.Join(queued.Acquire(ctx, b.share), send(ctx, queue, b), send(ctx, solving, struct{}{})); err != nil {
			return ctx.Err()
		}
		group.Go(func() error {
			defer func() { <-solving }()
			return p.solve(ctx, b)
		})
		return nil
	}
	group.Go(func() error {
		defer close(queue)
		return p.read(ctx, all, part, submit)
	})
	group.Go(func() error {
		for b := range queue {
			select {
			case <-b.solved:
			case <-ctx.Done():
				return ctx.Err()
			}
			if err := p.write(slices.Concat(b.records...)); err != nil {
				return err
			}
			queued.Release(b.share)
		}
		return nil
	})
	return group.Wait()
}

func send[T any](ctx context.Context, to chan<- T, value T) error {
	select {
	case to <- value:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// errEnough ends the reading once the last wanted study has been seen.
var errEnough = errors.New("enough")

func (p *process) read(ctx context.Context, all tables, part store.Part, submit func(*batch) error) error {
	const quotedNames = 5
	var passedOver []string
	current, seen := new(batch), 0
	err := all.each(ctx, func(raw rawStudy) error {
		if seen++; seen == 1 {
			p.chooseBackend(ctx, all.count(), raw)
		}
		switch {
		case seen <= part.First:
			return nil
		case seen > part.End:
			return errEnough
		case p.Study != "" && raw.name != p.Study:
			if len(passedOver) < quotedNames {
				passedOver = append(passedOver, raw.name)
			}
			return nil
		}
		current.studies, current.rows = append(current.studies, raw), current.rows+raw.rows()
		if p.Study != "" {
			return errEnough
		}
		if len(current.studies) < p.pool.BatchSize() && current.rows < batchRows {
			return nil
		}
		full := current
		current = new(batch)
		return submit(full)
	})
	switch {
	case err != nil && !errors.Is(err, errEnough):
		return blameInput(ctx, err)
	case len(current.studies) > 0:
		return submit(current)
	case p.Study != "":
		return fmt.Errorf("%w is called %q; the file begins with %q", ErrNoSuchStudy, p.Study, passedOver)
	}
	return nil
}

// chooseBackend judges the whole file by its first study. Every shard sees that
// one, and so gets the back end of a single run.
func (p *process) chooseBackend(ctx context.Context, studies int, first rawStudy) {
	if studies < compute.MinGPUJobs || p.Study != "" {
		return
	}
	if comparisons, err := first.Fit(false); err == nil && len(comparisons) > 0 {
		work := compute.Work{Jobs: studies, Outcomes: len(comparisons[0].Outcomes), Tolerance: p.Settings.Engine().Tolerance}
		p.pool = p.pool.For(ctx, work)
	}
}

func (p *process) solve(ctx context.Context, b *batch) error {
	b.records = make([][]result.Record, len(b.studies))
	err := p.pool.Each(ctx, p.Settings.Engine(), len(b.studies), func(ctx context.Context, e *engine.Engine, i int) (err error) {
		b.records[i], err = p.analyser.study(ctx, e, b.studies[i].name, &b.studies[i])
		if err == nil {
			p.advance(1)
		}
		return err
	})
	if err == nil {
		b.studies = nil
		close(b.solved)
	}
	return err
}

func (p *process) write(records []result.Record) error {
	p.summary.Add(records)
	for _, writer := range p.writers {
		if err := writer.Write(records); err != nil {
			return err
		}
	}
	return nil
}
