package daemon

import (
	"context"
	"path/filepath"
	"time"

	"tostd/internal/store/arrivals"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// pruneEvery is the time between two prunings of the outbox's records.
const pruneEvery = 24 * time.Hour

// record makes a secured input the current one at its path. That must be on the disk
// before the input leaves, as nothing else would show that a repeat had come.
func (f *file) record(ctx context.Context) error {
	sighting := arrivals.Sighting{
		Input: f.name, Folder: f.folder, Inbox: f.inboxKey, Stamp: f.claim.Stamp(),
		Kept:     f.Arrival.Keep || f.claim.TooLarge() != nil,
		Leftover: f.claim.Held() || f.whole != nil && f.whole.carried > 0,
	}
	if f.claim.Held() {
		sighting.Displaced = f.claim.StillSince()
	}
	promised, err := f.commands.promiseAgain(ctx, sighting)
	if err != nil {
		return err
	}
	superseded, err := f.arrivals.Add(ctx, sighting)
	if err != nil {
		return err
	}
	if promised != "" {
		f.commands.published(promised)
	}
	if superseded.Folder != "" {
		f.Log.Info("superseded", "file", f.name, "folder", filepath.Join(f.outbox.Dir(), superseded.Folder), "by", f.folder.Path, "repeat", f.folder.Existed)
	}
	if f.OnArrival != nil {
		f.OnArrival()
	}
	return nil
}

// prune keeps the records from growing without bound, now and then until done is closed.
func (d *daemon) prune(ctx context.Context, done <-chan struct{}) {
	if d.Arrival.Once {
		<-done // Its files come first.
	}
	for stop := false; !stop; stop = closedWithin(done, pruneEvery) {
		d.ledger.prune(d.outbox.Dir())
		durable.RemoveOld(d.stateDir(), outbox.RetriedPrefix, arrivals.Life)
		if err := d.arrivals.Prune(ctx); err != nil && ctx.Err() == nil {
			d.Log.Warn("the record of arrivals was not pruned", "error", err.Error())
		}
	}
}
