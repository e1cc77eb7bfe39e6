package frame

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"tostd/internal/check"
	"tostd/internal/table"
)

// names is a table of one column, read in batches of three rows. A batch of
// numbers comes without texts, as from a sheet.
type names []string

func (n names) Columns() []table.Column { return []table.Column{{Name: "study"}} }
func (n names) Checks() []check.Finding { return nil }

func (n names) Close() error { return nil }

func (n names) Scan(_ context.Context, _ []int, visit func(*table.Batch) error) error {
	row := int64(0)
	for texts := range slices.Chunk(n, 3) {
		batch := table.Batch{Cells: make([]table.Vector, 1)}
		for _, text := range texts {
			x, err := strconv.ParseFloat(text, 64)
			if err != nil {
				x, batch.Cells[0].Texts = math.NaN(), texts
			}
			batch.Rows, batch.Cells[0].Numbers = append(batch.Rows, row), append(batch.Cells[0].Numbers, x)
			row++
		}
		if err := visit(&batch); err != nil {
			return err
		}
	}
	return nil
}

func randomNames(rng *rand.Rand, sorted bool) names {
	n := make(names, 1+rng.IntN(200))
	levels := 1 + rng.IntN(80)
	for i := range n {
		n[i] = []string{"", "", "s"}[rng.IntN(3)] + strconv.Itoa(rng.IntN(levels))
		if rng.IntN(50) == 0 {
			n[i] = ""
		}
	}
	if sorted {
		slices.SortFunc(n, CompareLabels)
	}
	return n
}

func TestEveryRowReachesItsStudyOnce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 200 {
		source := randomNames(rng, round%2 == 0)
		var order []string
		want := map[string][]int64{}
		for row, name := range source {
			if want[name] == nil {
				order = append(order, name)
			}
			want[name] = append(want[name], int64(row))
		}
		s, err := Survey(t.Context(), source, []int{0}, 0)
		if err != nil || s.Studies != len(order) || s.Rows != len(source) || s.Unnamed != len(want[""]) {
			t.Fatalf("%q: got %+v, %v", source, s, err)
		}
		if round%2 == 0 && s.order != nil {
			t.Fatalf("%q was taken for scattered", source)
		}
		s.passCells = 1 + rng.IntN(300)
		var got []string
		err = s.Each(t.Context(), []int{0}, func(b *Block) error {
			got = append(got, b.Name)
			for i := range b.Rows {
				if text := b.Columns[0].Text(i); text != b.Name || !slices.Equal(b.Rows, want[b.Name]) {
					t.Fatalf("study %q has rows %v and the cell %q, want rows %v", b.Name, b.Rows, text, want[b.Name])
				}
			}
			return nil
		})
		if err != nil || !slices.Equal(got, order) {
			t.Fatalf("got %q, %v; want %q", got, err, order)
		}
	}
}

// doubted marks the batch with a row as ambiguous, as one member of a data set may be.
type doubted struct {
	names
	row int64
}

func (d doubted) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	return d.names.Scan(ctx, columns, func(batch *table.Batch) error {
		if slices.Contains(batch.Rows, d.row) {
			batch.Cells[0].Ambiguity = strconv.ErrSyntax
		}
		return visit(batch)
	})
}

func TestScatteredStudiesKeepTheirOwnRowsAndAmbiguity(t *testing.T) {
	const studies = shelfRows
	source := doubted{make(names, 3*studies), 0}
	for row := range source.names {
		source.names[row] = "s" + strconv.Itoa(row%studies)
	}
	s, err := Survey(t.Context(), source, []int{0}, 0)
	if err != nil {
		t.Fatal(err)
	}
	i := int64(0)
	err = s.Each(t.Context(), []int{0}, func(b *Block) error {
		c := &b.Columns[0]
		if !slices.Equal(b.Rows, []int64{i, i + studies, i + 2*studies}) || !slices.Equal(c.Texts, []string{b.Name, b.Name, b.Name}) || (c.Ambiguity != nil) != (i < 3) {
			t.Fatalf("study %d: got %+v", i, b)
		}
		i++
		return nil
	})
	if err != nil || i != studies {
		t.Errorf("got %d studies, %v", i, err)
	}
}

func TestFactorKeepsLabelsAndSortsLevels(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for round := range 300 {
		labels := randomNames(rng, round%3 > 0)
		if round%3 == 1 {
			labels = append(labels, randomNames(rng, true)...)
		}
		f := NewFactor("", len(labels), func(row int) string { return labels[row] })
		want := slices.Compact(slices.SortedFunc(slices.Values(labels), CompareLabels))
		if want = slices.DeleteFunc(want, func(label string) bool { return label == "" }); !slices.Equal(f.Levels, want) {
			t.Fatalf("levels %q, want %q", f.Levels, want)
		}
		for row, label := range labels {
			if f.Label(row) != label {
				t.Fatalf("row %d is %q, want %q", row, f.Label(row), label)
			}
		}
	}
}

func TestNumbersMakeTheFactorOfTheirTexts(t *testing.T) {
	for _, numbers := range [][]float64{{12, 3, 3, 0, 255, 100, 12}, {256, 1}, {2, -1}, {2, 1.5}, {2, math.NaN()}, {2, math.Inf(1)}} {
		c := Column{Numbers: numbers}
		got, want := c.Factor("id"), NewFactor("id", len(numbers), c.Label)
		if !slices.Equal(got.Levels, want.Levels) || !slices.Equal(got.Codes, want.Codes) {
			t.Errorf("%v: got %v, want %v", numbers, got, want)
		}
	}
}
