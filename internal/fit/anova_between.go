package fit

import (
	"fmt"
	"math"
	"slices"

	"tostd/internal/numeric"
)

// maxEffects bounds the sequences and periods of an ANOVA, counted over all groups.
// Its time grows with their cube, and otherwise with the rows.
const maxEffects = 300

// cellLayout sorts the subjects with values into cells, one for each sequence of
// each group. It gives the terms of the ANOVA that lie between subjects.
type cellLayout struct {
	*Crossover
	y       []float64
	members []member
	// cells and periods number the pairs of a group and a sequence or period.
	cells, periods numbering
	// block has, for each of periods, the lowest that subjects link it to. Blocks
	// arise where two treatments are taken from a Williams design, or where stages
	// have their own periods. Only subjects of one block can be compared.
	block []int
	// units are the parts of the cells that lie in one block: mostly whole cells.
	units   []unit
	grouped bool
}

// member is a subject with values.
type member struct {
	Subject
	rows       []int32
	cell, unit int
}

type unit struct{ group, sequence, cell, block, subjects int }

// numbering counts pairs in the order in which they appear.
type numbering map[[2]int32]int

func (n numbering) of(a, b int32) int {
	number, known := n[[2]int32{a, b}]
	if !known {
		number = len(n)
		n[[2]int32{a, b}] = number
	}
	return number
}

func newCellLayout(c *Crossover, y []float64) (*cellLayout, error) {
	tooMany := fmt.Errorf("its groups have over %d sequences and periods in all", maxEffects)
	l := &cellLayout{Crossover: c, y: y, cells: numbering{}, periods: numbering{}}
	rows := make([]int32, 0, len(y))
	for _, s := range c.Subjects {
		from := len(rows)
		for i := s.From; i < s.End; i++ {
			if !math.IsNaN(y[i]) {
				rows = append(rows, i)
			}
		}
		if len(rows) == from {
			continue
		}
		m := member{Subject: s, rows: rows[from:], cell: l.cells.of(s.Group, s.Sequence)}
		l.members = append(l.members, m)
		l.grouped = l.grouped || s.Group != l.members[0].Group
		if l.linkPeriods(m); len(l.cells)+len(l.periods) > maxEffects {
			return nil, tooMany
		}
	}
	units := numbering{}
	for i := range l.members {
		m := &l.members[i]
		block := l.block[l.period(*m, m.rows[0])]
		if m.unit = units.of(int32(m.cell), int32(block)); m.unit == len(l.units) {
			l.units = append(l.units, unit{group: int(m.Group), sequence: int(m.Sequence), cell: m.cell, block: block})
		}
		l.units[m.unit].subjects++
	}
	if len(l.units) > maxEffects {
		return nil, tooMany
	}
	return l, nil
}

func (l *cellLayout) period(m member, row int32) int { return l.periods.of(m.Group, l.Period[row]) }

// linkPeriods puts all of a subject's periods into one block.
func (l *cellLayout) linkPeriods(m member) {
	for _, row := range m.rows {
		p := l.period(m, row)
		if p == len(l.block) {
			l.block = append(l.block, p)
		}
		if a, b := l.block[l.period(m, m.rows[0])], l.block[p]; a != b {
			for k, block := range l.block {
				if block == max(a, b) {
					l.block[k] = min(a, b)
				}
			}
		}
	}
}

// names gives those of the terms for subject and period.
func (l *cellLayout) names() (subject, period string) {
	switch {
	case l.grouped:
		return "Subject (sequence × group)", "Period (group)"
	case len(l.cells) > 1:
		return "Subject (sequence)", "Period"
	}
	return "Subject", "Period"
}

// withoutSubjects fits cell, period and treatment. The weight is tr Z'(I − P)Z,
// where Z marks the subjects' rows and P projects on that model.
func (l *cellLayout) withoutSubjects() (fit residualFit, weight float64) {
	// The columns are the cells, the periods and the two treatments.
	k := len(l.cells) + len(l.periods) + 2
	columns := func(m member, row int32) [3]int {
		treatment := k - 1
		if l.Test[row] {
			treatment--
		}
		return [3]int{m.cell, len(l.cells) + l.period(m, row), treatment}
	}
	// normal is X'X, shared is X'ZZ'X, and effects starts as X'y.
	normal, shared, effects := make([]float64, k*k), make([]float64, k*k), make([]float64, k)
	var own []int
	for _, m := range l.members {
		own = own[:0]
		for _, row := range m.rows {
			ones := columns(m, row)
			addPairs(normal, k, ones[:])
			for _, column := range ones {
				effects[column] += l.y[row]
			}
			own = append(own, ones[:]...)
		}
		addPairs(shared, k, own)
		fit.df += len(m.rows)
	}
	weight = float64(fit.df)
	fit.df -= numeric.Cholesky(normal, k, aliased)
	for j := range k {
		column := shared[j*k:][:k]
		numeric.SolveCholesky(normal, column)
		weight -= column[j]
	}
	numeric.SolveCholesky(normal, effects)
	for _, m := range l.members {
		for _, row := range m.rows {
			residual := l.y[row]
			for _, column := range columns(m, row) {
				residual -= effects[column]
			}
			fit.ss += residual * residual
		}
	}
	return fit, weight
}

// addPairs adds vv' to a k × k matrix, where v counts the listed columns.
func addPairs(matrix []float64, k int, columns []int) {
	for _, a := range columns {
		for _, b := range columns {
			matrix[a*k+b]++
		}
	}
}

// levels holds the units' least-squares means, and their covariance over σ².
type levels struct {
	mean       []float64
	covariance [][]float64
}

