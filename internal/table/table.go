// Package table reads data files as columns of cells, in batches, without knowing
// what the columns mean. It turns a cell's bytes into text or a number in the same
// way for every format. Each format has a package below this one.
package table

import (
	"context"

	"tostd/internal/check"
)

// Source is an open file.
type Source interface {
	// Columns gives the header, in file order, with stray spaces trimmed.
	Columns() []Column
	// Scan passes the chosen columns to visit, batch by batch in file order.
	// It may be called again for another pass. A batch is valid only during
	// the call, though the strings in it may be kept.
	Scan(ctx context.Context, columns []int, visit func(*Batch) error) error
	// Checks gives what a user should know of how the file was read, such as
	// which rows were taken for notes. They are complete after a Scan.
	Checks() []check.Finding
	Close() error
}

// Column describes one column of a Source.
type Column struct {
	// Name is empty where the header has a gap, as above row numbers. Two
	// columns may have the same name.
	Name string
	// Unit is what a row of units under the header says.
	Unit string
	// Unreadable gives the reason why the column cannot be scanned, such as a
	// nested type. It is empty for ordinary columns.
	Unreadable string
	// FromText says that the column is of a text file, which can be cut short
	// without a trace.
	FromText bool
}

// Batch is a run of rows.
type Batch struct {
	// Rows gives each row's number as the user would find it: the line of a
	// text file, the row of a sheet, otherwise a count from 1.
	Rows []int64
	// Cells holds one Vector for each requested column.
	Cells []Vector
}

// Vector holds one column of a Batch. A cell is a number, a text or empty.
type Vector struct {
	// Numbers always has an entry for each row: NaN unless the cell is, or
	// spells, a number.
	Numbers []float64
	// Texts is nil when the format stores the column as numbers. Otherwise it
	// has the trimmed text of each cell, so that "007" stays apart from "7".
	// An entry is "" for an empty cell, and may be for one stored as a number.
	Texts []string
	// Ambiguity, when not nil, says why the column's numbers could be read in two
	// ways. They must then not be used as measurements; the texts are sound.
	Ambiguity error
}

// Reset empties the batch and gives it a Vector for each of so many columns.
// It keeps the memory.
func (b *Batch) Reset(columns int) {
	if len(b.Cells) != columns {
		b.Cells = make([]Vector, columns)
	}
	b.Rows = b.Rows[:0]
	for i, v := range b.Cells {
		b.Cells[i] = Vector{Numbers: v.Numbers[:0], Texts: v.Texts[:0]}
	}
}

// Uncalculated stands for a formula without a result. It is text, so that it
// is refused in a column of numbers rather than taken for a missing value.
const Uncalculated = "=formula never calculated"
