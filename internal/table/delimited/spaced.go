package delimited

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"tostd/internal/table"
	"tostd/internal/table/grid"
)

// spaced splits lines at runs of blanks.
type spaced struct {
	lines *reader
	gap   int // the fewest spaces between two cells; a tab always counts
	cells []grid.Cell
}

// Next implements grid.Reader.
func (s *spaced) Next() (grid.Row, error) {
	row, err := s.lines.Next()
	if err != nil {
		return row, err
	}
	s.cells = s.cells[:0]
	line := row.Cells[0].Text
	if !bytes.ContainsAny(line, " \t") {
		line = bytes.ReplaceAll(line, []byte("\u00a0"), []byte(" ")) // as pasted from a web page
	}
	for text := bytes.TrimLeft(line, " \t"); len(text) > 0 || len(s.cells) == 0; {
		if len(s.cells) == table.MaxColumns {
			return row, table.TooMany("a row", table.MaxColumns, "columns")
		}
		var cell []byte
		cell, text = s.cut(text)
		s.cells, text = append(s.cells, grid.Cell{Text: cell, Number: math.NaN()}), bytes.TrimLeft(text, " \t")
	}
	row.Cells = s.cells
	return row, nil
}

// cut takes the first cell off a text.
func (s *spaced) cut(text []byte) (cell, rest []byte) {
	if len(text) > 0 && text[0] == '"' {
		if cell, rest, closed := bytes.Cut(text[1:], text[:1]); closed && (len(rest) == 0 || rest[0] <= ' ') {
			return cell, rest
		}
	}
	for i, c := range text {
		if c == '\t' || c == ' ' && (s.gap == 1 || i+1 == len(text) || text[i+1] <= ' ') {
			return text[:i], text[i:]
		}
	}
	return text, nil
}

// openSpaced reads text whose columns are separated by spaces, or returns nil.
// It tries wide gaps too, between which names and labels may hold a space.
func openSpaced(text decoded) *Source {
	var best *Source
	for _, gap := range []int{2, 1} {
		s, err := open(text, dialect{separator: ' ', gap: gap})
		// A header that does not fit regular rows is kept, for the scan to say so.
		if err != nil || named(s.Layout) < 2 || !s.Layout.Regular() {
			continue
		}
		// Spaces beside another separator only pad its cells.
		padded := slices.ContainsFunc(s.Columns(), func(c table.Column) bool { return strings.ContainsAny(c.Name, ",;|") })
		if !padded && (best == nil || s.Layout.Matching > best.Layout.Matching ||
			s.Layout.Matching == best.Layout.Matching && s.Layout.Matching > 0 && named(s.Layout) > named(best.Layout)) {
			best = s
		}
	}
	return best
}

// named counts the columns that have a name.
func named(layout *grid.Layout) (count int) {
	for _, column := range layout.Columns {
		if column.Name != "" {
			count++
		}
	}
	return count
}
