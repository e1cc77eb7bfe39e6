// Package sas is what SAS's formats share: rows of one length, whose variables
// are numbers or padded text, and the formats that show a number as a date.
package sas

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"tostd/internal/check"
	"tostd/internal/table"
)

// MaxRowBytes bounds a row, and the texts of a batch.
const MaxRowBytes = 8 << 20

// Variable is a column, and its place in a row.
type Variable struct {
	Name           []byte
	Numeric        bool
	Format         string // in upper case
	Offset, Length int
}

// Valid reports whether SAS allows the variable's length.
func (v Variable) Valid() bool {
	return v.Numeric && 2 <= v.Length && v.Length <= 8 || !v.Numeric && 1 <= v.Length && v.Length <= table.MaxCellBytes
}

// DataSet is a table as its format gives it.
type DataSet struct {
	Variables []Variable
	// Charset is nil for text that table.CleanText can read.
	Charset encoding.Encoding
	// Number decodes a numeric variable, giving NaN for a missing value.
	Number func([]byte) float64
	// Rows makes a pass. A row is valid only during the call.
	Rows     func(visit func(row []byte) error) error
	Findings []check.Finding
}

type source struct {
	DataSet
	columns []table.Column
}

// Open presents a data set as a table.
func Open(d DataSet) table.Source {
	s := &source{DataSet: d}
	for _, v := range d.Variables {
		s.columns = append(s.columns, table.Column{Name: table.CleanText(s.decode(v.Name))})
	}
	return s
}

func (s *source) Columns() []table.Column { return s.columns }
func (s *source) Checks() []check.Finding { return s.Findings }
func (s *source) Close() error            { return nil }

func (s *source) decode(text []byte) []byte {
	if s.Charset == nil || !slices.ContainsFunc(text, func(b byte) bool { return b >= utf8.RuneSelf }) {
		return text
	}
	decoded, _ := s.Charset.NewDecoder().Bytes(text) // a decoder replaces what it cannot read
	return decoded
}

func (s *source) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	texts := make([]table.Texts, len(columns))
	calendars := make([]func(float64) string, len(columns))
	for i, column := range columns {
		calendars[i] = calendar(s.Variables[column].Format)
	}
	var batch table.Batch
	batch.Reset(len(columns))
	flush := func() error {
		if err := ctx.Err(); err != nil || len(batch.Rows) == 0 {
			return err
		}
		defer batch.Reset(len(columns))
		return visit(&batch)
	}
	var done int64
	err := s.Rows(func(row []byte) error {
		done++
		batch.Rows = append(batch.Rows, done)
		for i, column := range columns {
			v, out := &s.Variables[column], &batch.Cells[i]
			number, raw := math.NaN(), row[v.Offset:][:v.Length]
			switch {
			case !v.Numeric:
				out.Texts = append(out.Texts, texts[i].Get(s.decode(raw)))
			case calendars[i] == nil:
				number = s.Number(raw)
			case math.IsNaN(s.Number(raw)):
				out.Texts = append(out.Texts, "")
			default:
				out.Texts = append(out.Texts, calendars[i](s.Number(raw)))
			}
			out.Numbers = append(out.Numbers, number)
		}
		if len(batch.Rows) == table.BatchRows || len(batch.Rows)*len(row) >= MaxRowBytes {
			return flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}

// calendar returns how to write a number that has the named SAS format as a
// date or time, or nil for any other format.
func calendar(format string) func(float64) string {
	is := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(format, prefix) })
	}
	since1960 := func(seconds float64) time.Time {
		const epoch = -315_619_200
		return time.UnixMilli(int64(math.Round(1000 * (epoch + seconds))))
	}
	switch {
	case is("DATETIME", "E8601DT", "B8601DT", "IS8601DT"):
		return func(seconds float64) string { return table.Moment(since1960(seconds)) }
	case is("DATE", "YYMMDD", "MMDDYY", "DDMMYY", "E8601DA", "B8601DA", "IS8601DA"):
		return func(days float64) string { return table.Moment(since1960(86400 * days)) }
	case is("TIME", "TOD", "HHMM", "E8601TM", "B8601TM", "IS8601TM"):
		return func(seconds float64) string { return table.Clock(since1960(seconds)) }
	}
	return nil
}
