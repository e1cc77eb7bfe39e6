// Package xls reads the sheets of workbooks from Excel 5.0 to 2003 (BIFF5 and
// BIFF8), as Microsoft's [MS-XLS] describes them. A workbook is one stream of
// records in a compound file: those that all sheets share, then each sheet's.
package xls

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/richardlehane/mscfb"

	"tostd/internal/table"
	"tostd/internal/table/workbook"
)

// Magic begins a compound file, which may also be another Office document.
const Magic = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

const (
	maxFileBytes = 256 << 20 // the workbook is kept in memory
	sectorBytes  = 512
)

var (
	errTruncated = errors.New("the .xls file is truncated; copy it again")
	errPassword  = errors.New("the workbook has a password; save it without one")
)

func damaged(what string) error {
	return fmt.Errorf("the .xls file is damaged (%s); copy it again, or save it as XLSX", what)
}

// Matches tells a workbook by its first bytes. Some programs write the records
// without a compound file around them.
func Matches(head []byte) bool {
	return bytes.HasPrefix(head, []byte(Magic)) || len(head) > 8 && head[0] == 0x09 && head[1] == 0x08 && head[3] == 0
}

// Sheets lists the worksheets, for workbook.Open.
func Sheets(file *table.File) ([]workbook.Sheet, error) {
	stream, err := readStream(file)
	if err != nil {
		return nil, err
	}
	return readBook(stream)
}

// Truncated reports whether part of the workbook lies beyond the end of the file.
func Truncated(file *table.File) bool {
	_, err := readStream(file)
	return errors.Is(err, errTruncated)
}

func readStream(file *table.File) ([]byte, error) {
	if file.Size() > maxFileBytes {
		return nil, table.TooLarge("the .xls file", maxFileBytes)
	}
	content, err := file.Head(maxFileBytes)
	if err != nil || !bytes.HasPrefix(content, []byte(Magic)) {
		return content, err
	}
	for at := sectorBytes; at < len(content); at += sectorBytes {
		if bytes.HasPrefix(content[at:], []byte(Magic)) {
			return nil, table.Joined(".xls")
		}
	}
	container := &compoundFile{content: content}
	stream, err := container.workbook()
	if err != nil && container.overrun {
		return nil, errTruncated
	}
	return stream, err
}

// compoundFile notes a read past its end, which the library reports as damage.
type compoundFile struct {
	content []byte
	overrun bool
}

func (c *compoundFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(c.content).ReadAt(p, offset)
	c.overrun = c.overrun || n < len(p)
	return n, err
}

func (c *compoundFile) workbook() (stream []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(fmt.Sprint(cause))
		}
	}()
	directory, err := mscfb.New(c)
	if err != nil {
		return nil, damaged(err.Error())
	}
	var found *mscfb.File
	for _, entry := range directory.File {
		switch name := strings.ToLower(entry.Name); {
		case len(entry.Path) > 0: // part of an embedded object
		case name == "encryptedpackage":
			return nil, errPassword
		case name == "workbook", name == "book" && found == nil: // a file may have both versions
			found = entry
		}
	}
	if found == nil {
		return nil, table.NotData(errors.New("the file is an Office document but no workbook; save the table as XLSX or CSV"))
	}
	if found.Size < 0 || found.Size > int64(len(c.content)) {
		return nil, errTruncated
	}
	stream = make([]byte, found.Size)
	if _, err := io.ReadFull(found, stream); err != nil {
		return nil, damaged(err.Error())
	}
	return stream, nil
}
