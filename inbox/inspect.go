package inbox

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"tostd/internal/delivery"
)

const beingWritten = "open for writing"

// inspect hashes the input if it is complete, and otherwise says why it is not.
func (c *Claim) inspect(ctx context.Context) (reason string, err error) {
	if name := c.Name(); c.location == folderKey(name) {
		c.folder = &folder{tree: c.tree, name: name, options: c.in.grouper.options(name)}
		reason, err = c.inspectFolder(ctx)
	} else {
		reason, err = c.inspectFile(ctx)
	}
	if reason == "" && !c.in.options.OfferDoubtful {
		reason = cmp.Or(c.doubt, c.unmarked)
	}
	if reason != "" || err != nil {
		return reason, err
	}
	if c.writers == writersUnknown && !c.in.options.RequireMarker {
		c.in.blind.Do(func() {
			c.in.options.Log.Warn("cannot see every writer, so a stalled upload may be taken for a whole file",
				"file", c.Name(), "remedy", "use --require-marker or, for a local Linux disk, give tostd CAP_LEASE")
		})
	}
	return "", nil
}

func (c *Claim) inspectFile(ctx context.Context) (reason string, err error) {
	switch input, err := c.in.grouper.inputOf(c.tree, c.Name(), c.seen); {
	case err != nil:
		return "", err
	case input == "":
		return "", errNoInput
	case input != c.Name():
		c.in.queue.memberSeen(input, c.still)
		return "", errNoInput
	}
	u := &upload{tree: c.tree, location: c.location, version: c.version}
	c.upload = u
	if err := u.open(); err != nil {
		return "", err
	}
	if c.writers = u.writers; c.writers == writersSome {
		return beingWritten, nil
	}
	if c.in.options.RequireMarker {
		if c.unmarked = u.unmarked(); c.unmarked != "" && c.location == c.Name() {
			return c.unmarked, nil
		}
	}
	if err := u.hash(ctx); err != nil {
		return "", err
	}
	c.sum, c.doubt = u.sum, u.doubt()
	c.dateDoubt()
	return "", nil
}

// dateDoubt counts a marker that contradicts the file as a change, so that one
// which is being written has its time however old the file is.
func (c *Claim) dateDoubt() {
	if c.doubt == "" {
		c.doubted = time.Time{}
		return
	}
	if local := isLocal(c.tree.path(c.location)); local || c.doubted.IsZero() {
		c.doubted = c.upload.markers.checksum.stillSince(time.Now(), local)
	}
	if c.doubted.After(c.still) {
		c.still = c.doubted
	}
}

// inspectFolder hashes the members if the folder is complete, and otherwise says
// why it is not.
func (c *Claim) inspectFolder(ctx context.Context) (reason string, err error) {
	f := c.folder
	if err := f.survey(); absent(err) {
		c.in.queue.forgetBelow(c.location) // Should it be moved back, its files must count as new.
		return "", err
	} else if err != nil {
		return "", err
	}
	if err := c.confirmFolder(); err != nil {
		return "", err
	}
	switch _, _, isPartition := delivery.Partition(f.name); {
	case f.version != c.version:
		c.in.queue.observe(c.location, f.version, func() bool { return isLocal(c.tree.path(f.name)) })
		return "", errChanged
	case f.version == c.finished:
		return "", errNoInput
	case f.excess != nil:
		return "", nil
	case f.listed.Unfinished != "":
		return f.listed.Unfinished, nil
	case isPartition && !strings.Contains(f.name, "/") && !f.options.Folder:
		return "it is one partition of a data set, which needs a folder of its own in the inbox", nil
	}
	if reason, err := c.inspectMembers(func(*upload) error { return nil }); reason != "" || err != nil {
		return reason, err
	}
	if c.in.options.RequireMarker && !f.sealed() && slices.ContainsFunc(f.members, func(m Member) bool { return m.upload.unmarked() != "" }) {
		c.unmarked = "no _SUCCESS in it, nor a .done marker beside it that is as new as its files"
		// The markers leave first, so this may be what a crash has left.
		if continues, err := c.in.options.Grouping.Continues(f.name, f.members[0].Name); !continues || err != nil {
			return c.unmarked, err
		}
	}
	if reason, err := c.inspectMembers(func(u *upload) error { return u.hash(ctx) }); reason != "" || err != nil {
		return reason, err
	}
	hashed := make([]delivery.Member, len(f.members))
	for i := range f.members {
		m := &f.members[i]
		m.SHA256, m.Doubt, m.Vouched = m.upload.sum, m.upload.doubt(), m.upload.vouched()
		if m.Doubt != "" && c.doubt == "" {
			c.doubt = fmt.Sprintf("%q: %s", m.Name, m.Doubt)
		}
		hashed[i] = delivery.Member{Name: m.Name, SHA256: m.SHA256}
	}
	if c.sum, c.doubted = delivery.Hash(hashed), (time.Time{}); c.doubt != "" || c.AwaitsSuccess() {
		c.doubted = c.still
	}
	return "", nil
}

// confirmFolder checks that the folder is still an input. If it is not, as after
// a change of the rules, its files are looked at anew.
func (c *Claim) confirmFolder() error {
	f, now := c.folder, time.Now()
	for _, m := range f.members {
		if input, err := c.in.grouper.inputOf(c.tree, m.upload.name(), now); input == f.name || err != nil {
			return err
		}
	}
	if f.excess != nil {
		return nil
	}
	for _, m := range f.members {
		c.in.queue.reopen(m.upload.location)
	}
	return fs.ErrNotExist
}

// inspectMembers opens one member at a time, since there may be thousands.
func (c *Claim) inspectMembers(read func(*upload) error) (reason string, err error) {
	c.writers = writersNone
	for _, m := range c.folder.members {
		u := m.upload
		if err = u.open(); err == nil && u.writers != writersSome {
			err = read(u)
		}
		u.close()
		if u.writers != writersNone {
			c.writers = u.writers
		}
		switch {
		case absent(err):
			return "", errChanged
		case err != nil:
			return "", err
		case u.writers == writersSome:
			return fmt.Sprintf("%q is %s", m.Name, beingWritten), nil
		}
	}
	return "", nil
}
