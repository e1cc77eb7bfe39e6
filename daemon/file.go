package daemon

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"tostd/inbox"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
	"tostd/internal/table"
)

// file is one claimed input on its way to a folder.
type file struct {
	*daemon
	claim    *inbox.Claim
	analyser Analyser
	name, id string
	start    time.Time
	// earlier is the folder that the input had already, if any.
	earlier *outbox.Folder
}

// Besides a fault of the machine, these hand a file back to the inbox.
var (
	errChanged    = errors.New("the file changed after it was claimed")
	errNotNow     = errors.New("the file must wait for its turn")
	errUnfinished = errors.New("the upload looks unfinished")
)

// handle ends the claim, and returns false after a fault of the machine.
func (d *daemon) handle(ctx context.Context, claim *inbox.Claim) bool {
	f := file{daemon: d, claim: claim, analyser: *d.analyser.Load(), name: claim.Name(), start: time.Now()}
	switch err := f.secure(ctx); {
	case err == nil:
		return f.release(ctx) == nil
	case errors.Is(err, errUnfinished):
		claim.Await(err.Error(), claim.StillSince().Add(d.Grace))
	case errors.Is(err, errNotNow):
		claim.Postpone(suspectPause)
	case errors.Is(err, errChanged) || ctx.Err() != nil:
		d.Log.Info("handed back", "file", f.name, "cause", err.Error())
		claim.Postpone(suspectPause)
	default:
		d.metrics.faults.Inc()
		claim.Fail(err)
		return false
	}
	return true
}

// secure returns nil once a synced folder holds the claimed content.
func (f *file) secure(ctx context.Context) (err error) {
	if f.id, err = f.analyser.ID(f.name, f.claim.SHA256()); err != nil {
		return err
	}
	folder, found, err := f.outbox.Existing(f.name, f.id)
	if err != nil {
		return err
	}
	switch {
	case found:
		return f.repeated(ctx, folder)
	case f.tooLarge():
		return f.rejectUnread(ctx)
	}
	return f.produce(ctx)
}

func (f *file) tooLarge() bool { return f.claim.SHA256() == "" }

// rejectUnread spares the outbox a copy that could fill it.
func (f *file) rejectUnread(ctx context.Context) error {
	staged, err := f.outbox.Stage()
	if err != nil {
		return err
	}
	defer staged.Discard()
	return f.publish(ctx, staged, Outcome{Rejection: table.TooLarge("the file", table.MaxFileBytes).Error()}, outbox.TooLarge)
}

// repeated accepts a folder that the input had already.
func (f *file) repeated(ctx context.Context, folder outbox.Folder) error {
	// Nothing rests on the copy of a file that stays in the inbox.
	if !f.Arrival.Keep && !f.tooLarge() {
		copied, err := durable.FileSHA256(ctx, filepath.Join(folder.Path, outbox.InputDir, outbox.InputName(f.name)))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if copied != f.claim.SHA256() {
			return fmt.Errorf("the folder %s has lost its copy of the input, or that was altered: move the folder away to have the file analysed again", folder.Path)
		}
	}
	f.tries.clear(f.key())
	f.commands.published(f.key())
	f.earlier = &folder
	return nil
}

// release ends the claim on a secured file. A repeat counts only once it has
// left, since a file that cannot be removed comes round again and again.
func (f *file) release(ctx context.Context) error {
	if err := f.claim.Release(ctx); err != nil || f.earlier == nil {
		return err
	}
	f.metrics.repeated(f.earlier.Rejected)
	f.Log.Info("already done", "file", f.name, "folder", f.earlier.Path, "rejected", f.earlier.Rejected)
	return nil
}

func (f *file) key() string { return recordKey(f.name, f.id) }

// produce analyses a copy of the input, and publishes the result or the rejection.
func (f *file) produce(ctx context.Context) error {
	turn, err := f.tries.admit(f.key())
	if err != nil {
		return err
	}
	defer turn.leave()
	staged, err := f.outbox.Stage()
	if err != nil {
		return err
	}
	defer staged.Discard()
	input, err := staged.CopyInput(ctx, f.name, f.claim.Content())
	if err != nil {
		return err
	}
	if input.SHA256 != f.claim.SHA256() {
		return errChanged
	}

	outcome, reason := Outcome{Rejection: setAsideText}, outbox.SetAside
	if !turn.exhausted() {
		if outcome, err = f.analyse(ctx, turn, Job{Name: f.name, Path: input.Path, SHA256: input.SHA256, Folder: staged}); err != nil {
			return err
		}
		if reason, err = f.classify(&outcome); err != nil {
			return err
		}
	}
	if resumed, err := f.claim.Resumed(ctx); err != nil {
		return err
	} else if resumed || f.claim.Moved() {
		return errChanged
	}
	return f.publish(ctx, staged, outcome, reason)
}

// classify gives the reason for a rejection, if there is one and it is time.
func (f *file) classify(outcome *Outcome) (outbox.Reason, error) {
	switch {
	case outcome.Rejection == "":
		return "", nil
	case !outcome.Unfinished && !f.claim.Placeholder():
		return outbox.Invalid, nil
	case time.Since(f.claim.StillSince()) < f.Grace:
		return "", errUnfinished
	}
	outcome.Rejection += fmt.Sprintf("\nThe upload looks unfinished, and nothing was added to it for %s.", f.Grace)
	return outbox.Incomplete, nil
}

func (f *file) publish(ctx context.Context, staged *outbox.Staged, outcome Outcome, reason outbox.Reason) error {
	rejected := reason != ""
	err := f.commands.promise(f.key(), f.name, f.outbox.Path(f.name, f.id, rejected), rejected)
	if err != nil {
		return err
	}
	var folder outbox.Folder
	if rejected {
		folder, err = staged.Reject(f.name, f.id, outbox.Rejection{Reason: reason, Error: outcome.Rejection, InputSHA256: f.claim.SHA256()})
	} else {
		folder, err = staged.Publish(f.name, f.id)
	}
	if err != nil {
		return err
	}
	if folder.Existed {
		return f.repeated(ctx, folder)
	}
	if reason == outbox.SetAside {
		f.tries.clear(f.key())
	}
	f.commands.published(f.key())

	took := time.Since(f.start)
	f.metrics.published(outcome, reason, took, time.Since(f.claim.StillSince()))
	log := f.Log.With("file", f.name, "folder", folder.Path, "sha256", f.claim.SHA256(), "seconds", took.Round(time.Microsecond).Seconds())
	if rejected {
		// The rejection's text can quote subjects' data, so it stays in the folder.
		log.Warn("rejected", "reason", reason)
	} else {
		log.Info("published", "equivalent", outcome.Equivalent, "not_shown", outcome.NotShown, "refused", outcome.Refused, "backend", outcome.Backend)
	}
	return nil
}
