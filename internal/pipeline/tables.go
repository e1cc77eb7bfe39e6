package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/delivery/contents"
	"tostd/internal/result"
	"tostd/internal/study"
	"tostd/internal/study/frame"
)

// openTable is a table of the input. One whose header is not understood has no
// file, and counts as one refused study.
type openTable struct {
	*contents.Table
	file    *study.File
	caveats []check.Finding
}

// tables are the input's, in order.
type tables []*openTable

// openTables counts each table's studies. The fault of an only table is the input's.
func (p *process) openTables(ctx context.Context, found []*contents.Table) (all tables, err error) {
	for _, t := range found {
		opened, err := p.openTable(ctx, t)
		if err == nil && t.Alternatives != nil {
			err = p.checkAlternatives(ctx, opened)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, opened)
	}
	if len(all) == 1 && all[0].Err != nil {
		return nil, &InputError{all[0].Explain(all[0].Err)}
	}
	return all, nil
}

// openTable gives an error only for a fault of the machine.
func (p *process) openTable(ctx context.Context, t *contents.Table) (*openTable, error) {
	opened := &openTable{Table: t, caveats: p.Caveats}
	if t.Err != nil {
		return opened, nil
	}
	opened.file, t.Err = study.Open(ctx, watchedSource{t.Source, p}, t.Name, p.Settings.Study)
	if err := blameInput(ctx, t.Err); err != nil && !errors.As(err, new(*InputError)) {
		return nil, err
	}
	return opened, nil
}

// checkAlternatives refuses a stacked table if one of its members, taken as a
// study of its own, would be decided otherwise.
func (p *process) checkAlternatives(ctx context.Context, stacked *openTable) error {
	together, err := p.decisions(ctx, stacked)
	if err != nil {
		return err
	}
	for _, alternative := range stacked.Alternatives {
		opened, err := p.openTable(ctx, alternative)
		if err != nil {
			return err
		}
		alone, err := p.decisions(ctx, opened)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(alone, func(d decision) bool { return !slices.Contains(together, d) }) {
			stacked.file, stacked.Err = nil, fmt.Errorf("%s have the same columns and could be one study or several, which are decided differently: "+
				"give --tables stack or --tables separate, or add a study column", frame.List(stacked.Members))
			break
		}
	}
	return nil
}

type decision struct {
	test, reference string
	result.Decision
}

// decisions analyses a table on trial. Refusals are left out.
func (p *process) decisions(ctx context.Context, t *openTable) (decided []decision, err error) {
	var failure error
	err = tables{t}.each(ctx, func(raw rawStudy) error {
		var records []result.Record
		failure = p.pool.Each(ctx, p.Settings.Engine(), 1, func(ctx context.Context, e *engine.Engine, _ int) (err error) {
			records, err = p.analyser.study(ctx, e, raw.name, raw)
			return err
		})
		for _, r := range records {
			if r.Status == result.StatusOK {
				decided = append(decided, decision{r.Test, r.Reference, r.Decision})
			}
		}
		return failure
	})
	if failure != nil {
		return nil, failure
	}
	return decided, blameInput(ctx, err)
}

func (all tables) count() (studies int) {
	for _, t := range all {
		if t.file == nil {
			studies++
		} else {
			studies += t.file.Count()
		}
	}
	return studies
}

func (all tables) each(ctx context.Context, visit func(rawStudy) error) (err error) {
	for _, t := range all {
		if t.file == nil {
			err = visit(rawStudy{name: t.Name, table: t})
		} else {
			err = t.file.Each(ctx, func(raw *study.Raw) error { return visit(rawStudy{name: raw.Name, raw: raw, table: t}) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// rawStudy is a study before its fit.
type rawStudy struct {
	name string
	// raw is nil if the table cannot be read.
	raw   *study.Raw
	table *openTable
	// fitted is what Fit gave to an analysis that was then stopped.
	fitted []study.Comparison
}

func (s rawStudy) rows() int {
	if s.raw == nil {
		return 0
	}
	return s.raw.Rows()
}

// Fit adds to the study's own fit what the delivery has to say of it.
func (s rawStudy) Fit(keepDetail bool) ([]study.Comparison, error) {
	if s.fitted != nil {
		return s.fitted, nil
	}
	if err := s.table.Refusal(s.name); err != nil {
		return nil, s.table.Explain(err)
	}
	comparisons, err := s.raw.Fit(keepDetail)
	for i := range comparisons {
		c := &comparisons[i]
		c.Checks = append(append(c.Checks, s.table.Findings(s.name)...), s.table.caveats...)
	}
	// The remedy for a piece of a study is not the one that its rows suggest.
	if err != nil && s.table.caveats != nil {
		err = fmt.Errorf("%s. As it stands, %w", s.table.caveats[0].Message, err)
	}
	return comparisons, s.table.Explain(err)
}