// levels estimates each unit's mean subject effect, at the average period of its
// block. Without treatments that is
//
//	m(y) = the mean of its subjects' means of y − z'π(y)
//
// where π has the period effects, and z the periods' shares in that mean less equal
// shares. With them it is m(y) − τ·m(x), for the effect τ of the indicator x. The
// subjects' means, π and τ are uncorrelated, so their variances add.
func (l *cellLayout) levels(full *subset) levels {
	w := full.nuisance.(*within)
	systems := map[int]periodSystem{}
	for _, g := range w.groups {
		systems[int(g.subjects[0].Group)] = g
	}
	z, ownVariance := l.periodShares(systems)
	// periodEffects leaves its answer in the group's system.
	m := func(v []float64) []float64 {
		means, centred := make([]float64, len(l.units)), make([]float64, len(v))
		for _, s := range l.members {
			for _, row := range s.rows {
				means[s.unit] += v[row] * l.share(s)
				if w.use[row] {
					centred[row] = v[row]
				}
			}
		}
		for _, g := range w.groups {
			w.periodEffects(g, centred)
		}
		for u, unit := range l.units {
			means[u] -= numeric.Dot(z[u], systems[unit.group].effects)
		}
		return means
	}
	x := make([]float64, len(l.y))
	for i, test := range l.Test {
		if test {
			x[i] = 1
		}
	}
	effect, _ := full.solve(l.y)
	found, exposed := levels{mean: m(l.y)}, m(x)
	subtract(found.mean, effect, exposed)
	for u, unit := range l.units {
		solved, row := slices.Clone(z[u]), make([]float64, len(l.units))
		numeric.SolveCholesky(systems[unit.group].factor, solved)
		for v, other := range l.units {
			if row[v] = exposed[u] * exposed[v] / full.xx; other.group == unit.group {
				row[v] += numeric.Dot(solved, z[v])
			}
		}
		row[u] += ownVariance[u]
		found.covariance = append(found.covariance, row)
	}
	return found
}

// share is the weight of each of a subject's values in the mean of its unit.
func (l *cellLayout) share(m member) float64 {
	return 1 / float64(len(m.rows)*l.units[m.unit].subjects)
}

// periodShares gives the z of levels for each unit, and the variance of the mean
// of its subjects' means.
func (l *cellLayout) periodShares(systems map[int]periodSystem) (z [][]float64, variance []float64) {
	z, variance = make([][]float64, len(l.units)), make([]float64, len(l.units))
	sizes := make([]float64, len(l.block))
	for _, block := range l.block {
		sizes[block]++
	}
	for u, unit := range l.units {
		z[u] = make([]float64, systems[unit.group].periods)
		for key, p := range l.periods {
			if l.block[p] == unit.block {
				z[u][key[1]] = -1 / sizes[unit.block]
			}
		}
	}
	for _, m := range l.members {
		share := l.share(m)
		for _, row := range m.rows {
			z[m.unit][l.Period[row]] += share
			variance[m.unit] += share * share
		}
	}
	return z, variance
}

// effects gives the type III sums of squares of the terms that contain the subjects.
func (l *cellLayout) effects(full *subset) (group, sequence, interaction residualFit) {
	means := l.levels(full)
	byGroup, bySequence := func(u unit) int { return u.group }, func(u unit) int { return u.sequence }
	byCell, byBlock := func(u unit) int { return u.cell }, func(u unit) int { return u.block }
	return means.test(l.contrasts(byGroup, bySequence)), means.test(l.contrasts(bySequence, byBlock)),
		means.test(l.contrasts(byCell, byBlock, bySequence))
}

// contrasts gives the contrasts of the units that compare the levels of one factor,
// and are free of the others.
//
// A type III hypothesis is orthogonal to those of the terms that contain it, as a
// vector of coefficients. A contrast a gives each of a unit's n subjects a/n, and
// with groups the sequence×group term a as well. So the inner product is Σ ab/w,
// with w = n or n/(n + 1), and the contrasts are the residuals of a fit weighted by w.
func (l *cellLayout) contrasts(factor func(unit) int, others ...func(unit) int) [][]float64 {
	root := make([]float64, len(l.units))
	for u, unit := range l.units {
		w := float64(unit.subjects)
		if l.grouped {
			w /= w + 1
		}
		root[u] = math.Sqrt(w)
	}
	var span between
	all := slices.Repeat([]bool{true}, len(l.units))
	extend := func(level func(unit) int) {
		for first, unit := range l.units {
			if slices.IndexFunc(l.units, sameLevel(level, unit)) < first {
				continue
			}
			span.extend(all, func(u int) float64 {
				if level(l.units[u]) == level(unit) {
					return root[u]
				}
				return 0
			})
		}
	}
	for _, other := range others {
		extend(other)
	}
	before := span.rank()
	extend(factor)
	contrasts := span.basis[before:]
	for _, a := range contrasts {
		for u := range a {
			a[u] *= root[u]
		}
	}
	return contrasts
}

func sameLevel(level func(unit) int, a unit) func(unit) bool {
	return func(b unit) bool { return level(a) == level(b) }
}

// test gives (Lm)'(LVL')⁻¹(Lm) for the contrasts L.
func (m levels) test(contrasts [][]float64) residualFit {
	k := len(contrasts)
	estimates, covariance := make([]float64, k), make([]float64, k*k)
	spread := make([]float64, len(m.mean))
	for i, a := range contrasts {
		estimates[i] = numeric.Dot(a, m.mean)
		for u, row := range m.covariance {
			spread[u] = numeric.Dot(row, a)
		}
		for j, b := range contrasts {
			covariance[i*k+j] = numeric.Dot(b, spread)
		}
	}
	df := numeric.Cholesky(covariance, k, 0)
	solved := slices.Clone(estimates)
	numeric.SolveCholesky(covariance, solved)
	return residualFit{numeric.Dot(estimates, solved), df}
}
