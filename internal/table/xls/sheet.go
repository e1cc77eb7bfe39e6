package xls

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"

	"tostd/internal/table"
	"tostd/internal/table/grid"
	"tostd/internal/table/workbook"
)

const maxColumns = 256 // the format's own limit

// sheet holds a worksheet's cells, since their records may come in any order.
type sheet struct {
	*book
	cells  []cell
	texts  [][]byte
	shared map[place]formula // by the first cell that has it
	survey workbook.Survey
}

// place counts from 0.
type place struct{ row, column uint16 }

type cell struct {
	place
	text       int32 // in sheet.texts, where number is NaN
	number     float64
	covers     uint16
	calculated bool
}

// errorTexts spells a sheet's errors, by their codes.
var errorTexts = map[int]string{0x00: "#NULL!", 0x07: "#DIV/0!", 0x0f: "#VALUE!", 0x17: "#REF!", 0x1d: "#NAME?", 0x24: "#NUM!", 0x2a: "#N/A"}

func (b *book) readSheet(stream []byte) (*sheet, error) {
	s := &sheet{book: b, shared: map[place]formula{}}
	r := &records{stream: stream}
	if !r.next() || r.kind != recordBOF {
		return s, damaged("a sheet does not begin where it should")
	}
	for depth := 1; depth > 0; {
		switch {
		case !r.next():
			return s, errTruncated
		case r.kind == recordBOF: // of a chart on the sheet, which has cells of its own
			depth++
		case r.kind == recordEOF:
			depth--
		case depth == 1:
			if err := s.read(r); err != nil {
				return s, err
			}
		}
		if r.short {
			return s, damaged("a record is too short")
		}
	}
	if slices.ContainsFunc(s.cells, func(c cell) bool { return c.column >= maxColumns }) {
		return s, damaged("a cell lies outside its sheet")
	}
	slices.SortStableFunc(s.cells, func(a, b cell) int { return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column)) })
	return s, nil
}

func (r *records) place() place { return place{uint16(r.uint(2)), uint16(r.uint(2))} }

func (s *sheet) read(r *records) error {
	switch r.kind {
	case recordNumber:
		s.addNumber(r.place(), r.int(2), math.Float64frombits(r.uint(8)))
	case recordRK:
		s.addNumber(r.place(), r.int(2), fromRK(r.uint(4)))
	case recordMulRK:
		for at := r.place(); len(r.body) >= 6; at.column++ {
			s.addNumber(at, r.int(2), fromRK(r.uint(4)))
		}
	case recordLabel, recordRString:
		s.addText(r.place(), r.int(2), s.text(r, 2))
	case recordLabelSST:
		at, style, index := r.place(), r.int(2), r.int(4)
		if index >= len(s.strings) {
			return damaged("a cell's text is missing")
		}
		s.addText(at, style, s.strings[index])
	case recordBoolErr:
		s.addText(r.place(), r.int(2), spell(r.int(1), r.int(1) != 0))
	case recordFormula:
		return s.readFormula(r)
	case recordRow:
		const hidden = 0x20
		if r.skip(12); r.int(1)&hidden != 0 {
			s.survey.HiddenRows++
		}
	case recordMergeCells:
		for count := r.int(2); count > 0 && !r.short; count-- {
			first, last, column, _ := r.int(2), r.int(2), r.int(2), r.int(2)
			if err := s.survey.Merge(column, int64(first+1), int64(last+1)); err != nil {
				return err
			}
		}
	}
	return nil
}

// readFormula adds the result that was saved with a formula.
func (s *sheet) readFormula(r *records) error {
	const (
		text, boolean, failure, empty = 0, 1, 2, 3 // results that are no numbers
		calculateOnLoad               = 2
	)
	at, style, result, flags := r.place(), r.int(2), r.uint(8), r.int(2)
	r.skip(6)
	f := s.parseFormula(r.body, at)
	if ahead := *r; ahead.next() && ahead.kind == recordShrFmla {
		ahead.skip(10)
		f = s.parseFormula(ahead.body, at)
		s.shared[at] = f
	}
	kind, isNumber := result&0xff, result>>48 != 0xffff
	switch {
	// Libraries that cannot calculate leave the result zero, or empty.
	case !s.calculated && (result == 0 && flags&calculateOnLoad != 0 || !isNumber && kind == empty && !f.hasText):
		s.addText(at, style, []byte(table.Uncalculated))
	case isNumber:
		s.addNumber(at, style, math.Float64frombits(result))
	case kind == text:
		// The text follows, after at most one record that holds a shared or array formula.
		if r.next() && r.kind != recordString && (!r.next() || r.kind != recordString) {
			return damaged("a formula's text is missing")
		}
		s.addText(at, style, s.text(r, 2))
	case kind == boolean, kind == failure:
		s.addText(at, style, spell(int(result>>16&0xff), kind == failure))
	default:
		s.addText(at, style, nil)
	}
	last := &s.cells[len(s.cells)-1]
	last.calculated, last.covers = true, uint16(f.covers)
	return nil
}

func spell(value int, isError bool) []byte {
	if isError {
		return []byte(cmp.Or(errorTexts[value], "#ERROR!"))
	}
	return strconv.AppendBool(nil, value != 0)
}

// fromRK decodes a short number: 30 bits of an integer or of a double, perhaps in hundredths.
func fromRK(bits uint64) float64 {
	const hundredths, integer = 1, 2
	value := math.Float64frombits(bits &^ 3 << 32)
	if bits&integer != 0 {
		value = float64(int32(uint32(bits)) >> 2)
	}
	if bits&hundredths != 0 {
		return value / 100
	}
	return value
}

func (s *sheet) addNumber(at place, style int, number float64) {
	switch {
	case math.IsNaN(number):
		s.addText(at, style, []byte("NaN"))
	case style < len(s.styles) && s.formats.IsDate(s.styles[style].format):
		s.addText(at, style, []byte(workbook.Moment(number, s.from1904)))
	default:
		s.add(cell{place: at, number: number}, style)
	}
}

func (s *sheet) addText(at place, style int, text []byte) {
	s.add(cell{place: at, number: math.NaN(), text: int32(len(s.texts))}, style)
	s.texts = append(s.texts, text)
}

func (s *sheet) add(c cell, style int) {
	if style < len(s.styles) && s.styles[style].font < len(s.struck) && s.struck[s.styles[style].font] {
		s.survey.StruckCells++
	}
	s.cells = append(s.cells, c)
}

// rows is a pass over a sheet.
type rows struct {
	sheet *sheet
	err   error
	next  int // in sheet.cells
	row   grid.Row
}

// Next implements grid.Reader.
func (r *rows) Next() (grid.Row, error) {
	cells := r.sheet.cells
	if r.err != nil || r.next == len(cells) {
		return grid.Row{}, cmp.Or(r.err, io.EOF)
	}
	number := cells[r.next].row
	r.row = grid.Row{Number: int64(number) + 1, Cells: r.row.Cells[:0], Formulas: r.row.Formulas[:0]}
	for ; r.next < len(cells) && cells[r.next].row == number; r.next++ {
		c := cells[r.next]
		value := grid.Cell{Number: c.number}
		if math.IsNaN(c.number) {
			value.Text = r.sheet.texts[c.text]
		}
		r.row.Cells = workbook.Put(r.row.Cells, int(c.column), value)
		if c.calculated {
			r.row.Formulas = append(r.row.Formulas, grid.Formula{Column: int(c.column), Covers: int64(c.covers)})
		}
	}
	return r.row, nil
}
