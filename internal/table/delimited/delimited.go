// Package delimited reads CSV and its relatives, finding their encoding and
// separator.
package delimited

import (
	"bytes"
	"errors"
	"io"
	"slices"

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

	dialect dialect
	checks  []check.Finding
}

// Checks implements table.Source.
func (s *Source) Checks() []check.Finding { return slices.Concat(s.checks, s.Source.Checks()) }

// dialect is how lines are split into cells.
type dialect struct {
	separator byte
	gap       int // see spaced
}

func (d dialect) rows(text io.Reader) grid.Reader {
	if d.separator == ' ' {
		return &spaced{lines: newReader(text, noSeparator), gap: d.gap}
	}
	return newReader(text, d.separator)
}

// Open finds the dialect and the header. A byte-order mark overrules
// encodingName, which may be empty.
func Open(file *table.File, encodingName string) (*Source, error) {
	text, err := decode(file, encodingName)
	if err != nil {
		return nil, err
	}
	head := make([]byte, 4096)
	n, _ := io.ReadFull(text.from(0), head) // a failed read fails again below
	if head = head[:n]; isBinary(head) {
		return nil, table.NotData(errors.New("the file is binary data of an unknown format; save the table as CSV, XLSX, Parquet or SAS transport, or set --encoding if it is text"))
	}
	best, err := openSeparated(text, head)
	// In a single column of numbers, spaces group thousands.
	if err != nil || named(best.Layout) < 2 && (best.Separator != noSeparator || !best.Layout.Regular()) {
		if spaced := openSpaced(text); spaced != nil {
			best, err = spaced, nil
		}
	}
	if err != nil {
		return nil, err
	}
	if isForeign(head) {
		best.checks = []check.Finding{check.Encoding.Found()}
	}
	return best, nil
}

// openSeparated reads text with the separator that explains it best.
func openSeparated(text decoded, head []byte) (*Source, error) {
	var best *Source
	var firstErr error
	bestScore := -1
	for _, separator := range candidates(head) {
		s, err := open(text, dialect{separator: separator})
		if err != nil {
			if firstErr == nil || separator == ',' && bytes.IndexByte(head, ',') >= 0 {
				firstErr = err
			}
			continue
		}
		if score := score(s.Layout, separator); score > bestScore {
			best, bestScore = s, score
		}
	}
	// One column of text is what any table looks like with the wrong separator.
	if best == nil || bestScore == 0 && firstErr != nil {
		return nil, firstErr
	}
	return best, nil
}

func open(text decoded, d dialect) (*Source, error) {
	rows := func() grid.Reader { return d.rows(text.from(0)) }
	layout, err := grid.FindLayout(rows())
	if err != nil {
		return nil, err
	}
	for i := range layout.Columns {
		layout.Columns[i].FromText = true
	}
	lines := &grid.Text{Spaced: d.separator == ' ', Unended: text.unended}
	return &Source{Source: grid.Source{Layout: layout, Rows: rows, Text: lines}, Separator: d.separator, dialect: d}, nil
}

// LooksCut reports whether the text stops in the middle of its last row, by the
// signs of check.MaybeCut. It reads only the two ends of the file.
func LooksCut(file *table.File) bool {
	text, err := decode(file, "")
	if err != nil || !text.unended {
		return false
	}
	s, err := Open(file, "")
	if err != nil {
		return errors.Is(err, grid.ErrNoTable) || errors.Is(err, errUnclosed)
	}
	const tailBytes = 32 << 10
	return len(s.Layout.Columns) > 1 && s.Layout.Numeric == 0 || grid.LooksCut(s.dialect.rows(text.tail(tailBytes)))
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
