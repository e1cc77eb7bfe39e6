// Package study turns a table into fitted studies. It recognises the layout,
// the treatments and the design, and refuses, with the setting that would
// resolve it, whatever could be read in two ways.
//
// A study's numbers depend neither on the order of its rows nor on the other
// studies of its file.
//
// Here and in package layout, a function named check… may refuse the study, and
// one named note… may raise a finding of package check.
package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/table"
)

const (
	// maxStudyRows bounds one study, which is fitted in memory.
	maxStudyRows = 60_000_000
	// smallFileCells is the size up to which every column is read, so that a
	// refusal can name the one that tells two rows apart.
	smallFileCells = 4_000_000
)

// File is a table whose header is understood.
type File struct {
	name    string
	options Options
	plan    *layout.Plan
	// analytes has an entry for each analysis of a study's rows. An only one has no name.
	analytes []layout.Analyte
	summary  *summaryColumns
	splitter *frame.Splitter
	columns  []int
	// checks are the findings about the whole file, which every comparison repeats.
	checks []check.Finding
	// unassigned counts the rows with values that name no study, where others do.
	unassigned int
	// skipUnnamed says that the rows that name no study hold no values either.
	skipUnnamed bool
	// passedOver counts the studies that list doses, or that --where and --exclude leave out by name.
	passedOver int

	lastOrders atomic.Pointer[parsedSequences]
}

// Open reads the header and counts the studies. A study that the file does not
// name gets the given name. The source stays the caller's to close. Any error
// but the source's or the context's is a refusal of the whole file.
func Open(ctx context.Context, source table.Source, name string, options Options) (*File, error) {
	options, err := options.normalised()
	if err != nil {
		return nil, err
	}
	f := &File{name: name, options: options}
	if f.plan, err = layout.Choose(ctx, source, options.forLayout()); err != nil {
		return nil, err
	}
	if f.analytes, err = f.plan.Analytes(); err != nil {
		return nil, err
	}
	if f.plan.Name == layout.Summary {
		if f.summary, err = findSummaryColumns(f.plan); err != nil {
			return nil, err
		}
	}
	f.columns = f.plan.Needed
	if f.splitter, err = frame.Survey(ctx, source, f.plan.Keys(), f.columns[0]); err != nil {
		return nil, err
	}
	f.checks = slices.Concat(source.Checks(), f.plan.UnusedCriteria())
	if f.splitter.Rows == 0 {
		return nil, errors.New("the file has a header but no rows of data")
	}
	if f.splitter.Largest > maxStudyRows {
		return nil, table.TooMany("one study", maxStudyRows, "rows")
	}
	if err := f.addSpareColumns(ctx, source); err != nil {
		return nil, err
	}
	if f.splitter.Unnamed > 0 && f.splitter.Studies > 1 {
		if err := f.countUnassigned(ctx); err != nil {
			return nil, err
		}
	}
	if f.plan.ChoosesStudies() {
		if err := f.countPassedOver(ctx); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// addSpareColumns has a small file's unused columns read too.
func (f *File) addSpareColumns(ctx context.Context, source table.Source) error {
	if f.splitter.Rows*len(source.Columns()) > smallFileCells {
		return nil
	}
	return f.addColumns(ctx, source, f.plan.Spare)
}

// ReadDescribed has the columns that only a full report describes, such as Tmax,
// read in a large file too. Call it before Each, with the source of Open.
func (f *File) ReadDescribed(ctx context.Context, source table.Source) error {
	if len(f.columns) > len(f.plan.Needed) {
		return nil
	}
	return f.addColumns(ctx, source, f.plan.DescribedColumns())
}

// addColumns has some spare columns read, unless a trial scan finds a fault in
// them, which is no reason to refuse the file.
func (f *File) addColumns(ctx context.Context, source table.Source, spare []int) error {
	if f.summary != nil || len(spare) == 0 {
		return nil
	}
	err := source.Scan(ctx, spare, func(*table.Batch) error { return nil })
	if table.IsIO(err) {
		return err
	}
	if err == nil {
		f.columns = slices.Concat(f.plan.Needed, spare)
		slices.Sort(f.columns)
	}
	return ctx.Err()
}

// countUnassigned counts the rows that name no study but hold values. If there are
// none, such rows are only units or notes, and are skipped.
func (f *File) countUnassigned(ctx context.Context) error {
	return f.splitter.Each(ctx, f.plan.Needed, func(b *frame.Block) error {
		if b.Name != "" {
			return nil
		}
		for row := range b.Rows {
			if slices.ContainsFunc(f.plan.Needed, func(column int) bool { return !math.IsNaN(b.Columns[column].Numbers[row]) }) {
				f.unassigned++
			}
		}
		f.skipUnnamed = f.unassigned == 0
		if f.unassigned > 0 && f.splitter.Studies == 2 {
			return f.refuseUnnamed(b)
		}
		return nil
	})
}

func (f *File) countPassedOver(ctx context.Context) error {
	var names []string
	err := f.splitter.Each(ctx, f.plan.Needed, func(b *frame.Block) error {
		if f.plan.PassesOver(b) {
			if f.passedOver++; !f.plan.ListsDoses(b) {
				names = append(names, b.Name)
			}
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case f.Count() == 0 && names != nil:
		return fmt.Errorf("--where or --exclude leaves out every study (%s): check its value", frame.List(names))
	case f.Count() == 0:
		return errors.New("the file lists doses, and no concentrations")
	case names != nil:
		f.checks = append(f.checks, check.StudiesLeftOut.Found(frame.List(names)))
	}
	return nil
}

func (f *File) refuseUnnamed(b *frame.Block) error {
	return fmt.Errorf("%d rows, the first being row %d, name no study in column %s: fill it in on every row, "+
		"or give --column study=none if the file is one study",
		len(b.Rows), b.Rows[0], frame.Quote(f.plan.ColumnNames()[f.plan.Keys()[0]]))
}

// Count gives the number of studies that Each will visit.
func (f *File) Count() int {
	studies := f.splitter.Studies - f.passedOver
	if f.skipUnnamed {
		studies--
	}
	return studies * len(f.analytes)
}

// Layout names the file's layout.
func (f *File) Layout() string { return f.plan.Name }

// Each visits the studies in the order of their first rows. It holds only the
// current study when each one's rows are together. A Raw may be kept.
func (f *File) Each(ctx context.Context, visit func(*Raw) error) error {
	return f.splitter.Each(ctx, f.columns, func(b *frame.Block) error {
		if f.passedOver > 0 && f.plan.PassesOver(b) {
			return nil
		}
		if b.Name == "" && f.skipUnnamed {
			return nil
		}
		for _, analyte := range f.analytes {
			raw := &Raw{Name: cmp.Or(b.Name, f.name), file: f, plan: analyte.Plan, block: b}
			if analyte.Name != "" {
				raw.Name += " / " + analyte.Name
			}
			if err := visit(raw); err != nil {
				return err
			}
		}
		return nil
	})
}
