package study_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
	"tostd/internal/study"
	"tostd/internal/table/format"
)

// fitted is what became of one study.
type fitted struct {
	name        string
	comparisons []study.Comparison
	err         error
}

// readFile fits every study of a file. A refusal of the whole file comes back
// as that of a single study.
func readFile(t testing.TB, path string, options study.Options) []fitted {
	t.Helper()
	source, err := format.Open(path, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = source.Close() }()
	file, err := study.Open(t.Context(), source, "file", options)
	if err != nil {
		return []fitted{{err: err}}
	}
	var all []fitted
	err = file.Each(t.Context(), func(raw *study.Raw) error {
		comparisons, err := raw.Fit(true)
		all = append(all, fitted{raw.Name, comparisons, err})
		return nil
	})
	if err != nil || len(all) != file.Count() {
		t.Fatalf("visited %d of %d studies: %v", len(all), file.Count(), err)
	}
	return all
}

func only(t testing.TB, all []fitted) study.Comparison {
	t.Helper()
	if len(all) != 1 || len(all[0].comparisons) != 1 {
		t.Fatalf("want one comparison, got %d studies; the first has %d and the error %v", len(all), len(all[0].comparisons), all[0].err)
	}
	return all[0].comparisons[0]
}

// sheet is a table of texts with its header first, to derive files from. Its
// methods return changed copies.
type sheet [][]string

func load(t testing.TB, path string) sheet {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return parse(t, string(text))
}

func parse(t testing.TB, text string) sheet {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// example loads one of the files of testdata/layouts.
func example(t testing.TB, layout string) sheet {
	return load(t, filepath.Join(testenv.Root(t), "testdata", "layouts", layout+".csv"))
}

func (s sheet) read(t testing.TB, options study.Options) []fitted {
	t.Helper()
	var text strings.Builder
	if err := csv.NewWriter(&text).WriteAll(s); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "study.csv")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return readFile(t, path, options)
}

func (s sheet) fit(t testing.TB, options study.Options) study.Comparison {
	t.Helper()
	return only(t, s.read(t, options))
}

// row is a row by column name.
type row map[string]string

func (r row) number(name string) float64 {
	x, err := strconv.ParseFloat(r[name], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func (s sheet) rows() []row {
	rows := make([]row, len(s)-1)
	for i, cells := range s[1:] {
		rows[i] = row{}
		for k, name := range s[0] {
			rows[i][name] = cells[k]
		}
	}
	return rows
}

// set computes a column, old or new.
func (s sheet) set(name string, value func(row) string) sheet {
	changed := sheet{slices.Clone(s[0])}
	if !slices.Contains(s[0], name) {
		changed[0] = append(changed[0], name)
	}
	for _, r := range s.rows() {
		r[name] = value(r)
		var cells []string
		for _, column := range changed[0] {
			cells = append(cells, r[column])
		}
		changed = append(changed, cells)
	}
	return changed
}

// recode replaces a column's labels, given as old and new in turn.
func (s sheet) recode(name string, pairs ...string) sheet {
	return s.set(name, func(r row) string {
		for i := 0; i < len(pairs); i += 2 {
			if r[name] == pairs[i] {
				return pairs[i+1]
			}
		}
		return r[name]
	})
}

// put changes the cell in a line of the file, of which the header is line 1.
func (s sheet) put(line int, name, value string) sheet {
	changed := slices.Clone(s)
	changed[line-1] = slices.Clone(s[line-1])
	changed[line-1][slices.Index(s[0], name)] = value
	return changed
}

func (s sheet) drop(names ...string) sheet {
	changed := make(sheet, len(s))
	for i, cells := range s {
		for k, cell := range cells {
			if !slices.Contains(names, s[0][k]) {
				changed[i] = append(changed[i], cell)
			}
		}
	}
	return changed
}

func (s sheet) where(keep func(row) bool) sheet {
	changed := sheet{s[0]}
	for i, r := range s.rows() {
		if keep(r) {
			changed = append(changed, s[i+1])
		}
	}
	return changed
}

func (s sheet) headed(names ...string) sheet { return append(sheet{names}, s[1:]...) }

func (s sheet) plus(rows ...[]string) sheet { return slices.Concat(s, rows) }

func constant(text string) func(row) string { return func(row) string { return text } }

func copyOf(name string) func(row) string { return func(r row) string { return r[name] } }

func logOf(name string) func(row) string {
	return func(r row) string { return digits(math.Log(r.number(name))) }
}

func digits(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

// sameFit compares the figures that go to the engine.
func sameFit(t testing.TB, got, want study.Comparison, tolerance float64) {
	t.Helper()
	if len(got.Outcomes) != len(want.Outcomes) {
		t.Fatalf("outcomes %q, want %q", got.Detected.Outcomes, want.Detected.Outcomes)
	}
	for j, o := range got.Outcomes {
		near(t, o.Name+" estimate", o.Estimate, want.Outcomes[j].Estimate, tolerance)
		near(t, o.Name+" SE", o.SE, want.Outcomes[j].SE, tolerance)
		near(t, o.Name+" df", o.DF, want.Outcomes[j].DF, tolerance)
		for k := range j {
			near(t, o.Name+" correlation", got.Correlation[j][k], want.Correlation[j][k], tolerance)
		}
	}
}

func mentions(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q does not mention %q", text, part)
		}
	}
}

func log10Of(name string) func(row) string {
	return func(r row) string { return digits(math.Log10(r.number(name))) }
}

// text spells out all of a comparison but its outcomes, which hold pointers.
func text(c study.Comparison) string {
	detail, err := json.Marshal(c.Detail)
	c.Outcomes, c.Detail = nil, nil
	fields, fieldsErr := json.Marshal(c)
	return fmt.Sprintf("%s %s %v %v", fields, detail, err, fieldsErr)
}
