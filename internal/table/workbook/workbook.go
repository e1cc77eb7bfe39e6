// Package workbook is what Excel's formats share: the choice of a sheet, merged
// cells and dates.
package workbook

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/table"
	"tostd/internal/table/grid"
)

// Sheet is a worksheet as its format gives it.
type Sheet struct {
	Name   string
	Hidden bool
	// LastRow is the last that the format allows.
	LastRow int64
	// Rows starts a pass.
	Rows func() grid.Reader
	// Survey reads the whole sheet for what Rows does not tell.
	Survey func() (Survey, error)
}

// Survey is how a sheet's cells are shown.
type Survey struct {
	HiddenRows, StruckCells int

	merges []merge
}

type source struct {
	grid.Source
	checks []check.Finding
}

func (s *source) Checks() []check.Finding { return slices.Concat(s.checks, s.Source.Checks()) }

// Open reads the header of the named sheet. Without a name it takes the one
// visible sheet that holds a table, or among several the one whose columns are
// wanted. The tests of that, any of which may be nil, are tried in order until
// one accepts a sheet. Numbers that are stored as text are left as text. Adds, if
// not nil, tells whether a sheet that was passed over has values that this one lacks.
func Open(sheets []Sheet, name string, adds func(read, other []table.Column) bool, wanted ...func([]table.Column) bool) (_ table.Source, err error) {
	all := make([]*Sheet, len(sheets))
	for i := range sheets {
		all[i] = &sheets[i]
	}
	s := &source{}
	var chosen *Sheet
	if name != "" {
		chosen, err = named(all, name)
	} else {
		chosen, s.checks, err = choose(all, wanted)
	}
	if err != nil {
		return nil, err
	}
	survey, err := chosen.Survey()
	if err == nil {
		s.Rows, s.LastRow = survey.unmerge(chosen.Rows), chosen.LastRow
		s.Layout, err = grid.FindLayout(s.Rows())
	}
	if err != nil {
		return nil, fmt.Errorf("sheet %q: %w", chosen.Name, err)
	}
	if survey.HiddenRows > 0 {
		s.checks = append(s.checks, check.HiddenRows.Found(chosen.Name, survey.HiddenRows))
	}
	if survey.StruckCells > 0 {
		s.checks = append(s.checks, check.StruckCells.Found(chosen.Name, survey.StruckCells))
	}
	widens := func(other *Sheet) bool {
		if adds == nil || name != "" || other.Hidden {
			return false
		}
		layout, err := grid.FindLayout(other.Rows())
		return err == nil && layout.Numeric > 0 && adds(s.Layout.Columns, layout.Columns)
	}
	more := slices.DeleteFunc(all, func(other *Sheet) bool {
		return other == chosen || !s.Layout.ContinuedBy(other.Rows()) && !widens(other)
	})
	if len(more) > 0 {
		s.checks = append(s.checks, check.UnreadData.Found("sheet", chosen.Name, list(more)))
	}
	return s, nil
}

func named(all []*Sheet, name string) (*Sheet, error) {
	// Excel keeps names apart whatever their case, but not their spaces.
	for _, tidy := range []func(string) string{strings.Clone, strings.TrimSpace} {
		if i := slices.IndexFunc(all, func(s *Sheet) bool { return strings.EqualFold(tidy(s.Name), tidy(name)) }); i >= 0 {
			return all[i], nil
		}
	}
	return nil, fmt.Errorf("the workbook has no sheet %q; set --sheet to one of %s", name, list(all))
}

// choose picks the sheet to read, with a finding if it passed over another table.
func choose(all []*Sheet, wanted []func([]table.Column) bool) (*Sheet, []check.Finding, error) {
	if len(all) == 1 {
		return all[0], nil, nil
	}
	var tables []*Sheet
	accepted := make([][]*Sheet, len(wanted))
	for _, s := range all {
		layout, err := grid.FindLayout(s.Rows())
		if err != nil && !errors.Is(err, grid.ErrNoTable) {
			return nil, nil, fmt.Errorf("sheet %q: %w", s.Name, err)
		}
		if err == nil && layout.Numeric > 0 {
			tables = append(tables, s)
			for i, wants := range wanted {
				if wants != nil && wants(layout.Columns) {
					accepted[i] = append(accepted[i], s)
				}
			}
		}
	}
	if len(tables) == 0 {
		return nil, nil, fmt.Errorf("no sheet holds a header above rows of numbers (found %s); name one with --sheet to see what it lacks", list(all))
	}
	fitting := tables
	if i := slices.IndexFunc(accepted, func(sheets []*Sheet) bool { return len(sheets) > 0 }); i >= 0 {
		fitting = accepted[i]
	}
	visible := slices.DeleteFunc(slices.Clone(fitting), func(s *Sheet) bool { return s.Hidden })
	switch {
	case len(visible) == 0:
		return nil, nil, fmt.Errorf("only hidden sheets hold data: %s; name one with --sheet", list(fitting))
	case len(visible) > 1:
		return nil, nil, fmt.Errorf("several sheets hold data: %s; if they are parts of one study, put their rows on one sheet, and otherwise name one with --sheet", list(fitting))
	case len(tables) == 1:
		return visible[0], nil, nil
	}
	others := slices.DeleteFunc(tables, func(s *Sheet) bool { return s == visible[0] })
	return visible[0], []check.Finding{check.OtherSheets.Found(visible[0].Name, list(others))}, nil
}

func list(sheets []*Sheet) string {
	const shown = 20
	var names []string
	for i, s := range sheets {
		switch {
		case i == shown:
			return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(sheets)-shown)
		case s.Hidden:
			names = append(names, fmt.Sprintf("%.40q (hidden)", s.Name))
		default:
			names = append(names, fmt.Sprintf("%.40q", s.Name))
		}
	}
	return strings.Join(names, ", ")
}
