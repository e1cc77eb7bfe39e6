package datafile

import (
	"encoding/binary"
	"math"

	"tostd/internal/safetext"
)

// pageBuffer collects the body of a Parquet data page (version 1) for an
// optional column: run-length encoded definition levels, then PLAIN values.
type pageBuffer struct {
	levels []byte
	values []byte
	// The run of present or of null cells that is not yet in levels.
	runPresent bool
	runLength  int
	// booleans counts the bits packed into values.
	booleans int
}

// mark adds the definition levels of count cells.
func (p *pageBuffer) mark(present bool, count int) {
	if present != p.runPresent {
		p.endRun()
	}
	p.runPresent, p.runLength = present, p.runLength+count
}

// addNumber is add for one cell of a column of numbers.
func (p *pageBuffer) addNumber(c cell) {
	if p.mark(c.present, 1); c.present {
		p.values = binary.LittleEndian.AppendUint64(p.values, math.Float64bits(c.number))
	}
}

// add appends count copies of c.
func (p *pageBuffer) add(k kind, c cell, count int) {
	if p.mark(c.present, count); !c.present {
		return
	}
	if k == text {
		c.text = safetext.ValidUTF8(c.text) // readers refuse a whole file for one bad string
	}
	for range count {
		switch k {
		case text:
			p.values = append(binary.LittleEndian.AppendUint32(p.values, uint32(len(c.text))), c.text...)
		case number:
			p.values = binary.LittleEndian.AppendUint64(p.values, math.Float64bits(c.number))
		case integer:
			p.values = binary.LittleEndian.AppendUint64(p.values, uint64(int64(c.number)))
		case boolean:
			if p.booleans%8 == 0 {
				p.values = append(p.values, 0)
			}
			p.values[len(p.values)-1] |= byte(c.number) << (p.booleans % 8)
			p.booleans++
		}
	}
}

func (p *pageBuffer) endRun() {
	if p.runLength == 0 {
		return
	}
	var level byte
	if p.runPresent {
		level = 1
	}
	// A clear lowest bit marks a repeated value, as opposed to a bit-packed group.
	p.levels = append(binary.AppendUvarint(p.levels, uint64(p.runLength)<<1), level)
	p.runLength = 0
}

// drain appends the page's body to dst and empties the buffer.
func (p *pageBuffer) drain(dst []byte) []byte {
	p.endRun()
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(p.levels)))
	dst = append(append(dst, p.levels...), p.values...)
	*p = pageBuffer{levels: p.levels[:0], values: p.values[:0]}
	return dst
}
