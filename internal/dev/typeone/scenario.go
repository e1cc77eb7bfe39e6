package main

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study"
	"tostd/internal/table"
)

// outcomes are AUC, AUCinf and Cmax, in this order.
const outcomes = 3

// The correlations of an error in AUC with those in AUCinf and Cmax.
const (
	rhoAUCinf = 0.985
	rhoCmax   = 0.7
)

// scenario is a population and a design.
type scenario struct {
	parallel bool
	// n counts the subjects of the two sequences, or of the test and reference arms.
	n [2]int
	// sd is the error's standard deviation on the log scale, under the test and
	// under the reference.
	sd [2][outcomes]float64
	// missing is the chance that a value of AUCinf is lost.
	missing float64

	// order is a replicate design's first sequence; the second has T and R exchanged.
	order string
	model study.Model
	// subject and interaction are the standard deviations of a subject's level and
	// of its own T − R effect, each the same for all outcomes.
	subject, interaction float64
}

// studies is a table of simulated studies, in logarithms, made as it is read.
type studies struct {
	scenario
	count int
	seed  uint64
	theta [outcomes]float64
}

const labelColumns = 4

func (s *studies) Columns() []table.Column {
	return []table.Column{{Name: "study"}, {Name: "subject"}, {Name: "period"}, {Name: "treatment"}, {Name: "AUC"}, {Name: "AUCinf"}, {Name: "Cmax"}}
}

func (s *studies) Checks() []check.Finding { return nil }

func (s *studies) Close() error { return nil }

// Scan gives a batch for each study. The test is treatment 0.
func (s *studies) Scan(_ context.Context, columns []int, visit func(*table.Batch) error) error {
	rng := rand.New(rand.NewPCG(s.seed, 0))
	order := cmp.Or(s.order, "TR")
	if s.parallel {
		order = "T"
	}
	periods := len(order)
	var level, own float64
	rows := (s.n[0] + s.n[1]) * periods
	batch := table.Batch{Rows: make([]int64, rows), Cells: make([]table.Vector, len(columns))}
	for k := range columns {
		batch.Cells[k].Numbers = make([]float64, rows)
	}
	for number := range s.count {
		for row := range rows {
			subject, period := row/periods, row%periods
			treatment := strings.IndexByte("TR", order[period])
			if subject >= s.n[0] {
				treatment = 1 - treatment
			}
			if period == 0 && s.subject > 0 {
				level, own = s.subject*rng.NormFloat64(), s.interaction*rng.NormFloat64()
			}
			cells := [labelColumns + outcomes]float64{float64(number), float64(subject), float64(period + 1), float64(treatment)}
			if len(columns) > 1 {
				s.draw(rng, treatment, level+own*(0.5-float64(treatment)), cells[labelColumns:])
			}
			batch.Rows[row] = int64(number*rows + row + 1)
			for k, column := range columns {
				batch.Cells[k].Numbers[row] = cells[column]
			}
		}
		if err := visit(&batch); err != nil {
			return err
		}
	}
	return nil
}

// draw needs no period effects, which every model removes exactly.
func (s *studies) draw(rng *rand.Rand, treatment int, level float64, values []float64) {
	auc := rng.NormFloat64()
	for j, rho := range [outcomes]float64{1, rhoAUCinf, rhoCmax} {
		values[j] = level + s.sd[treatment][j]*(rho*auc+math.Sqrt(1-rho*rho)*rng.NormFloat64())
		if treatment == 0 {
			values[j] += s.theta[j]
		}
	}
	if rng.Float64() < s.missing {
		values[1] = math.NaN()
	}
}

// crossover gives a 2×2 with complete data, as a control, and with two shares
// of AUCinf lost.
func crossover(perSequence int, auc, cmax float64) []scenario {
	sd := [outcomes]float64{auc, auc, cmax}
	var all []scenario
	for _, missing := range []float64{0, 0.1, 0.2} {
		all = append(all, scenario{n: [2]int{perSequence, perSequence}, sd: [2][outcomes]float64{sd, sd}, missing: missing})
	}
	return all
}

// parallel gives the larger variance to the test, to the reference, and to each
// in a different outcome.
func parallel(test, reference int) []scenario {
	n, low, high := [2]int{test, reference}, [outcomes]float64{0.15, 0.15, 0.15}, [outcomes]float64{0.3, 0.3, 0.3}
	var all []scenario
	for _, sd := range [][2][outcomes]float64{{high, low}, {low, high}, {{0.3, 0.3, 0.15}, {0.15, 0.15, 0.45}}} {
		all = append(all, scenario{parallel: true, n: n, sd: sd})
	}
	return append(all, scenario{parallel: true, n: n, sd: [2][outcomes]float64{high, low}, missing: 0.2})
}

// scenarios are seeded by their place in the list.
func scenarios() []scenario {
	return slices.Concat(
		crossover(6, 0.2, 0.2), crossover(12, 0.2, 0.2), crossover(12, 0.3, 0.3), crossover(12, 0.25, 0.35), crossover(12, 0.4, 0.4),
		parallel(8, 24), parallel(12, 36), parallel(30, 60),
		// Here the α-TOST's own excess persists when values are missing.
		crossover(12, 0.22, 0.35),
	)
}

// randomSubjects are the scenarios of the models that REML fits. A tenth of AUCinf is lost.
func randomSubjects() []scenario {
	low, high, uneven := [outcomes]float64{0.25, 0.25, 0.25}, [outcomes]float64{0.45, 0.45, 0.45}, [outcomes]float64{0.22, 0.22, 0.35}
	all := []scenario{
		{model: study.ModelRandomSubject, order: "TR", n: [2]int{12, 12}, sd: [2][outcomes]float64{uneven, uneven}},
		{model: study.ModelRandomSubject, order: "TRTR", n: [2]int{8, 8}, sd: [2][outcomes]float64{high, high}},
		{model: study.ModelMixed, order: "TRTR", n: [2]int{8, 8}, sd: [2][outcomes]float64{low, high}},
		{model: study.ModelMixed, order: "TRTR", n: [2]int{8, 8}, sd: [2][outcomes]float64{uneven, uneven}, interaction: 0.25},
		{model: study.ModelMixed, order: "TRT", n: [2]int{12, 12}, sd: [2][outcomes]float64{low, high}, interaction: 0.25},
	}
	for i := range all {
		all[i].subject, all[i].missing = 0.5, 0.1
	}
	return all
}
