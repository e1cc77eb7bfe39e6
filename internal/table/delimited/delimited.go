// Package delimited reads CSV and its relatives, finding their encoding and
// separator.
package delimited

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"tostd/internal/check"
	"tostd/internal/table"
	"tostd/internal/table/grid"
)

// noSeparator reads each line as one cell.
const noSeparator = '\n'

// Source is a delimited text file.
type Source struct {
	grid.Source
	// Separator is the byte between cells.
	Separator byte

	checks []check.Finding
}

// Checks implements table.Source.
func (s *Source) Checks() []check.Finding { return slices.Concat(s.checks, s.Source.Checks()) }

// Open finds the dialect and the header. A byte-order mark overrules
// encodingName, which may be empty.
func Open(file *table.File, encodingName string) (*Source, error) {
	text, err := decode(file, encodingName)
	if err != nil {
		return nil, err
	}
	head := make([]byte, 4096)
	n, _ := io.ReadFull(text(), head) // a failed read fails again below
	if head = head[:n]; isBinary(head) {
		return nil, errors.New("the file is binary data of an unknown format; save the table as CSV, XLSX, Parquet or SAS transport (version 5), or set --encoding if it is text")
	}
	var best *Source
	var firstErr error
	bestScore := -1
	for _, separator := range candidates(head) {
		rows := func() grid.Reader { return newReader(text(), separator) }
		layout, err := grid.FindLayout(rows())
		if err != nil {
			if firstErr == nil || separator == ',' && bytes.IndexByte(head, ',') >= 0 {
				firstErr = err
			}
			continue
		}
		if score := score(layout, separator); score > bestScore {
			best, bestScore = &Source{Source: grid.Source{Layout: layout, Rows: rows, Ragged: true}, Separator: separator}, score
		}
	}
	// One column of text is what any table looks like with the wrong separator.
	if best == nil || bestScore == 0 && firstErr != nil {
		return nil, firstErr
	}
	if isForeign(head) {
		best.checks = []check.Finding{check.Encoding.Found()}
	}
	return best, nil
}

// candidates lists the separators to try. Those that are rare inside cells come
// first and win a tie, as semicolons must against decimal commas.
func candidates(head []byte) []byte {
	// Excel's own hint, which is then passed over as a title.
	first := bytes.TrimPrefix(head, []byte(`"`))
	if hint, found := bytes.CutPrefix(first, []byte("sep=")); found && len(hint) > 0 && bytes.IndexByte([]byte("\t;|,"), hint[0]) >= 0 {
		return hint[:1]
	}
	return []byte{'\t', ';', '|', ',', noSeparator}
}

// score rates how well a separator explains the first rows.
func score(layout *grid.Layout, separator byte) int {
	if len(layout.Columns) > 1 {
		return 2 + 2*layout.Matching + min(1, layout.Numeric)
	}
	if separator == noSeparator {
		return 2 * layout.Numeric
	}
	return min(1, layout.Numeric)
}

// decode returns a function that starts a pass over the file as text. What is
// not converted here is UTF-8 or Windows-1252, which are told apart by cell.
func decode(file *table.File, name string) (func() io.Reader, error) {
	head, err := file.Head(512)
	if err != nil {
		return nil, err
	}
	name, skip := sniff(head, name)
	var charset encoding.Encoding
	if charset, err = table.Encoding(name); err != nil {
		return nil, err
	}
	return func() io.Reader {
		raw := io.NewSectionReader(file, skip, file.Size()-skip)
		if charset == nil {
			return raw
		}
		return charset.NewDecoder().Reader(raw)
	}, nil
}

// sniff returns the encoding's name and the length of its byte-order mark.
func sniff(head []byte, named string) (string, int64) {
	for _, mark := range []struct{ bytes, name string }{
		{"\xef\xbb\xbf", "utf-8"}, {"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"}, {"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(head, []byte(mark.bytes)) {
			return mark.name, int64(len(mark.bytes))
		}
	}
	if named != "" {
		return named, 0
	}
	// In UTF-16 every digit and separator has one zero byte, on the same side.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[1] > 8*zeros[0]:
		return "utf-16le", 0
	case zeros[0] > len(head)/8 && zeros[0] > 8*zeros[1]:
		return "utf-16be", 0
	}
	return "", 0
}

// isForeign reports whether text has a word that is neither ASCII nor UTF-8.
// Western languages scatter their accents; other scripts come in runs.
func isForeign(text []byte) bool {
	run := 0
	for i, b := range text {
		if b >= utf8.RuneSelf {
			run++
			continue
		}
		if run > 3 && !utf8.Valid(text[i-run:i]) {
			return true
		}
		run = 0
	}
	return false
}

// isBinary reports whether text has more control characters than a stray few.
func isBinary(text []byte) bool {
	controls := 0
	for _, b := range text {
		if b > 0 && b < '\t' || b > '\r' && b < ' ' && b != 0x1a {
			controls++
		}
	}
	return 50*controls > len(text) || len(text) > 0 && text[0] == 0
}
