package durable

import (
	"os"

	"golang.org/x/sys/unix"
)

const (
	// cachedBytes is how much of a file is left in the page cache. Beyond it,
	// reusing pages is quicker than finding new ones, and evicts nobody else's.
	cachedBytes = 256 << 20
	// diskLag is how far behind the writer the disk can be expected to be.
	diskLag = 64 << 20
)

// startWriteback gives only hints. As it does not wait, it leaves a fault of the
// disk for the sync to report, and pages that are not yet written stay.
func startWriteback(file *os.File, offset, length int64) {
	fd := int(file.Fd())
	_ = unix.SyncFileRange(fd, offset, length, unix.SYNC_FILE_RANGE_WRITE)
	if written := offset - diskLag; written >= cachedBytes {
		_ = unix.Fadvise(fd, written, length, unix.FADV_DONTNEED)
	}
}
