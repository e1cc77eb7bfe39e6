package daemon

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"tostd/inbox"
	"tostd/internal/store/outbox"
)

// waitError hands back an input that needs more from its uploader.
type waitError struct {
	reason string
	// until is when the input has waited long enough; zero for never.
	until     time.Time
	forMarker bool
}

func (w *waitError) Error() string { return w.reason }

// rejectionHash stands for the hash of an input that is rejected for a reason outside
// its content. That folder must not be taken for the input's result later.
func rejectionHash(reason, sum string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(reason+"\x00"+sum)))
}

// doubt, unless empty, is the sign that the input is not whole.
func (f *file) doubt() string {
	if f.whole != nil {
		return cmp.Or(f.claim.Doubt(), f.whole.doubt)
	}
	return f.claim.Doubt()
}

func (f *file) vouched() bool {
	return f.claim.Vouched() || slices.ContainsFunc(f.claim.Members(), func(m inbox.Member) bool { return m.Vouched })
}

// rejectUnanalysed keeps an input that must not be decided.
func (f *file) rejectUnanalysed(ctx context.Context, why string) error {
	staged, err := f.outbox.Stage()
	if err != nil {
		return err
	}
	defer staged.Discard()
	if _, err := f.copy(ctx, staged); err != nil {
		return err
	}
	if err := f.checkUnchanged(ctx); err != nil {
		return err
	}
	f.doubtful = true
	return f.publish(ctx, staged, Outcome{Rejection: why}, outbox.Incomplete)
}

// classify gives the reason for a rejection, if there is one and it is time.
func (f *file) classify(outcome *Outcome) (outbox.Reason, error) {
	switch {
	case outcome.Rejection == "":
		return "", nil
	case !outcome.Unfinished && !f.claim.Placeholder():
		return outbox.Invalid, nil
	case time.Since(f.claim.StillSince()) < f.Grace:
		return "", &waitError{reason: "the upload looks unfinished", until: f.claim.StillSince().Add(f.Grace)}
	}
	outcome.Rejection += fmt.Sprintf("\nThe upload looks unfinished, and nothing was added to it for %s.", f.Grace)
	return outbox.Incomplete, nil
}
