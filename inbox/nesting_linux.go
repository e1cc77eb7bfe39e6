package inbox

import (
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// A sign is a read lock on one byte of a folder, which lasts while the folder is
// open. Unlike flock, it holds up no other program that locks that folder.
type sign int64

const (
	isInbox sign = iota + 0x746f7374
	holdsInbox
)

func (s sign) lock(kind int16) *unix.Flock_t {
	return &unix.Flock_t{Type: kind, Start: int64(s), Len: 1}
}

func (s sign) put(folder *os.File) {
	_ = unix.FcntlFlock(folder.Fd(), unix.F_OFD_SETLK, s.lock(unix.F_RDLCK)) // Not every file system has locks.
}

func (s sign) isOn(folder *os.File) bool {
	found := s.lock(unix.F_WRLCK)
	return unix.FcntlFlock(folder.Fd(), unix.F_OFD_GETLK, found) == nil && found.Type != unix.F_UNLCK && found.Start == int64(s)
}

// excludeNested fails if another inbox lies above or below the tree, and makes
// any later one fail. Each sign is put up before its counterpart is looked for,
// so two that start together cannot miss each other.
func (t *tree) excludeNested() error {
	isInbox.put(t.lock.folder)
	if holdsInbox.isOn(t.lock.folder) {
		return fmt.Errorf("another tostd is already watching a folder inside the inbox %s: stop it, and give that folder a [[rule]] instead", t.dir)
	}
	dir, err := filepath.EvalSymlinks(t.dir)
	if err != nil {
		return fmt.Errorf("cannot open the inbox: %w", err)
	}
	for filepath.Dir(dir) != dir {
		dir = filepath.Dir(dir)
		folder, err := os.Open(dir)
		if err != nil {
			continue // The right to pass through a folder is all that is needed.
		}
		t.above = append(t.above, folder)
		holdsInbox.put(folder)
		if isInbox.isOn(folder) {
			return fmt.Errorf("the inbox %s is inside %s, which another tostd is already watching: give that one a [[rule]] for this folder instead", t.dir, dir)
		}
	}
	return nil
}
