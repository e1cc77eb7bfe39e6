package format

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tostd/internal/table"
)

// fixture reads a file that testdata/generate.py wrote.
func fixture(t testing.TB, name string) string {
	t.Helper()
	return readFile(t, filepath.Join("testdata", name))
}

// plainly gives what a clean CSV must read as, without the code under test.
func plainly(csv string) string {
	return strings.NewReplacer(".0,", "|", ".0\n", " / ", ",", "|", "\n", " / ").Replace(strings.TrimSpace(csv))
}

func TestEveryWriterGivesTheSameTable(t *testing.T) {
	want := plainly(fixture(t, "study.csv"))
	paths, err := filepath.Glob("testdata/study*")
	if err != nil || len(paths) < 25 {
		t.Fatalf("found %d fixtures: %v", len(paths), err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			source, err := Open(path, Options{})
			if err != nil {
				t.Fatal(err)
			}
			for range 2 {
				got, err := collect(source)
				if err != nil {
					t.Fatal(err)
				}
				expect(t, got, want)
			}
			ctx, cancel := context.WithCancel(t.Context())
			cancel()
			if err := source.Scan(ctx, nil, func(*table.Batch) error { return nil }); !errors.Is(err, context.Canceled) {
				t.Errorf("a cancelled scan gave %v", err)
			}
			if _, err := OpenContext(ctx, path, Options{}); err != context.Canceled {
				t.Errorf("a cancelled open gave %v", err)
			}
			stop := errors.New("stop")
			if err := source.Scan(t.Context(), nil, func(*table.Batch) error { return stop }); err != stop {
				t.Errorf("the visitor's error became %v", err)
			}
			if err := source.Close(); err != nil || Truncated(path) {
				t.Errorf("Close gave %v, Truncated %v", err, Truncated(path))
			}
		})
	}
}

func TestTypes(t *testing.T) {
	for name, want := range map[string]string{
		"types.parquet": "flag|id|u32|u64|half|cents|nan|day|moment|clock|uuid|nothing|name|NAME" +
			" / true|9007199254740992|4294967295|18446744073709552000|-1.5|-0.1||2024-02-29|2024-02-29T08:30:00|08:30:00|00000000-0000-0000-0000-0000000000ff||Müller|" +
			" / |||||||||||||" +
			" / false|7|7|7|0.00000005960464477539063|12.3|+Inf|1960-01-01|2024-02-29T08:30:00|00:00:00|||7|",
		"long_name.xpt": "AUC_to_infinity / 1.5",
		"cells.xls":     "id|value / 1|=formula never calculated / 1|#DIV/0! / 1|true / 1|Тест µ / 1|2024-02-29T08:30:00 / 1|-1234.5678",
		"int96.parquet": "moment / 2024-02-29T08:30:00",
		"pandas_index.parquet": "subject|sequence|period|trt|Cmax|AUC|__index_level_0__" +
			" / 2|TR|1|T|13.04|1158.41|2 / 1|RT|1|R|12.3|1000.03|0 / 1|RT|2|T|12.67|1079.22|1",
		"dates.xpt": "DAY|MOMENT|VALUE / 2024-02-29|2024-02-29T08:30:00|-0.1",
		"cells.xlsx": "id|value / 1|=formula never calculated" +
			" / 2|#DIV/0! / 3|T / 4|AUC0-t / 5|2024-02-29T08:30:00 / 6|1234.5678",
	} {
		t.Run(name, func(t *testing.T) { expect(t, mustLoad(t, fixture(t, name), Options{}), want) })
	}
}

func TestLabelsKeepTheirDigits(t *testing.T) {
	source := mustRead(t, fixture(t, "types.parquet"))
	var got []string
	err := source.Scan(t.Context(), []int{1, 3, 12}, func(batch *table.Batch) error {
		got = []string{batch.Cells[0].Texts[0], batch.Cells[1].Texts[0], batch.Cells[2].Texts[2]}
		return nil
	})
	if want := []string{"9007199254740993", "18446744073709551615", "007"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestNestedColumnIsRefusedOnlyWhenNeeded(t *testing.T) {
	err := mustRead(t, fixture(t, "study_pyarrow_nested.parquet")).Scan(t.Context(), []int{0}, nil)
	if err == nil || !strings.Contains(err.Error(), `"visit" cannot be read: it is nested`) {
		t.Errorf("got %v", err)
	}
}

func TestUnknownParquetTypeCostsOneColumn(t *testing.T) {
	// After a column's name come its converted type (field 6) and its logical
	// type (field 10), a union in which member 1 is STRING. Member 9 is unused.
	data := fixture(t, "study_pyarrow_none.parquet")
	changed := strings.Replace(data, "sequence\x25\x00\x4c\x1c", "sequence\x25\x00\x4c\x9c", 1)
	got := mustLoad(t, changed, Options{})
	if !strings.Contains(got.columns[1].Unreadable, "unknown") || !strings.HasPrefix(got.String(), "subject|period|trt|Cmax|AUC / 1|1|R|12.3|1000.03 / ") {
		t.Errorf("read %v: %.80s", got.columns, got)
	}
}
