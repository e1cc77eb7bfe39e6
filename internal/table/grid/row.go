// Package grid finds the table in rows that were laid out for people, as in
// text files and sheets: under titles, above notes, with gaps in between.
package grid

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/table"
)

// Cell is one cell as the file has it.
type Cell struct {
	Text []byte
	// Number is NaN unless the cell is stored as a number, and then has no Text.
	Number float64
}

// Row is a line of a text file or a row of a sheet.
type Row struct {
	Number int64
	Cells  []Cell
	// Formulas lists the calculated cells, from left to right.
	Formulas []Formula
	// Unended is set where the file stops right after the last cell.
	Unended bool
}

// Reader gives rows in order, then io.EOF. A row is valid until the next call.
type Reader interface {
	Next() (Row, error)
}

func (c Cell) stored() bool { return !math.IsNaN(c.Number) }

func (c Cell) String() string {
	if c.stored() {
		return strconv.FormatFloat(c.Number, 'f', -1, 64)
	}
	return table.CleanText(c.Text)
}

func (c Cell) blank() bool {
	if len(c.Text) == 0 {
		return !c.stored()
	}
	return !table.Visible(c.Text[0]) && table.CleanText(c.Text) == ""
}

// first returns the index of the first cell that is not blank, or -1.
func (r Row) first() int {
	for i := range r.Cells {
		if !r.Cells[i].blank() {
			return i
		}
	}
	return -1
}

func (r Row) clone() Row {
	r.Cells, r.Formulas = slices.Clone(r.Cells), nil
	for i := range r.Cells {
		r.Cells[i].Text = bytes.Clone(r.Cells[i].Text)
	}
	return r
}

// line is a row that is not blank, decoded for a closer look.
type line struct {
	number  int64
	texts   []string
	lead    int // index of the first filled cell
	filled  int
	numbers int
}

func describe(r Row) line {
	l := line{number: r.Number, texts: make([]string, len(r.Cells)), lead: r.first()}
	for i, c := range r.Cells {
		if l.texts[i] = c.String(); l.texts[i] != "" {
			l.filled++
		}
		if isNumber(l.texts[i]) {
			l.numbers++
		}
	}
	return l
}

func isNumber(text string) bool { return table.ParseNumber(text).Spelling != table.NotNumber }

// at returns a cell's text, which is empty beyond the end of the line.
func (l line) at(i int) string {
	if i < len(l.texts) {
		return l.texts[i]
	}
	return ""
}

// names returns the set of the filled cells, in lower case.
func (l line) names() map[string]bool {
	names := make(map[string]bool, l.filled)
	for _, text := range l.texts {
		if text != "" {
			names[strings.ToLower(text)] = true
		}
	}
	return names
}

// rule reports whether the line is only drawn, as with dashes under a header.
func (l line) rule() bool {
	return !slices.ContainsFunc(l.texts, func(text string) bool { return strings.Trim(text, "-–—=_:+ ") != "" })
}

// hashed reports whether the line begins as a comment does. A lone # before
// other cells is the heading of row numbers, and #N/A is a sheet's error.
func (l line) hashed() bool {
	text := l.texts[l.lead]
	return text[0] == '#' && (text != "#" || l.filled == 1) && !isSheetError(text)
}

func isSheetError(text string) bool {
	return text == "#N/A" || text == "#NAME?" || text[0] == '#' && strings.HasSuffix(text, "!") && !strings.Contains(text, " ")
}

// quote shows the start of the line in a message.
func (l line) quote() string {
	const most = 60
	text := []rune(strings.Join(slices.DeleteFunc(slices.Clone(l.texts), func(s string) bool { return s == "" }), " | "))
	if len(text) > most {
		text = append(text[:most], '…')
	}
	return strconv.Quote(string(text))
}
