// Package inbox tells which files in a folder tree are complete, and hands each
// to one caller at a time.
//
// A file is complete when it has been still for a while, no process has it open
// for writing as far as the system can tell, and it has a marker if one is
// required. It stays where it is while claimed, so a crash hands it back. With a
// Grouping, a folder that is one input is handed over whole, like a file.
// docs/uploads.md gives the rules in full.
package inbox

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"sync"
	"time"
)

// Options says when a file is complete and what becomes of it.
type Options struct {
	// Settle is how long a file must have been still; 0 for no wait.
	Settle time.Duration
	// Rescan is the time between two looks at the whole tree; 0 means 5 s.
	Rescan time.Duration
	// RequireMarker waits for <file>.done or a matching <file>.sha256.
	RequireMarker bool
	// Keep leaves the inbox untouched.
	Keep bool
	// Once makes Next return io.EOF when only files remain that wait for an
	// uploader or keep failing.
	Once bool
	// Grouping, if set, lets a folder be one input.
	Grouping Grouping
	// OfferDoubtful has Next offer the inputs that Claim.Doubt or Claim.Unmarked
	// speak against, which otherwise wait for ever. They must not be analysed.
	OfferDoubtful bool
	// Log may be nil.
	Log *slog.Logger
}

// Inbox is a locked and watched folder. Its methods are safe for concurrent use.
type Inbox struct {
	options Options
	queue   *queue
	scanner *scanner
	grouper *grouper
	stop    context.CancelFunc
	stopped chan struct{}
	// blind warns once that writers cannot be seen.
	blind sync.Once
}

// Open locks dir against other processes and starts to watch it.
func Open(dir string, o Options) (*Inbox, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	o.Rescan = cmp.Or(o.Rescan, 5*time.Second)
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	tree, err := openTree(dir)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	in := &Inbox{options: o, queue: newQueue(o), grouper: &grouper{grouping: o.Grouping}, stop: stop, stopped: make(chan struct{})}
	in.scanner = newScanner(tree, in.queue, in.grouper, o)
	go func() {
		defer close(in.stopped)
		in.scanner.run(ctx)
	}()
	return in, nil
}

// Close stops watching and gives up the lock.
func (in *Inbox) Close() {
	in.stop()
	select {
	case <-in.stopped:
	case <-time.After(time.Second): // A dead network mount can hold a scan for ever.
	}
}

// Next waits for a complete file, oldest first. A caller that passes smallOnly
// gets none above 1 MiB, and so is never kept busy by a huge one.
func (in *Inbox) Next(ctx context.Context, smallOnly bool) (*Claim, error) {
	for {
		ticket, err := in.queue.take(ctx, smallOnly)
		if err != nil {
			return nil, err
		}
		claim := &Claim{in: in, tree: in.scanner.tree.Load(), ticket: ticket}
		if claim.open(ctx) {
			return claim, nil
		}
	}
}

// Revisit offers again the files that were postponed, or released under Keep.
func (in *Inbox) Revisit() { in.queue.revisit() }

// Status describes the inputs that have yet to be released.
type Status struct {
	// Waiting counts them, claimed ones included.
	Waiting int
	// Oldest is when the first of them arrived; zero if there is none.
	Oldest time.Time
	// Problem is nil unless the inbox cannot be read or some file keeps failing.
	Problem error
}

// Status takes time in proportion to the number of files in the inbox.
func (in *Inbox) Status() Status {
	status := in.queue.status()
	status.Problem = errors.Join(in.scanner.problem(), status.Problem)
	return status
}
