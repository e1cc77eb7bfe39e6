package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"tostd/internal/table"
	"tostd/internal/table/grid"
	"tostd/internal/table/workbook"
)

const (
	maxSheetRows  = 1 << 20 // Excel's own limit
	maxSheetCells = 200_000_000
	maxRowBytes   = 8 << 20
)

var emptyCell = grid.Cell{Number: math.NaN()}

// rows reads a sheet's cells in order.
type rows struct {
	book *book
	tags *scanner
	err  error // ends the pass

	row   grid.Row
	text  []byte // holds the row's texts that are not shared strings
	group int    // of the shared formula being read, or -1
	cells int    // so far, with the gaps between them

	shared map[int]int64 // the rows that each shared formula covers
}

// Next implements grid.Reader.
func (r *rows) Next() (grid.Row, error) {
	for r.err == nil {
		switch r.err = r.tags.within(); {
		case r.err != nil:
		case r.tags.is("sheetData") && r.tags.closes:
			r.err = io.EOF
		case r.tags.is("row") && r.tags.opens:
			if r.err = r.readRow(); r.err == nil {
				return r.row, nil
			}
			r.err = fmt.Errorf("row %d: %w", r.row.Number, r.err)
		}
	}
	return grid.Row{}, r.err
}

func (r *rows) readRow() error {
	tags, previous := r.tags, r.row.Number
	r.row, r.text = grid.Row{Number: previous + 1, Cells: r.row.Cells[:0], Formulas: r.row.Formulas[:0]}, r.text[:0]
	for name, value := tags.attribute(); len(name) > 0; name, value = tags.attribute() {
		if string(name) == "r" {
			r.row.Number = int64(index(value))
		}
	}
	if r.row.Number <= previous {
		return damaged(errors.New("the rows are out of order"))
	}
	if r.row.Number > maxSheetRows {
		return table.TooMany("the sheet", maxSheetRows, "rows")
	}
	column := -1
	for open := !tags.closes; open; open = !tags.is("row") {
		err := tags.within()
		if err == nil && tags.is("c") && tags.opens {
			column, err = r.readCell(column)
		}
		if err != nil {
			return err
		}
	}
	if r.cells += len(r.row.Cells); r.cells > maxSheetCells {
		return table.TooMany("the sheet", maxSheetCells, "cells")
	}
	return nil
}

// readCell adds the cell that follows a column, and returns its own.
func (r *rows) readCell(previous int) (column int, err error) {
	tags, style := r.tags, 0
	var kind cellKind
	column = previous + 1
	for name, value := tags.attribute(); len(name) > 0; name, value = tags.attribute() {
		switch string(name) {
		case "r":
			column, _ = reference(value)
		case "s":
			style = index(value)
		case "t":
			kind = kindOf(value)
		}
	}
	if column <= previous {
		return 0, damaged(errors.New("the cells are out of order"))
	}
	if column >= table.MaxColumns {
		return 0, table.TooMany("the sheet", table.MaxColumns, "columns")
	}
	start, formula, inline := len(r.text), false, false
	for open := !tags.closes; open; open = !tags.is("c") {
		err = tags.within()
		switch {
		case err != nil:
		case tags.is("v") && !tags.opens && !inline:
			r.text = appendUnescaped(r.text, tags.text)
		case tags.is("is") && tags.opens:
			// Some writers give a value beside the string, which only repeats it.
			r.text, err = tags.appendString(r.text[:start])
			kind, inline = textCell, true
		case tags.is("f"):
			formula = true
			r.readFormula(column)
		}
		if err != nil {
			return 0, err
		}
		if len(r.text)-start > table.MaxCellBytes {
			return 0, table.TooLarge("a cell", table.MaxCellBytes)
		}
	}
	if len(r.text) > maxRowBytes {
		return 0, table.TooLarge("the row", maxRowBytes)
	}
	value := r.text[start:]
	// Libraries that cannot calculate leave a formula's result empty, or zero.
	if formula && kind == numberCell && (len(value) == 0 || r.book.stale && string(value) == "0") {
		value, kind = []byte(table.Uncalculated), textCell
	}
	if len(value) == 0 {
		return column, nil
	}
	c, err := r.book.interpret(value, kind, style)
	r.row.Cells = workbook.Put(r.row.Cells, column, c)
	return column, err
}

