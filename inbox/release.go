package inbox

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path"
	"syscall"

	"tostd/internal/store/durable"
)

// Release removes the file from the inbox, or under Keep stops offering it. The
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
	switch err := c.remove(ctx); {
	case err == nil || absent(err):
		c.end(verdict{gone: true})
	case errors.Is(err, errChanged) || ctx.Err() != nil:
		c.Postpone(shortPause)
	default:
		err = fmt.Errorf("cannot remove the file from the inbox (use --keep if that is read-only): %w", err)
		c.Fail(err)
		return err
	}
	return nil
}

// remove cannot check the file and then delete its name, as an uploader could
// act between the two. It first moves the file where no uploader will reach it.
func (c *Claim) remove(ctx context.Context) error {
	root := c.tree.root
	info, err := c.tree.lstat(c.location)
	if err != nil {
		return err
	}
	if !versionOf(info).sameData(c.version) || c.currentWriters() == writersSome {
		return errChanged
	}
	_ = c.file.Close() // Windows does not move an open file.

	held, folder := c.location, path.Dir(c.location)
	if !isHeldFolder(folder) {
		folder = path.Join(folder, heldPrefix+rand.Text())
		held = path.Join(folder, path.Base(c.location))
	}
	c.tree.releasing.Store(folder, true)
	defer func() {
		err := root.Remove(folder)
		c.tree.releasing.Delete(folder)
		if err != nil && !absent(err) && held != c.location {
			c.in.queue.requestScan() // It holds a file that is yet to be dealt with.
		}
	}()
	if held != c.location {
		err := durable.Step("mkdir", c.tree.path(folder), func() error { return root.Mkdir(folder, 0o777) })
		if err == nil {
			err = durable.Step("rename", c.tree.path(held), func() error { return root.Rename(c.location, held) })
		}
		// A full inbox would stay full for ever, as only a removal makes room.
		if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
			held = c.location
		} else if err != nil {
			return err
		}
	}
	if err := c.verify(ctx, held); err != nil {
		return err
	}
	if err := durable.Step("remove", c.tree.path(held), func() error { return root.Remove(held) }); err != nil {
		return err
	}
	c.removeMarkers()
	return nil
}

// verify checks that the held file has the claimed content and no writer.
func (c *Claim) verify(ctx context.Context, held string) error {
	file, _, err := c.tree.openRegular(held)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	sum, err := durable.SHA256(ctx, file)
	if err != nil {
		return err
	}
	// In this order, a late writer is seen either open or by what it wrote.
	writing := c.tree.writers(file, held) == writersSome
	opened, err := file.Stat()
	if err != nil {
		return err
	}
	info, err := c.tree.lstat(held)
	if err != nil {
		return err
	}
	if v := versionOf(opened); writing || !os.SameFile(info, opened) || sum != c.sum || v.size != c.version.size || v.modified != c.version.modified {
		return errChanged
	}
	return nil
}
