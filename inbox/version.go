package inbox

import (
	"io/fs"
	"time"
)

// version tells one state of a file from the next. Times are Unix nanoseconds.
type version struct {
	inode    uint64
	size     int64
	modified int64
	// changed is the time that an uploader cannot set, where the system has one.
	changed int64
}

func versionOf(info fs.FileInfo) version {
	v := version{size: info.Size(), modified: info.ModTime().UnixNano()}
	v.inode, v.changed = inodeAndChange(info)
	return v
}

func (v version) exists() bool { return v != version{} }

// sameData reports whether the file is unchanged but for its change time, which
// also moves with its mode, its owner and its number of hard links.
func (v version) sameData(other version) bool {
	v.changed = other.changed
	return v == other
}

func (v version) touched() int64 { return max(v.modified, v.changed) }

// written returns the earliest time at which the content may have been finished.
// An interrupted rsync --partial dates its fragment to the first second of 1970.
func (v version) written() int64 {
	if v.modified/int64(time.Second) == 0 {
		return v.changed
	}
	return min(v.modified, v.changed)
}

// stillSince returns a time by which the file had its present version. Its own
// stamps spare the wait for a file that was there long before anyone looked.
func (v version) stillSince(now time.Time, local bool) time.Time {
	// Stamps come from a clock that ticks, slowly on old file systems, and a
	// file server's may even be in the wrong time zone.
	doubt := 10 * time.Millisecond
	switch {
	case !local:
		doubt = 26 * time.Hour
	case v.changed%int64(time.Second) == 0:
		doubt = 2 * time.Second
	}
	return now.Add(-max(0, now.Sub(time.Unix(0, v.touched()).Add(doubt))))
}

// writers is what the system knows of processes that are writing to a file.
type writers int

const (
	writersUnknown writers = iota
	writersNone
	writersSome
)
