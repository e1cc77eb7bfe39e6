package datafile

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/apache/thrift/lib/go/thrift"
	"github.com/golang/snappy"
	"github.com/klauspost/compress/gzip"
	"github.com/xitongsys/parquet-go/layout"
	"github.com/xitongsys/parquet-go/parquet"
	"github.com/xitongsys/parquet-go/schema"
	"github.com/xitongsys/parquet-go/writer"

	"tostd/internal/result"
)

// rowGroupSize is the uncompressed size at which a row group ends, and so about
// all the memory that the writer holds.
const rowGroupSize = 4 << 20

const doubleBytes = 8

// Parquet writes the table as compressed Parquet. It hands the library
// finished pages, one for each column of a row group, because the library's
// row interface reflects on and boxes every cell. That takes 28 µs of processor time
// for four outcomes, against 10 µs this way (BenchmarkParquetWriters).
type Parquet struct {
	out             *bufio.Writer
	file            *writer.ParquetWriter
	serializer      *thrift.TSerializer
	pages           [len(columns)]pageBuffer
	rows            int
	scratch, stream []byte
	compressed      bytes.Buffer
	// gzip is nil for Snappy.
	gzip *gzip.Writer
}

// NewParquet returns a writer to out. It compresses with Snappy.
func NewParquet(out io.Writer) (*Parquet, error) {
	buffered := bufio.NewWriterSize(out, 32<<10)
	file, err := writer.NewParquetWriterFromWriter(buffered, nil, 1)
	if err != nil {
		return nil, fmt.Errorf("starting the Parquet file: %w", err)
	}
	// The footer has elements of its own, since the library writes to those.
	file.SchemaHandler, file.Footer.Schema = schemaHandler(), parquetSchema()
	return &Parquet{out: buffered, file: file, serializer: newSerializer()}, nil
}

// NewCompactParquet saves a sixth of the size. Measurements have no repeats for Snappy to
// find, so it stores their bytes by significance, and has gzip code each kind on its own.
func NewCompactParquet(out io.Writer) (*Parquet, error) {
	w, err := NewParquet(out)
	if err != nil {
		return nil, err
	}
	w.file.CompressionType = parquet.CompressionCodec_GZIP
	w.gzip, err = gzip.NewWriterLevel(nil, gzip.BestSpeed)
	return w, err
}

func (w *Parquet) encoding(index int) parquet.Encoding {
	if c := &columns[index]; w.gzip != nil && c.kind == number && c.ofRecord == nil && len(w.pages[index].values) > 0 {
		return parquet.Encoding_BYTE_STREAM_SPLIT
	}
	return parquet.Encoding_PLAIN
}

// compress gives bytes that last until its next call. The page ends with doubles, so
// many of which are to be split.
func (w *Parquet) compress(page []byte, split int) ([]byte, error) {
	w.compressed.Reset()
	if w.gzip == nil {
		w.compressed.Grow(snappy.MaxEncodedLen(len(page)))
		room := w.compressed.AvailableBuffer()
		return snappy.Encode(room[:cap(room)], page), nil
	}
	doubles := page[len(page)-doubleBytes*split:]
	w.gzip.Reset(&w.compressed)
	_, _ = w.gzip.Write(page[:len(page)-len(doubles)]) // Close repeats any error.
	w.stream = slices.Grow(w.stream[:0], split)[:split]
	for place := 0; place < doubleBytes && split > 0; place++ {
		for i := range w.stream {
			w.stream[i] = doubles[doubleBytes*i+place]
		}
		_ = w.gzip.Flush() // A new block has new codes.
		_, _ = w.gzip.Write(w.stream)
	}
	err := w.gzip.Close()
	return w.compressed.Bytes(), err
}

func newSerializer() *thrift.TSerializer {
	serializer := thrift.NewTSerializer()
	serializer.Protocol = thrift.NewTCompactProtocolConf(serializer.Transport, nil)
	return serializer
}

// schemaHandler is shared, since it takes longer to build than a small table does to write.
var schemaHandler = sync.OnceValue(func() *schema.SchemaHandler { return schema.NewSchemaHandlerFromSchemaList(parquetSchema()) })

func parquetSchema() []*parquet.SchemaElement {
	types := [...]parquet.Type{
		text:    parquet.Type_BYTE_ARRAY,
		number:  parquet.Type_DOUBLE,
		integer: parquet.Type_INT64,
		boolean: parquet.Type_BOOLEAN,
	}
	elements := []*parquet.SchemaElement{{
		Name:           "results",
		NumChildren:    new(int32(len(columns))),
		RepetitionType: new(parquet.FieldRepetitionType_REQUIRED),
	}}
	for _, c := range columns {
		element := &parquet.SchemaElement{
			Name:           c.name,
			Type:           new(types[c.kind]),
			RepetitionType: new(parquet.FieldRepetitionType_OPTIONAL),
		}
		if c.kind == text {
			element.ConvertedType = new(parquet.ConvertedType_UTF8)
			element.LogicalType = &parquet.LogicalType{STRING: parquet.NewStringType()}
		}
		elements = append(elements, element)
	}
	return elements
}

