package format

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"tostd/internal/table"
)

// example is the first cell of a column that has some spelling.
type example struct {
	text string
	row  int64
}

func (s example) String() string { return fmt.Sprintf("%q (row %d)", s.text, s.row) }

// evidence is what a column has shown of its decimal mark.
type evidence [table.Spellings]example

func (e *evidence) has(s table.Spelling) bool { return e[s].text != "" }

// read fills in the numbers that a vector's texts spell, and notes how they
// are spelt.
func (e *evidence) read(v *table.Vector, rows []int64, comma bool) {
	last, value := "", math.NaN()
	for i, text := range v.Texts {
		if text == "" {
			// A sheet can hold 987 as a number and 1.234 as text.
			if !e.has(table.Unmarked) && !math.IsNaN(v.Numbers[i]) {
				e[table.Unmarked] = example{fmt.Sprint(v.Numbers[i]), rows[i]}
			}
			continue
		}
		if text != last {
			number := table.ParseNumber(text)
			if last, value = text, number.WithPoint; comma {
				value = number.WithComma
			}
			if !e.has(number.Spelling) {
				e[number.Spelling] = example{text, rows[i]}
			}
		}
		v.Numbers[i] = value
	}
}

// plain reports whether the numbers seen so far have a decimal point, or no
// mark, whatever else the file holds.
func (e *evidence) plain() bool {
	return !e.has(table.Comma) && !e.has(table.EitherComma) && (e.has(table.Point) || !e.has(table.EitherPoint))
}

// convention is how the numbers of a column are read.
type convention struct {
	comma     bool
	ambiguity error
}

// chooseConvention decides a column's convention from all of its cells. Where those fit
// both marks, the file's other columns and its separator can confirm that a
// mark is decimal; only the column itself can show that it groups thousands.
func chooseConvention(name string, column, file *evidence, separator byte) convention {
	const remedy = "set --decimal point or --decimal comma"
	mixed := func(a, b table.Spelling) convention {
		return convention{ambiguity: fmt.Errorf("column %q mixes points and commas, as in %s and %s; correct the cells, or %s", name, column[a], column[b], remedy)}
	}
	either := func(s table.Spelling) convention {
		number := table.ParseNumber(column[s].text)
		return convention{ambiguity: fmt.Errorf("column %q is ambiguous: %s is %v with a decimal point but %v with a decimal comma, and none of its cells shows which is meant; %s",
			name, column[s], number.WithPoint, number.WithComma, remedy)}
	}
	switch {
	case column.has(table.Point) && column.has(table.Comma):
		return mixed(table.Point, table.Comma)
	case column.has(table.Point), column.has(table.Comma):
		return convention{comma: column.has(table.Comma)}
	case column.has(table.EitherPoint) && column.has(table.EitherComma):
		return mixed(table.EitherPoint, table.EitherComma)
	case column.has(table.EitherComma):
		if file.has(table.Comma) && !file.has(table.Point) {
			return convention{comma: true}
		}
		return either(table.EitherComma)
	case column.has(table.EitherPoint):
		// Semicolons come from countries that write a thousand as 1.000, and
		// 987 beside 1.234 is how whole numbers look there.
		suspect := separator == ';' || separator != ',' && column.has(table.Unmarked)
		if file.has(table.Comma) || suspect && !file.has(table.Point) {
			return either(table.EitherPoint)
		}
	}
	return convention{}
}

// numberParser adds the numbers that texts spell to a source that gives only
// those stored as numbers. Most files are read in one pass; the first number
// whose reading depends on other cells costs one more, over the whole file.
type numberParser struct {
	table.Source
	decimal   string // the setting
	separator byte   // of a text file, otherwise 0

	mutex       sync.Mutex
	conventions []convention // by column, once surveyed
}

func (n *numberParser) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	seen := make([]evidence, len(columns))
	conventions := n.known()
	return n.Source.Scan(ctx, columns, func(batch *table.Batch) (err error) {
		for i, column := range columns {
			vector := &batch.Cells[i]
			if conventions == nil {
				if seen[i].read(vector, batch.Rows, false); seen[i].plain() {
					continue
				}
				if conventions, err = n.survey(ctx); err != nil {
					return err
				}
			}
			seen[i].read(vector, batch.Rows, conventions[column].comma)
			vector.Ambiguity = conventions[column].ambiguity
		}
		return visit(batch)
	})
}

// known returns the conventions that the setting or a survey has fixed, if any.
func (n *numberParser) known() []convention {
	if n.decimal != "" {
		return slices.Repeat([]convention{{comma: n.decimal == "comma"}}, len(n.Columns()))
	}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return n.conventions
}

// survey settles every column.
func (n *numberParser) survey(ctx context.Context) ([]convention, error) {
	header := n.Columns()
	var readable []int
	for i, column := range header {
		if column.Unreadable == "" {
			readable = append(readable, i)
		}
	}
	seen := make([]evidence, len(header))
	// A few columns at a time, so that a very wide file needs little memory.
	for columns := range slices.Chunk(readable, 256) {
		err := n.Source.Scan(ctx, columns, func(batch *table.Batch) error {
			for i, column := range columns {
				seen[column].read(&batch.Cells[i], batch.Rows, false)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	var file evidence
	for i := range seen {
		for spelling, first := range seen[i] {
			if first.text != "" {
				file[spelling] = first
			}
		}
	}
	conventions := make([]convention, len(header))
	for i := range seen {
		conventions[i] = chooseConvention(header[i].Name, &seen[i], &file, n.separator)
	}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.conventions = conventions
	return conventions, nil
}
