package sas7bdat

import (
	"bytes"
	"slices"
)

// expander appends a decompressed row to row. It reports false if packed is
// invalid, and stops soon after row has passed its length.
type expander func(row, packed []byte, length int) ([]byte, bool)

func expanderNamedIn(text []byte) expander {
	switch {
	case bytes.Contains(text, []byte("SASYZCRL")):
		return expandRuns
	case bytes.Contains(text, []byte("SASYZCR2")):
		return expandRoss
	}
	return nil
}

// What a command of run-length encoding writes, where that is not a fixed byte.
const (
	literal  = -1 // the bytes that follow
	nextByte = -2 // the next byte, repeatedly
)

// runCommands is indexed by a command's high four bits. Its count is least plus
// the low four bits, which in a long command the next byte extends to twelve.
var runCommands = [16]struct {
	writes, least int
	long          bool
}{
	0x0: {literal, 64, true}, 0x1: {literal, 64 + 4096, true}, 0x2: {literal, 96, false},
	0x4: {nextByte, 18, true}, 0x5: {'@', 17, true}, 0x6: {' ', 17, true}, 0x7: {0, 17, true},
	0x8: {literal, 1, false}, 0x9: {literal, 17, false}, 0xa: {literal, 33, false}, 0xb: {literal, 49, false},
	0xc: {nextByte, 3, false}, 0xd: {'@', 2, false}, 0xe: {' ', 2, false}, 0xf: {0, 2, false},
}

// expandRuns undoes COMPRESS=CHAR.
func expandRuns(row, packed []byte, length int) ([]byte, bool) {
	for len(packed) > 0 && len(row) <= length {
		command, count := runCommands[packed[0]>>4], int(packed[0]&15)
		if packed = packed[1:]; command.long {
			if len(packed) == 0 {
				return row, false
			}
			count, packed = count<<8|int(packed[0]), packed[1:]
		}
		switch count += command.least; {
		case command.least == 0:
			return row, false
		case command.writes >= 0:
			row = appendRun(row, byte(command.writes), count)
		case command.writes == nextByte && len(packed) > 0:
			row, packed = appendRun(row, packed[0], count), packed[1:]
		case command.writes == literal && len(packed) >= count:
			row, packed = append(row, packed[:count]...), packed[count:]
		default:
			return row, false
		}
	}
	return row, true
}

// expandRoss undoes COMPRESS=BINARY, which is Ross Data Compression. Sixteen bits
// say of each of the next sixteen items whether it is a byte or a command.
func expandRoss(row, packed []byte, length int) ([]byte, bool) {
	const shortRun, longRun, longCopy = 0, 1, 2 // any other is the length of a short copy
	for len(packed) > 2 && len(row) <= length {
		isCommand := uint16(packed[0])<<8 | uint16(packed[1])
		packed = packed[2:]
		for bit := uint16(1 << 15); bit != 0 && len(packed) > 0; bit >>= 1 {
			if isCommand&bit == 0 {
				row, packed = append(row, packed[0]), packed[1:]
				continue
			}
			command, size := int(packed[0]>>4), 2
			if command == longRun || command == longCopy {
				size = 3
			}
			if len(packed) < size {
				return row, false
			}
			low := int(packed[0] & 15)
			twelveBits := low | int(packed[1])<<4
			switch command {
			case shortRun:
				row = appendRun(row, packed[1], low+3)
			case longRun:
				row = appendRun(row, packed[2], twelveBits+19)
			default:
				count, from := command, len(row)-twelveBits-3
				if command == longCopy {
					count = int(packed[2]) + 16
				}
				if from < 0 {
					return row, false
				}
				for i := range count { // the copy may overlap its source
					row = append(row, row[from+i])
				}
			}
			packed = packed[size:]
		}
	}
	return row, true
}

func appendRun(row []byte, b byte, count int) []byte {
	row = slices.Grow(row, count)
	for range count {
		row = append(row, b)
	}
	return row
}
