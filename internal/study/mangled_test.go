package study_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study"
	"tostd/internal/table"
)

// A sheet is a table.Source too, which spares these many files the disk.
func (s sheet) Checks() []check.Finding { return nil }

func (s sheet) Close() error { return nil }

func (s sheet) Columns() []table.Column {
	columns := make([]table.Column, len(s[0]))
	for i, name := range s[0] {
		columns[i].Name = name
	}
	return columns
}

func (s sheet) Scan(_ context.Context, columns []int, visit func(*table.Batch) error) error {
	batch := table.Batch{Cells: make([]table.Vector, len(columns))}
	for i, cells := range s[1:] {
		batch.Rows = append(batch.Rows, int64(i+2))
		for k, column := range columns {
			x, err := strconv.ParseFloat(cells[column], 64)
			if err != nil {
				x = math.NaN()
			}
			v := &batch.Cells[k]
			v.Numbers, v.Texts = append(v.Numbers, x), append(v.Texts, cells[column])
		}
	}
	return visit(&batch)
}

func oneOf[T any](rng *rand.Rand, all ...T) T { return all[rng.IntN(len(all))] }

func (s sheet) mangled(rng *rand.Rand) sheet {
	name := oneOf(rng, slices.Concat(s[0], strings.Fields(
		"study Group GRP Arm period sequence subject treatment TRTP AVALC unit logAUC Cmax_T Cmax_X Period_T cov_1 cor_3 df alpha Age"))...)
	value := func(row) string {
		return oneOf(rng, "", "", "1", "2", "3", "0", "-1", "T", "R", "X", "TR", "RT", "TRR", "Mean", "SD", "BLQ", "NA", "inf", "1e300", "0.5")
	}
	line, column := 1+rng.IntN(len(s)), oneOf(rng, s[0]...)
	switch choice := rng.IntN(8); {
	case choice == 0 && len(s[0]) > 1 && slices.ContainsFunc(s[0], func(other string) bool { return other != column }):
		return s.drop(column)
	case choice == 1:
		return s.put(1, column, name)
	case choice == 2:
		return s.set(name, oneOf(rng, value, constant(value(nil)), copyOf(column)))
	case choice == 3:
		return s.where(func(row) bool { return rng.IntN(4) > 0 })
	case choice == 4:
		return s.plus(s[line-1])
	}
	return s.put(line, column, value(nil))
}

func TestMangledFilesAreFittedSoundlyOrRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	sheets := []sheet{example(t, "subjects"), example(t, "parameters"), example(t, "wide"), example(t, "differences"), example(t, "summary"), parallelExample(t)}
	analysed := 0
	for round := range 3000 {
		s := sheets[round%len(sheets)]
		for range 1 + rng.IntN(4) {
			s = s.mangled(rng)
		}
		o := oneOf(rng, options{}, options{}, options{Design: oneOf(rng, "paired", "parallel", "2x2", "crossover")},
			options{Layout: oneOf(rng, "wide", "differences", "subjects")}, options{Scale: result.ScaleRaw, CompleteCases: true, RequireBoth: true},
			options{Reference: "R", ScreenOutliers: "Cmax"}, options{Covariates: says(oneOf(rng, s[0]...))})
		file, err := study.Open(t.Context(), s, "file", o)
		if err != nil {
			continue
		}
		err = file.Each(t.Context(), func(raw *study.Raw) error {
			comparisons, _ := raw.Fit(true)
			for _, c := range comparisons {
				analysed++
				for j, outcome := range c.Outcomes {
					sum := outcome.Estimate + outcome.SE + c.Correlation[j][0]
					if math.IsNaN(sum) || math.IsInf(sum, 0) || !(outcome.SE > 0 && outcome.DF > 0) {
						t.Fatalf("%q with %+v gave %+v", s, o, c)
					}
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if analysed < 300 {
		t.Errorf("only %d files were analysed", analysed)
	}
}

// brokenNotes fails to read its last column.
type brokenNotes struct{ sheet }

func (b brokenNotes) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	if slices.Contains(columns, len(b.sheet[0])-1) {
		return table.TooLarge("a cell", table.MaxCellBytes)
	}
	return b.sheet.Scan(ctx, columns, visit)
}

func TestAFaultInAnUnusedColumnRefusesNothing(t *testing.T) {
	file, err := study.Open(t.Context(), brokenNotes{example(t, "subjects").set("Notes", constant("long"))}, "file", options{})
	if err == nil {
		err = file.Each(t.Context(), func(raw *study.Raw) error {
			_, err := raw.Fit(false)
			return err
		})
	}
	if err != nil {
		t.Fatal(err)
	}
}
