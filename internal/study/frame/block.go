// Package frame splits a table into a data frame for each study, and reads its
// columns as factors (labels) or as numbers.
package frame

import (
	"math"
	"slices"
	"strconv"

	"tostd/internal/table"
)

// Block holds the rows of one study. It shares no memory that the source reuses.
type Block struct {
	// Name is empty for rows that name no study.
	Name string
	// Rows gives each row's number in the file.
	Rows []int64
	// Columns has an entry for each column of the source, empty unless it was read.
	Columns []Column
}

// Column holds one column of a Block, in the manner of a table.Vector.
type Column table.Vector

// Read reports whether the column's cells are there.
func (c *Column) Read() bool { return c.Numbers != nil }

// Text gives a cell as it would be written; "" for an empty one.
func (c *Column) Text(row int) string {
	if c.Texts != nil && c.Texts[row] != "" {
		return c.Texts[row]
	}
	return spell(c.Numbers[row])
}

func spell(x float64) string {
	switch {
	case math.IsNaN(x):
		return ""
	case x == math.Trunc(x) && math.Abs(x) < 1<<62:
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// Empty reports whether a cell holds nothing at all.
func (c *Column) Empty(row int) bool {
	return math.IsNaN(c.Numbers[row]) && (c.Texts == nil || c.Texts[row] == "")
}

// newBlock makes room for the given number of rows.
func newBlock(name string, width int, columns []int, rows int) *Block {
	b := &Block{Name: name, Rows: make([]int64, 0, rows), Columns: make([]Column, width)}
	numbers := make([]float64, rows*len(columns))
	for i, index := range columns {
		b.Columns[index].Numbers = numbers[i*rows : i*rows : (i+1)*rows]
	}
	return b
}

// add copies rows from to end of a batch, whose first vectors are the columns.
func (b *Block) add(batch *table.Batch, columns []int, from, end int) {
	before := len(b.Rows)
	b.Rows = append(b.Rows, batch.Rows[from:end]...)
	for i, index := range columns {
		vector, column := &batch.Cells[i], &b.Columns[index]
		column.Numbers = append(column.Numbers, vector.Numbers[from:end]...)
		if vector.Ambiguity != nil {
			column.Ambiguity = vector.Ambiguity
		}
		switch {
		case vector.Texts != nil:
			if column.Texts == nil {
				column.Texts = make([]string, before, cap(b.Rows))
			}
			column.Texts = append(column.Texts, vector.Texts[from:end]...)
		case column.Texts != nil:
			column.Texts = slices.Grow(column.Texts, end-from)[:len(b.Rows)]
		}
	}
}

// Select gives a block with some of the rows.
func (b *Block) Select(rows []int32) *Block {
	selected := &Block{Name: b.Name, Rows: Pick(b.Rows, rows), Columns: make([]Column, len(b.Columns))}
	for i, c := range b.Columns {
		selected.Columns[i] = Column{Numbers: Pick(c.Numbers, rows), Texts: Pick(c.Texts, rows), Ambiguity: c.Ambiguity}
	}
	return selected
}

// Pick gives the chosen elements, in that order. It gives nil for nil, which in a
// column stands for cells that were not read.
func Pick[T any, I int | int32](all []T, chosen []I) []T {
	if all == nil {
		return nil
	}
	picked := make([]T, len(chosen))
	for i, index := range chosen {
		picked[i] = all[index]
	}
	return picked
}
