package datafile

import (
	"io"
	"iter"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/xitongsys/parquet-go/writer"
)

// Instant is a cell with a time, in milliseconds since 1970. Its Parquet tag is
// "type=INT64, convertedtype=TIMESTAMP_MILLIS".
type Instant int64

// InstantOf drops the fraction of a second, which the text would not show.
func InstantOf(t time.Time) Instant { return Instant(t.Unix() * 1000) }

// MarshalText gives the time in UTC, in the form of RFC 3339.
func (i Instant) MarshalText() ([]byte, error) { return time.UnixMilli(int64(i)).UTC().MarshalText() }

// WriteRowsCSV writes a table other than the results. A Row is a struct with a
// parquet tag on each field, and a nil pointer in it is an empty cell. Texts are
// always in quotes if quote is set: see alwaysQuoted.
func WriteRowsCSV[Row any](w io.Writer, rows iter.Seq[Row], quote bool) error {
	var line []byte
	endLine := func() error {
		line[len(line)-1] = '\n'
		_, err := w.Write(line)
		line = line[:0]
		return err
	}
	for field := range reflect.TypeFor[Row]().Fields() {
		name, _, _ := strings.Cut(strings.TrimPrefix(field.Tag.Get("parquet"), "name="), ",")
		line = append(append(line, name...), ',')
	}
	if err := endLine(); err != nil {
		return err
	}
	var formatter FloatFormatter
	for row := range rows {
		fields := reflect.ValueOf(row)
		for i := range fields.NumField() {
			switch cell := reflect.Indirect(fields.Field(i)); {
			case !cell.IsValid():
			case cell.Type() == reflect.TypeFor[Instant]():
				text, _ := Instant(cell.Int()).MarshalText() // It fails only beyond the year 9999.
				line = append(line, text...)
			case cell.Kind() == reflect.String:
				line = AppendText(line, cell.String(), quote)
			case cell.Kind() == reflect.Bool:
				line = strconv.AppendBool(line, cell.Bool())
			case cell.CanInt():
				line = strconv.AppendInt(line, cell.Int(), 10)
			default:
				line = AppendNumber(line, cell.Float(), &formatter)
			}
			line = append(line, ',')
		}
		if err := endLine(); err != nil {
			return err
		}
	}
	return nil
}

// WriteRowsParquet writes the same table as Parquet.
func WriteRowsParquet[Row any](w io.Writer, rows iter.Seq[Row]) error {
	file, err := writer.NewParquetWriterFromWriter(w, new(Row), 1)
	if err != nil {
		return err
	}
	file.RowGroupSize = rowGroupSize
	for row := range rows {
		if err := file.Write(row); err != nil {
			return err
		}
	}
	if err := file.Flush(true); err != nil {
		return err
	}
	return EndParquet(file)
}
