// Package parquet reads the flat columns of a Parquet file, a page at a time.
package parquet

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/apache/arrow-go/v18/arrow/memory"
	arrowparquet "github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"tostd/internal/check"
	"tostd/internal/table"
)

// maxPageBytes bounds a page, and any other buffer whose size the file states.
const maxPageBytes = 512 << 20

type source struct {
	file    *table.File
	reader  *file.Reader
	columns []table.Column
	leaves  []int // each column's index among the schema's leaves
}

// Open reads the footer. Numbers that are stored as text are left as text.
func Open(f *table.File) (_ table.Source, err error) {
	defer recoverDamage(&err)
	footer, unknown, err := readFooter(f)
	if err != nil {
		return nil, err
	}
	properties := arrowparquet.NewReaderProperties(boundedAllocator{memory.NewGoAllocator()})
	properties.BufferedStreamEnabled = true // or each column of a row group is read whole
	properties.BufferSize = 64 << 10
	properties.MaxCompressedPageSize = min(maxPageBytes, f.Size())
	properties.MaxUncompressedPageSize = maxPageBytes
	reader, err := file.NewParquetReader(f.Stream(), file.WithMetadata(footer), file.WithReadProps(properties))
	if err != nil {
		return nil, damaged(err)
	}
	s := &source{file: f, reader: reader}
	root, leaf := footer.Schema.Root(), 0
	for i := range root.NumFields() {
		node := root.Field(i)
		column := table.Column{Name: columnName(node.Name())}
		switch {
		case node.Type() == schema.Group || node.RepetitionType() == arrowparquet.Repetitions.Repeated:
			column.Unreadable = "it is nested (a list, map or struct)"
		case unknown[node.Name()]:
			column.Unreadable = "its Parquet type is unknown"
		case newDecoder(footer.Schema.Column(leaf)) == nil:
			column.Unreadable = fmt.Sprintf("its Parquet type, %s, is neither a number nor text", node.LogicalType())
		}
		s.columns, s.leaves = append(s.columns, column), append(s.leaves, leaf)
		leaf += countLeaves(node)
	}
	return s, nil
}

// twoLevels is how pandas stores the name of a pivot's column: ('Cmax', 'T').
var twoLevels = regexp.MustCompile(`^\('([^']*)', '([^']*)'\)$`)

func columnName(stored string) string {
	if match := twoLevels.FindStringSubmatch(stored); match != nil {
		stored = strings.Trim(match[1]+"_"+match[2], "_")
	}
	return table.CleanText([]byte(stored))
}

func countLeaves(node schema.Node) int {
	group, ok := node.(*schema.GroupNode)
	if !ok {
		return 1
	}
	leaves := 0
	for i := range group.NumFields() {
		leaves += countLeaves(group.Field(i))
	}
	return leaves
}

func (s *source) Columns() []table.Column { return s.columns }
func (s *source) Checks() []check.Finding { return nil }
func (s *source) Close() error            { return nil }

func (s *source) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	footer := s.reader.MetaData()
	cursors := make([]cursor, len(columns))
	for i, column := range columns {
		leaf := s.leaves[column]
		cursors[i] = cursor{leaf: leaf, decoder: newDecoder(footer.Schema.Column(leaf))}
	}
	var batch table.Batch
	var row int64
	for group, description := range footer.RowGroups {
		for done := int64(0); done < description.NumRows; done += table.BatchRows {
			if err := ctx.Err(); err != nil {
				return err
			}
			batch.Reset(len(columns))
			for range min(table.BatchRows, description.NumRows-done) {
				row++
				batch.Rows = append(batch.Rows, row)
			}
			for i := range cursors {
				if err := cursors[i].read(s, group, done == 0, len(batch.Rows), &batch.Cells[i]); err != nil {
					return fmt.Errorf("column %q, rows %d to %d: %w", s.columns[columns[i]].Name, batch.Rows[0], row, err)
				}
			}
			if err := visit(&batch); err != nil {
				return err
			}
		}
	}
	return nil
}

// cursor is the position of a scan in one column.
type cursor struct {
	leaf    int
	decoder decoder
	chunk   file.ColumnChunkReader
}

func (c *cursor) read(s *source, group int, first bool, rows int, into *table.Vector) (err error) {
	defer recoverDamage(&err)
	if first {
		if c.chunk, err = s.openChunk(group, c.leaf); err != nil {
			return damaged(err)
		}
	}
	return damaged(c.decoder.decode(c.chunk, rows, into))
}

func (s *source) openChunk(group, leaf int) (file.ColumnChunkReader, error) {
	rows := s.reader.RowGroup(group)
	description, err := rows.MetaData().ColumnChunk(leaf)
	if err == nil {
		err = verifyPages(s.file, description)
	}
	if err != nil {
		return nil, err
	}
	return rows.Column(leaf)
}

// damaged explains an error of the library.
func damaged(err error) error {
	if err == nil || errors.Is(err, table.ErrLimit) {
		return err
	}
	return fmt.Errorf("the Parquet file is damaged or uses a feature that tostd lacks (%w); copy or export it again", err)
}

// recoverDamage turns the panics with which the library meets damaged content
// into errors. It must never be deferred around a caller's visit function.
func recoverDamage(err *error) {
	switch cause := recover().(type) {
	case nil:
	case error:
		*err = damaged(cause)
	default:
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

// boundedAllocator panics when a damaged count asks for too much. A panic can be
// recovered from, and running out of memory cannot.
type boundedAllocator struct{ memory.Allocator }

func (a boundedAllocator) Allocate(size int) []byte {
	return a.Allocator.Allocate(bounded(size))
}

func (a boundedAllocator) Reallocate(size int, b []byte) []byte {
	return a.Allocator.Reallocate(bounded(size), b)
}

func bounded(size int) int {
	if size > maxPageBytes {
		panic(table.TooLarge("a Parquet page", maxPageBytes))
	}
	return size
}
