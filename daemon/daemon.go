// Package daemon is the unattended loop: it gives each complete file in an inbox
// exactly one folder in an outbox, whenever the process is stopped or killed.
//
// What goes in a folder is up to the caller's Analyser; tostd's own is not exported.
//
// The file system is the only state. docs/guarantees.md gives the invariants,
// and the order of steps that follows from them.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"tostd/inbox"
	"tostd/internal/store/arrivals"
	"tostd/internal/store/outbox"
)

// ErrOverlap is wrapped by the error of Run when results would be taken for inputs.
var ErrOverlap = errors.New("neither may be inside the other")

// ErrHung is the error of Run when an analysis has hung and ignores its context.
// Only a new process can get back what that analysis holds.
var ErrHung = errors.New("an analysis has hung, so tostd must be restarted")

// cancelWait is how long cancelled work may take to return before it is abandoned.
const cancelWait = time.Second

type daemon struct {
	Options
	inbox    *inbox.Inbox
	outbox   *outbox.Outbox
	analyser atomic.Pointer[Analyser]
	tries    *tries
	looks    looks
	ledger   ledger
	arrivals *arrivals.Record
	// inboxKey tells this inbox's records from others' in a shared outbox.
	inboxKey string
	commands *commands
	metrics  *metrics
	probes   singleflight.Group
	// running is the context of the run, for the looks that the inbox asks for.
	running context.Context
	// stop ends the run, as cancelling its context does.
	stop context.CancelCauseFunc
	// failures counts the faults of the machine since the last success.
	failures atomic.Int64
}

// Run works until ctx is cancelled or, with Arrival.Once, the inbox is drained.
// Cancellation is a clean stop and no error. With Once, it is an error that a
// fault of the machine kept a file in the inbox, or would have.
func Run(ctx context.Context, o Options) (Summary, error) {
	o = o.withDefaults()
	if o.Listener != nil {
		defer func() { _ = o.Listener.Close() }()
	}
	d, err := open(o)
	if err != nil {
		return Summary{}, err
	}
	defer d.close()
	ctx, d.stop = context.WithCancelCause(ctx)
	defer d.stop(nil)
	d.running = ctx
	if o.Listener != nil {
		defer d.serve()()
	}
	// The disk may be full only for now, so this does not stop the daemon.
	unwritable := d.probeOutbox()
	if unwritable != nil {
		d.Log.Error("outbox not writable", "error", unwritable.Error())
	}
	d.Log.Info("watching", "inbox", o.Inbox, "outbox", o.Outbox, "backend", o.Backend, "jobs", o.Jobs)
	d.supervise(ctx)

	summary, status := d.metrics.summary(), d.inbox.Status()
	summary.Waiting = status.Waiting
	d.Log.Info("stopped", "published", summary.Published, "rejected", summary.Rejected, "waiting", summary.Waiting)
	switch {
	case errors.Is(context.Cause(ctx), ErrHung):
		return summary, ErrHung
	case o.Arrival.Once && summary == Summary{}:
		return summary, cmp.Or(status.Problem, unwritable)
	case o.Arrival.Once:
		return summary, status.Problem
	}
	return summary, nil
}

func open(o Options) (*daemon, error) {
	if o.Inbox == "" || o.Outbox == "" || o.Analyser == nil || o.Jobs < 0 {
		return nil, errors.New("a daemon needs an inbox, an outbox, an analyser and at least one job")
	}
	if outbox.Within(o.Outbox, o.Inbox) || outbox.Within(o.Inbox, o.Outbox) {
		return nil, fmt.Errorf("the outbox %s and the inbox %s overlap: %w", o.Outbox, o.Inbox, ErrOverlap)
	}
	dir, err := filepath.Abs(o.Outbox)
	if err != nil {
		return nil, err
	}
	inboxDir, err := filepath.Abs(o.Inbox)
	if err != nil {
		return nil, err
	}
	d := &daemon{Options: o, outbox: outbox.At(dir), arrivals: arrivals.At(dir), inboxKey: recordKey(inboxDir, "")[:8]}
	d.ledger = ledger{d.stateDir()}
	d.analyser.Store(&o.Analyser)
	if _, takesFolders := o.Analyser.(FolderAnalyser); takesFolders {
		d.Arrival.Grouping = grouping{d}
	}
	if d.inbox, err = inbox.Open(o.Inbox, d.Arrival); err != nil {
		return nil, err
	}
	d.outbox.Sweep()
	d.tries = newTries(d.stateDir())
	d.metrics = newMetrics(d)
	d.commands = newCommands(d)
	return d, nil
}

// stateDir holds the records of arrivals, of analyses under way, of commands yet to
// run and of the folders that were taken as one input.
func (d *daemon) stateDir() string { return filepath.Join(d.outbox.Dir(), outbox.StateDir) }

func (d *daemon) close() {
	_ = os.Remove(d.stateDir()) // Only if it is empty.
	d.inbox.Close()
}

// supervise runs the workers and the commands to their end, or until ctx is
// cancelled and they have had their time.
func (d *daemon) supervise(ctx context.Context) {
	work, cancelWork := context.WithCancel(context.WithoutCancel(ctx))
	defer cancelWork()
	var workers, all sync.WaitGroup
	for i := range d.Jobs {
		// Three in four are kept for small files, which also bounds the memory.
		workers.Go(func() { d.work(ctx, work, i%4 != 0) })
	}
	all.Go(func() { d.commands.run(work) })
	worked, finished := make(chan struct{}), make(chan struct{})
	all.Go(func() { d.prune(ctx, worked) })
	go func() {
		workers.Wait()
		close(worked)
		d.commands.noMore()
		all.Wait()
		close(finished)
	}()

	for ctx.Err() == nil {
		select {
		case <-finished:
			return
		case analyser := <-d.Reload:
			d.analyser.Store(&analyser)
			d.inbox.Revisit()
			d.metrics.reloaded.Set(1)
			d.Log.Info("configuration reloaded")
		case err := <-d.ReloadFailed:
			d.metrics.reloaded.Set(0)
			d.Log.Error("configuration not reloaded; the old one stays", "error", err.Error())
		case <-ctx.Done():
		}
	}
	d.Log.Info("stopping")
	if !closedWithin(finished, d.StopTimeout) {
		cancelWork()
		closedWithin(finished, 2*cancelWait)
	}
}

// work takes files until ctx is cancelled, and gives up the one in hand when
// the work context is.
func (d *daemon) work(ctx, work context.Context, smallOnly bool) {
	for {
		claim, err := d.inbox.Next(ctx, smallOnly)
		if err != nil {
			return
		}
		if d.handle(work, claim) {
			d.failures.Store(0)
			continue
		}
		// When every file fails, as on a full disk, there is no hurry for the next.
		if failures := d.failures.Add(1); failures > int64(d.Jobs) && !d.Arrival.Once {
			closedWithin(ctx.Done(), min(time.Duration(failures)*10*time.Millisecond, time.Second))
		}
	}
}

func closedWithin(done <-chan struct{}, limit time.Duration) bool {
	select {
	case <-done:
		return true
	case <-time.After(limit):
		return false
	}
}
