package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"tostd/internal/table"
	"tostd/internal/table/workbook"
)

// Limits on the unpacked parts. The ZIP directory states their sizes, and
// archive/zip holds each part to its statement.
const (
	maxUnpackedBytes = 2 << 30
	maxStringsBytes  = 256 << 20 // kept in memory
	maxSettingsBytes = 32 << 20  // the list of sheets, the styles
	// Real sheets pack about tenfold, and deflate reaches a thousandfold.
	maxPacking  = 200
	smallPart   = 16 << 20
	maxZipParts = 65_535
)

var errTruncated = errors.New("the XLSX or ZIP file is truncated: its directory is missing; copy it again")

func damaged(err error) error {
	return fmt.Errorf("the XLSX file is damaged (%w); copy or save it again", err)
}

// book is what all sheets share.
type book struct {
	parts  map[string]*zip.File // by name in lower case
	sheets []workbook.Sheet

	strings      []byte
	stringEnds   []uint32
	dateStyles   []bool
	struckStyles map[string]bool // by number, as cells spell it
	from1904     bool
	stale        bool // its writer asks for the formulas to be calculated on opening
}

// Truncated reports whether the file lacks the directory that ends an archive.
func Truncated(file *table.File) bool {
	_, err := unzip(file)
	return errors.Is(err, errTruncated)
}

func unzip(file *table.File) (map[string]*zip.File, error) {
	archive, err := zip.NewReader(file, file.Size())
	switch {
	case errors.Is(err, zip.ErrFormat):
		return nil, errTruncated
	case err != nil && !errors.Is(err, zip.ErrInsecurePath): // no name is used as a path
		return nil, damaged(err)
	case len(archive.File) > maxZipParts:
		return nil, table.TooMany("the archive", maxZipParts, "parts")
	}
	if table.FollowsAnotherZip(file, file.Size()) {
		return nil, table.Joined("XLSX")
	}
	parts := map[string]*zip.File{}
	var total uint64
	for _, part := range archive.File {
		size := part.UncompressedSize64
		if size > maxUnpackedBytes-total {
			return nil, table.TooLarge("the decompressed workbook", maxUnpackedBytes)
		}
		if size > smallPart && size/maxPacking > min(part.CompressedSize64, uint64(file.Size())) {
			return nil, fmt.Errorf("the compression of part %q is %w of %d to 1, as in a ZIP bomb; save the table as CSV or Parquet", part.Name, table.ErrLimit, maxPacking)
		}
		total += size
		parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	return parts, nil
}

func readBook(file *table.File) (*book, error) {
	parts, err := unzip(file)
	if err != nil {
		return nil, err
	}
	b := &book{parts: parts}
	main, err := b.findMain()
	if err != nil {
		return nil, err
	}
	var index struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.unmarshal(main, &index); err != nil {
		return nil, err
	}
	if len(index.Sheets) > table.MaxSheets {
		return nil, table.TooMany("the workbook", table.MaxSheets, "sheets")
	}
	b.from1904, b.stale = index.Properties.From1904, index.Calculation.OnLoad
	links, err := b.links(main)
	if err != nil {
		return nil, err
	}
	byID := map[string]link{}
	for _, l := range links {
		switch byID[l.ID] = l; {
		case l.Type == "sharedStrings" && b.stringEnds == nil:
			err = b.readStrings(l.Target)
		case l.Type == "styles" && b.dateStyles == nil:
			err = b.readStyles(l.Target)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, s := range index.Sheets {
		l, found := byID[s.ID]
		if !found {
			return nil, damaged(fmt.Errorf("sheet %q has no content", s.Name))
		}
		if l.Type == "worksheet" { // rather than a chart
			content := sheet{book: b, part: l.Target}
			b.sheets = append(b.sheets, workbook.Sheet{
				Name: s.Name, Hidden: s.State != "" && s.State != "visible", LastRow: maxSheetRows,
				Rows: content.rows, Survey: content.survey,
			})
		}
	}
	return b, nil
}

// findMain returns the name of the part that lists the sheets.
func (b *book) findMain() (string, error) {
	what, remedy := "a ZIP archive", "unpack it first"
	const saveAs = "save the table as XLSX or CSV"
	switch {
	case b.parts["xl/workbook.bin"] != nil:
		what, remedy = "a binary Excel workbook (.xlsb)", saveAs
	case b.parts["word/document.xml"] != nil, b.parts["ppt/presentation.xml"] != nil:
		return "", table.NotData(errors.New("the file is a Word or PowerPoint document, which tostd does not read; " + saveAs))
	case b.parts["content.xml"] != nil:
		what, remedy = "an OpenDocument file (.ods)", saveAs
	case b.parts["_rels/.rels"] != nil:
		links, err := b.links("")
		for _, l := range links {
			if l.Type == "officeDocument" {
				return l.Target, nil
			}
		}
		if err != nil {
			return "", err
		}
	}
	return "", fmt.Errorf("the file is %s, which tostd does not read; %s", what, remedy)
}

// link is a relationship from one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// links returns a part's relationships, with short types and full targets.
func (b *book) links(part string) ([]link, error) {
	var list struct {
		Links []link `xml:"Relationship"`
	}
	folder, name := path.Split(part)
	if err := b.unmarshal(folder+"_rels/"+name+".rels", &list); err != nil {
		return nil, err
	}
	for i := range list.Links {
		l := &list.Links[i]
		target, absolute := strings.CutPrefix(l.Target, "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		l.Type, l.Target = path.Base(l.Type), target
	}
	return list.Links, nil
}

// open unpacks a part. The reader holds only memory, so it need not be closed.
func (b *book) open(name string, limit int64) (io.Reader, error) {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return nil, damaged(fmt.Errorf("part %q is missing", name))
	}
	if part.UncompressedSize64 > uint64(limit) {
		return nil, table.TooLarge(fmt.Sprintf("part %q of the workbook", name), limit)
	}
	reader, err := part.Open()
	if err != nil {
		return nil, damaged(err)
	}
	return reader, nil
}

func (b *book) unmarshal(name string, into any) error {
	reader, err := b.open(name, maxSettingsBytes)
	if err != nil {
		return err
	}
	content, err := io.ReadAll(reader) // to the end, where the checksum is tested
	if err == nil {
		err = xml.Unmarshal(content, into)
	}
	if err != nil {
		return damaged(err)
	}
	return nil
}

func (b *book) readStrings(name string) error {
	b.stringEnds = []uint32{0}
	if b.parts[strings.ToLower(name)] == nil {
		return nil // some writers link to it though they have no use for it
	}
	reader, err := b.open(name, maxStringsBytes)
	if err != nil {
		return err
	}
	tags := newScanner(reader)
	for err == nil {
		if err = tags.next(); err == nil && tags.is("si") && tags.opens {
			b.strings, err = tags.appendString(b.strings)
			b.stringEnds = append(b.stringEnds, uint32(len(b.strings)))
		}
	}
	return atEnd(err)
}
