package inbox

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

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

// Claim is a complete input that nobody else is given: a file or, with a Grouping,
// a folder. It must be ended with exactly one of Release, Postpone, Await,
// AwaitMarker and Fail.
type Claim struct {
	ticket
	in   *Inbox
	tree *tree
	// One of upload and folder is set.
	upload          *upload
	folder          *folder
	opened          time.Time
	sum             string
	writers         writers
	doubt, unmarked string
	// inspection is how long it took to check and hash the input.
	inspection time.Duration
}

// Name returns the input's path under the inbox, with slashes.
func (c *Claim) Name() string { return publicName(strings.TrimSuffix(c.location, "/")) }

// SHA256 returns the hash, in hexadecimal, of the input as it was claimed. That of
// a folder covers the names and hashes of its members. It is empty for an input
// that is TooLarge, which is neither read nor ever removed.
func (c *Claim) SHA256() string { return c.sum }

// TooLarge names the limit that the input is over, if any: 16 GiB, or that on the
// number and depth of a folder's members.
func (c *Claim) TooLarge() error {
	switch {
	case c.folder != nil:
		return c.folder.excess
	case c.sum == "":
		return table.TooLarge("the file", table.MaxFileBytes)
	}
	return nil
}

// Content reads an input that has no Members. An uploader can still change it, so
// a copy is good only if it has the claim's hash.
func (c *Claim) Content() *io.SectionReader { return c.upload.content() }

// Members returns the files of a folder in the order of their names, and nil for a
// file.
func (c *Claim) Members() []Member {
	if c.folder == nil {
		return nil
	}
	return c.folder.members
}

// Uploads reads the inbox, for the files beside the input. They are not claimed, so
// they may be unfinished, and may leave at any time.
func (c *Claim) Uploads() fs.FS { return uploads{c.tree} }

// StillSince returns when the input last changed, or the marker that casts Doubt on it.
func (c *Claim) StillSince() time.Time { return c.still }

// Placeholder reports whether the file, or a member, is empty and may have an
// unseen writer. An upload over NFS can look like that until it is closed.
func (c *Claim) Placeholder() bool {
	empty := c.version.size == 0 || slices.ContainsFunc(c.Members(), func(m Member) bool { return m.upload.version.size == 0 })
	return empty && c.writers == writersUnknown && !c.in.options.RequireMarker
}

// Doubt, unless empty, says how a .sha256 marker contradicts the input.
func (c *Claim) Doubt() string { return c.doubt }

// Unmarked, unless empty, says which required marker the input lacks. Such an input
// is offered only if a Release that was cut short may have removed the marker.
func (c *Claim) Unmarked() string { return c.unmarked }

// Vouched reports whether a marker says that the input is whole. For a folder, that
// is its _SUCCESS or a .done marker beside it.
func (c *Claim) Vouched() bool {
	if c.folder != nil {
		return c.folder.sealed()
	}
	return c.upload.vouched()
}

// AwaitsSuccess reports whether a folder lacks the _SUCCESS with which, by the names
// of its parts, their writer ends.
func (c *Claim) AwaitsSuccess() bool {
	return c.folder != nil && c.folder.listed.AwaitsSuccess && !c.folder.sealed()
}

// open reports whether the input is complete. If not, it ends the claim.
func (c *Claim) open(ctx context.Context) bool {
	c.opened = time.Now()
	reason, err := c.inspect(ctx)
	c.inspection = time.Since(c.opened)
	switch {
	case errors.Is(err, errNoInput):
		c.end(verdict{released: true})
	case absent(err):
		c.end(verdict{gone: true})
	case errors.Is(err, errChanged) || (err != nil && ctx.Err() != nil):
		c.Postpone(shortPause)
	case err != nil:
		c.Fail(withRemedy(err))
	case reason != "" && c.writers == writersSome:
		// Closing a file raises no event.
		c.Await(reason, time.Now().Add(max(min(max(c.in.options.Settle, shortPause), time.Second), 4*c.inspection)))
	case reason != "":
		c.AwaitMarker(reason, time.Time{})
	default:
		return true
	}
	return false
}

// Resumed reports whether the upload has gone on since the claim, which makes
// the claimed content the first part of an input, or a marker has come that says
// so. A file that was replaced has not resumed: the claimed content was a whole
// file, and exists nowhere else. Any change to a folder counts.
func (c *Claim) Resumed(ctx context.Context) (bool, error) {
	if c.folder != nil {
		return c.folder.changed()
	}
	return c.upload.resumed(ctx)
}

// Moved reports whether a file is known to have moved within the inbox since
// the claim. It will then be offered under its new name.
func (c *Claim) Moved() bool {
	if c.folder != nil {
		return false
	}
	claimed, err := c.upload.file.Stat()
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

// AwaitMarker is Await for an input that a marker could release. A zero deadline
// means none.
func (c *Claim) AwaitMarker(reason string, deadline time.Time) {
	// A marker on a network mount raises no event.
	if look := time.Now().Add(max(c.in.options.Rescan, 10*c.inspection)); deadline.IsZero() || look.Before(deadline) {
		deadline = look
	}
	c.Await(reason, deadline)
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
	if c.upload != nil {
		c.upload.close()
	}
	c.in.queue.giveBack(c.ticket, v)
}
