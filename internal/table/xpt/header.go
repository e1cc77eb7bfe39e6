// Package xpt reads SAS transport files of version 5: 80-byte records, of which
// the headers describe each data set and the rest hold its rows end to end.
package xpt

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"tostd/internal/table"
)

// Magic begins every file.
const Magic = "HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!"

const (
	memberHeader   = "HEADER RECORD*******MEMBER  HEADER RECORD!!!!!!!"
	variableHeader = "HEADER RECORD*******NAMESTR HEADER RECORD!!!!!!!"
	rowsHeader     = "HEADER RECORD*******OBS     HEADER RECORD!!!!!!!"

	recordBytes = 80
	maxMembers  = 1000
	maxRowBytes = 8 << 20
)

var errTruncated = errors.New("the SAS transport file is truncated, or was altered by a transfer in text mode; copy it again")

func damaged(what string) error {
	return fmt.Errorf("the SAS transport file is damaged: %s; copy or export it again", what)
}

// member is one data set.
type member struct {
	name      string
	variables []variable
	start     int64 // of the rows
	rowBytes  int
	rows      int64
}

type variable struct {
	name           []byte
	numeric        bool
	format         string
	offset, length int
}

// Truncated reports whether the file ends inside a header or a row. The format
// has no row count, so a cut between both records and rows cannot be seen.
func Truncated(file *table.File) bool {
	_, err := readMembers(file)
	return errors.Is(err, errTruncated)
}

func readMembers(file *table.File) ([]member, error) {
	if file.Size()%recordBytes != 0 {
		return nil, errTruncated
	}
	// Only the header of the next data set shows where the rows of one end.
	var starts []int64
	records := bufio.NewReaderSize(file.Stream(), 64<<10)
	var record [recordBytes]byte
	for at := int64(0); at < file.Size(); at += recordBytes {
		if _, err := io.ReadFull(records, record[:]); err != nil {
			return nil, err
		}
		if string(record[:len(memberHeader)]) == memberHeader {
			if starts = append(starts, at); len(starts) > maxMembers {
				return nil, table.TooMany("the file", maxMembers, "data sets")
			}
		}
	}
	if len(starts) == 0 {
		return nil, errTruncated
	}
	members := make([]member, len(starts))
	starts = append(starts, file.Size())
	for i := range members {
		if err := members[i].read(file, starts[i], starts[i+1]); err != nil {
			return nil, err
		}
	}
	return members, nil
}

// read parses the data set between two offsets.
func (m *member) read(file *table.File, start, end int64) error {
	take := func(n int) ([]byte, error) {
		if int64(n) > end-start {
			return nil, errTruncated
		}
		b := make([]byte, n)
		_, err := file.ReadAt(b, start)
		start += int64(n)
		return b, err
	}
	head, err := take(5 * recordBytes)
	if err != nil {
		return err
	}
	m.name = table.CleanText(head[2*recordBytes+8:][:8])
	counts := string(head[4*recordBytes:])
	size, sizeErr := strconv.Atoi(string(head[74:78]))
	count, countErr := strconv.Atoi(counts[54:58])
	if sizeErr != nil || countErr != nil || size != 140 && size != 136 || count < 1 || !strings.HasPrefix(counts, variableHeader) {
		return damaged("a data set's header is invalid")
	}
	padded := (count*size + recordBytes - 1) / recordBytes * recordBytes
	list, err := take(padded + recordBytes)
	if err != nil {
		return err
	}
	if !bytes.HasPrefix(list[padded:], []byte(rowsHeader)) {
		return damaged("the rows do not follow the list of variables")
	}
	if err := m.readVariables(list, count, size); err != nil {
		return err
	}
	m.start = start
	return m.countRows(file, end)
}

func (m *member) readVariables(list []byte, count, size int) error {
	for i := range count {
		b := list[i*size:]
		kind := binary.BigEndian.Uint16(b)
		v := variable{
			numeric: kind == 1, length: int(binary.BigEndian.Uint16(b[4:])), name: b[8:16],
			format: strings.ToUpper(table.CleanText(b[56:64])), offset: int(binary.BigEndian.Uint32(b[84:])),
		}
		if kind != 1 && kind != 2 || v.length < 1 || v.numeric && (v.length < 2 || v.length > 8) {
			return damaged(fmt.Sprintf("variable %q has an invalid type or length", table.CleanText(v.name)))
		}
		m.variables, m.rowBytes = append(m.variables, v), m.rowBytes+v.length
	}
	if m.rowBytes > maxRowBytes {
		return table.TooLarge("a row", maxRowBytes)
	}
	// Values lie in the order of the list; some writers leave the offsets zero.
	next := 0
	for i := range m.variables {
		v := &m.variables[i]
		if v.offset != 0 && v.offset != next {
			return damaged(fmt.Sprintf("variable %q does not follow the one before it", table.CleanText(v.name)))
		}
		v.offset, next = next, next+v.length
	}
	return nil
}

// countRows allows for the blanks that fill the last record, in which short
// rows would fit.
func (m *member) countRows(file *table.File, end int64) error {
	length, rowBytes := end-m.start, int64(m.rowBytes)
	tail := make([]byte, min(length, recordBytes))
	if _, err := file.ReadAt(tail, end-int64(len(tail))); len(tail) > 0 && err != nil {
		return err
	}
	padding := min(len(tail)-len(bytes.TrimRight(tail, " ")), recordBytes-1)
	m.rows = (length - int64(padding) + rowBytes - 1) / rowBytes
	if m.rows*rowBytes > length {
		return errTruncated
	}
	if m.rows > table.MaxRows {
		return table.TooMany("the file", table.MaxRows, "rows")
	}
	return nil
}
