package format

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/check"
	"tostd/internal/dev/testenv"
	"tostd/internal/table"
)

// contents is the readable columns of a file, as rows of cells: a number in its
// shortest form, or else the text.
type contents struct {
	columns  []table.Column
	cells    [][]string
	rows     []int64
	warnings []string
	codes    []string
}

// String joins cells with | and rows with spaced slashes.
func (c contents) String() string {
	var names []string
	for _, column := range c.columns {
		if column.Unreadable == "" {
			names = append(names, column.Name)
		}
	}
	lines := []string{strings.Join(names, "|")}
	for _, row := range c.cells {
		lines = append(lines, strings.Join(row, "|"))
	}
	return strings.Join(lines, " / ")
}

// collect scans a source. A doubt counts as an error, as it would in an outcome.
func collect(source table.Source) (contents, error) {
	c := contents{columns: source.Columns()}
	var readable []int
	for i, column := range c.columns {
		if column.Unreadable == "" {
			readable = append(readable, i)
		}
	}
	err := source.Scan(context.Background(), readable, func(batch *table.Batch) error {
		c.rows = append(c.rows, batch.Rows...)
		for r := range batch.Rows {
			row := make([]string, len(readable))
			for i, vector := range batch.Cells {
				switch {
				case vector.Ambiguity != nil:
					return vector.Ambiguity
				case !math.IsNaN(vector.Numbers[r]):
					row[i] = strconv.FormatFloat(vector.Numbers[r], 'f', -1, 64)
				case vector.Texts != nil:
					row[i] = vector.Texts[r]
				}
			}
			c.cells = append(c.cells, row)
		}
		return nil
	})
	c.warnings = check.Messages(source.Checks())
	for _, finding := range source.Checks() {
		c.codes = append(c.codes, finding.Code)
	}
	return c, err
}

func inMemory(data string) *table.File {
	return table.NewFile(context.Background(), strings.NewReader(data), int64(len(data)))
}

func mustRead(t testing.TB, data string) table.Source {
	t.Helper()
	source, err := read(inMemory(data), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return source
}

func load(data string, options Options) (contents, error) {
	source, err := read(inMemory(data), options)
	if err != nil {
		return contents{}, err
	}
	return collect(source)
}

func mustLoad(t testing.TB, data string, options Options) contents {
	t.Helper()
	c, err := load(data, options)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func expect(t testing.TB, got fmt.Stringer, want string) {
	t.Helper()
	if got.String() != want {
		t.Errorf("read\n%s\nwant\n%s", got, want)
	}
}

// expectRefusal wants a fault of the content that mentions all the words.
func expectRefusal(t testing.TB, data string, options Options, words ...string) {
	t.Helper()
	c, err := load(data, options)
	if err == nil {
		t.Fatalf("read %.300s, want a refusal", c)
	}
	if table.IsIO(err) {
		t.Errorf("%v is blamed on the machine", err)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not mention %q", err, word)
		}
	}
}

func TestSharedParquetEqualsItsTwin(t *testing.T) {
	studies := testenv.Shared(t, "studies")
	want := mustLoad(t, readFile(t, filepath.Join(studies, "multi-outcome", "marzo.csv")), Options{})
	for _, name := range []string{"duckdb", "duckdb_decimal", "duckdb_lz4", "duckdb_v2_brotli", "polars_categorical"} {
		t.Run(name, func(t *testing.T) {
			expect(t, mustLoad(t, readFile(t, filepath.Join(studies, "parquet", "marzo_"+name+".parquet")), Options{}), want.String())
		})
	}
}
