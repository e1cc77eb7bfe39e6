package grid

import (
	"context"
	"io"
	"math"
	"sync/atomic"

	"tostd/internal/check"
	"tostd/internal/table"
)

// maxBatchBytes ends a batch of long texts early.
const maxBatchBytes = 4 << 20

// Source is the table that a Layout describes. Numbers that are stored as text
// are left as text.
type Source struct {
	Layout *Layout
	// Rows starts a pass.
	Rows func() Reader
	// Text is nil unless the rows are lines of text.
	Text *Text
	// LastRow is the last that a sheet of its format can have, or 0.
	LastRow int64

	checks atomic.Pointer[[]check.Finding]
}

// Text describes rows that are lines of text, where a separator too many or too
// few moves values to other columns.
type Text struct {
	// Spaced says that blanks separate the cells, so that none can be empty.
	Spaced bool
	// Unended says that no line break ends the file.
	Unended bool
}

// Columns implements table.Source.
func (s *Source) Columns() []table.Column { return s.Layout.Columns }

// Close implements table.Source.
func (s *Source) Close() error { return nil }

// Checks implements table.Source, with the findings of the last full scan.
func (s *Source) Checks() []check.Finding {
	if checks := s.checks.Load(); checks != nil {
		return *checks
	}
	return nil
}

// Scan implements table.Source.
func (s *Source) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	out := batcher{visit: visit, texts: make([]table.Texts, len(columns))}
	for _, column := range columns {
		out.positions = append(out.positions, s.Layout.positions[column])
	}
	out.batch.Reset(len(columns))
	classifier := body{Layout: s.Layout, text: s.Text, lastRow: s.LastRow, emit: out.add}
	rows := s.Rows()
	for count := 0; ; count++ {
		if count%table.BatchRows == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		row, err := rows.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		if row.Number <= s.Layout.lastAbove {
			continue
		}
		if err := classifier.add(row); err != nil {
			return err
		}
	}
	if err := classifier.finish(); err != nil {
		return err
	}
	checks := classifier.checks()
	s.checks.Store(&checks)
	return out.flush()
}

// batcher turns rows into batches of columns.
type batcher struct {
	positions []int
	texts     []table.Texts
	batch     table.Batch
	size      int
	visit     func(*table.Batch) error
}

func (b *batcher) add(row Row) error {
	b.batch.Rows = append(b.batch.Rows, row.Number)
	for i, position := range b.positions {
		number, text := math.NaN(), ""
		if position < len(row.Cells) {
			c := &row.Cells[position]
			number, text = c.Number, b.texts[i].Get(c.Text)
		}
		vector := &b.batch.Cells[i]
		vector.Numbers, vector.Texts = append(vector.Numbers, number), append(vector.Texts, text)
		b.size += len(text)
	}
	if len(b.batch.Rows) == table.BatchRows || b.size > maxBatchBytes {
		return b.flush()
	}
	return nil
}

func (b *batcher) flush() error {
	if len(b.batch.Rows) == 0 {
		return nil
	}
	err := b.visit(&b.batch)
	b.batch.Reset(len(b.positions))
	b.size = 0
	return err
}
