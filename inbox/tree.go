package inbox

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"sync"
	"syscall"

	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// tree is the folder that the inbox's path led to when it was opened. All
// access goes through root, so nothing that an uploader does leads out of it.
// A location is a path in the tree, with slashes.
type tree struct {
	dir      string
	root     *os.Root
	identity fs.FileInfo
	lock     folderLock
	// above has the enclosing folders, held open to keep other inboxes out.
	above []*os.File
	// releasing has the held folders that are in use, which scans pass over.
	releasing sync.Map
	writes    writeLog
}

func openTree(dir string) (*tree, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("the inbox %s is not a folder", dir)
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot open the inbox: %w", err)
	}
	t := &tree{dir: dir, root: root}
	if t.identity, err = root.Stat("."); err == nil {
		t.lock, err = lockFolder(root)
	}
	switch {
	case errors.Is(err, durable.ErrLocked):
		err = fmt.Errorf("the inbox %s is locked: another tostd is already watching it", dir)
	case err != nil:
		err = fmt.Errorf("cannot open the inbox %s: %w", dir, err)
	default:
		err = t.excludeNested()
	}
	if err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

func (t *tree) close() {
	for _, folder := range t.above {
		_ = folder.Close()
	}
	t.lock.close()
	_ = t.root.Close()
}

// current reports whether the inbox's path still leads to this tree.
func (t *tree) current() bool {
	info, err := os.Stat(t.dir)
	return err == nil && os.SameFile(info, t.identity)
}

func (t *tree) path(location string) string {
	return filepath.Join(t.dir, filepath.FromSlash(location))
}

// lstat describes a location, which is absent if a link leads to it.
func (t *tree) lstat(location string) (fs.FileInfo, error) {
	for dir := path.Dir(location); dir != "."; dir = path.Dir(dir) {
		if info, err := t.root.Lstat(dir); err != nil {
			return nil, err
		} else if !info.IsDir() {
			return nil, fs.ErrNotExist
		}
	}
	return t.root.Lstat(location)
}

// openRegular opens a location, which is absent unless it is a regular file.
func (t *tree) openRegular(location string) (*os.File, fs.FileInfo, error) {
	named, err := t.lstat(location)
	if err != nil {
		return nil, nil, err
	}
	if !named.Mode().IsRegular() {
		return nil, nil, fs.ErrNotExist
	}
	file, err := t.open(location)
	if err != nil {
		return nil, nil, err
	}
	opened, err := file.Stat()
	if err == nil && !os.SameFile(named, opened) {
		err = errChanged
	}
	if err != nil {
		_ = file.Close()
		return nil, nil, err
	}
	return file, opened, nil
}

// open does not wait, should a FIFO have taken the name since it was checked.
func (t *tree) open(location string) (*os.File, error) {
	return t.root.OpenFile(location, os.O_RDONLY|syscall.O_NONBLOCK, 0)
}

// writers says whether the file that is open at a location is being written.
func (t *tree) writers(file *os.File, location string) writers {
	known := writersOf(file, t.path(location))
	if known == writersUnknown && t.writes.writing(t.path(location)) {
		return writersSome
	}
	return known
}

// published reports whether a folder is a result or a rejection, as when a part
// of an outbox is mounted where an uploader can fetch it.
func (t *tree) published(dir string) bool {
	return outbox.IDInName(dir) != "" && outbox.KindOf(t.root.FS(), dir) != outbox.Ordinary
}

var (
	errChanged = errors.New("the file has changed")
	// errNoInput ends the claim on what stays in the inbox and needs nothing done.
	errNoInput = errors.New("the file is no input of its own")
)

// absent reports whether err means that a location is gone, or its whole tree.
func absent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, fs.ErrClosed)
}

// stale reports whether err means that a file server has deleted an open file.
func stale(err error) bool { return errors.Is(err, syscall.ESTALE) }
