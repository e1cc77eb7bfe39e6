// Package outbox publishes folders that appear whole or not at all.
//
// A folder is written under a hidden name in the outbox itself, synced, and
// renamed into place. A published folder is never changed or replaced. Any
// number of goroutines and processes may share an outbox.
//
//	staged, err := box.Stage()
//	defer staged.Discard()
//	input, err := staged.CopyInput(ctx, name, file)
//	// Derive id from input.SHA256, ask box.Existing, write with staged.Create.
//	folder, err := staged.Publish(name, id)
//
// A name is an input's path with forward slashes, such as "acme/study.csv".
package outbox

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"tostd/internal/store/durable"
)

// Outbox is a folder of results.
type Outbox struct {
	dir string
	// mount is the mount point that dir was under at first, if any.
	mount string
	// littered is set when a staged folder could not be removed, as when a file
	// server has gone away.
	littered atomic.Bool
}

// Folder is a published folder, safely on the disk.
type Folder struct {
	Path     string
	Rejected bool
	// Existed is true when the folder had been published before.
	Existed bool
}

// Open creates the outbox if need be, and removes what killed processes on this
// host left half written.
func Open(dir string) (*Outbox, error) {
	o := At(dir)
	if err := o.create(); err != nil {
		return nil, err
	}
	o.sweep(hostPrefix())
	return o, nil
}

// At returns the outbox at dir without writing to it. Stage creates it.
func At(dir string) *Outbox { return &Outbox{dir: filepath.Clean(dir), mount: mountAbove(dir)} }

// Dir returns the outbox's path.
func (o *Outbox) Dir() string { return o.dir }

// checkMount is needed because folders written to a bare mount point would vanish
// when the mount returns.
func (o *Outbox) checkMount() error {
	if o.mount != "" && !isMount(o.mount) {
		return fmt.Errorf("the outbox is under %s, which is no longer mounted: mount it again", o.mount)
	}
	return nil
}

func (o *Outbox) create() error {
	if err := o.checkMount(); err != nil {
		return err
	}
	if err := createSynced(o.dir); err != nil {
		return fmt.Errorf("cannot create the outbox: %w", err)
	}
	return nil
}

// openRoot creates the outbox if need be, and returns a handle that stays on its
// file system even if that is unmounted later.
func (o *Outbox) openRoot() (*os.Root, error) {
	root, err := os.OpenRoot(o.dir)
	if err != nil {
		if err := o.create(); err != nil {
			return nil, err
		}
		if root, err = os.OpenRoot(o.dir); err != nil {
			return nil, fmt.Errorf("cannot open the outbox: %w", err)
		}
	}
	// Only a check after the opening tells where the handle is.
	if err := o.checkMount(); err != nil {
		_ = root.Close()
		return nil, err
	}
	return root, nil
}

func createSynced(dir string) error {
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		return nil
	}
	parent := filepath.Dir(dir)
	if parent != dir {
		if err := createSynced(parent); err != nil {
			return err
		}
	}
	if err := durable.MkdirAll(dir); err != nil {
		return err
	}
	return durable.SyncDir(parent)
}

// Path returns where the folder of an input is, or would be.
func (o *Outbox) Path(name, id string, rejected bool) string {
	if rejected {
		return filepath.Join(o.dir, RejectedDir, folderName(name, id))
	}
	return filepath.Join(o.dir, folderName(name, id))
}

// Existing finds the folder that an input already has: its result, or else its
// rejection.
func (o *Outbox) Existing(name, id string) (folder Folder, found bool, err error) {
	for _, rejected := range []bool{false, true} {
		if folder, found, err = o.find(name, id, rejected); found || err != nil {
			break
		}
	}
	return folder, found, err
}

func (o *Outbox) find(name, id string, rejected bool) (Folder, bool, error) {
	path := o.Path(name, id, rejected)
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return Folder{}, false, nil
	} else if err != nil {
		return Folder{}, false, err
	}
	// Its publisher may have died between the rename and the sync.
	if err := durable.SyncDir(o.parents(path)...); err != nil {
		return Folder{}, false, err
	}
	return Folder{Path: path, Rejected: rejected, Existed: true}, true, nil
}

// parents lists the folders from the one that holds path up to the outbox.
func (o *Outbox) parents(path string) (dirs []string) {
	for path != o.dir {
		path = filepath.Dir(path)
		dirs = append(dirs, path)
	}
	return dirs
}
