package sas7bdat

import (
	"fmt"
	"io"
)

// Bits of a page's type.
const (
	hasDeletedRows = 0x0080
	rowsOnly       = 0x0100
	mixed          = 0x0200 // subheaders, then plain rows
	amendment      = 0x0400 // descriptions that were changed later
	kindBits       = 0x0f00
	rowIndex       = 0x8000 // of a compressed file
)

// What a pointer says of its subheader.
const (
	plain      = 0
	compressed = 4
	deleted    = 5
)

// page is valid until the next is read.
type page struct {
	bytes      []byte
	kind       int
	subheaders []subheader
	plainRows  int
	rowsStart  int
}

type subheader struct {
	bytes    []byte
	state    byte
	mayBeRow bool
}

// eachPage visits the pages from first on, until visit returns an error or io.EOF.
func (h *header) eachPage(first int64, visit func(*page) error) error {
	p := page{bytes: make([]byte, h.pageBytes)}
	for i := first; i < h.pages; i++ {
		_, err := h.file.ReadAt(p.bytes, h.start+i*h.pageBytes)
		if err == nil {
			err = h.parsePage(&p)
		}
		if err == nil {
			err = visit(&p)
		}
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (h *header) parsePage(p *page) error {
	counts, pointerBytes := p.bytes[4*h.word:], 3*h.word
	p.kind, p.subheaders, p.plainRows = h.short(counts), p.subheaders[:0], 0
	blocks, pointers, at := h.short(counts[2:]), h.short(counts[4:]), 4*h.word+8
	switch {
	case p.kind&rowIndex != 0:
		return nil
	case p.kind&kindBits == rowsOnly:
		p.plainRows, p.rowsStart = blocks, at
		return nil
	case at+pointers*pointerBytes+8 > len(p.bytes):
		return damaged("a page has too many parts")
	}
	room := h.pageBytes
	for range pointers {
		pointer := p.bytes[at:]
		offset, length := h.count(pointer), h.count(pointer[h.word:])
		state := pointer[2*h.word]
		if at += pointerBytes; length == 0 || state != plain && state != compressed && state != deleted {
			continue // such as the stump of one that went on to the next page
		}
		if room -= length; offset+length > h.pageBytes || room < 0 {
			return damaged("a part lies outside its page")
		}
		p.subheaders = append(p.subheaders, subheader{p.bytes[offset : offset+length : offset+length], state, pointer[2*h.word+1] == 1})
	}
	if p.kind&kindBits == mixed {
		// SAS starts the rows at a multiple of 8, and Stat/Transfer may not.
		if filler := string(p.bytes[at : at+4]); at%8 != 0 && (!h.foreign || filler == "\x00\x00\x00\x00" || filler == "    ") {
			at += 4
		}
		p.plainRows, p.rowsStart = max(0, blocks-pointers), at
	}
	return nil
}

// rowPass is one pass over the rows.
type rowPass struct {
	*dataSet
	visit        func([]byte) error
	expanded     []byte
	seen, unused int64 // rows, and those of them that are marked as deleted
	subheaders   int
}

// eachRow visits the rows that are not marked as deleted. It fails unless it
// finds as many of both kinds as the file states.
func (d *dataSet) eachRow(visit func([]byte) error) error {
	pass := rowPass{dataSet: d, visit: visit}
	if err := d.eachPage(0, pass.readPage); err != nil {
		return err
	}
	if pass.seen-pass.unused != d.rows-d.deletedRows {
		return damaged(fmt.Sprintf("it states %d rows but holds %d", d.rows-d.deletedRows, pass.seen-pass.unused))
	}
	return nil
}

func (r *rowPass) readPage(p *page) error {
	for _, s := range p.subheaders {
		// The bytes of a row can look like the signature of a description.
		if r.subheaders++; r.subheaders <= r.descriptions || p.kind&kindBits == amendment {
			continue
		}
		if err := r.readSubheader(s); err != nil {
			return err
		}
	}
	count := min(int64(p.plainRows), r.rows-r.seen)
	if count <= 0 {
		return nil
	}
	end := int64(p.rowsStart) + count*r.rowBytes
	// A bit for each row follows the rows, after a gap that the page states.
	marksStart, marksEnd := end, end
	if p.kind&hasDeletedRows != 0 {
		marksStart += r.count(p.bytes[3*r.word:])
		marksEnd = marksStart + (count+7)/8
	}
	if marksEnd > r.pageBytes {
		return damaged("rows lie outside their page")
	}
	rows, marks := p.bytes[p.rowsStart:end], p.bytes[marksStart:marksEnd]
	for i := range count {
		if r.seen++; len(marks) > 0 && marks[i/8]&(0x80>>(i%8)) != 0 {
			r.unused++
		} else if err := r.visit(rows[i*r.rowBytes:][:r.rowBytes]); err != nil {
			return err
		}
	}
	return nil
}

func (r *rowPass) readSubheader(s subheader) error {
	row := s.bytes
	switch {
	case s.state == deleted:
		r.seen, r.unused = r.seen+1, r.unused+1
		return nil
	case s.state == compressed && r.expand != nil:
		var ok bool
		if r.expanded, ok = r.expand(r.expanded[:0], row, int(r.rowBytes)); !ok || int64(len(r.expanded)) != r.rowBytes {
			return damaged(fmt.Sprintf("row %d cannot be decompressed", r.seen+1))
		}
		row = r.expanded
	case r.expand == nil || !s.mayBeRow || int64(len(row)) != r.rowBytes:
		return nil
	}
	if r.seen++; r.seen > r.rows {
		return damaged("it holds more rows than it states")
	}
	return r.visit(row)
}
