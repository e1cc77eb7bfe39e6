package outbox

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"tostd/internal/store/durable"
)

// A staged folder is named stagingPrefix, a tag of the host and a random word.
// Its writer holds a lock on a file beside it, which outlives the folder.
const (
	stagingPrefix = ".staging-"
	lockSuffix    = ".lock"
	sweptSuffix   = ".swept"
)

var hostPrefix = sync.OnceValue(func() string {
	host, _ := os.Hostname() // Hosts without a name share a tag.
	sum := sha256.Sum256([]byte(host))
	return stagingPrefix + hex.EncodeToString(sum[:4]) + "-"
})

// createLock returns durable.ErrLocked if a sweep reached the new file first.
func createLock(root *os.Root, name string) (file *os.File, err error) {
	err = durable.Step("create", filepath.Join(root.Name(), name), func() error {
		file, err = root.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		return err
	})
	if err != nil {
		return nil, err
	}
	// A file system without locks refuses the sweep's lock too, which is as good.
	taken := errors.Is(durable.TryLock(file), durable.ErrLocked)
	if _, err := root.Lstat(name); taken || errors.Is(err, os.ErrNotExist) {
		_ = file.Close()
		return nil, durable.ErrLocked
	}
	return file, nil
}

// Sweep removes the staged folders of dead processes on any host. Open looks
// only at this host's, as locks do not span the hosts of every cluster.
func (o *Outbox) Sweep() { o.sweep(stagingPrefix) }

func (o *Outbox) sweep(prefix string) {
	root, err := os.OpenRoot(o.dir)
	if err != nil {
		return
	}
	defer func() { _ = root.Close() }()
	dir, err := root.Open(".")
	if err != nil {
		return
	}
	defer func() { _ = dir.Close() }()
	for err == nil {
		var names []string
		names, err = dir.Readdirnames(1024)
		for _, name := range names {
			if staged, isLock := strings.CutSuffix(name, lockSuffix); isLock && strings.HasPrefix(name, prefix) {
				sweepStaged(root, staged)
			}
		}
	}
}

func sweepStaged(root *os.Root, name string) {
	lock, err := root.OpenFile(name+lockSuffix, os.O_RDWR, 0)
	if err != nil {
		return
	}
	if durable.TryLock(lock) == nil {
		// Should the writer live after all, the rename makes it fail instead
		// of publishing what the removal has not reached yet.
		err := root.Rename(name, name+sweptSuffix)
		if (err == nil || errors.Is(err, os.ErrNotExist)) && root.RemoveAll(name+sweptSuffix) == nil {
			_ = removeStaged(root, name, lock)
			return
		}
	}
	_ = lock.Close()
}

func removeStaged(root *os.Root, name string, lock *os.File) error {
	err := root.RemoveAll(name)
	_ = lock.Close()
	if err != nil {
		return err
	}
	return root.Remove(name + lockSuffix)
}
