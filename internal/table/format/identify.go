package format

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"tostd/internal/table"
	"tostd/internal/table/delimited"
	"tostd/internal/table/parquet"
	"tostd/internal/table/sas7bdat"
	"tostd/internal/table/workbook"
	"tostd/internal/table/xls"
	"tostd/internal/table/xlsx"
	"tostd/internal/table/xpt"
)

// fileFormat is one of the formats that are read.
type fileFormat struct {
	// matches tells the format by a file's first headBytes.
	matches func(head []byte) bool
	open    func(*table.File, Options) (table.Source, error)
	// truncated reports whether the file lacks the format's ending, if it has one.
	truncated func(*table.File) bool
	// looksCut takes its place in a format without an ending.
	looksCut func(*table.File) bool
}

// binaryFormats are tried in order. A file that matches none is read as text.
var binaryFormats = []fileFormat{
	{
		matches:   isParquet,
		open:      func(f *table.File, _ Options) (table.Source, error) { return parquet.Open(f) },
		truncated: parquet.Truncated,
	},
	{
		matches:   startsWith(zipMagic),
		open:      openWorkbook(xlsx.Sheets),
		truncated: xlsx.Truncated,
	},
	{
		matches:   xls.Matches,
		open:      openWorkbook(xls.Sheets),
		truncated: xls.Truncated,
	},
	{
		matches:   startsWith(sas7bdat.Magic),
		open:      func(f *table.File, o Options) (table.Source, error) { return sas7bdat.Open(f, o.Encoding) },
		truncated: sas7bdat.Truncated,
	},
	{
		matches:   startsWith(xpt.Magic, xpt.Magic8),
		open:      func(f *table.File, o Options) (table.Source, error) { return xpt.Open(f, o.Sheet, o.Encoding) },
		truncated: xpt.Truncated,
	},
}

var textFormat = fileFormat{
	open:     openText,
	looksCut: delimited.LooksCut,
}

func openWorkbook(list func(*table.File) ([]workbook.Sheet, error)) func(*table.File, Options) (table.Source, error) {
	return func(f *table.File, o Options) (table.Source, error) {
		sheets, err := list(f)
		if err != nil {
			return nil, err
		}
		first := o.Wanted
		if o.Wanted != nil && o.Yields != nil {
			first = func(header []table.Column) bool { return o.Wanted(header) && !o.Yields(header) }
		}
		return workbook.Open(sheets, o.Sheet, o.Adds, first, o.Fallback, o.Wanted)
	}
}

func startsWith(magics ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) })
	}
}

const (
	headBytes = 512
	zipMagic  = "PK\x03\x04"
	saveAs    = "save the table as CSV, XLSX, Parquet or SAS transport"
	unpack    = "unpack it first"
	oldExcel  = "a worksheet of Excel 4.0 or older"
)

// unsupported lists formats that are sent by mistake, by their first bytes.
var unsupported = []struct{ magic, name, remedy string }{
	{"\x09\x00\x04\x00", oldExcel, saveAs},
	{"\x09\x02\x06\x00", oldExcel, saveAs},
	{"\x09\x04\x06\x00", oldExcel, saveAs},
	{"**COMPRESSED**", "a SAS CPORT file", "export it as CSV, or as a transport file with LIBNAME XPORT"},
	{"\x1f\x8b", "compressed with gzip", unpack},
	{"\x28\xb5\x2f\xfd", "compressed with Zstandard", unpack},
	{"\xfd7zXZ\x00", "compressed with xz", unpack},
	{"BZh91AY&SY", "compressed with bzip2", unpack},
	{"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", unpack},
	{"Rar!\x1a\x07", "a RAR archive", unpack},
	{"PK\x05\x06", "an empty ZIP archive", saveAs},
	{"ARROW1", "an Arrow (Feather) file", saveAs},
	{"SQLite format 3", "an SQLite database", saveAs},
	{"$FL2", "an SPSS data set", saveAs},
	{"<stata_dta>", "a Stata data set", saveAs},
	{"version https://git-lfs", "a Git LFS pointer to the data", "fetch the file itself with git lfs pull"},
}

