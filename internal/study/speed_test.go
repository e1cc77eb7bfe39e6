package study_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"tostd/internal/check"
	"tostd/internal/study"
	"tostd/internal/table"
)

// crossovers is a table of 2×2 studies with three outcomes, made as it is read.
type crossovers struct {
	studies, subjects int
	// scattered gives every study's first row, then every study's second.
	scattered bool
	names     []string
	values    []float64
}

func newCrossovers(studies, subjects int, scattered bool) *crossovers {
	c := &crossovers{studies: studies, subjects: subjects, scattered: scattered}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10007 {
		c.values = append(c.values, 100*math.Exp(0.3*rng.NormFloat64()))
	}
	for i := range studies {
		c.names = append(c.names, fmt.Sprint("study ", i))
	}
	return c
}

func (c *crossovers) Checks() []check.Finding { return nil }

func (c *crossovers) Close() error { return nil }

func (c *crossovers) Columns() []table.Column {
	var columns []table.Column
	for _, name := range []string{"study", "sequence", "treatment", "subject", "period", "AUC", "AUCinf", "Cmax"} {
		columns = append(columns, table.Column{Name: name})
	}
	return columns
}

func (c *crossovers) Scan(_ context.Context, columns []int, visit func(*table.Batch) error) error {
	batch := table.Batch{Cells: make([]table.Vector, len(columns))}
	for i, rows := 0, c.studies*c.subjects*2; i < rows; i++ {
		number, row := i/(2*c.subjects), i%(2*c.subjects)
		if c.scattered {
			number, row = i%c.studies, i/c.studies
		}
		batch.Rows = append(batch.Rows, int64(i+1))
		for k, column := range columns {
			c.add(&batch.Cells[k], column, number, row)
		}
		if len(batch.Rows) < table.BatchRows && i < rows-1 {
			continue
		}
		if err := visit(&batch); err != nil {
			return err
		}
		batch.Rows = batch.Rows[:0]
		for k, v := range batch.Cells {
			batch.Cells[k] = table.Vector{Numbers: v.Numbers[:0], Texts: v.Texts[:0]}
		}
	}
	return nil
}

func (c *crossovers) add(v *table.Vector, column, number, row int) {
	subject, period := row/2, row%2
	sequence, x := [2]string{"TR", "RT"}[subject%2], math.NaN()
	switch column {
	case 0:
		v.Texts = append(v.Texts, c.names[number])
	case 1:
		v.Texts = append(v.Texts, sequence)
	case 2:
		v.Texts = append(v.Texts, sequence[period:period+1])
	case 3:
		x = float64(subject + 1)
	case 4:
		x = float64(period + 1)
	default:
		x = c.values[(number*151+row*3+column)%len(c.values)]
	}
	v.Numbers = append(v.Numbers, x)
}

// BenchmarkReadAndFit reports the time for each study and each row, and the
// memory in use half-way through the file. A full study also gets its report's tables.
func BenchmarkReadAndFit(b *testing.B) {
	for _, c := range []struct {
		studies, subjects int
		scattered, full   bool
	}{
		{10_000, 24, false, false}, {100_000, 24, false, false}, {100_000, 24, true, false}, {1, 100_000, false, false}, {1, 1_000_000, false, false},
		{50, 24, false, true}, {1, 100_000, false, true}, {1, 1_000_000, false, true},
	} {
		b.Run(fmt.Sprintf("studies=%d/subjects=%d/scattered=%t/full=%t", c.studies, c.subjects, c.scattered, c.full), func(b *testing.B) {
			source := newCrossovers(c.studies, c.subjects, c.scattered)
			var memory runtime.MemStats
			for b.Loop() {
				file, err := study.Open(b.Context(), source, "file", options{})
				if err != nil {
					b.Fatal(err)
				}
				err = file.Each(b.Context(), func(raw *study.Raw) error {
					if raw.Name == source.names[c.studies/2] {
						runtime.ReadMemStats(&memory)
					}
					_, err := raw.Fit(c.full)
					return err
				})
				if err != nil {
					b.Fatal(err)
				}
			}
			perStudy := float64(b.Elapsed().Nanoseconds()) / float64(b.N*c.studies)
			b.ReportMetric(perStudy/1e3, "µs/study")
			b.ReportMetric(perStudy/float64(2*c.subjects), "ns/row")
			b.ReportMetric(float64(memory.HeapAlloc)/1e6, "MB")
		})
	}
}
