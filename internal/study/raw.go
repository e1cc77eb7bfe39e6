package study

import (
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
)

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
