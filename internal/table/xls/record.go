package xls

import (
	"encoding/binary"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
)

// The types of record that are read, by their names in [MS-XLS].
const (
	recordFormula    = 0x0006
	recordEOF        = 0x000a
	recordDate1904   = 0x0022
	recordFilePass   = 0x002f
	recordFont       = 0x0031
	recordContinue   = 0x003c
	recordCodePage   = 0x0042
	recordBoundSheet = 0x0085
	recordMulRK      = 0x00bd
	recordRString    = 0x00d6
	recordXF         = 0x00e0
	recordMergeCells = 0x00e5
	recordSST        = 0x00fc
	recordLabelSST   = 0x00fd
	recordRecalcID   = 0x01c1
	recordNumber     = 0x0203
	recordLabel      = 0x0204
	recordBoolErr    = 0x0205
	recordString     = 0x0207
	recordRow        = 0x0208
	recordRK         = 0x027e
	recordFormat     = 0x041e
	recordShrFmla    = 0x04bc
	recordBOF        = 0x0809
)

// records steps through a stream. A read beyond the end of a record gives zeros
// and sets short, so that a parser need look only once.
type records struct {
	kind   int
	body   []byte // what is left of the current record
	stream []byte // after it
	short  bool
}

// next moves to the next record, and reports whether there is a whole one.
func (r *records) next() bool {
	if len(r.stream) < 4 {
		return false
	}
	end := 4 + int(binary.LittleEndian.Uint16(r.stream[2:]))
	if end > len(r.stream) {
		return false
	}
	r.kind, r.body, r.stream = int(binary.LittleEndian.Uint16(r.stream)), r.stream[4:end], r.stream[end:]
	return true
}

// more moves into the Continue record that holds the rest of a long one.
func (r *records) more() bool {
	r.short = r.short || len(r.stream) < 2 || binary.LittleEndian.Uint16(r.stream) != recordContinue || !r.next()
	return !r.short
}

// uint reads an integer of up to 8 bytes.
func (r *records) uint(size int) (value uint64) {
	for i := range size {
		for len(r.body) == 0 {
			if !r.more() {
				return 0
			}
		}
		value, r.body = value|uint64(r.body[0])<<(8*i), r.body[1:]
	}
	return value
}

func (r *records) int(size int) int { return int(r.uint(size)) }

func (r *records) skip(size int) {
	for size > len(r.body) {
		if size -= len(r.body); !r.more() {
			return
		}
	}
	r.body = r.body[size:]
}

// unicodeText reads a string of BIFF8 after its length, and gives it in UTF-8.
func (r *records) unicodeText(length int) []byte {
	const wide, phonetic, rich = 1, 4, 8
	if length == 0 && len(r.body) == 0 {
		return nil // some writers leave out the flags
	}
	flags, trailer := r.int(1), 0
	if flags&rich != 0 {
		trailer += 4 * r.int(2)
	}
	if flags&phonetic != 0 {
		trailer += r.int(4)
	}
	var units []uint16
	for len(units) < length && !r.short {
		// Each further record says anew how wide its characters are.
		if len(r.body) == 0 && r.more() {
			flags = r.int(1)
			continue
		}
		units = append(units, uint16(r.uint(1+flags&wide)))
	}
	r.skip(trailer)
	text := make([]byte, 0, len(units))
	for _, c := range utf16.Decode(units) {
		text = utf8.AppendRune(text, c)
	}
	return text
}

// byteText reads a string of BIFF5 after its length.
func (r *records) byteText(length int, charset encoding.Encoding) (text []byte) {
	for len(text) < length && !r.short {
		text = append(text, byte(r.uint(1)))
	}
	if charset != nil {
		text, _ = charset.NewDecoder().Bytes(text) // a decoder replaces what it cannot read
	}
	return text
}
