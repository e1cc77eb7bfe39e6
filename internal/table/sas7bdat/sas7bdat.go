// Package sas7bdat reads SAS data sets, a page at a time.
//
// SAS does not publish the format. This follows what Matthew Shotwell and Clint
// Cummins ("SAS7BDAT Database Binary Format") and the ReadStat and Parso projects
// found out. A header is followed by pages of one size. A page holds subheaders,
// plain rows or both. A subheader describes the columns, or is a compressed row.
package sas7bdat

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"tostd/internal/table"
	"tostd/internal/table/sas"
)

// Magic begins every file.
const Magic = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xc2\xea\x81\x60"

const (
	minPageBytes = 512
	maxPageBytes = 16 << 20
)

var errTruncated = errors.New("the SAS data set is truncated; copy it again")

func damaged(what string) error {
	return fmt.Errorf("the SAS data set is damaged, encrypted or of a kind that tostd does not read: %s; copy it again, or export it as a transport file", what)
}

// header is what the start of the file says.
type header struct {
	file      *table.File
	order     binary.ByteOrder
	bigEndian bool
	word      int // bytes in an offset or a count: 4 or 8
	encoding  byte
	foreign   bool // written by a program other than SAS

	start, pageBytes, pages int64
}

// Open reads the descriptions of the columns. encodingName, if not empty,
// overrules the file's own. Numbers that are stored as text are left as text.
func Open(file *table.File, encodingName string) (table.Source, error) {
	h, err := readHeader(file)
	if err != nil {
		return nil, err
	}
	d := &dataSet{header: h}
	variables, err := d.readVariables()
	if err != nil {
		return nil, err
	}
	if encodingName == "" {
		encodingName = encodings[h.encoding]
	}
	charset, err := table.Encoding(encodingName)
	if err != nil {
		return nil, err
	}
	return sas.Open(sas.DataSet{Variables: variables, Charset: charset, Number: h.number, Rows: d.eachRow}), nil
}

// Truncated reports whether the file has fewer pages than it states.
func Truncated(file *table.File) bool {
	_, err := readHeader(file)
	return errors.Is(err, errTruncated)
}

func readHeader(file *table.File) (header, error) {
	const (
		wide, padded, littleEndian, encoding = 32, 35, 37, 70 // places of single bytes
		yes                                  = 0x33
		length                               = 240
	)
	b, err := file.Head(length)
	if err != nil {
		return header{}, err
	}
	if len(b) < length {
		return header{}, errTruncated
	}
	h := header{file: file, order: binary.BigEndian, bigEndian: b[littleEndian] != 1, word: 4, encoding: b[encoding]}
	if b[wide] == yes {
		h.word = 8
	}
	if !h.bigEndian {
		h.order = binary.LittleEndian
	}
	sizes := b[196:]
	if b[padded] == yes {
		sizes = sizes[4:]
	}
	h.start, h.pageBytes, h.pages = int64(h.order.Uint32(sizes)), int64(h.order.Uint32(sizes[4:])), h.count(sizes[8:])
	h.foreign = string(sizes[16+h.word:][1:8]) == ".0000M0" // in place of a release such as 9.0401M6
	if h.start < length || h.pageBytes < minPageBytes || h.pageBytes > maxPageBytes || h.pages < 1 {
		return header{}, damaged("its header is invalid")
	}
	if (file.Size()-h.start)/h.pageBytes < h.pages {
		return header{}, errTruncated
	}
	var next [len(Magic)]byte
	if _, err := file.ReadAt(next[:], h.start+h.pages*h.pageBytes); err == nil && string(next[:]) == Magic {
		return header{}, table.Joined("SAS")
	}
	return h, nil
}

// count reads a word. It is never negative, and two can be added without overflow.
func (h *header) count(b []byte) int64 {
	if h.word == 4 {
		return int64(h.order.Uint32(b))
	}
	return int64(min(h.order.Uint64(b), 1<<61))
}

func (h *header) short(b []byte) int { return int(h.order.Uint16(b)) }

// number decodes the most significant bytes of a double. Missing values are NaNs.
func (h *header) number(raw []byte) float64 {
	var whole [8]byte
	if h.bigEndian {
		copy(whole[:], raw)
		return math.Float64frombits(binary.BigEndian.Uint64(whole[:]))
	}
	copy(whole[8-len(raw):], raw)
	return math.Float64frombits(binary.LittleEndian.Uint64(whole[:]))
}

// encodings names SAS's encodings by number. Text in any other, which includes
// UTF-8, Latin-1 and Windows-1252, is left to table.CleanText.
var encodings = map[byte]string{
	30: "iso-8859-2", 31: "iso-8859-3", 32: "iso-8859-4", 33: "iso-8859-5", 34: "iso-8859-6", 35: "iso-8859-7", 36: "iso-8859-8",
	37: "iso-8859-9", 39: "iso-8859-11", 40: "iso-8859-15", 227: "iso-8859-14", 242: "iso-8859-13",
	41: "cp437", 42: "cp850", 49: "cp866", 51: "windows-874", 69: "macroman",
	60: "windows-1250", 61: "windows-1251", 63: "windows-1253", 64: "windows-1254",
	65: "windows-1255", 66: "windows-1256", 67: "windows-1257", 68: "windows-1258",
	118: "big5", 123: "big5", 125: "gb18030", 126: "gbk", 205: "gb18030",
	134: "euc-jp", 138: "shift_jis", 248: "shift_jis", 140: "euc-kr", 141: "euc-kr", 142: "euc-kr",
}
