package inbox

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"tostd/internal/delivery"
	"tostd/internal/store/durable"
	"tostd/internal/table"
)

// A file that fails is tried again after firstRetry, then at ever longer
// intervals up to lastRetry.
const (
	firstRetry = 250 * time.Millisecond
	lastRetry  = 8 * time.Second
)

// shortPause keeps a file that is being changed from being looked at in a loop.
const shortPause = 50 * time.Millisecond

// Claim is a complete file that nobody else is given. It must be ended with
// exactly one of Release, Postpone, Await and Fail.
type Claim struct {
	ticket
	in      *Inbox
	tree    *tree
	file    *os.File
	opened  time.Time
	sum     string
	writers writers
	markers map[string]version
	// inspection is how long it took to check and hash the file.
	inspection time.Duration
}

// Name returns the file's path under the inbox, with slashes.
func (c *Claim) Name() string { return publicName(c.location) }

// SHA256 returns the hash, in hexadecimal, of the file as it was claimed. It
// is empty for a file over 16 GiB, which is neither read nor ever removed.
func (c *Claim) SHA256() string { return c.sum }

// Content reads the file. An uploader can still change it, so a copy is good
// only if it has the claim's hash.
func (c *Claim) Content() *io.SectionReader { return io.NewSectionReader(c.file, 0, c.version.size) }

// StillSince returns when the file last changed.
func (c *Claim) StillSince() time.Time { return c.still }

// Placeholder reports whether the file is empty and may have an unseen writer.
// An upload over NFS can look like that until it is closed.
func (c *Claim) Placeholder() bool {
	return c.version.size == 0 && c.writers == writersUnknown && !c.in.options.RequireMarker
}

// open reports whether the file is complete. If not, it ends the claim.
func (c *Claim) open(ctx context.Context) bool {
	c.opened = time.Now()
	reason, err := c.inspect(ctx)
	c.inspection = time.Since(c.opened)
	switch {
	case absent(err):
		c.end(verdict{gone: true})
	case errors.Is(err, errChanged) || (err != nil && ctx.Err() != nil):
		c.Postpone(shortPause)
	case err != nil:
		c.Fail(err)
	case reason != "":
		// Closing a file raises no event, nor does a marker on a network mount.
		pause := min(max(c.in.options.Settle, shortPause), time.Second)
		if c.writers != writersSome {
			pause = max(c.in.options.Rescan, 10*c.inspection)
		}
		c.Await(reason, time.Now().Add(pause))
	default:
		return true
	}
	return false
}

// inspect hashes the file if it is complete, and otherwise says why it is not.
func (c *Claim) inspect(ctx context.Context) (reason string, err error) {
	var info fs.FileInfo
	if c.file, info, err = c.tree.openRegular(c.location); err != nil {
		return "", err
	}
	if c.writers = c.currentWriters(); c.writers == writersSome {
		return "open for writing", nil
	}
	if versionOf(info) != c.version {
		return "", errChanged
	}
	marked, reason, err := c.readMarkers()
	if reason != "" || err != nil || c.version.size > table.MaxFileBytes {
		return reason, err
	}
	if c.sum, err = durable.SHA256(ctx, c.Content()); err != nil {
		return "", err
	}
	if info, err = c.file.Stat(); err != nil {
		return "", err
	}
	if versionOf(info) != c.version {
		return "", errChanged
	}
	if marked != "" && marked != c.sum {
		const mismatch = "its .sha256 marker does not match"
		if c.in.options.RequireMarker {
			return mismatch, nil
		}
		c.in.options.Log.Warn(mismatch+", so the file may be damaged or unfinished", "file", c.Name(), "remedy", "use --require-marker to have such files wait")
		delete(c.markers, delivery.ChecksumSuffix) // It stays as the evidence.
	}
	if c.writers == writersUnknown && !c.in.options.RequireMarker {
		c.in.blind.Do(func() {
			c.in.options.Log.Warn("cannot see every writer, so a stalled upload may be taken for a whole file",
				"file", c.Name(), "remedy", "use --require-marker or, for a local Linux disk, give tostd CAP_LEASE")
		})
	}
	return "", nil
}

func (c *Claim) currentWriters() writers { return c.tree.writers(c.file, c.location) }

// Resumed reports whether the upload has gone on since the claim, which makes
// the claimed content the first part of a file. A file that was replaced has
// not resumed: the claimed content was a whole file, and exists nowhere else.
func (c *Claim) Resumed(ctx context.Context) (bool, error) {
	writing := c.currentWriters() == writersSome
	info, err := c.file.Stat()
	if err == nil && !writing && info.Size() <= c.version.size {
		return false, nil
	}
	var sum string
	if err == nil {
		sum, err = durable.SHA256(ctx, c.Content())
	}
	if stale(err) {
		return false, nil
	}
	return sum == c.sum, err
}

// Moved reports whether the file is known to have moved within the inbox since
// the claim. It will then be offered under its new name.
func (c *Claim) Moved() bool {
	claimed, err := c.file.Stat()
	isAt := func(location string) bool {
		info, err := c.tree.lstat(location)
		return err == nil && os.SameFile(info, claimed)
	}
	return err == nil && !isAt(c.location) && slices.ContainsFunc(c.in.queue.locationsOf(c.version), isAt)
}

// Postpone hands the file back, to be offered again after a pause. That of a
// large file is longer, as each offer means hashing it.
func (c *Claim) Postpone(pause time.Duration) {
	c.refresh()
	c.end(verdict{due: time.Now().Add(max(pause, 4*c.inspection))})
}

// Await hands back a file that needs more from its uploader. It is offered again
// when it changes, or at the deadline. A run with Once does not wait for it.
func (c *Claim) Await(reason string, deadline time.Time) {
	if reason != c.reason {
		c.reason = reason
		c.in.options.Log.Info("waiting", "file", c.Name(), "reason", reason)
	}
	if c.in.options.Once {
		deadline = time.Time{}
	}
	c.end(verdict{due: deadline})
}

// Fail hands back a file that a fault of the machine kept from being finished.
// It is offered again after a growing pause, and shows in Status until then.
func (c *Claim) Fail(err error) {
	// A long outage is logged ever more rarely.
	if tries := c.failures + 1; tries&(tries-1) == 0 {
		c.in.options.Log.Error("failed; the file stays in the inbox", "file", c.Name(), "tries", tries, "error", err.Error())
	}
	pause := max(min(firstRetry<<min(c.failures, 16), lastRetry), time.Since(c.opened))
	c.end(verdict{due: time.Now().Add(pause), failure: err})
}

// refresh tells the queue of a change for which no event may come.
func (c *Claim) refresh() {
	if info, err := c.tree.lstat(c.location); err == nil && info.Mode().IsRegular() {
		c.in.queue.observe(c.location, versionOf(info), func() bool { return isLocal(c.tree.path(c.location)) })
	}
}

func (c *Claim) end(v verdict) {
	_ = c.file.Close()
	c.in.queue.giveBack(c.ticket, v)
}
