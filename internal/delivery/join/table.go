// Package join gives a table of values the columns that another table of its
// delivery holds for it: a randomisation list, or SDTM's EX and DM. A subject
// who is not there, or is there twice, refuses their study.
package join

import (
	"context"
	"slices"
	"strings"

	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// none is the index of a column that a table lacks.
const none = -1

// Table is a member of a delivery, or several that are read as one.
type Table struct {
	Name string
	table.Source
	// Given has the names that --column gives, by role.
	Given map[string]string
}

// Column gives the column with a role, or -1.
func (t Table) Column(role vocab.Role) int {
	header := t.Columns()
	if name, given := t.Given[role.String()]; given {
		// Another table may name the role in its own way, but no other column divides the studies.
		if i := t.Named(name); i != none || role == vocab.Study || strings.EqualFold(name, "none") {
			return i
		}
	}
	best, bestRank := none, 0
	for i, column := range header {
		if rank := role.Rank(column.Name); rank > 0 && column.Unreadable == "" && (best == none || rank < bestRank) {
			best, bestRank = i, rank
		}
	}
	return best
}

// Has reports whether a column has the role.
func (t Table) Has(role vocab.Role) bool { return t.Column(role) != none }

// Named gives the column with the first of the names that one has, or -1.
func (t Table) Named(names ...string) int {
	for _, name := range names {
		i := slices.IndexFunc(t.Columns(), func(c table.Column) bool { return c.Unreadable == "" && strings.EqualFold(c.Name, name) })
		if i != none {
			return i
		}
	}
	return none
}

// Each passes each row's number and the texts of its cells in the columns to visit.
// A column of -1 is empty. The cells are valid only during the call.
func (t Table) Each(ctx context.Context, columns []int, visit func(row int64, cells []string) error) error {
	scanned, at := distinct(columns)
	cells := make([]string, len(columns))
	return t.Scan(ctx, scanned, func(batch *table.Batch) error {
		for i, row := range batch.Rows {
			readCells(cells, batch, at, i)
			if err := visit(row, cells); err != nil {
				return err
			}
		}
		return nil
	})
}

// distinct lists the columns to scan, and where each of those asked for is among them.
func distinct(columns []int) (scanned, at []int) {
	for _, column := range columns {
		if column != none && !slices.Contains(scanned, column) {
			scanned = append(scanned, column)
		}
		at = append(at, slices.Index(scanned, column))
	}
	return scanned, at
}

func readCells(cells []string, batch *table.Batch, at []int, row int) {
	for k, i := range at {
		if cells[k] = ""; i != none {
			cells[k] = (*frame.Column)(&batch.Cells[i]).Label(row)
		}
	}
}

func (t Table) columnName(i int) string { return t.Columns()[i].Name }

// subjectColumns pairs the subject columns of two tables. A list may have both a
// subject's number and a randomisation number, so a name in common comes first.
func subjectColumns(values, other Table) (inValues, inOther int) {
	inValues, inOther = values.Column(vocab.Subject), other.Column(vocab.Subject)
	if i := other.Named(values.columnName(inValues)); i != none {
		return inValues, i
	}
	for i, ours := range values.Columns() {
		for j, theirs := range other.Columns() {
			if vocab.Subject.Rank(ours.Name) > 0 && ours.Unreadable+theirs.Unreadable == "" && vocab.SameRoleName(ours.Name, theirs.Name) {
				return i, j
			}
		}
	}
	if i := other.Named("SUBJID"); i != none && values.Named("USUBJID") == none {
		return inValues, i
	}
	return inValues, inOther
}
