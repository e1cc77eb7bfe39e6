package inbox

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path"
	"syscall"

	"tostd/internal/delivery"
	"tostd/internal/store/durable"
)

// Release removes the input from the inbox, or under Keep stops offering it. The
// caller must have put the claimed content safely elsewhere. Any other content
// that the name has come to hold is kept and offered in its turn.
//
// If it returns an error, the claim has ended as with Fail.
func (c *Claim) Release(ctx context.Context) error {
	if c.in.options.Keep || c.sum == "" {
		c.refresh()
		c.end(verdict{released: true})
		return nil
	}
	var err error
	if c.folder != nil {
		err = c.folder.remove(ctx, c.in.queue)
	} else {
		err = c.releaseFile(ctx)
	}
	switch {
	case err == nil && c.folder != nil:
		c.Postpone(0) // It goes once it is seen to be empty, as a late part may be there.
	case err == nil || absent(err):
		c.end(verdict{gone: true})
	case errors.Is(err, errChanged) || ctx.Err() != nil:
		c.Postpone(shortPause)
	default:
		err = fmt.Errorf("cannot remove the file from the inbox: %w", withRemedy(err))
		c.Fail(err)
		return err
	}
	return nil
}

func (c *Claim) releaseFile(ctx context.Context) error {
	if c.tree.writers(c.upload.file, c.location) == writersSome {
		return errChanged
	}
	c.upload.close() // Windows does not move an open file.
	return c.upload.remove(ctx, c.in.queue)
}

// remove cannot check the file and then delete its name, as an uploader could
// act between the two. It first moves the file where no uploader will reach it.
func (u *upload) remove(ctx context.Context, q *queue) error {
	root := u.tree.root
	info, err := u.tree.lstat(u.location)
	if err != nil {
		return err
	}
	if !versionOf(info).sameData(u.version) {
		return errChanged
	}

	held, folder := u.location, path.Dir(u.location)
	if !isHeldFolder(folder) {
		folder = path.Join(folder, heldPrefix+rand.Text())
		held = path.Join(folder, path.Base(u.location))
	}
	u.tree.releasing.Store(folder, true)
	defer func() {
		err := root.Remove(folder)
		u.tree.releasing.Delete(folder)
		if err != nil && !absent(err) && held != u.location {
			q.requestScan() // It holds a file that is yet to be dealt with.
		}
	}()
	if held != u.location {
		err := durable.Step("mkdir", u.tree.path(folder), func() error { return root.Mkdir(folder, 0o777) })
		if err == nil {
			err = durable.Step("rename", u.tree.path(held), func() error { return root.Rename(u.location, held) })
		}
		// A full inbox would stay full for ever, as only a removal makes room.
		if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
			held = u.location
		} else if err != nil {
			return err
		}
	}
	if err := u.verify(ctx, held); err != nil {
		return err
	}
	// A .sha256 that outlived its file would hold up the next upload. Beside a new
	// file, the markers may be that one's.
	if _, err := root.Lstat(u.name()); absent(err) || held == u.name() {
		if err := u.tree.removeMarkers(u.name(), u.markers); err != nil {
			return err
		}
	}
	return durable.Step("remove", u.tree.path(held), func() error { return root.Remove(held) })
}

// verify checks that the held file has the claimed content and no writer.
func (u *upload) verify(ctx context.Context, held string) error {
	file, _, err := u.tree.openRegular(held)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	sum, err := durable.SHA256(ctx, file)
	if err != nil {
		return err
	}
	// In this order, a late writer is seen either open or by what it wrote.
	writing := u.tree.writers(file, held) == writersSome
	opened, err := file.Stat()
	if err != nil {
		return err
	}
	info, err := u.tree.lstat(held)
	if err != nil {
		return err
	}
	if v := versionOf(opened); writing || !os.SameFile(info, opened) || sum != u.sum || v.size != u.version.size || v.modified != u.version.modified {
		return errChanged
	}
	return nil
}

// remove takes the members out one by one, and leaves the folders, in which a
// writer may be about to create a part. The caller's Grouping must know what is
// left after a crash for the rest of this input.
func (f *folder) remove(ctx context.Context, q *queue) error {
	// Its markers may now speak of a part that has come since.
	if changed, err := f.changed(); err != nil {
		return err
	} else if changed {
		return errChanged
	}
	// No marker may outlive the members, or it would vouch for the next upload.
	// Those that contradict a member go last, so that a crash leaves no false trust.
	if err := f.tree.removeVersion(f.name+delivery.DoneSuffix, f.done); err != nil {
		return err
	}
	for _, location := range f.listed.Litter {
		if err := f.tree.removeVersion(location, f.litter[location]); err != nil {
			return err
		}
	}
	for _, doubted := range []bool{false, true} {
		for _, m := range f.members {
			if (m.Doubt != "") != doubted {
				continue
			}
			if err := f.tree.removeMarkers(m.upload.name(), m.upload.markers); err != nil {
				return err
			}
		}
	}
	for _, m := range f.members {
		if err := m.upload.remove(ctx, q); err != nil && !absent(err) {
			return err
		}
	}
	return nil
}
