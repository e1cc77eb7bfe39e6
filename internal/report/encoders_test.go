package report_test

import (
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/xitongsys/parquet-go/writer"

	"tostd/internal/result"
)

// These benchmarks are the reason for the hand-written JSON encoder and Parquet
// page writer. Each times ours against the library on four-outcome studies.

func perStudy(b *testing.B, name string, records []result.Record, write func() error) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			if err := write(); err != nil {
				b.Fatal(err)
			}
		}
		b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*len(records)), "µs/study")
	})
}

func BenchmarkJSONEncoders(b *testing.B) {
	records := batch(5000)
	perStudy(b, "ours", records, func() error { return writeAll(formats["jsonl"], io.Discard, 1000, records) })
	perStudy(b, "library", records, func() error {
		encoder := json.NewEncoder(io.Discard)
		for i := range records {
			if err := encoder.Encode(&records[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// The library is given its rows ready made, which flatters it.
func BenchmarkParquetWriters(b *testing.B) {
	records := batch(5000)
	columns, rows := libraryRows(b, records)
	perStudy(b, "ours", records, func() error { return writeAll(formats["parquet"], io.Discard, 1000, records) })
	perStudy(b, "library", records, func() error {
		w, err := writer.NewCSVWriterFromWriter(columns, io.Discard, 1)
		if err != nil {
			return err
		}
		for _, row := range rows {
			if err := w.Write(row); err != nil {
				return err
			}
		}
		return w.WriteStop()
	})
}

// libraryRows gives the result table as the library's row interface takes it.
func libraryRows(b *testing.B, records []result.Record) (columns []string, rows [][]any) {
	reader, err := file.NewParquetReader(strings.NewReader(render(b, "parquet")))
	if err != nil {
		b.Fatal(err)
	}
	schema := reader.MetaData().Schema
	for i := range schema.NumColumns() {
		columns = append(columns, "name="+schema.Column(i).Name()+", type="+schema.Column(i).PhysicalType().String()+", repetitiontype=OPTIONAL")
	}
	for _, cells := range csvRows(b, render(b, "csv", records...)) {
		row := make([]any, len(columns))
		for i := range row {
			switch text, kind := cells[schema.Column(i).Name()], schema.Column(i).PhysicalType().String(); {
			case text == "":
			case kind == "DOUBLE":
				row[i], _ = strconv.ParseFloat(text, 64)
			case kind == "INT64":
				row[i], _ = strconv.ParseInt(text, 10, 64)
			case kind == "BOOLEAN":
				row[i] = text == "true"
			default:
				row[i] = text
			}
		}
		rows = append(rows, row)
	}
	return columns, rows
}
