package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode/utf8"

	"tostd/internal/table"
	"tostd/internal/table/grid"
)

const (
	// The buffer starts small for small files, and doubles with each read.
	minBufferBytes = 2 << 10
	bufferBytes    = 64 << 10
	maxRowBytes    = 8 << 20
)

var hole [256]byte

// errMore says that the buffer ends inside a row.
var errMore = errors.New("the row is incomplete")

// reader splits text into rows. Unlike encoding/csv it takes any line ending,
// allows spaces around quotes, bounds a row's length and copies nothing.
type reader struct {
	input     io.Reader
	separator byte
	stops     [256]bool // bytes that end an unquoted cell
	buffer    []byte
	unread    []byte // within buffer
	atEnd     bool
	unended   bool  // the last row ran into the end of the file
	line      int64 // lines before unread
	cells     []grid.Cell
}

func newReader(input io.Reader, separator byte) *reader {
	r := &reader{input: input, separator: separator}
	r.stops[separator], r.stops['\n'], r.stops['\r'] = true, true, true
	return r
}

// Next implements grid.Reader.
func (r *reader) Next() (grid.Row, error) {
	for {
		if r.atEnd && len(r.unread) == 0 {
			return grid.Row{}, io.EOF
		}
		number := r.line + 1
		if number > table.MaxRows {
			return grid.Row{}, table.TooMany("the file", table.MaxRows, "rows")
		}
		err := r.split()
		if err == nil {
			return grid.Row{Number: number, Cells: r.cells, Unended: r.unended}, nil
		}
		if err == errMore {
			err = r.fill()
		}
		if err != nil {
			return grid.Row{}, fmt.Errorf("row %d: %w", number, err)
		}
	}
}

func (r *reader) fill() error {
	if len(r.unread) == len(r.buffer) || len(r.buffer) < bufferBytes {
		if len(r.buffer) >= maxRowBytes {
			return table.TooLarge("the row", maxRowBytes)
		}
		r.buffer = make([]byte, max(minBufferBytes, 2*len(r.buffer)))
	}
	kept := copy(r.buffer, r.unread)
	n, err := io.ReadFull(r.input, r.buffer[kept:])
	r.unread = r.buffer[:kept+n]
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		// DOS programs end a file with Ctrl-Z.
		r.unread, r.atEnd = bytes.TrimSuffix(r.unread, []byte{0x1a}), true
		return nil
	}
	return err
}

// split takes one row off the unread text, or changes nothing.
func (r *reader) split() error {
	text, at, breaks := r.unread, 0, 0
	r.cells = r.cells[:0]
	if len(text) > 0 && !table.Visible(text[0]) {
		// Where files were joined, one's Ctrl-Z and the next one's byte-order mark begin a line.
		at = len(text) - len(bytes.TrimPrefix(bytes.TrimPrefix(text, []byte{0x1a}), []byte("\ufeff")))
	}
	for {
		for at < len(text) && text[at] == ' ' {
			at++
		}
		start := at
		var content []byte
		quoted := at < len(text) && text[at] == '"'
		if quoted && text[0] == '#' {
			// A quote in a comment need not be closed.
			end := bytes.IndexAny(text[at+1:], "\"\r\n")
			quoted = end < 0 || text[at+1+end] == '"'
		}
		if quoted {
			var err error
			if content, at, err = r.unquote(text, at+1); err != nil {
				return err
			}
		}
		after := at
		for at < len(text) && !r.stops[text[at]] {
			at++
		}
		// Zeros may pad a text. A run of them is where a copy has not reached.
		if raw := text[start:at]; len(raw) > 0 && (at == len(text) && r.atEnd && text[at-1] == 0 || len(raw) >= len(hole) && bytes.Contains(raw, hole[:])) {
			return errors.New("the text has a gap of zero bytes, so the file is damaged or not fully copied; copy it again")
		}
		if at-start > table.MaxCellBytes {
			return table.TooLarge("a cell", table.MaxCellBytes)
		}
		if at >= len(text)-1 && !r.atEnd {
			return errMore // even after \r, which \n may follow
		}
		if quoted {
			inside := countBreaks(content)
			breaks += inside
			if quoted = len(bytes.TrimSpace(text[after:at])) == 0; !quoted && inside > 0 {
				return errUnclosed
			}
		}
		if !quoted {
			content = text[start:at]
		}
		if r.cells = append(r.cells, grid.Cell{Text: content, Number: math.NaN()}); len(r.cells) > table.MaxColumns {
			return table.TooMany("the row", table.MaxColumns, "columns")
		}
		if at == len(text) {
			r.unended = !quoted
			break
		}
		stop := text[at]
		at++
		if stop == '\r' && at < len(text) && text[at] == '\n' {
			at++
		}
		if stop == '\r' || stop == '\n' {
			break
		}
	}
	if breaks > 0 && slices.ContainsFunc(r.cells, r.holdsRows) {
		return errUnclosed
	}
	r.unread, r.line = text[at:], r.line+1+int64(breaks)
	return nil
}

// holdsRows recognises the rows between two stray quotes in one column, such as
// ditto marks: a full row's separators for each line break, with numbers among them.
func (r *reader) holdsRows(c grid.Cell) bool {
	breaks := countBreaks(c.Text)
	if breaks == 0 || len(r.cells) < 3 || bytes.Count(c.Text, []byte{r.separator}) != breaks*(len(r.cells)-1) {
		return false
	}
	parts := bytes.FieldsFunc(c.Text, func(b rune) bool { return b < utf8.RuneSelf && r.stops[b] })
	return slices.ContainsFunc(parts, func(part []byte) bool { return table.ParseNumber(table.CleanText(part)).Spelling != table.NotNumber })
}

var errUnclosed = errors.New(`a quote (") opens a cell and is not closed at its end; close or delete it`)

// unquote reads the cell whose opening quote precedes start, and returns the
// position after its closing quote.
func (r *reader) unquote(text []byte, start int) (content []byte, next int, err error) {
	doubled := false
	for next = start; ; next++ {
		found := bytes.IndexByte(text[next:], '"')
		switch {
		case found < 0 && r.atEnd:
			return nil, 0, errUnclosed
		case found < 0 && len(text)-start > table.MaxCellBytes:
			return nil, 0, fmt.Errorf("%w, or else %w", errUnclosed, table.TooLarge("the cell", table.MaxCellBytes))
		case found < 0:
			return nil, 0, errMore
		}
		if next += found + 1; next == len(text) || text[next] != '"' {
			break
		}
		doubled = true
	}
	if content = text[start : next-1]; doubled {
		content = bytes.ReplaceAll(content, []byte(`""`), []byte(`"`))
	}
	return content, next, nil
}

func countBreaks(text []byte) (breaks int) {
	for i, c := range text {
		if c == '\n' || c == '\r' && (i+1 == len(text) || text[i+1] != '\n') {
			breaks++
		}
	}
	return breaks
}
