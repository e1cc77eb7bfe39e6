// Package retry does the work of tostd retry: it puts rejected inputs back in the
// inbox, beside a daemon that may be running.
//
// The rejection must leave its place before the input arrives, or the daemon would
// find the input already done. It moves within the outbox, and so the input is
// never without a copy there. docs/guarantees.md gives the steps.
package retry

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tostd/internal/delivery"
	"tostd/internal/status"
	"tostd/internal/store/arrivals"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// Request says what to try again.
type Request struct {
	Inbox, Outbox string
	// Paths, unless empty, choose the rejections: by the input's path under the inbox,
	// a folder above that, or the rejection's own folder.
	Paths []string
	// Marker gives each input a .done marker, even if it came without one.
	Marker bool
	// Delivery gives the daemon's rules for an input.
	Delivery func(name string) delivery.Options
	// Report is told of each rejection. Left is nil if its input is back in the inbox.
	Report func(input string, left error)
}

// Unsuited is why an input must not be put back, as opposed to a fault of the machine.
type Unsuited string

func (u Unsuited) Error() string { return string(u) }

const errNewer Unsuited = "a newer upload has taken its place"

// stagingNote is a file with the path of a retry's staging folder in the inbox.
const stagingNote = "staging"

type retrier struct {
	Request
	box   *outbox.Outbox
	inbox *os.Root
	// owner describes a file of the daemon's account.
	owner fs.FileInfo
}

// Run puts back the inputs of the current rejections. What becomes of each one goes
// to Report, and not into the error.
func Run(ctx context.Context, request Request) (err error) {
	r := retrier{Request: request, box: outbox.At(request.Outbox)}
	if r.inbox, err = os.OpenRoot(r.Inbox); err != nil {
		return fmt.Errorf("cannot open the inbox: %w", err)
	}
	defer func() { _ = r.inbox.Close() }()
	if r.owner, err = os.Stat(filepath.Join(r.Outbox, outbox.RejectedDir)); err != nil {
		if r.owner, err = os.Stat(r.Outbox); err != nil {
			return fmt.Errorf("cannot open the outbox: %w", err)
		}
	}
	unlock, err := r.lock(ctx)
	if err != nil {
		return fmt.Errorf("cannot write to the outbox, as retry must: %w", err)
	}
	defer unlock()
	if err := r.recover(); err != nil {
		return fmt.Errorf("cannot undo an interrupted retry: %w", err)
	}
	view, err := status.Load(ctx, r.Outbox, status.Filter{})
	if err != nil {
		return err
	}
	chosen, err := r.choose(view)
	if err != nil {
		return err
	}
	for _, rejection := range chosen {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.Report(rejection.Input, r.retry(ctx, rejection))
	}
	return nil
}

func (r *retrier) state(name string) string { return filepath.Join(r.Outbox, outbox.StateDir, name) }

// lock keeps out another retry, which would take this one for interrupted.
func (r *retrier) lock(ctx context.Context) (unlock func(), err error) {
	if err := r.mkdir(r.state("")); err != nil {
		return nil, err
	}
	lock := r.state("retry.lock")
	defer giveTo(r.owner, os.Lchown, lock)
	return durable.Lock(ctx, lock, time.Minute)
}

