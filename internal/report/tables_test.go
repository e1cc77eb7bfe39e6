package report_test

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/parquet/file"

	"tostd/internal/dev/testenv"
	"tostd/internal/result"
)

// csvRows returns each row by column name.
func csvRows(t testing.TB, text string) []map[string]string {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestCSVHasARowForEachOutcomeAndRefusal(t *testing.T) {
	rows := csvRows(t, render(t, "csv", ticlopidine(), refused("broken", `no "period", sorry`), withoutAlphaStar(), rawScale()))
	if len(rows) != 4+1+2+2 {
		t.Fatalf("got %d rows", len(rows))
	}
	for index, want := range map[int]map[string]string{
		3: {
			"study": "ticlopidine", "outcome": "C_max", "decision": "equivalent", "tost_decision": "not_shown", "n": "", "df": "19.0",
			"estimate": "-0.1011266828", "tost_within": "false", "alpha_tost_within": "true", "alpha_tost_level": "0.05752",
		},
		4: {"study": "broken", "status": "error", "error": `no "period", sorry`, "decision": "", "outcome": "", "tost_within": ""},
		5: {"alpha_tost_status": "no_solution", "alpha_tost_level": "", "decision": "not_shown"},
		8: {"df": "inf", "ratio_pct": "", "margin_lower": "-0.5", "approximate": "true"},
	} {
		for column, value := range want {
			if got, exists := rows[index][column]; !exists || got != value {
				t.Errorf("row %d, %s: got %q, want %q", index, column, got, value)
			}
		}
	}
}

func TestParquetKeepsEveryRowAcrossRowGroups(t *testing.T) {
	records := batch(4000)
	reader, err := file.NewParquetReader(strings.NewReader(render(t, "parquet", records...)))
	if err != nil {
		t.Fatal(err)
	}
	var want, got []float64
	for _, r := range records {
		for _, o := range r.Outcomes {
			want = append(want, o.Estimate)
		}
	}
	for i := range reader.NumRowGroups() {
		group := reader.RowGroup(i)
		column, err := group.Column(reader.MetaData().Schema.ColumnIndexByName("estimate"))
		if err != nil {
			t.Fatal(err)
		}
		values := make([]float64, group.NumRows())
		_, present, err := column.(*file.Float64ColumnChunkReader).ReadBatch(group.NumRows(), values, make([]int16, len(values)), nil)
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, values[:present]...)
	}
	if refusals := len(records) / 17; reader.NumRowGroups() < 2 || int(reader.NumRows()) != len(want)+refusals || !slices.Equal(got, want) {
		t.Errorf("got %d rows in %d groups, with %d estimates; want the %d estimates and %d refusals",
			reader.NumRows(), reader.NumRowGroups(), len(got), len(want), refusals)
	}
}

func TestOtherProgramsReadTheTables(t *testing.T) {
	python := testenv.Python(t, "pyarrow", "duckdb", "polars")
	// Refusals, which need quotes, and unusual figures come last, after readers
	// have guessed the dialect and types of the CSV.
	plain := slices.DeleteFunc(batch(700), func(r result.Record) bool { return r.Status != result.StatusOK })
	records := slices.Concat([]result.Record{crossover("first", 12, "AUC"), widened("second")}, plain, assorted(), batch(20))
	dir := t.TempDir()
	write := func(name, format string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(render(t, format, records...)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("results.jsonl", "jsonl")
	write("results.csv", "csv")
	for _, format := range []string{"parquet", "compact"} {
		write("results.parquet", format)
		if output, err := exec.Command(python, filepath.Join("testdata", "read_tables.py"), dir).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", format, err, output)
		}
	}
}

func TestTheManualListsEveryColumn(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "reports.md"))
	if err != nil {
		t.Fatal(err)
	}
	for column := range csvRows(t, render(t, "csv", ticlopidine()))[0] {
		if !strings.Contains(string(manual), "`"+column+"`") {
			t.Errorf("docs/reports.md lacks %s", column)
		}
	}
}
