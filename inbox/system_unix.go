//go:build unix

package inbox

import (
	"errors"
	"os"

	"tostd/internal/store/durable"
)

// folderLock is the folder itself, which can be locked without writing to it.
type folderLock struct{ folder *os.File }

// lockFolder returns durable.ErrLocked if another process has the lock.
func lockFolder(root *os.Root) (folderLock, error) {
	folder, err := root.Open(".")
	// A file system without locks is served all the same: two daemons waste
	// work, but cannot publish a folder twice.
	if err == nil && errors.Is(durable.TryLock(folder), durable.ErrLocked) {
		err = durable.ErrLocked
	}
	return folderLock{folder}, err
}

func (l folderLock) close() { _ = l.folder.Close() }
