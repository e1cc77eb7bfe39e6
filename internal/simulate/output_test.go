package simulate

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"tostd/internal/table"
	"tostd/internal/table/format"
)

// sample has two scenarios, of which the second has no α*, and names that
// would act if they were not kept as text.
func sample(t *testing.T) *Tally {
	t.Helper()
	const source = `title = "<script>\u001b[2J"
kappa = { from = 0, to = 1, points = 2 }
[[simulation]]
name = "=1+<b>"
m = 2
df = 20
sigma = [0.1, 2]
rho = 0.5`
	spec, err := ParseSpec(source)
	if err != nil {
		t.Fatal(err)
	}
	counts := ScenarioTally{Replicates: 100, TOST: []int{50, 2}, AlphaTOST: []int{90, 4}, TOSTSameTheta: []int{50, 1}}
	counts.Population = PopulationTally{TOSTSize: 0.02, TOSTLambda: []float64{0.2, 0.1}, AlphaTOSTLambda: []float64{0.2, 0.125}}
	result := &Tally{Spec: spec, Settings: Settings{Source: source, Replicates: 100}, Scenarios: []ScenarioTally{counts, counts}}
	result.Scenarios[0].Population.AlphaStar = new(0.07)
	return result
}

func written(t *testing.T, write func(io.Writer, *Tally) error) string {
	t.Helper()
	var content bytes.Buffer
	if err := write(&content, sample(t)); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func TestCSV(t *testing.T) {
	lines := strings.Split(written(t, WriteCSV), "\n")
	for i, want := range map[int]string{
		0: "simulation,scenario,m,df,sigma,structure,rho,alpha,method,kappa,replicates,equivalent,probability,mc_se,tost_same_theta,lambda,tost_size,alpha_star",
		1: "'=1+<b>,1,2,20.0,0.1 0.1,compound-symmetric,0.5,0.05,tost,0.0,100,50,0.5,0.05,0.5,0.2 0.1,0.02,0.07",
		7: "'=1+<b>,2,2,20.0,2 2,compound-symmetric,0.5,0.05,alpha-tost,0.0,100,90,0.9,0.03,0.5,0.2 0.125,0.02,",
	} {
		if lines[i] != want {
			t.Errorf("line %d is\n%s, want\n%s", i, lines[i], want)
		}
	}
}

// The reader is arrow-go's, which shares nothing with the writer.
func TestParquetHoldsTheRowsOfTheCSV(t *testing.T) {
	want, err := csv.NewReader(strings.NewReader(strings.NewReplacer("'", "", ".0,", ",").Replace(written(t, WriteCSV)))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "results.parquet")
	if err := os.WriteFile(path, []byte(written(t, WriteParquet)), 0o666); err != nil {
		t.Fatal(err)
	}
	source, err := format.Open(path, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	got := make([][]string, 1)
	var all []int
	for i, column := range source.Columns() {
		got[0], all = append(got[0], column.Name), append(all, i)
	}
	err = source.Scan(t.Context(), all, func(batch *table.Batch) error {
		for i := range batch.Rows {
			var line []string
			for _, cells := range batch.Cells {
				if number := cells.Numbers[i]; !math.IsNaN(number) {
					line = append(line, strconv.FormatFloat(number, 'g', -1, 64))
				} else if cells.Texts != nil {
					line = append(line, strings.Clone(cells.Texts[i]))
				} else {
					line = append(line, "")
				}
			}
			got = append(got, line)
		}
		return nil
	})
	if errClose := source.Close(); err != nil || errClose != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v (%v, %v), want %v", got, err, errClose, want)
	}
}

func TestPageAndSummaryShowTheFiguresAndKeepNamesInert(t *testing.T) {
	page, summary := written(t, WritePage), written(t, WriteSummary)
	for _, want := range []string{"0.0400 (0.0196)", "0.9000 (0.0300)", "0.0700", "none"} {
		if !strings.Contains(page, want) || !strings.Contains(summary, want) {
			t.Errorf("%q is missing", want)
		}
	}
	if strings.Contains(page, "<script") || strings.Contains(page, "<b>") || strings.Contains(page+summary, "\x1b") {
		t.Error("a name is not kept as text")
	}
	if curves := strings.Count(page, "<polyline"); curves != 4 {
		t.Errorf("two panels have %d curves", curves)
	}
}

func TestContourOfAKnownSurface(t *testing.T) {
	axis := floats.Span(make([]float64, 49), -1, 1)
	power := make([][]float64, len(axis))
	for i, x := range axis {
		for _, y := range axis {
			power[i] = append(power[i], math.Exp(-4*x*x-9*y*y))
		}
	}
	// An ellipse, the whole square, and nothing.
	for level, want := range map[float64]float64{math.Exp(-1): math.Pi / 6, 1e-9: 4, 2: 0} {
		xs, ys := contour(axis, power, level)
		area := 0.0
		for i := 1; i < len(xs); i++ {
			area += (xs[i-1]*ys[i] - xs[i]*ys[i-1]) / 2
		}
		if math.Abs(area-want) > 0.005 {
			t.Errorf("the contour at %g encloses %.4f, want %.4f", level, area, want)
		}
	}
}
