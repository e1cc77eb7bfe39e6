package grid

import (
	"io"
	"math"
	"strings"

	"tostd/internal/check"
	"tostd/internal/table"
)

const (
	// It takes so many numbers to show how large a column's are, and how they are written.
	fewestForSize, fewestForSpelling = 3, 10
	// farBelow is a factor under the column's least number. A cut that takes one
	// digit before the decimal mark leaves a tenth of the value.
	farBelow = 2.5
)

// lastColumn gathers the values that end the lines of a text file. Many whole
// files lack the last line break, so that alone is no sign of a cut; together
// with a last value that is unlike those above it, it is.
type lastColumn struct {
	rows, cells     int // cells is the length of the row before
	filled, numbers int
	fractions       int // numbers with a decimal mark
	shortest        int
	least           float64
	texts           table.Texts
}

func (c *lastColumn) add(row Row) {
	c.rows, c.cells = c.rows+1, len(row.Cells)
	text := c.lastText(row)
	if text != "" {
		c.filled++
	}
	size := magnitude(text)
	if math.IsNaN(size) {
		return
	}
	if c.numbers++; c.numbers == 1 {
		c.shortest, c.least = len(text), size
	}
	c.shortest, c.least = min(c.shortest, len(text)), min(c.least, size)
	if hasFraction(text) {
		c.fractions++
	}
}

// signOfCut says how a row that the file ends in differs from those that were
// added, or returns "".
func (c *lastColumn) signOfCut(row Row) string {
	text := c.lastText(row)
	size := magnitude(text)
	switch {
	case len(row.Cells) == 1 && c.cells > 1 && strings.ContainsAny(text, " :*"): // a note under the table
	case len(row.Cells) < c.cells:
		return "has fewer cells than the row above"
	case text == "" && 2*c.filled > c.rows:
		return "lacks its last value"
	case math.IsNaN(size):
	case c.numbers >= fewestForSize && farBelow*size < c.least:
		return "ends in a number far below those above it"
	case c.numbers < fewestForSpelling:
	case len(text) < c.shortest:
		return "ends in a number shorter than every one above it"
	case c.fractions == c.numbers && !hasFraction(text):
		return "ends in the only number of its column without decimals"
	}
	return ""
}

// watch adds a row of data, and raises the check if the file seems cut in it.
func (c *lastColumn) watch(row Row) (found []check.Finding) {
	if row.Unended {
		if sign := c.signOfCut(row); sign != "" {
			found = append(found, check.MaybeCut.Found(row.Number, describe(row).quote(), sign))
		}
	}
	c.add(row)
	return found
}

// LooksCut judges a text that has no final line break by its last rows alone.
// The first of them is passed over, since it may be a header or part of a line.
func LooksCut(tail Reader) bool {
	var column lastColumn
	_, err := tail.Next()
	for err == nil {
		var row Row
		if row, err = tail.Next(); err == nil && row.first() >= 0 && column.watch(row) != nil {
			return true
		}
	}
	return err != io.EOF // such as a quote that is not closed yet
}

func (c *lastColumn) lastText(row Row) string { return c.texts.Get(row.Cells[len(row.Cells)-1].Text) }

// magnitude is the absolute value of a text's smaller reading, or NaN.
func magnitude(text string) float64 {
	number := table.ParseNumber(text)
	if number.Spelling == table.Comma || number.Spelling == table.EitherComma {
		return math.Abs(number.WithComma)
	}
	return math.Abs(number.WithPoint)
}

func hasFraction(number string) bool { return strings.ContainsAny(number[:len(number)-1], ".,") }
