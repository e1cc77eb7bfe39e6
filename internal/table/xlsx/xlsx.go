// Package xlsx reads the table on one sheet of an Excel workbook, streaming.
//
// It parses the sheet itself because a decision depends on what a streaming
// reader from a library hides: whether 1.234 is a number or text, and whether
// an empty cell is a formula that was never calculated.
package xlsx

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/table"
	"tostd/internal/table/grid"
)

type source struct {
	grid.Source
	checks []check.Finding
}

func (s *source) Checks() []check.Finding { return slices.Concat(s.checks, s.Source.Checks()) }

// Open reads the header of the named sheet. Without a name it takes the one
// visible sheet that holds a table, or among several the one whose columns are
// wanted, which may be nil. Numbers that are stored as text are left as text.
func Open(file *table.File, name string, wanted func([]table.Column) bool) (table.Source, error) {
	book, err := readWorkbook(file)
	if err != nil {
		return nil, err
	}
	s := &source{}
	var chosen *sheet
	if name != "" {
		chosen, err = book.named(name)
	} else {
		chosen, s.checks, err = book.choose(wanted)
	}
	if err != nil {
		return nil, err
	}
	if err = chosen.survey(); err == nil {
		s.Layout, err = grid.FindLayout(chosen.rows())
	}
	if err != nil {
		return nil, fmt.Errorf("sheet %q: %w", chosen.name, err)
	}
	if chosen.hiddenRows > 0 {
		s.checks = append(s.checks, check.HiddenRows.Found(chosen.name, chosen.hiddenRows))
	}
	if chosen.struckCells > 0 {
		s.checks = append(s.checks, check.StruckCells.Found(chosen.name, chosen.struckCells))
	}
	s.Rows = chosen.rows
	return s, nil
}

func (w *workbook) named(name string) (*sheet, error) {
	var all []*sheet
	for i := range w.sheets {
		all = append(all, &w.sheets[i])
	}
	// Excel keeps names apart whatever their case, but not their spaces.
	for _, tidy := range []func(string) string{strings.Clone, strings.TrimSpace} {
		if i := slices.IndexFunc(all, func(s *sheet) bool { return strings.EqualFold(tidy(s.name), tidy(name)) }); i >= 0 {
			return all[i], nil
		}
	}
	return nil, fmt.Errorf("the workbook has no sheet %q; set --sheet to one of %s", name, list(all))
}

// choose picks the sheet to read, with a finding if it passed over another table.
func (w *workbook) choose(wanted func([]table.Column) bool) (*sheet, []check.Finding, error) {
	if len(w.sheets) == 1 {
		return &w.sheets[0], nil, nil
	}
	var all, tables, fitting []*sheet
	for i := range w.sheets {
		s := &w.sheets[i]
		all = append(all, s)
		layout, err := grid.FindLayout(s.rows())
		if err != nil && !errors.Is(err, grid.ErrNoTable) {
			return nil, nil, fmt.Errorf("sheet %q: %w", s.name, err)
		}
		if err == nil && layout.Numeric > 0 {
			tables = append(tables, s)
			if wanted != nil && wanted(layout.Columns) {
				fitting = append(fitting, s)
			}
		}
	}
	if len(tables) == 0 {
		return nil, nil, fmt.Errorf("no sheet holds a header above rows of numbers (found %s); name one with --sheet to see what it lacks", list(all))
	}
	if len(fitting) == 0 {
		fitting = tables
	}
	visible := slices.DeleteFunc(slices.Clone(fitting), func(s *sheet) bool { return s.hidden })
	switch {
	case len(visible) == 0:
		return nil, nil, fmt.Errorf("only hidden sheets hold data: %s; name one with --sheet", list(fitting))
	case len(visible) > 1:
		return nil, nil, fmt.Errorf("several sheets hold data: %s; name one with --sheet", list(fitting))
	case len(tables) == 1:
		return visible[0], nil, nil
	}
	others := slices.DeleteFunc(tables, func(s *sheet) bool { return s == visible[0] })
	return visible[0], []check.Finding{check.OtherSheets.Found(visible[0].name, list(others))}, nil
}

func list(sheets []*sheet) string {
	const shown = 20
	var names []string
	for i, s := range sheets {
		switch {
		case i == shown:
			return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(sheets)-shown)
		case s.hidden:
			names = append(names, fmt.Sprintf("%.40q (hidden)", s.name))
		default:
			names = append(names, fmt.Sprintf("%.40q", s.name))
		}
	}
	return strings.Join(names, ", ")
}
