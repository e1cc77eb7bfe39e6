package parquet

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/apache/arrow-go/v18/parquet/metadata"

	"tostd/internal/table"
)

// refuseJoined recognises files that were joined end to end, as by cat or
// hadoop fs -getmerge. The last footer then describes the pages of the first
// file, and leaves at least that file's length unaccounted for. So the seam
// lies within that many bytes of the start, which in a sound file are few.
func refuseJoined(f *table.File, footer *metadata.FileMetaData, footerStart int64) error {
	unaccounted := footerStart
	for _, group := range footer.RowGroups {
		for _, chunk := range group.Columns {
			if chunk.MetaData != nil {
				unaccounted -= max(0, min(chunk.MetaData.TotalCompressedSize, unaccounted))
			}
		}
	}
	const lengthBytes = 4
	seam := []byte(Magic + Magic)
	end := min(footerStart, unaccounted+int64(len(seam)))
	window := make([]byte, min(end, 256<<10))
	// Windows overlap by a footer's last byte, its length and the seam.
	for start := int64(0); ; start += int64(len(window) - 1 - lengthBytes - len(seam)) {
		n, err := f.ReadAt(window, start)
		if err != nil && err != io.EOF {
			return err
		}
		for at := 1 + lengthBytes; at < n; at++ {
			found := bytes.Index(window[at:n], seam)
			if found < 0 {
				break
			}
			at += found
			// A footer ends with Thrift's stop, which is zero.
			if length := int64(binary.LittleEndian.Uint32(window[at-lengthBytes:])); window[at-lengthBytes-1] == 0 && length > trailerBytes && length < start+int64(at) {
				return table.Joined("Parquet")
			}
		}
		if start+int64(len(window)) >= end {
			return nil
		}
	}
}
