// Package terminal writes results for a person at a terminal: in full for a few
// studies, a line each for more, and only the notable ones for a large batch.
package terminal

import (
	"io"

	"tostd/internal/report/wording"
	"tostd/internal/result"
)

const (
	// fullLimit is the most studies that are told in full.
	fullLimit = 10
	// rowLimit is the most records that get a line each.
	rowLimit = 200
	// notableRows is the number of lines for a larger batch.
	notableRows = 20
)

// Writer writes everything on Close, when the size of the batch is known.
type Writer struct {
	out     io.Writer
	options Options
	batch   *wording.Batch
}

// NewWriter returns a writer to out.
func NewWriter(out io.Writer, options Options) *Writer {
	return &Writer{out: out, options: options, batch: wording.NewBatch(fullLimit, rowLimit)}
}

// Write takes the next records.
func (w *Writer) Write(records []result.Record) error {
	for i := range records {
		w.batch.Add(&records[i])
	}
	return nil
}

// Close writes the text.
func (w *Writer) Close() error {
	s := newScreen(w.options)
	for i := range w.batch.Full {
		if i > 0 {
			s.blank()
		}
		s.study(&w.batch.Full[i], w.batch.ManyInputs)
	}
	if len(w.batch.Full) == 0 && w.batch.Records > 0 {
		s.rows(w.batch)
	}
	// The counts come last, where the cursor leaves them in view.
	if w.batch.Records != 1 {
		s.counts(w.batch)
	}
	_, err := io.WriteString(w.out, s.text.String())
	return err
}
