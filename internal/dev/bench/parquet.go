package bench

import (
	"io"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"
)

// groupRows is about the size of the row groups that DuckDB writes.
const groupRows = 120_000

type generatedColumn struct {
	name  string
	cells cells
}

// cells holds a column's part of the row group being filled.
type cells interface {
	node(name string) schema.Node
	length() int
	// drain writes the cells and forgets them.
	drain(w file.ColumnChunkWriter, present []int16) error
}

type (
	texts    []parquet.ByteArray
	numbers  []float64
	integers []int64
)

func (c *texts) length() int    { return len(*c) }
func (c *numbers) length() int  { return len(*c) }
func (c *integers) length() int { return len(*c) }

// Columns are optional, as pandas and DuckDB make them.
func (*texts) node(name string) schema.Node {
	return schema.MustPrimitive(schema.NewPrimitiveNodeLogical(
		name, parquet.Repetitions.Optional, schema.StringLogicalType{}, parquet.Types.ByteArray, -1, -1))
}

func (*numbers) node(name string) schema.Node {
	return schema.NewFloat64Node(name, parquet.Repetitions.Optional, -1)
}

func (*integers) node(name string) schema.Node {
	return schema.NewInt64Node(name, parquet.Repetitions.Optional, -1)
}

func (c *texts) drain(w file.ColumnChunkWriter, present []int16) error {
	_, err := w.(*file.ByteArrayColumnChunkWriter).WriteBatch(*c, present, nil)
	*c = (*c)[:0]
	return err
}

func (c *numbers) drain(w file.ColumnChunkWriter, present []int16) error {
	_, err := w.(*file.Float64ColumnChunkWriter).WriteBatch(*c, present, nil)
	*c = (*c)[:0]
	return err
}

func (c *integers) drain(w file.ColumnChunkWriter, present []int16) error {
	_, err := w.(*file.Int64ColumnChunkWriter).WriteBatch(*c, present, nil)
	*c = (*c)[:0]
	return err
}

// writeParquet calls addStudy for each study, to append its rows to the columns.
func writeParquet(w io.Writer, columns []generatedColumn, studies int, addStudy func(index int)) error {
	var fields schema.FieldList
	for _, c := range columns {
		fields = append(fields, c.cells.node(c.name))
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1)
	if err != nil {
		return err
	}
	// Hide any Close method: the library would call it, and w is the caller's.
	out := file.NewParquetWriter(struct{ io.Writer }{w}, root,
		file.WithWriterProps(parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))))
	for index := range studies {
		addStudy(index)
		if columns[0].cells.length() >= groupRows || index == studies-1 {
			if err := writeGroup(out, columns); err != nil {
				return err
			}
		}
	}
	return out.Close()
}

func writeGroup(out *file.Writer, columns []generatedColumn) error {
	group, err := out.AppendRowGroupChecked()
	if err != nil {
		return err
	}
	present := make([]int16, columns[0].cells.length())
	for i := range present {
		present[i] = 1
	}
	for _, c := range columns {
		chunk, err := group.NextColumn()
		if err != nil {
			return err
		}
		if err := c.cells.drain(chunk, present); err != nil {
			return err
		}
	}
	return group.Close()
}
