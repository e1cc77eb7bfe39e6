package xpt

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/table"
	"tostd/internal/table/sas"
)

// The beginnings of a file of version 5 and of version 8.
const (
	Magic  = headerStart + "LIBRARY" + headerEnd
	Magic8 = headerStart + "LIBV8  " + headerEnd
)

// A header record has a name of seven letters between these.
const (
	headerStart = "HEADER RECORD*******"
	headerEnd   = " HEADER RECORD!!!!!!!"
	recordBytes = 80
)

// headerName returns the name of a header record, or "" for any other record.
func headerName(record []byte) string {
	if string(record[:len(headerStart)]) != headerStart || string(record[len(Magic)-len(headerEnd):len(Magic)]) != headerEnd {
		return ""
	}
	return strings.TrimSpace(string(record[len(headerStart) : len(Magic)-len(headerEnd)]))
}

var errTruncated = errors.New("the SAS transport file is truncated, or was altered by a transfer in text mode; copy it again")

func damaged(what string) error {
	return fmt.Errorf("the SAS transport file is damaged: %s; copy or export it again", what)
}

// member is one data set.
type member struct {
	name      string
	variables []sas.Variable
	version8  bool
	// The offsets of its header, of its rows and of what follows them.
	first, start, end int64
	rowBytes          int
	rows              int64
}

// Truncated reports whether the file ends inside a header or a row. Version 5
// has no row count, so a cut between both records and rows cannot be seen.
func Truncated(file *table.File) bool {
	_, err := readMembers(file)
	return errors.Is(err, errTruncated)
}

func readMembers(file *table.File) ([]member, error) {
	if file.Size()%recordBytes != 0 {
		return nil, errTruncated
	}
	members, err := findMembers(file)
	for i := 0; err == nil && i < len(members); i++ {
		err = members[i].read(file)
	}
	return members, err
}

// findMembers reads through the file, because only the header of the next data
// set, or of another file that was appended, shows where the rows of one end.
func findMembers(file *table.File) ([]member, error) {
	var members []member
	last := &member{}
	records := bufio.NewReaderSize(file.Stream(), 64<<10)
	var record [recordBytes]byte
	for at := int64(0); at < file.Size(); at += recordBytes {
		if _, err := io.ReadFull(records, record[:]); err != nil {
			return nil, err
		}
		switch name := headerName(record[:]); name {
		case "LIBRARY", "LIBV8":
			last.end = min(last.end, at)
		case "MEMBER", "MEMBV8":
			if len(members) == table.MaxSheets {
				return nil, table.TooMany("the file", table.MaxSheets, "data sets")
			}
			last.end = min(last.end, at)
			members = append(members, member{version8: name == "MEMBV8", first: at, end: file.Size()})
			last = &members[len(members)-1]
		case "OBS", "OBSV8":
			last.start = cmp.Or(last.start, at+recordBytes)
		}
	}
	if last.start == 0 || len(members) == 0 {
		return nil, errTruncated
	}
	return members, nil
}

// read parses the headers. Long labels, which lie between the variables and the rows, are not needed.
func (m *member) read(file *table.File) error {
	var head [5 * recordBytes]byte
	room := m.start - recordBytes - m.first - int64(len(head))
	if room < 0 || m.start > m.end {
		return damaged("a data set lacks a header")
	}
	if _, err := file.ReadAt(head[:], m.first); err != nil {
		return err
	}
	nameBytes, counts := 8, head[4*recordBytes:]
	if m.version8 {
		nameBytes = 32
	}
	m.name = table.CleanText(head[2*recordBytes+8:][:nameBytes])
	size, sizeErr := strconv.Atoi(string(head[74:78]))
	count, countErr := strconv.Atoi(strings.TrimSpace(string(counts[53:58])))
	if name := headerName(counts); sizeErr != nil || countErr != nil || size != 140 && size != 136 || count < 1 || name != "NAMESTR" && name != "NAMSTV8" {
		return damaged("a data set's header is invalid")
	}
	if count > table.MaxColumns {
		return table.TooMany("the file", table.MaxColumns, "columns")
	}
	if spare := room - int64(count*size); spare < 0 || spare >= recordBytes && !m.version8 {
		return damaged("the rows do not follow the list of variables")
	}
	list := make([]byte, count*size)
	if _, err := file.ReadAt(list, m.first+int64(len(head))); err != nil {
		return err
	}
	if err := m.readVariables(list, size); err != nil {
		return err
	}
	return m.countRows(file)
}

func (m *member) readVariables(list []byte, size int) error {
	for b := range slices.Chunk(list, size) {
		kind := binary.BigEndian.Uint16(b)
		v := sas.Variable{
			Numeric: kind == 1, Length: int(binary.BigEndian.Uint16(b[4:])), Name: b[8:16],
			Format: strings.ToUpper(table.CleanText(b[56:64])), Offset: m.rowBytes,
		}
		if long := b[88:120]; m.version8 && table.CleanText(long) != "" {
			v.Name = long
		}
		if kind != 1 && kind != 2 || !v.Valid() {
			return damaged(fmt.Sprintf("variable %q has an invalid type or length", table.CleanText(v.Name)))
		}
		// Values lie in the order of the list; some writers leave the offsets zero,
		// and in version 8 SAS gives those of its own data set.
		if offset := int(binary.BigEndian.Uint32(b[84:])); !m.version8 && offset != 0 && offset != v.Offset {
			return damaged(fmt.Sprintf("variable %q does not follow the one before it", table.CleanText(v.Name)))
		}
		m.variables, m.rowBytes = append(m.variables, v), m.rowBytes+v.Length
	}
	if m.rowBytes > sas.MaxRowBytes {
		return table.TooLarge("a row", sas.MaxRowBytes)
	}
	return nil
}

// statedRows gives the count that version 8 may have, after spaces, in the header of the rows. Otherwise it gives 0.
func (m *member) statedRows(file *table.File) int64 {
	var field [15]byte
	if _, err := file.ReadAt(field[:], m.start-recordBytes+int64(len(Magic))); err != nil || !m.version8 || field[0] != ' ' {
		return 0
	}
	count, _ := strconv.ParseInt(strings.TrimSpace(string(field[:])), 10, 64)
	return count
}

// countRows allows for the blanks that fill the last record, in which short
// rows would fit.
func (m *member) countRows(file *table.File) error {
	length, rowBytes := m.end-m.start, int64(m.rowBytes)
	tail := make([]byte, min(length, recordBytes))
	if _, err := file.ReadAt(tail, m.end-int64(len(tail))); len(tail) > 0 && err != nil {
		return err
	}
	padding := min(len(tail)-len(bytes.TrimRight(tail, " ")), recordBytes-1)
	m.rows = (length - int64(padding) + rowBytes - 1) / rowBytes
	if max(m.rows, m.statedRows(file)) > length/rowBytes {
		return errTruncated
	}
	if m.rows > table.MaxRows {
		return table.TooMany("the file", table.MaxRows, "rows")
	}
	return nil
}
