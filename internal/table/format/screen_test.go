package format

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"
	"github.com/xuri/excelize/v2"

	"tostd/internal/table"
)

var screenNames = []any{"study", "subject", "sequence", "period", "treatment", "Cmax", "AUC", "AUCinf"}

// screenRow gives a row of a screen of 2×2 studies of 24 subjects.
func screenRow(i int) []any {
	random := rand.NewPCG(uint64(i), 1)
	value := func() float64 { return float64(10_000+random.Uint64()%990_000) / 100 }
	sequence := []string{"TR", "RT"}[i/2%2]
	return []any{fmt.Sprintf("S%06d", i/48), int64(i/2%24 + 1), sequence, int64(i%2 + 1), sequence[i%2:][:1], value(), value(), value()}
}

func writeCSV(b testing.TB, w io.Writer, rows int) {
	for i := -1; i < rows; i++ {
		row := screenNames
		if i >= 0 {
			row = screenRow(i)
		}
		_, err := fmt.Fprintf(w, "%v,%v,%v,%v,%v,%v,%v,%v\n", row...)
		noError(b, err)
	}
}

func writeXLSX(b testing.TB, w io.Writer, rows int) {
	book := excelize.NewFile()
	sheet, err := book.NewStreamWriter("Sheet1")
	noError(b, errors.Join(err, sheet.SetRow("A1", screenNames)))
	for i := range rows {
		noError(b, sheet.SetRow(fmt.Sprint("A", i+2), screenRow(i)))
	}
	noError(b, errors.Join(sheet.Flush(), book.Write(w), book.Close()))
}

func writeParquet(b testing.TB, w io.Writer, rows int) {
	var fields schema.FieldList
	for i, example := range screenRow(0) {
		node := schema.NewByteArrayNode
		switch example.(type) {
		case int64:
			node = schema.NewInt64Node
		case float64:
			node = schema.NewFloat64Node
		}
		fields = append(fields, node(screenNames[i].(string), parquet.Repetitions.Optional, -1))
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1)
	noError(b, err)
	writer := file.NewParquetWriter(w, root, file.WithWriterProps(parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))))
	group, err := writer.AppendBufferedRowGroupChecked()
	noError(b, err)
	present := []int16{1}
	for i := range rows {
		for c, value := range screenRow(i) {
			column, err := group.Column(c)
			noError(b, err)
			switch value := value.(type) {
			case int64:
				_, err = column.(*file.Int64ColumnChunkWriter).WriteBatch([]int64{value}, present, nil)
			case float64:
				_, err = column.(*file.Float64ColumnChunkWriter).WriteBatch([]float64{value}, present, nil)
			case string:
				_, err = column.(*file.ByteArrayColumnChunkWriter).WriteBatch([]parquet.ByteArray{[]byte(value)}, present, nil)
			}
			noError(b, err)
		}
	}
	noError(b, writer.Close())
}

func TestRowsAcrossBatches(t *testing.T) {
	const rows = 2*table.BatchRows + 5
	for name, write := range map[string]func(testing.TB, io.Writer, int){"parquet": writeParquet, "csv": writeCSV, "xlsx": writeXLSX} {
		var data bytes.Buffer
		write(t, &data, rows)
		got := mustLoad(t, data.String(), Options{})
		if len(got.cells) != rows || got.rows[rows-1]-got.rows[0] != rows-1 {
			t.Fatalf("%s has %d rows", name, len(got.cells))
		}
		for i, row := range got.cells {
			if !slices.EqualFunc(row, screenRow(i), func(cell string, want any) bool { return cell == fmt.Sprint(want) }) {
				t.Fatalf("%s, row %d: got %v, want %v", name, i, row, screenRow(i))
			}
		}
	}
}

// BenchmarkScan opens a file of eight columns and reads them all.
func BenchmarkScan(b *testing.B) {
	for _, c := range []struct {
		name  string
		write func(testing.TB, io.Writer, int)
		rows  int
	}{{"parquet", writeParquet, 240_000}, {"csv", writeCSV, 240_000}, {"xlsx", writeXLSX, 48_000}} {
		b.Run(c.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "screen")
			out, err := os.Create(path)
			noError(b, err)
			buffered := bufio.NewWriter(out)
			c.write(b, buffered, c.rows)
			noError(b, errors.Join(buffered.Flush(), out.Close()))
			b.ReportAllocs()
			for b.Loop() {
				source, err := Open(path, Options{})
				noError(b, err)
				rows := 0
				err = source.Scan(b.Context(), []int{0, 1, 2, 3, 4, 5, 6, 7}, func(batch *table.Batch) error {
					rows += len(batch.Rows)
					return nil
				})
				if err = errors.Join(err, source.Close()); err != nil || rows != c.rows {
					b.Fatalf("read %d rows: %v", rows, err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*c.rows), "ns/row")
		})
	}
}
