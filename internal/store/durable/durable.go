// Package durable holds the few file operations on which "nothing is lost"
// rests. Every step that changes a disk passes one checkpoint, where a test can
// make it fail or kill the process.
package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"syscall"

	"golang.org/x/sync/errgroup"
)

// Interceptor is called before each step, with a name such as "write", "sync"
// or "rename". Its error becomes the step's.
type Interceptor func(step, path string) error

var interceptor atomic.Pointer[Interceptor]

// Intercept installs a test's interceptor for the whole process; nil removes it.
func Intercept(i Interceptor) { interceptor.Store(&i) }

// Step does one change to path, unless an interceptor refuses it.
func Step(step, path string, do func() error) error {
	if i := interceptor.Load(); i != nil && *i != nil {
		if err := (*i)(step, path); err != nil {
			return &fs.PathError{Op: step, Path: path, Err: err}
		}
	}
	return do()
}

// MkdirAll is os.MkdirAll, with permissions left to the umask.
func MkdirAll(path string) error {
	return Step("mkdir", path, func() error { return os.MkdirAll(path, 0o777) })
}

// Rename is os.Rename, which never replaces a folder.
func Rename(from, to string) error {
	return Step("rename", to, func() error { return os.Rename(from, to) })
}

// Remove removes a file that may already be gone.
func Remove(path string) error {
	return Step("remove", path, func() error {
		if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}

// parallelSyncs lets a journalling file system serve a folder with one commit.
const parallelSyncs = 8

// SyncTree puts a folder and all that it holds on the disk.
func SyncTree(root string) error {
	var group errgroup.Group
	group.SetLimit(parallelSyncs)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir():
			group.Go(func() error { return SyncDir(path) })
		default:
			group.Go(func() error { return syncFile(path) })
		}
		return nil
	})
	return errors.Join(err, group.Wait())
}

func syncFile(path string) error {
	return Step("sync", path, func() error {
		// Windows flushes only a file that is open for writing.
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(file.Sync(), file.Close())
	})
}

// SyncDir puts the list of names of each folder on the disk, where the system has
// a way to ask for that: Windows and some network file systems have none.
func SyncDir(paths ...string) error { return SyncDirAfter(func() error { return nil }, paths...) }

// SyncDirAfter makes a change and then does as SyncDir. It opens the folders
// first, so it succeeds even if another process moves them once they have changed.
func SyncDirAfter(change func() error, paths ...string) error {
	if runtime.GOOS == "windows" {
		return change()
	}
	var dirs []*os.File
	for _, path := range paths {
		dir, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = dir.Close() }() // Nothing is written through it.
		dirs = append(dirs, dir)
	}
	if err := change(); err != nil {
		return err
	}
	for _, dir := range dirs {
		if err := Step("sync", dir.Name(), dir.Sync); err != nil && !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
			return err
		}
	}
	return nil
}
