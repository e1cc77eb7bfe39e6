package workbook

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"tostd/internal/table"
	"tostd/internal/table/grid"
)

const maxMerges = 4 << 20

// merge is the first column of a merged range that spans rows.
type merge struct {
	column      int
	first, last int64
	value       grid.Cell
}

// Merge notes a merged range by its first column, from 0, and its rows, from 1.
func (s *Survey) Merge(column int, first, last int64) error {
	if column >= 0 && column < table.MaxColumns && last > first {
		s.merges = append(s.merges, merge{column: column, first: first, last: last})
	}
	if len(s.merges) > maxMerges {
		return table.TooMany("the sheet", maxMerges, "merged ranges")
	}
	return nil
}

// unmerge returns a function that starts a pass with the merged cells filled in.
func (s *Survey) unmerge(rows func() grid.Reader) func() grid.Reader {
	slices.SortFunc(s.merges, func(a, b merge) int { return cmp.Compare(a.first, b.first) })
	return func() grid.Reader { return &unmerged{rows: rows(), ahead: s.merges} }
}

// Put sets a cell, making the row as long as it needs to be.
func Put(cells []grid.Cell, column int, c grid.Cell) []grid.Cell {
	for len(cells) <= column {
		cells = append(cells, grid.Cell{Number: math.NaN()})
	}
	cells[column] = c
	return cells
}

// unmerged repeats a merged cell in each of its rows, such as a subject's number
// beside its periods. It does not repeat one across columns, such as a title.
type unmerged struct {
	rows   grid.Reader
	ahead  []merge
	active []merge
}

// Next implements grid.Reader.
func (u *unmerged) Next() (grid.Row, error) {
	row, err := u.rows.Next()
	if err != nil || len(row.Cells) == 0 {
		return row, err
	}
	u.active = slices.DeleteFunc(u.active, func(m merge) bool { return m.last < row.Number })
	for _, m := range u.active {
		row.Cells = Put(row.Cells, m.column, m.value)
	}
	for ; len(u.ahead) > 0 && u.ahead[0].first <= row.Number; u.ahead = u.ahead[1:] {
		// Ranges cannot overlap, so more than one for each column is damage.
		if m := u.ahead[0]; m.first == row.Number && m.column < len(row.Cells) && len(u.active) < len(row.Cells) {
			m.value = row.Cells[m.column]
			m.value.Text = bytes.Clone(m.value.Text)
			u.active = append(u.active, m)
		}
	}
	return row, nil
}
