package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"tostd/inbox"
	"tostd/internal/store/outbox"
)

// file is one claimed input on its way to a folder.
type file struct {
	*daemon
	claim    *inbox.Claim
	analyser Analyser
	name, id string
	// sum is the hash of the whole input, with the members that came earlier.
	sum   string
	start time.Time
	// whole is nil unless the input is a folder.
	whole *whole
	// doubtful says that the input is rejected for a reason outside its content.
	doubtful bool
	// folder holds the input, once that is secured.
	folder outbox.Folder
}

// Besides a fault of the machine, these hand a file back to the inbox.
var (
	errChanged = errors.New("the file changed after it was claimed")
	errNotNow  = errors.New("the file must wait for its turn")
)

// handle ends the claim, and returns false after a fault of the machine.
func (d *daemon) handle(ctx context.Context, claim *inbox.Claim) bool {
	f := file{daemon: d, claim: claim, analyser: *d.analyser.Load(), name: claim.Name(), sum: claim.SHA256(), start: time.Now()}
	secure := f.secure
	if claim.Members() != nil {
		secure = f.secureWhole
	}
	err := secure(ctx)
	if err == nil {
		err = f.record(ctx)
	}
	var wait *waitError
	switch {
	case err == nil:
		return f.release(ctx) == nil
	case errors.As(err, &wait) && wait.forMarker:
		claim.AwaitMarker(wait.reason, wait.until)
	case errors.As(err, &wait):
		claim.Await(wait.reason, wait.until)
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
func (f *file) secure(ctx context.Context) error {
	if found, err := f.find(ctx, f.sum); found || err != nil {
		return err
	}
	if f.claim.TooLarge() != nil {
		return f.rejectUnread(ctx)
	}
	id := f.id
	// What was rejected as doubtful stays so until a marker vouches for it. A crash
	// may have left it in the inbox without the marker that told against it.
	doubt := f.doubt()
	if doubt != "" || !f.vouched() {
		if found, err := f.find(ctx, rejectionHash("doubtful", f.sum)); found || err != nil {
			return err
		}
	}
	switch until := f.claim.StillSince().Add(f.Grace); {
	case f.claim.Unmarked() != "":
		return &waitError{reason: f.claim.Unmarked(), forMarker: true}
	case doubt != "" && time.Now().Before(until):
		return &waitError{reason: doubt, until: until, forMarker: true}
	case f.whole != nil && f.whole.unsealed && time.Now().Before(until):
		return &waitError{reason: noSuccess, until: until, forMarker: true}
	case f.whole != nil && f.whole.lost != "":
		return f.rejectLate(ctx)
	case doubt != "":
		return f.rejectUnanalysed(ctx, fmt.Sprintf("The upload may be damaged or unfinished: %s.\n"+
			"Nothing changed for %s. If it is whole, send it again with the right marker.", doubt, f.Grace))
	}
	f.id = id
	return f.produce(ctx)
}

// find sets the id that goes with a hash, and accepts its folder if there is one.
func (f *file) find(ctx context.Context, sum string) (found bool, err error) {
	if f.id, err = f.analyser.ID(f.name, sum); err != nil {
		return false, err
	}
	folder, found, err := f.outbox.Existing(f.name, f.id)
	if !found || err != nil {
		return false, err
	}
	return true, f.repeated(ctx, folder)
}

// rejectUnread spares the outbox a copy that could fill it.
func (f *file) rejectUnread(ctx context.Context) error {
	staged, err := f.outbox.Stage()
	if err != nil {
		return err
	}
	defer staged.Discard()
	return f.publish(ctx, staged, Outcome{Rejection: f.claim.TooLarge().Error()}, outbox.TooLarge)
}

// repeated accepts a folder that the input had already.
func (f *file) repeated(ctx context.Context, folder outbox.Folder) error {
	// Nothing rests on the copy of a file that stays in the inbox.
	if !f.Arrival.Keep && f.claim.TooLarge() == nil {
		for place, sum := range f.copies() {
			if intact, err := isCopy(ctx, filepath.Join(folder.Path, place), sum); err != nil {
				return err
			} else if !intact {
				return fmt.Errorf("the folder %s has lost its copy of the input, or that was altered: move the folder away to have the file analysed again", folder.Path)
			}
		}
	}
	f.tries.clear(f.key())
	f.commands.published(f.key())
	f.folder = folder
	return nil
}

// release ends the claim on a secured file. A repeat counts only once it has
// left, since a file that cannot be removed comes round again and again.
func (f *file) release(ctx context.Context) error {
	if err := f.claim.Release(ctx); err != nil || !f.folder.Existed {
		return err
	}
	f.metrics.repeated(f.folder.Rejected)
	f.Log.Info("already done", "file", f.name, "folder", f.folder.Path, "rejected", f.folder.Rejected)
	return nil
}

func (f *file) key() string { return recordKey(f.name, f.id) }

// produce analyses a copy of the input, and publishes the result or the rejection.
func (f *file) produce(ctx context.Context) error {
	// This has tries of its own, so that a bad neighbour cannot use up the input's.
	doubt := f.compareWithNeighbours(ctx)
	if err := ctx.Err(); err != nil {
		return err
	}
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
	job, err := f.copy(ctx, staged)
	if err != nil {
		return err
	}
	job.Doubt = cmp.Or(job.Doubt, doubt)

	outcome, reason := Outcome{Rejection: setAsideText}, outbox.SetAside
	if !turn.exhausted() {
		resumeBy := f.claim.StillSince().Add(min(f.ResumeWait, f.Grace))
		job.MayWait = !f.Arrival.Once && !f.claim.Vouched() && time.Now().Before(resumeBy)
		if outcome, err = f.analyse(ctx, turn, job); err != nil {
			return err
		}
		if outcome.LooksCut {
			return &waitError{reason: "the text looks cut, and its upload may resume", until: resumeBy}
		}
		if reason, err = f.classify(&outcome); err != nil {
			return err
		}
	}
	if err := f.checkUnchanged(ctx); err != nil {
		return err
	}
	if f.whole != nil && (reason == "" || reason == outbox.Invalid) && f.whole.replaces(outcome) {
		return errReplaces
	}
	return f.publish(ctx, staged, outcome, reason)
}

func (f *file) checkUnchanged(ctx context.Context) error {
	resumed, err := f.claim.Resumed(ctx)
	if err == nil && (resumed || f.claim.Moved()) {
		return errChanged
	}
	return err
}

func (f *file) publish(ctx context.Context, staged *outbox.Staged, outcome Outcome, reason outbox.Reason) error {
	rejected := reason != ""
	if rejected && f.whole != nil {
		outcome.Rejection += f.whole.note()
	}
	err := f.commands.promise(ctx, f.key(), promise{Folder: f.outbox.Path(f.name, f.id, rejected), Input: f.name, Rejected: rejected}, outcome)
	if err != nil {
		return err
	}
	var folder outbox.Folder
	if rejected {
		folder, err = staged.Reject(f.name, f.id, outbox.Rejection{
			Reason: reason, Error: outcome.Rejection, InputSHA256: f.sum, Marked: f.vouched(), Doubtful: f.doubtful,
		})
	} else {
		folder, err = staged.Publish(f.name, f.id)
	}
	if err != nil {
		return err
	}
	if folder.Existed {
		return f.repeated(ctx, folder)
	}
	f.folder = folder
	if reason == outbox.SetAside {
		f.tries.clear(f.key())
	}
	f.commands.published(f.key())

	took := time.Since(f.start)
	f.metrics.published(outcome, reason, took, time.Since(f.claim.StillSince()))
	log := f.Log.With("file", f.name, "folder", folder.Path, "sha256", f.sum, "seconds", took.Round(time.Microsecond).Seconds())
	if rejected {
		// The rejection's text can quote subjects' data, so it stays in the folder.
		log.Warn("rejected", "reason", reason)
	} else {
		log.Info("published", "equivalent", outcome.Equivalent, "not_shown", outcome.NotShown, "refused", outcome.Refused, "backend", outcome.Backend)
	}
	return nil
}
