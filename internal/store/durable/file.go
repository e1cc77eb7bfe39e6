package durable

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sync/errgroup"
)

// A large file goes to the disk while it is written, so that the cores do not stand idle
// through one long sync at the end. After each writebackStep the disk is asked to start. After
// each syncStep a sync, beside the writing, empties the disk's own cache too. Those are few,
// since each keeps a core from Go's scheduler for some milliseconds.
const (
	writebackStep = 8 << 20
	syncStep      = 12 * writebackStep
)

// Create is os.Create. The file is not synced when it is closed: see SyncTree.
func Create(path string) (io.WriteCloser, error) {
	f := new(steppedFile)
	err := Step("create", path, func() (err error) {
		f.file, err = os.Create(path)
		return err
	})
	if err != nil {
		return nil, err
	}
	f.syncs.SetLimit(1)
	return f, nil
}

type steppedFile struct {
	file *os.File
	// written counts bytes, and handed those of them that the disk has been asked to start on.
	written, handed int64
	syncs           errgroup.Group
}

func (f *steppedFile) Write(p []byte) (n int, err error) {
	err = Step("write", f.file.Name(), func() error {
		n, err = f.file.Write(p)
		return err
	})
	if f.written += int64(n); f.written-f.handed >= writebackStep {
		startWriteback(f.file, f.handed, writebackStep)
		if f.handed += writebackStep; f.handed%syncStep == 0 {
			f.syncs.TryGo(func() error { return Step("sync", f.file.Name(), f.file.Sync) })
		}
	}
	return n, err
}

// Close also reports a sync that failed, since the system tells of each fault only once.
func (f *steppedFile) Close() error {
	err := errors.Join(f.syncs.Wait(), f.file.Close())
	return Step("close", f.file.Name(), func() error { return err })
}

// Write stores content in a file, without syncing it.
func Write(path string, content io.Reader) error {
	file, err := Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}
