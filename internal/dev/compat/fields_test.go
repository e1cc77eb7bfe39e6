package compat

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/parquet/file"
)

// fields is a JSON document or a table's row, laid flat. It maps a path such as
// outcomes[0].tost.lower to its value in JSON. An object stands as {} and a list
// as its length in brackets, beside their members.
type fields map[string]string

func (f fields) number(path string) (float64, bool) {
	x, err := strconv.ParseFloat(f[path], 64)
	return x, err == nil
}

// text returns a string's content, and any other value as it stands.
func (f fields) text(path string) string {
	text := f[path]
	_ = json.Unmarshal([]byte(text), &text) // It changes nothing but a string.
	return text
}

// texts returns the strings of a list.
func (f fields) texts(path string) (texts []string) {
	for i := 0; f[element(path, i)] != ""; i++ {
		texts = append(texts, f.text(element(path, i)))
	}
	return texts
}

func element(path string, i int) string { return fmt.Sprintf("%s[%d]", path, i) }

var listIndex = regexp.MustCompile(`\[\d+\]`)

// anyIndex turns outcomes[2].se into outcomes[].se.
func anyIndex(path string) string { return listIndex.ReplaceAllString(path, "[]") }

func quote(text string) string {
	quoted, _ := json.Marshal(text) // Every string can be encoded.
	return string(quoted)
}

func (f fields) add(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		f[path] = "{}"
		for key, member := range value {
			f.add(strings.TrimPrefix(path+"."+key, "."), member)
		}
	case []any:
		f[path] = element("", len(value))
		for i, member := range value {
			f.add(element(path, i), member)
		}
	case string:
		f[path] = quote(value)
	case nil:
		f[path] = "null"
	default:
		f[path] = fmt.Sprint(value)
	}
}

// parseJSON reads any number of documents.
func parseJSON(t *testing.T, text string) (documents []fields) {
	t.Helper()
	for decoder := json.NewDecoder(strings.NewReader(text)); decoder.More(); {
		var value any
		decoder.UseNumber()
		check(t, decoder.Decode(&value))
		documents = append(documents, fields{})
		documents[len(documents)-1].add("", value)
	}
	return documents
}

func parseDocument(t *testing.T, text string) fields {
	t.Helper()
	documents := parseJSON(t, text)
	if len(documents) != 1 {
		t.Fatalf("not one JSON document: %q", text)
	}
	return documents[0]
}

// table is a CSV or Parquet file. A Parquet column's name is followed by its type.
type table struct {
	columns []string
	rows    []fields
}

func parseCSV(t *testing.T, text string) table {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(lines) == 0 {
		t.Fatalf("not a CSV table (%v): %q", err, text)
	}
	parsed := table{columns: lines[0]}
	for _, line := range lines[1:] {
		row := fields{}
		for i, cell := range line {
			if _, err := strconv.ParseFloat(cell, 64); cell == "" {
				cell = "null"
			} else if err != nil {
				cell = quote(cell)
			}
			row[parsed.columns[i]] = cell
		}
		parsed.rows = append(parsed.rows, row)
	}
	return parsed
}

// readTable reads a file by its extension.
func readTable(t *testing.T, path string) table {
	t.Helper()
	if strings.HasSuffix(path, ".csv") {
		return parseCSV(t, read(t, path))
	}
	reader, err := file.NewParquetReader(strings.NewReader(read(t, path)))
	check(t, err)
	parsed := table{rows: make([]fields, reader.NumRows())}
	for i := range parsed.rows {
		parsed.rows[i] = fields{}
	}
	schema := reader.MetaData().Schema
	for c := range schema.NumColumns() {
		column := schema.Column(c)
		parsed.columns = append(parsed.columns, fmt.Sprintf("%s (%s, %s)", column.Name(), column.PhysicalType(), column.LogicalType()))
		var cells []string
		for g := range reader.NumRowGroups() {
			chunk, err := reader.RowGroup(g).Column(c)
			check(t, err)
			cells = append(cells, readChunk(t, chunk, reader.RowGroup(g).NumRows())...)
		}
		for i, cell := range cells {
			parsed.rows[i][column.Name()] = cell
		}
	}
	return parsed
}

func readChunk(t *testing.T, chunk file.ColumnChunkReader, rows int64) []string {
	present := chunk.Descriptor().MaxDefinitionLevel()
	switch chunk := chunk.(type) {
	case *file.BooleanColumnChunkReader:
		return readCells(t, chunk.ReadBatch, rows, present)
	case *file.Int32ColumnChunkReader:
		return readCells(t, chunk.ReadBatch, rows, present)
	case *file.Int64ColumnChunkReader:
		return readCells(t, chunk.ReadBatch, rows, present)
	case *file.Float64ColumnChunkReader:
		return readCells(t, chunk.ReadBatch, rows, present)
	case *file.ByteArrayColumnChunkReader:
		return readCells(t, chunk.ReadBatch, rows, present)
	}
	t.Fatalf("cannot read the Parquet column %s, of type %s", chunk.Descriptor().Name(), chunk.Type())
	return nil
}

// readCells reads a column, in which a cell is null unless its definition level is present.
func readCells[T any](t *testing.T, readBatch func(int64, []T, []int16, []int16) (int64, int, error), rows int64, present int16) (cells []string) {
	values, levels := make([]T, rows), make([]int16, rows)
	_, _, err := readBatch(rows, values, levels, nil)
	check(t, err)
	for _, level := range levels {
		cell := "null"
		if level == present {
			cell = fmt.Sprint(values[0])
			if _, isText := any(values[0]).(fmt.Stringer); isText {
				cell = quote(cell)
			}
			values = values[1:]
		}
		cells = append(cells, cell)
	}
	return cells
}
