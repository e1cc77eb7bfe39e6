package retry

import (
	"os"
	"path"

	"golang.org/x/sys/unix"
)

// renameUnlessTaken fails with fs.ErrExist instead of replacing a file.
func renameUnlessTaken(root *os.Root, from, to string) error {
	var folders [2]int
	for i, name := range []string{from, to} {
		folder, err := root.Open(path.Dir(name))
		if err != nil {
			return err
		}
		defer func() { _ = folder.Close() }() // Nothing is written through it.
		folders[i] = int(folder.Fd())
	}
	if err := unix.Renameat2(folders[0], path.Base(from), folders[1], path.Base(to), unix.RENAME_NOREPLACE); err != nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
	}
	return nil
}