// mkdir makes a folder in the outbox, with any above it, that the daemon can use.
func (r *retrier) mkdir(dir string) error {
	if !durable.Gone(dir) {
		return nil
	}
	if err := r.mkdir(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := durable.MkdirAll(dir); err != nil {
		return err
	}
	giveTo(r.owner, os.Lchown, dir)
	return nil
}

// choose fails, before anything is done, if a path matches no current rejection.
func (r *retrier) choose(view *status.View) (chosen []*status.Folder, err error) {
	// Each path may be given from here, as a shell completes it.
	spellings := make([][]string, len(r.Paths))
	for i, given := range r.Paths {
		spellings[i] = []string{path.Clean(filepath.ToSlash(given))}
		for _, top := range []string{r.Inbox, r.Outbox} {
			if relative, within := relativeTo(top, given); within && relative != "." {
				spellings[i] = append(spellings[i], relative)
			}
		}
	}
	matched := make([]bool, len(r.Paths))
	for _, e := range view.Entries {
		wanted := len(r.Paths) == 0
		for i := range r.Paths {
			if e.Rejection != "" && slices.ContainsFunc(spellings[i], func(p string) bool { return status.Below(e.Input, p) || status.Below(e.Path, p) }) {
				wanted, matched[i] = true, true
			}
		}
		if wanted && e.Rejection != "" {
			chosen = append(chosen, e.Folder)
		}
	}
	if i := slices.Index(matched, false); i >= 0 {
		return nil, fmt.Errorf("%s has no current rejection, so nothing was put back: tostd status lists those that there are", r.Paths[i])
	}
	return chosen, nil
}

func relativeTo(top, name string) (relative string, within bool) {
	top, _ = filepath.Abs(top) // Rel fails for what an error leaves.
	name, _ = filepath.Abs(name)
	relative, err := filepath.Rel(top, name)
	return filepath.ToSlash(relative), err == nil && filepath.IsLocal(relative)
}

// retry puts one input back, or leaves its rejection where it was.
func (r *retrier) retry(ctx context.Context, folder *status.Folder) error {
	dir := filepath.Join(r.box.Dir(), folder.Path)
	rejection, err := outbox.ReadRejection(dir)
	switch {
	case err != nil:
		return err
	case rejection.Reason == outbox.TooLarge:
		return Unsuited("it is over the size limit, and must be split")
	case rejection.Doubtful:
		return Unsuited("it may be only a part of what was sent, and must be sent again whole")
	case !fs.ValidPath(rejection.Input) || dir != r.box.Path(rejection.Input, outbox.IDInName(dir), true):
		return Unsuited("its folder does not tell its name for certain: copy it from " + filepath.Join(dir, outbox.InputDir))
	}
	in, err := r.open(ctx, dir, rejection)
	if err != nil {
		return err
	}
	retrying := r.state(outbox.RetryingPrefix + rand.Text())
	if err := r.attempt(ctx, in, folder, retrying); err != nil {
		return errors.Join(err, r.undo(retrying))
	}
	return r.retire(retrying)
}

// attempt keeps in the folder retrying all that undo needs.
func (r *retrier) attempt(ctx context.Context, in *input, folder *status.Folder, retrying string) error {
	if err := r.mkdir(retrying); err != nil {
		return err
	}
	if err := durable.Write(filepath.Join(retrying, stagingNote), strings.NewReader(in.staging)); err != nil {
		return err
	}
	if err := in.stage(ctx); err != nil {
		return err
	}
	// In this order, a newer upload is seen either in the inbox or on record.
	if err := in.checkInbox(ctx); err != nil {
		return err
	}
	if latest, err := arrivals.At(r.box.Dir()).Latest(folder.Input, folder.Path); err != nil {
		return err
	} else if latest.Folder != folder.Path && latest.Time.After(folder.Received) {
		return errNewer
	}
	dir := filepath.Join(r.box.Dir(), folder.Path)
	move := func() error { return durable.Rename(dir, filepath.Join(retrying, filepath.Base(dir))) }
	if err := durable.SyncDirAfter(move, retrying, r.state(""), r.Outbox, filepath.Dir(dir)); err != nil {
		return err
	}
	return in.deliver(ctx)
}

// retire keeps a rejection for a while, since an upload may yet replace its input
// before the daemon takes that.
func (r *retrier) retire(retrying string) error {
	return durable.Rename(retrying, r.state(outbox.RetriedPrefix+strings.TrimPrefix(filepath.Base(retrying), outbox.RetryingPrefix)))
}

// recover undoes the retries that were killed.
func (r *retrier) recover() error {
	for _, name := range durable.Older(r.state(""), outbox.RetryingPrefix, math.MinInt64) {
		if err := r.undo(r.state(name)); err != nil {
			return err
		}
	}
	return nil
}

// undo returns a rejection to its place, and only then lets the daemon at whatever
// part of the input has reached the inbox. That then counts as already done.
func (r *retrier) undo(retrying string) error {
	entries, err := os.ReadDir(retrying)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if entry.IsDir() && err == nil {
			err = r.restore(filepath.Join(retrying, entry.Name()))
		}
	}
	note := filepath.Join(retrying, stagingNote)
	if staging, _ := os.ReadFile(note); path.Base(string(staging)) == stagingName && err == nil { // Without it, nothing was staged.
		err = r.discard(string(staging))
	}
	if err == nil {
		err = durable.Remove(note)
	}
	if err != nil || os.Remove(retrying) == nil {
		return err
	}
	return r.retire(retrying) // The daemon has made the rejection anew.
}

func (r *retrier) restore(dir string) error {
	rejection, err := outbox.ReadRejection(dir)
	if err != nil {
		return err
	}
	place := r.box.Path(rejection.Input, outbox.IDInName(dir), true)
	if !durable.Gone(place) {
		return nil
	}
	if err := r.mkdir(filepath.Dir(place)); err != nil {
		return err
	}
	return durable.SyncDirAfter(func() error { return durable.Rename(dir, place) }, filepath.Dir(place))
}