// Write adds the records' rows. A record never spans two row groups.
func (w *Parquet) Write(records []result.Record) error {
	for i := range records {
		r := &records[i]
		rows, size := rowCount(r), 0
		for j := range columns {
			c, page := &columns[j], &w.pages[j]
			switch {
			case c.ofRecord != nil:
				page.add(c.kind, c.ofRecord(r), rows)
			case c.isEmptyFor(r):
				page.mark(false, rows)
			case c.kind == number && c.ofOutcome != nil: // Most cells are these.
				for row := range r.Outcomes {
					page.addNumber(c.ofOutcome(&r.Outcomes[row]))
				}
			default:
				for row := range rows {
					page.add(c.kind, c.at(r, row), 1)
				}
			}
			size += len(page.values)
		}
		w.rows += rows
		if size >= rowGroupSize {
			if err := w.flushRowGroup(); err != nil {
				return err
			}
		}
	}
	return nil
}

// Close writes the last row group and the footer.
func (w *Parquet) Close() error {
	if err := w.flushRowGroup(); err != nil {
		return err
	}
	if err := EndParquet(w.file); err != nil {
		return err
	}
	return w.out.Flush()
}

// EndParquet writes the footer of a flushed file. The library's WriteStop would
// add page indexes too, with wrong page sizes and null pages marked as having
// values, which readers that filter by them would trust.
func EndParquet(file *writer.ParquetWriter) error {
	file.RenameSchema()
	footer, err := newSerializer().Write(context.Background(), file.Footer)
	if err != nil {
		return fmt.Errorf("encoding the Parquet footer: %w", err)
	}
	footer = binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))
	_, err = file.PFile.Write(append(footer, "PAR1"...))
	return err
}

func (w *Parquet) flushRowGroup() error {
	if w.rows == 0 {
		return nil
	}
	var encodings [len(columns)]parquet.Encoding
	for i := range columns {
		encodings[i] = w.encoding(i)
		page, err := w.dataPage(i, encodings[i])
		if err != nil {
			return err
		}
		w.file.PagesMapBuf[w.file.SchemaHandler.IndexMap[int32(i+1)]] = []*layout.Page{page}
	}
	w.file.NumRows = int64(w.rows)
	w.file.Footer.NumRows += int64(w.rows)
	w.rows = 0
	if err := w.file.Flush(true); err != nil {
		return err
	}
	// The library lists only the encodings that it would have used itself.
	for i, chunk := range w.file.Footer.RowGroups[len(w.file.Footer.RowGroups)-1].Columns {
		if encodings[i] != parquet.Encoding_PLAIN {
			chunk.MetaData.Encodings = []parquet.Encoding{parquet.Encoding_RLE, encodings[i]}
		}
	}
	return nil
}

// dataPage compresses and empties the buffer of one column.
func (w *Parquet) dataPage(index int, encoding parquet.Encoding) (*layout.Page, error) {
	split := 0
	if encoding == parquet.Encoding_BYTE_STREAM_SPLIT {
		split = len(w.pages[index].values) / doubleBytes
	}
	w.scratch = w.pages[index].drain(w.scratch[:0])
	compressed, err := w.compress(w.scratch, split)
	if err != nil {
		return nil, fmt.Errorf("compressing a Parquet page of %s: %w", columns[index].name, err)
	}

	page := layout.NewDataPage()
	page.Schema = w.file.SchemaHandler.SchemaElements[index+1] // after the root
	page.Path = []string{w.file.SchemaHandler.GetRootInName(), w.file.SchemaHandler.GetInName(index + 1)}
	page.CompressType = w.file.CompressionType
	page.Info.OmitStats = true
	page.Header = &parquet.PageHeader{
		Type:                 parquet.PageType_DATA_PAGE,
		UncompressedPageSize: int32(len(w.scratch)),
		CompressedPageSize:   int32(len(compressed)),
		DataPageHeader: &parquet.DataPageHeader{
			NumValues:               int32(w.rows),
			Encoding:                encoding,
			DefinitionLevelEncoding: parquet.Encoding_RLE,
			RepetitionLevelEncoding: parquet.Encoding_RLE,
		},
	}
	header, err := w.serializer.Write(context.Background(), page.Header)
	if err != nil {
		return nil, fmt.Errorf("encoding a Parquet page of %s: %w", columns[index].name, err)
	}
	page.RawData = append(header, compressed...)
	return page, nil
}