// documents lists formats that are meant for people, by their first bytes.
var documents = []struct{ magic, name string }{
	{"%PDF-", "a PDF document"}, {"{\\rtf", "an RTF document"}, {"\x89PNG", "a PNG picture"}, {"\xff\xd8\xff", "a JPEG picture"},
}

// markup lists the openings of text that holds no delimited table.
var markup = []struct{ opening, name string }{
	{"<?xml", "XML"}, {"<workbook", "XML"}, {"<!doctype", "HTML"}, {"<html", "HTML"}, {"<head", "HTML"}, {"<meta", "HTML"}, {"<body", "HTML"},
	{"<style", "HTML"}, {"<div", "HTML"}, {"<table", "HTML"}, {"mime-version:", "HTML"}, {`{"`, "JSON"}, {"[{", "JSON"},
}

// sheetSigns mark HTML or XML that Excel opens as a sheet. Many programs export
// it under the name .xls.
var sheetSigns = []string{"<table", "office:excel", "office:spreadsheet", "excel.sheet", "x-document-type:work"}

func unread(name, remedy string) error {
	return fmt.Errorf("the file is %s, which tostd does not read; %s", name, remedy)
}

func refuseMarkup(file *table.File, name string) error {
	head, err := file.Head(64 << 10)
	if err != nil {
		return err
	}
	text := squeeze(string(head))
	if slices.ContainsFunc(sheetSigns, func(sign string) bool { return strings.Contains(text, sign) }) {
		return unread("a table in "+name+", whatever its name says", "open it in Excel and save it as XLSX or CSV")
	}
	return table.NotData(unread(name, saveAs))
}

// squeeze leaves the ASCII of a text in any Unicode encoding, in lower case and without spaces.
func squeeze(text string) string {
	return strings.Map(func(r rune) rune {
		if r <= ' ' || r > unicode.MaxASCII {
			return -1
		}
		return unicode.ToLower(r)
	}, text)
}

// identify tells the format from the first bytes.
func identify(file *table.File) (fileFormat, error) {
	raw, err := file.Head(headBytes)
	if err != nil {
		return fileFormat{}, err
	}
	head := string(raw)
	if head == "" {
		return fileFormat{}, table.NotData(errors.New("the file is empty"))
	}
	for _, f := range binaryFormats {
		if f.matches(raw) {
			return f, nil
		}
	}
	for _, f := range unsupported {
		if strings.HasPrefix(head, f.magic) {
			return fileFormat{}, unread(f.name, f.remedy)
		}
	}
	for _, f := range documents {
		if strings.HasPrefix(head, f.magic) {
			return fileFormat{}, table.NotData(unread(f.name, saveAs))
		}
	}
	squeezed := squeeze(head)
	for _, m := range markup {
		if strings.HasPrefix(squeezed, m.opening) {
			return fileFormat{}, refuseMarkup(file, m.name)
		}
	}
	return textFormat, nil
}

// isParquet tells the magic number from a text whose first column is named
// PAR1 or PARENT: binary bytes follow it.
func isParquet(head []byte) bool {
	if !bytes.HasPrefix(head, []byte(parquet.Magic)) && !bytes.HasPrefix(head, []byte(parquet.EncryptedMagic)) {
		return false
	}
	return len(head) == len(parquet.Magic) || bytes.ContainsFunc(head, func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r' && r != 0x1a
	})
}

// Truncated reports whether the file begins as one of the binary formats but
// lacks the ending that the format requires, as it does while it is being
// copied. Text has no such ending. A file that cannot be read gives false.
func Truncated(path string) bool {
	return probe(path, func(f fileFormat) func(*table.File) bool { return f.truncated })
}

// LooksCut reports whether a text file seems to stop in the middle of a row. It
// may be whole all the same. Only the two ends of the file are read.
func LooksCut(path string) bool {
	return probe(path, func(f fileFormat) func(*table.File) bool { return f.looksCut })
}

// probe applies the test that the file's format has, if any.
func probe(path string, testOf func(fileFormat) func(*table.File) bool) bool {
	file, closer, err := openFile(context.Background(), path)
	if err != nil {
		return false
	}
	defer func() { _ = closer.Close() }() // nothing was written
	format, err := identify(file)
	test := testOf(format)
	return err == nil && test != nil && test(file) && file.Blame(nil) == nil
}
