package durable

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// draftLife is how long a draft may lie unchanged before its writer counts as dead.
const draftLife = time.Hour

// Replace gives a file new content, whole or not at all, and syncs it. Any number
// of processes may replace one file at once.
func Replace(path string, write func(io.Writer) error) error {
	dir, prefix := filepath.Dir(path), "."+strings.TrimPrefix(filepath.Base(path), ".")+".draft-"
	draft := filepath.Join(dir, prefix+rand.Text())
	file, err := Create(draft)
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft) }()
	buffer := bufio.NewWriterSize(file, 64<<10)
	if err := errors.Join(write(buffer), buffer.Flush(), file.Close()); err != nil {
		return err
	}
	if err := syncFile(draft); err != nil {
		return err
	}
	RemoveOld(dir, prefix, draftLife)
	return SyncDirAfter(func() error { return Rename(draft, path) }, dir)
}

// RemoveOld removes what it can of the files and folders in dir whose names have
// the prefix, and which have not changed for so long.
func RemoveOld(dir, prefix string, age time.Duration) {
	for _, name := range Older(dir, prefix, age) {
		_ = os.RemoveAll(filepath.Join(dir, name))
	}
}

// Older lists what RemoveOld would remove.
func Older(dir, prefix string, age time.Duration) (names []string) {
	entries, _ := os.ReadDir(dir) // What cannot be listed cannot be removed either.
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > age {
			names = append(names, entry.Name())
		}
	}
	return names
}

// Gone reports whether it is certain that nothing lies at path.
func Gone(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist)
}
