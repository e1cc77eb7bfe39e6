package xpt

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding"

	"tostd/internal/check"
	"tostd/internal/table"
)

type source struct {
	member
	file    *table.File
	charset encoding.Encoding // nil unless --encoding names one
	columns []table.Column
}

// Open reads the headers of the data set with the given name, which may be
// empty if there is only one. Numbers that are stored as text are left as text.
func Open(file *table.File, dataSet, encodingName string) (table.Source, error) {
	members, err := readMembers(file)
	if err != nil {
		return nil, err
	}
	chosen := 0
	if len(members) > 1 {
		var names []string
		for _, m := range members {
			names = append(names, m.name)
		}
		if chosen = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, dataSet) }); chosen < 0 {
			return nil, fmt.Errorf("the SAS transport file holds the data sets %q; name one of them with --sheet", names)
		}
	}
	s := &source{member: members[chosen], file: file}
	if s.charset, err = table.Encoding(encodingName); err != nil {
		return nil, err
	}
	for _, v := range s.variables {
		s.columns = append(s.columns, table.Column{Name: table.CleanText(v.name)})
	}
	return s, nil
}

func (s *source) Columns() []table.Column { return s.columns }
func (s *source) Checks() []check.Finding { return nil }
func (s *source) Close() error            { return nil }

func (s *source) decode(text []byte) []byte {
	if s.charset == nil {
		return text
	}
	decoded, _ := s.charset.NewDecoder().Bytes(text) // a decoder replaces what it cannot read
	return decoded
}

func (s *source) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	input := bufio.NewReaderSize(io.NewSectionReader(s.file, s.start, s.rows*int64(s.rowBytes)), 64<<10)
	row := make([]byte, s.rowBytes)
	texts := make([]table.Texts, len(columns))
	calendars := make([]func(float64) string, len(columns))
	for i, column := range columns {
		calendars[i] = calendar(s.variables[column].format)
	}
	var batch table.Batch
	for done := int64(0); done < s.rows; {
		if err := ctx.Err(); err != nil {
			return err
		}
		batch.Reset(len(columns))
		for range min(table.BatchRows, int64(maxRowBytes/s.rowBytes), s.rows-done) {
			if _, err := io.ReadFull(input, row); err != nil {
				return err
			}
			done++
			batch.Rows = append(batch.Rows, done)
			for i, column := range columns {
				v, out := &s.variables[column], &batch.Cells[i]
				number, raw := math.NaN(), row[v.offset:][:v.length]
				switch {
				case !v.numeric:
					out.Texts = append(out.Texts, texts[i].Get(s.decode(raw)))
				case calendars[i] == nil:
					number = fromIBM(raw)
				case math.IsNaN(fromIBM(raw)):
					out.Texts = append(out.Texts, "")
				default:
					out.Texts = append(out.Texts, calendars[i](fromIBM(raw)))
				}
				out.Numbers = append(out.Numbers, number)
			}
		}
		if err := visit(&batch); err != nil {
			return err
		}
	}
	return nil
}

// fromIBM decodes the first bytes of a System/360 double: a sign, a power of 16
// in excess 64, and a fraction of 56 bits. SAS's missing values (., ._ and .A
// to .Z), which are one character followed by zeros, give NaN.
func fromIBM(raw []byte) float64 {
	var whole [8]byte
	copy(whole[:], raw)
	first, fraction := whole[0], binary.BigEndian.Uint64(whole[:])&(1<<56-1)
	if fraction == 0 {
		if first == '.' || first == '_' || 'A' <= first && first <= 'Z' {
			return math.NaN()
		}
		return 0
	}
	value := math.Ldexp(float64(fraction), 4*(int(first&0x7f)-64)-56)
	if first&0x80 != 0 {
		return -value
	}
	return value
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
