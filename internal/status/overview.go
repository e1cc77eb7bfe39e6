package status

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"tostd/internal/report/datafile"
	"tostd/internal/store/durable"
)

// WriteOverview writes the table of studies and its page to dir. Each file is
// replaced whole, so a reader sees the old one or the new one.
func (v *View) WriteOverview(dir string) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("cannot write the overview: %w", err)
		}
	}()
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if dir, err = realPath(dir); err != nil {
		return err
	}
	replace := func(name string, write func(io.Writer) error) error {
		return durable.Replace(filepath.Join(dir, name), write)
	}
	return errors.Join(
		replace("studies.parquet", func(w io.Writer) error { return datafile.WriteRowsParquet(w, v.StudyRows) }),
		replace("studies.csv", func(w io.Writer) error { return WriteCSV(w, v.StudyRows) }),
		replace("index.html", func(w io.Writer) error { return v.writePage(w, dir) }),
	)
}

const (
	// A refresh is followed by a rest of restFactor times its length, so that it takes
	// little from the analyses however large the outbox is.
	restFactor = 20
	leastRest  = time.Second
	// idleRefresh finds the changes that others make to the outbox.
	idleRefresh = time.Minute
	// stopPatience is how long a stopping daemon waits for its last refresh.
	stopPatience = 2 * time.Second
)

// Overview keeps the overview of a daemon's outbox up to date.
type Overview struct {
	outbox, dir string
	log         *slog.Logger
	// stale has a token while there is an arrival that no refresh has begun with.
	stale  chan struct{}
	cancel context.CancelFunc
	ended  chan struct{}
}

// KeepOverview starts to write the overview of an outbox to dir, until Close.
func KeepOverview(outbox, dir string, log *slog.Logger) *Overview {
	ctx, cancel := context.WithCancel(context.Background())
	o := &Overview{outbox, dir, log, make(chan struct{}, 1), cancel, make(chan struct{})}
	go o.run(ctx)
	return o
}

// Notify says that the outbox has changed. It never waits.
func (o *Overview) Notify() {
	select {
	case o.stale <- struct{}{}:
	default:
	}
}

func (o *Overview) run(ctx context.Context) {
	defer close(o.ended)
	wait := func(limit time.Duration, wake <-chan struct{}) bool {
		select {
		case <-time.After(limit):
		case <-wake:
		case <-ctx.Done():
		}
		return ctx.Err() == nil
	}
	// The first rest lets the daemon create the outbox.
	o.Notify()
	for rest := leastRest; wait(rest, nil) && wait(idleRefresh, o.stale); {
		start := time.Now()
		if err := o.refresh(ctx); err != nil && ctx.Err() == nil {
			o.log.Error("overview not updated", "error", err.Error())
		}
		rest = max(restFactor*time.Since(start), leastRest)
	}
}

func (o *Overview) refresh(ctx context.Context) error {
	view, err := Load(ctx, o.outbox, Filter{})
	if err != nil {
		return err
	}
	return view.WriteOverview(o.dir)
}

// Close writes the overview a last time. Once ctx is cancelled, it waits for that
// only briefly.
func (o *Overview) Close(ctx context.Context) error {
	o.cancel()
	written := make(chan error, 1)
	go func() {
		<-o.ended
		written <- o.refresh(context.WithoutCancel(ctx))
	}()
	select {
	case err := <-written:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-written:
		return err
	case <-time.After(stopPatience):
		return errors.New("the overview lacks the last results, since the daemon had to stop")
	}
}