// readFormula takes a tag of a formula. Where one was filled across several
// cells, only the first has its text.
func (r *rows) readFormula(column int) {
	tags := r.tags
	if tags.opens {
		r.group = -1
		for name, value := tags.attribute(); len(name) > 0; name, value = tags.attribute() {
			if string(name) == "si" {
				r.group = index(value)
			}
		}
	}
	if !tags.closes {
		return
	}
	covers := r.shared[r.group]
	if !tags.opens && len(tags.text) > 0 {
		if covers = rowsCovered(tags.text, column, r.row.Number); covers > 0 && r.group >= 0 {
			r.shared[r.group] = covers
		}
	}
	if n := len(r.row.Formulas); n == 0 || r.row.Formulas[n-1].Column < column {
		r.row.Formulas = append(r.row.Formulas, grid.Formula{Column: column, Covers: covers})
	}
}

// rowsCovered gives grid.Formula.Covers for the formula of a cell.
func rowsCovered(formula []byte, column int, row int64) (covers int64) {
	if bytes.IndexByte(formula, ':') < 0 {
		return 0
	}
	for term := range bytes.FieldsFuncSeq(bytes.ReplaceAll(formula, []byte("$"), nil), func(r rune) bool { return r == '(' || r == ')' || r == ',' }) {
		from, to, _ := bytes.Cut(term, []byte(":"))
		left, top := reference(from)
		right, bottom := reference(to)
		if left == column && right == column && top > 0 && bottom < row {
			covers = max(covers, bottom-top+1)
		}
	}
	return covers
}

type cellKind int

const (
	numberCell cellKind = iota
	sharedCell
	booleanCell
	textCell // also errors such as #N/A, and dates in ISO 8601
)

func kindOf(attribute []byte) cellKind {
	switch string(attribute) {
	case "n", "":
		return numberCell
	case "s":
		return sharedCell
	case "b":
		return booleanCell
	}
	return textCell
}

func (b *book) interpret(value []byte, kind cellKind, style int) (grid.Cell, error) {
	switch kind {
	case sharedCell:
		i := index(bytes.TrimSpace(value))
		if i < 0 || i+1 >= len(b.stringEnds) {
			return emptyCell, damaged(errors.New("a cell's text is missing"))
		}
		value = b.strings[b.stringEnds[i]:b.stringEnds[i+1]]
	case booleanCell:
		value = strconv.AppendBool(nil, string(value) == "1" || string(value) == "true")
	case numberCell:
		number, err := strconv.ParseFloat(string(value), 64)
		if err != nil || math.IsNaN(number) {
			break // it stays text
		}
		if style < 0 || style >= len(b.dateStyles) || !b.dateStyles[style] {
			return grid.Cell{Number: number}, nil
		}
		value = []byte(workbook.Moment(number, b.from1904))
	}
	return grid.Cell{Text: value, Number: math.NaN()}, nil
}

// index reads a count, or returns -1.
func index(digits []byte) int {
	if len(digits) == 0 || len(digits) > 9 {
		return -1
	}
	n := 0
	for _, c := range digits {
		if c-'0' > 9 {
			return -1
		}
		n = 10*n + int(c-'0')
	}
	return n
}

// reference reads a name such as B7 as a column from 0 and a row from 1.
// A part that is invalid gives -1.
func reference(name []byte) (column int, row int64) {
	letters := 0
	for ; letters < min(len(name), 4) && name[letters]|0x20-'a' < 26; letters++ {
		column = 26*column + int(name[letters]|0x20-'a') + 1
	}
	return column - 1, int64(index(name[letters:]))
}

// atEnd turns the end of a pass into no error.
func atEnd(err error) error {
	if err == io.EOF {
		return nil
	}
	return err
}
