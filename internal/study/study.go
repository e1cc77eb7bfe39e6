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
	"strings"
	"sync/atomic"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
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

// Recognises reports whether a header fits one of the layouts and has something
// to analyse. It tells the sheet with the data from the others of a workbook.
func Recognises(columns []table.Column, options Options) bool {
	options, err := options.normalised()
	switch {
	case err != nil:
		return false
	case options.Layout == layout.Concentrations:
		return layout.MayHoldConcentrations(columns, options.forLayout())
	}
	plan, err := layout.Detect(columns, options.forLayout())
	return err == nil && plan.HasOutcomes()
}

// DescribesPeople reports whether a header that Recognises accepts is rather one of
// demography or vital signs, and so yields to a table of concentrations.
func DescribesPeople(columns []table.Column, options Options) bool {
	has := func(is func(name string) bool) bool {
		return slices.ContainsFunc(columns, func(c table.Column) bool { return is(c.Name) })
	}
	return options.Outcomes == nil && has(vocab.DescribesPeople) && !has(vocab.NamesKinetics)
}

// RecognisesConcentrations reports whether a header is one of concentrations by time,
// with or without treatments. Such a table is read only where Recognises accepts none.
func RecognisesConcentrations(columns []table.Column, options Options) bool {
	options, err := options.normalised()
	return err == nil && layout.MayHoldConcentrations(columns, options.forLayout())
}

// AddsOutcome reports whether one header has an AUC but no Cmax, or the reverse, and
// the other has what it lacks. Outcomes that the operator has named lack nothing.
func AddsOutcome(read, other []table.Column, options Options) bool {
	has := func(header []table.Column, family string) bool {
		return slices.ContainsFunc(header, func(column table.Column) bool {
			m := vocab.Classify(column.Name)
			return (m.Kind == vocab.Primary || m.Kind == vocab.Variant || m.Kind == vocab.Unsure) && strings.Contains(m.Family, family)
		})
	}
	auc, cmax := has(read, "auc"), has(read, "cmax")
	return len(options.Outcomes) == 0 && (auc && !cmax && has(other, "cmax") || cmax && !auc && has(other, "auc"))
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

// Raw is the rows of one study.
type Raw struct {
	Name  string
	file  *File
	plan  *layout.Plan
	block *frame.Block
}

// Rows counts the study's rows.
func (r *Raw) Rows() int { return len(r.block.Rows) }

// Fit compares each test treatment with the reference. An error is a refusal of
// this study alone. Fit may be called from any goroutine, and more than once.
func (r *Raw) Fit(keepDetail bool) ([]Comparison, error) {
	f := r.file
	if f.unassigned > 0 && r.block.Name == "" {
		return nil, f.refuseUnnamed(r.block)
	}
	block, leftOut, err := f.plan.Select(r.block)
	if err != nil {
		return nil, err
	}
	comparisons, err := f.compare(r.plan, block, keepDetail)
	for i := range comparisons {
		c := &comparisons[i]
		c.Layout = f.plan.Name
		c.Checks = append(c.Checks, f.checks...)
		if leftOut != nil {
			c.Excluded = slices.Concat(leftOut, c.Excluded)
		}
		if r.block.Name == f.splitter.Last {
			c.Checks = append(c.Checks, f.plan.NoteCut(r.block)...)
		}
		f.noteDetected(c)
		if similar, found := f.splitter.SimilarNames[r.block.Name]; found {
			c.raise(check.SimilarStudy.Found(frame.Quote(similar)))
		}
		if f.unassigned > 0 {
			c.raise(check.RowsWithoutStudy.Found(f.unassigned))
		}
	}
	return comparisons, err
}

func (f *File) compare(plan *layout.Plan, block *frame.Block, keepDetail bool) ([]Comparison, error) {
	if f.summary != nil {
		return f.summary.read(block, &f.options)
	}
	records, err := plan.Records(block, keepDetail)
	if err != nil {
		return nil, err
	}
	if f.options.NCA.ListOnly {
		return []Comparison{{Profiles: records.Profiles, Checks: records.Checks}}, nil
	}
	t := &trial{Records: records, options: &f.options, layout: f.plan.Name, keepDetail: keepDetail, lastOrders: &f.lastOrders}
	if err := t.checkBaseOfColumns(); err != nil {
		return nil, err
	}
	if err := t.recognise(); err != nil {
		return nil, err
	}
	comparisons, err := t.compare()
	for i := range comparisons {
		comparisons[i].Profiles = records.Profiles
	}
	return comparisons, err
}

func (f *File) noteDetected(c *Comparison) {
	o, d := &f.options, &c.Detected
	if o.Layout == "" {
		d.Layout = c.Layout
	}
	if o.Design == "" {
		d.Design = c.Design
	}
	if o.Test == "" {
		d.Test = c.Test
	}
	if o.Reference == "" {
		d.Reference = c.Reference
	}
	if o.Outcomes == nil {
		d.Outcomes = strings.Join(c.OutcomeNames(), ",")
	}
}
