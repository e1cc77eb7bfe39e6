package table

import (
	"encoding/binary"
	"io"
)

// FollowsAnotherZip reports whether the directory lies further on than it says,
// which archive/zip allows for by passing over the start of the file.
func FollowsAnotherZip(file io.ReaderAt, size int64) bool {
	var end [22]byte // the record that ends an archive, where it has no comment
	start := size - int64(len(end))
	if _, err := file.ReadAt(end[:], start); err != nil || string(end[:4]) != "PK\x05\x06" {
		return false
	}
	const zip64Bytes = 76 // of two records that may follow the directory
	return start-int64(binary.LittleEndian.Uint32(end[12:]))-int64(binary.LittleEndian.Uint32(end[16:])) > zip64Bytes
}
