//go:build unix

package retry

import (
	"io/fs"
	"os"
	"syscall"
)

// giveTo hands what root has made to the owner of another file, so that a daemon
// under its own account can still read and remove it.
func giveTo(like fs.FileInfo, chown func(name string, uid, gid int) error, name string) {
	if owner, known := like.Sys().(*syscall.Stat_t); known && os.Geteuid() == 0 {
		_ = chown(name, int(owner.Uid), int(owner.Gid)) // Not every file system has owners.
	}
}
