// Package xlsx reads the sheets of an Excel workbook, streaming.
//
// It parses a sheet itself because a decision depends on what a streaming
// reader from a library hides: whether 1.234 is a number or text, and whether
// an empty cell is a formula that was never calculated.
package xlsx

import (
	"tostd/internal/table"
	"tostd/internal/table/workbook"
)

// Sheets lists the worksheets, for workbook.Open.
func Sheets(file *table.File) ([]workbook.Sheet, error) {
	b, err := readBook(file)
	if err != nil {
		return nil, err
	}
	return b.sheets, nil
}
