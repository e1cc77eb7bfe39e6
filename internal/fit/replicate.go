package fit

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"tostd/internal/numeric"
)

// Within is the variance of one product within subjects.
type Within struct {
	// Variance is NaN if DF is 0.
	Variance, DF float64
	// N counts the subjects with two or more values under the product.
	N int
}

// Within fits subject and period to the rows of one product, as the EMA does, for
// each outcome. Everyone with two values under it counts, even without the other product.
func (c *Crossover) Within(outcomes [][]float64, test bool) []Within {
	fits, residual := make([]Within, len(outcomes)), make([]float64, len(c.Test))
	var model *within
	for j, y := range outcomes {
		if j == 0 || !sameGaps(y, outcomes[j-1]) {
			use := make([]bool, len(y))
			for i, v := range y {
				use[i] = c.Test[i] == test && !math.IsNaN(v)
			}
			model = c.within(use)
		}
		clear(residual)
		w := Within{Variance: math.NaN(), DF: -float64(model.rank())}
		for _, g := range model.groups {
			w.N, w.DF = w.N+len(g.counts), w.DF+float64(len(g.rows))
			for _, i := range g.rows {
				residual[i] = y[i]
			}
		}
		if w.DF > 0 {
			model.remove(residual)
			w.Variance = numeric.Dot(residual, residual) / w.DF
		}
		fits[j] = w
	}
	return fits
}

// Precision is what a design, less its missing values, makes of an analysis.
type Precision struct {
	// Factor is the variance of the estimate, if both products have a variance of 1.
	Factor float64
	// DF belongs to the estimate's standard error.
	DF float64
}

// Precision gives that of Fit, for an outcome that it accepts.
func (c *Crossover) Precision(y []float64) Precision {
	s := newSubset(c, c.Test, present(y))
	return Precision{1 / s.xx, float64(s.df)}
}

// Contrasts is the FDA's analysis of a replicate study. Each subject gives the
// contrast mean(T) − mean(R) if no period is missing, and a difference within each
// product that was repeated. Each of the three is fitted on sequence alone, within
// dosing groups.
type Contrasts struct {
	// Estimate is the unweighted mean of the sequences' mean contrasts. It and SE
	// mean nothing unless DF is positive.
	Estimate, SE float64
	Precision
	// N counts the subjects with a contrast, and Periods the values that each has.
	N, Periods int
	// Confounded says that the period effects do not cancel in Estimate, as they do
	// only if the sequences of those subjects balance each other.
	Confounded      bool
	Reference, Test Within
}

// Contrasts analyses one outcome.
func (c *Crossover) Contrasts(y []float64) Contrasts {
	var r Contrasts
	for _, s := range c.Subjects {
		r.Periods = max(r.Periods, int(s.End-s.From))
	}
	var contrasts, references, tests cells
	var rows []int32
	var shares []share
	for _, s := range c.Subjects {
		rows = rows[:0]
		for i := s.From; i < s.End; i++ {
			if !math.IsNaN(y[i]) {
				rows = append(rows, i)
			}
		}
		// The references come first, and each product's rows by period.
		slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(c.slot(a), c.slot(b)) })
		split := slices.IndexFunc(rows, func(i int32) bool { return c.Test[i] })
		if split < 0 {
			split = len(rows)
		}
		meanReference := references.addDifferences(c, s.Group, rows[:split], y)
		meanTest := tests.addDifferences(c, s.Group, rows[split:], y)
		if len(rows) < r.Periods || split == 0 || split == len(rows) {
			continue
		}
		sequence := contrasts.find(c, s.Group, rows)
		if sequence.add(meanTest - meanReference); sequence.n > 1 {
			continue
		}
		ofReference, ofTest := 1/float64(split), 1/float64(len(rows)-split)
		sequence.factor = ofReference + ofTest
		for _, i := range rows {
			weight := -ofReference
			if c.Test[i] {
				weight = ofTest
			}
			shares = append(shares, share{[2]int32{s.Group, c.Period[i]}, weight})
		}
	}
	r.Reference, r.Test, r.Confounded = references.pooled(), tests.pooled(), !cancel(shares)

	pooled, m := contrasts.pooled(), float64(len(contrasts.all))
	for _, sequence := range contrasts.all {
		r.N += int(sequence.n)
		r.Estimate += sequence.mean / m
		r.SE += pooled.Variance / (sequence.n * m * m)
		r.Factor += sequence.factor / (sequence.n * m * m)
	}
	r.SE, r.DF = math.Sqrt(r.SE), pooled.DF
	return r
}

// slot numbers the combinations of treatment and period, the reference's first.
func (c *Crossover) slot(row int32) uint16 {
	if c.Test[row] {
		return 1<<15 | uint16(c.Period[row])
	}
	return uint16(c.Period[row])
}

// share is the weight of one group's period in a sequence's contrast.
type share struct {
	period [2]int32
	weight float64
}

func cancel(shares []share) bool {
	totals := map[[2]int32]float64{}
	for _, s := range shares {
		totals[s.period] += s.weight
	}
	for _, total := range totals {
		if math.Abs(total) > aliased {
			return false
		}
	}
	return true
}

// cells is a one-way analysis of variance. Two values share a cell if they come from
// the same periods and treatments in one group, and so have the same expectation.
type cells struct {
	all      []*cell
	byKey    map[string]*cell
	key      []byte
	subjects int
}

type cell struct {
	n, mean, squares float64
	// factor is the variance of a contrast, if both products have a variance of 1.
	factor float64
}

// add is Welford's update.
func (c *cell) add(x float64) {
	gap := x - c.mean
	c.n++
	c.mean += gap / c.n
	c.squares += gap * (x - c.mean)
}

func (a *cells) find(c *Crossover, group int32, rows []int32) *cell {
	a.key = binary.LittleEndian.AppendUint32(a.key[:0], uint32(group))
	for _, i := range rows {
		a.key = binary.LittleEndian.AppendUint16(a.key, c.slot(i))
	}
	found := a.byKey[string(a.key)]
	if found == nil {
		if found = new(cell); a.byKey == nil {
			a.byKey = map[string]*cell{}
		}
		a.byKey[string(a.key)], a.all = found, append(a.all, found)
	}
	return found
}

// addDifferences adds Helmert's contrasts of one subject's values under a product, and
// returns the values' mean. For two values, that is their difference over √2.
func (a *cells) addDifferences(c *Crossover, group int32, rows []int32, y []float64) (mean float64) {
	for k, i := range rows {
		gap, earlier := y[i]-mean, float64(k)
		if k > 0 {
			a.find(c, group, rows[:k+1]).add(gap * math.Sqrt(earlier/(earlier+1)))
		}
		mean += gap / (earlier + 1)
	}
	if len(rows) > 1 {
		a.subjects++
	}
	return mean
}

func (a *cells) pooled() Within {
	w := Within{N: a.subjects}
	for _, c := range a.all {
		w.Variance, w.DF = w.Variance+c.squares, w.DF+c.n-1
	}
	w.Variance /= w.DF
	return w
}
