package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"tostd/internal/check"
	"tostd/internal/numeric"
	"tostd/internal/table"
)

// studies is a table of simulated subjects, made as it is read.
//
// Each study has its own estimate of T − R taken out before values are lost. For normal
// data that estimate is independent of all that is left, and adding one to the test's
// values moves the fit's estimates by as much and changes nothing else. So one fit
// serves for many draws of it.
type studies struct {
	configuration
	count int
	seed  [32]byte
}

var labels = []string{"study", "subject", "period", "treatment"}

func (s *studies) outcomeNames() (names []string) {
	for j := range s.outcomes() {
		names = append(names, "y"+strconv.Itoa(j+1))
	}
	return names
}

func (s *studies) Columns() (columns []table.Column) {
	for _, name := range slices.Concat(labels, s.outcomeNames()) {
		columns = append(columns, table.Column{Name: name})
	}
	return columns
}

func (s *studies) Checks() []check.Finding { return nil }

func (s *studies) Close() error { return nil }

// Scan gives a batch for each study. The test is treatment 0.
func (s *studies) Scan(_ context.Context, columns []int, visit func(*table.Batch) error) error {
	r, m := rand.New(rand.NewChaCha8(s.seed)), s.outcomes()
	factor := slices.Concat(s.correlation...)
	numeric.Cholesky(factor, m, 0)
	values := make([]float64, (s.n[0]+s.n[1])*m)
	batch, rows := table.Batch{Cells: make([]table.Vector, len(columns))}, int64(0)
	for number := range s.count {
		if len(columns) > 1 {
			s.draw(r, factor, values)
		}
		batch.Rows = batch.Rows[:0]
		for k := range columns {
			batch.Cells[k].Numbers = batch.Cells[k].Numbers[:0]
		}
		add := func(subject, period, treatment int, scale float64) {
			rows++
			batch.Rows = append(batch.Rows, rows)
			for k, column := range columns {
				var cell float64
				if j := column - len(labels); j >= 0 {
					cell = scale * values[subject*m+j]
				} else {
					cell = float64([]int{number, subject, period, treatment}[column])
				}
				batch.Cells[k].Numbers = append(batch.Cells[k].Numbers, cell)
			}
		}
		for subject := range s.n[0] + s.n[1] {
			if g := s.group(subject); s.parallel {
				add(subject, 1, g, 1)
			} else {
				// The model removes a subject's own level exactly, so none is needed.
				add(subject, 1+g, 0, 0.5)
				add(subject, 2-g, 1, -0.5)
			}
		}
		if err := visit(&batch); err != nil {
			return err
		}
	}
	return nil
}

func (s *studies) group(subject int) int { return min(subject/s.n[0], 1) }

// draw gives each subject a row of values, or of T − R in a crossover. Each group's mean
// is 0, which takes out the estimate and the period effect.
func (s *studies) draw(r *rand.Rand, factor, values []float64) {
	m := s.outcomes()
	normals := make([]float64, m)
	for g, group := range [2][]float64{values[:s.n[0]*m], values[s.n[0]*m:]} {
		means := make([]float64, m)
		for i := range group {
			j := i % m
			normals[j] = r.NormFloat64()
			group[i] = s.sd[g][j] * numeric.Dot(factor[j*m:][:j+1], normals)
			means[j] += group[i] / float64(s.n[g])
		}
		for i := range group {
			group[i] -= means[i%m]
		}
		for j, count := range s.missing[g] {
			for _, subject := range r.Perm(s.n[g])[:count] {
				group[subject*m+j] = math.NaN()
			}
		}
	}
}
