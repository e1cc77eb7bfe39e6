package datafile

import (
	"bytes"
	"io"
	"math"
	"strconv"
	"strings"

	"tostd/internal/result"
	"tostd/internal/safetext"
)

// csvFlushSize bounds the buffer however many records come at once.
const csvFlushSize = 128 << 10

// alwaysQuoted puts quotes in every row. DuckDB concludes that a file has no
// quoting if its first rows have none, and fails at a later message with a comma.
const alwaysQuoted = "input"

// CSV writes the table as comma-separated UTF-8.
type CSV struct {
	out    io.Writer
	buf    []byte
	floats FloatFormatter
}

// NewCSV returns a writer to out.
func NewCSV(out io.Writer) *CSV {
	w := &CSV{out: out}
	for i := range columns {
		w.buf = append(append(w.buf, columns[i].name...), ',')
	}
	w.endRow()
	return w
}

// Write writes the records through to the underlying writer, in whole rows.
func (w *CSV) Write(records []result.Record) error {
	for i := range records {
		w.record(&records[i])
		if len(w.buf) >= csvFlushSize {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return w.flush()
}

// Close writes the header if no record has.
func (w *CSV) Close() error { return w.flush() }

func (w *CSV) flush() error {
	if len(w.buf) == 0 {
		return nil
	}
	_, err := w.out.Write(w.buf)
	w.buf = w.buf[:0]
	return err
}

// record formats the record's own cells for its first row, and copies each run of
// them into the others.
func (w *CSV) record(r *result.Record) {
	var firstRow [len(columns)]struct{ start, end int }
	for row := range rowCount(r) {
		for i, run := range columnRuns {
			switch span := &firstRow[i]; {
			case run[0].isEmptyFor(r):
				w.buf = append(w.buf, commas[:len(run)]...)
			case row > 0 && run[0].ofRecord != nil:
				w.buf = append(w.buf, w.buf[span.start:span.end]...)
			default:
				span.start = len(w.buf)
				for j := range run {
					w.cell(&run[j], run[j].at(r, row))
					w.buf = append(w.buf, ',')
				}
				span.end = len(w.buf)
			}
		}
		w.endRow()
	}
}

var commas = strings.Repeat(",", len(columns))

// columnRuns divides the columns wherever the source of their values changes.
var columnRuns = func() (runs [][]column) {
	start := 0
	for i := range columns {
		if (columns[i].ofRecord == nil) != (columns[start].ofRecord == nil) || (columns[i].ofOther == nil) != (columns[start].ofOther == nil) {
			runs, start = append(runs, columns[start:i]), i
		}
	}
	return append(runs, columns[start:])
}()

// endRow replaces the comma after the row's last cell.
func (w *CSV) endRow() { w.buf[len(w.buf)-1] = '\n' }

func (w *CSV) cell(column *column, c cell) {
	if !c.present {
		return
	}
	switch column.kind {
	case text:
		w.buf = AppendText(w.buf, c.text, column.name == alwaysQuoted)
	case number:
		w.buf = AppendNumber(w.buf, c.number, &w.floats)
	case integer:
		w.buf = strconv.AppendInt(w.buf, int64(c.number), 10)
	case boolean:
		w.buf = strconv.AppendBool(w.buf, c.number != 0)
	}
}

// AppendNumber appends a CSV cell, with 19 as 19.0. Readers infer a column's type
// from its first rows, and would fail on a fractional df after a hundred whole ones.
func AppendNumber(dst []byte, v float64, formatter *FloatFormatter) []byte {
	if math.IsInf(v, 1) {
		return append(dst, "inf"...)
	}
	start := len(dst)
	dst = formatter.Append(dst, v)
	if v == math.Trunc(v) && bytes.IndexByte(dst[start:], 'e') < 0 {
		return append(dst, ".0"...)
	}
	return dst
}

// AppendText appends a CSV cell that is no formula. It also quotes semicolons,
// where many spreadsheets would start a new cell.
func AppendText(dst []byte, s string, quote bool) []byte {
	if !quote && isWord(s) {
		return append(dst, s...)
	}
	s = safetext.Cell(s)
	if !quote && !strings.ContainsAny(s, needQuotes) {
		return append(dst, s...)
	}
	dst = append(dst, '"')
	dst = append(dst, strings.ReplaceAll(s, `"`, `""`)...)
	return append(dst, '"')
}

// needQuotes are the characters that a cell cannot hold without quotes.
const needQuotes = `,;"`

var plainInCSV = printableExcept(needQuotes)

// isWord reports that s is plain ASCII that starts no formula and needs no
// quotes, as nearly every cell is.
func isWord(s string) bool {
	for _, c := range []byte(s) {
		if !plainInCSV[c] {
			return false
		}
	}
	return s != "" && s[0] >= 'A'
}
