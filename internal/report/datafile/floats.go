package datafile

import (
	"math"
	"slices"
	"strconv"
)

const (
	slotBits = 8
	// longestText has room for any number, and is two vector moves.
	longestText = 32
)

// FloatFormatter remembers the numbers that it formatted last. Nearly half of a
// record's numbers are repeats: margins, df, mirrored correlations. The zero
// value is ready to use.
type FloatFormatter struct {
	slots [1 << slotBits]slot
}

type slot struct {
	bits   uint64
	length uint8
	text   [longestText]byte
}

// Append appends the shortest text that reads back as the finite number v,
// spelled as encoding/json spells it.
func (f *FloatFormatter) Append(dst []byte, v float64) []byte {
	bits := math.Float64bits(v)
	s := &f.slots[bits*0x9e3779b97f4a7c15>>(64-slotBits)] // Fibonacci hashing
	if s.bits != bits || s.length == 0 {
		s.bits, s.length = bits, uint8(len(formatFloat(s.text[:0], v)))
	}
	// A copy of a fixed length needs no call.
	end, text := len(dst), s.text
	dst = slices.Grow(dst, longestText)
	*(*[longestText]byte)(dst[end : end+longestText]) = text
	return dst[:end+int(s.length)]
}

// formatFloat appends at most 25 bytes.
func formatFloat(dst []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case fitsDecimal(size):
		if v < 0 {
			dst = append(dst, '-')
		}
		return appendDecimal(dst, size)
	case size == 0 || (size >= smallestDecimal && size < 1e21):
		return strconv.AppendFloat(dst, v, 'f', -1, 64)
	}
	dst = strconv.AppendFloat(dst, v, 'e', -1, 64)
	if end := len(dst); string(dst[end-4:end-1]) == "e-0" {
		return append(dst[:end-2], dst[end-1])
	}
	return dst
}
