package fit

import (
	"math"
	"slices"

	"tostd/internal/numeric"
)

// The restricted likelihood of one outcome is computed from sums that are taken
// once, so a step of the optimiser costs the same for any number of subjects.
//
// A subject's rows split into independent parts: the deviations from its mean
// under each treatment, and the pair of its reference mean and its T − R
// difference. The covariance of the pair depends only on the subject's pattern,
// which is how many values it has under each treatment. With Z = [X y],
//
//	Z′V⁻¹Z = Σ weight(term) · sums(term)
//
// over two terms for the deviations and three for each pattern. Only the weights
// depend on the variances. Gaussian elimination of X then gives all of
//
//	−2 REML = log|V| + log|X′V⁻¹X| + r′V⁻¹r + (rows − rank)·log 2π.

// The sides index what is kept for each treatment.
const (
	reference = iota
	test
	sides
)

// The terms of a pattern follow those of the deviations, which a side indexes.
const (
	meanSquared = iota
	meanByDifference
	differenceSquared
	patternTerms
)

// MaxEffects bounds the sequences plus the periods of one group in a mixed model.
const MaxEffects = 48

// pattern counts a subject's values under each treatment.
type pattern [sides]int

// likelihood is the restricted likelihood of one outcome.
type likelihood struct {
	*Crossover
	model Model
	// y is standardised: less a start for the treatment effect and its group's
	// centre, and divided by a start for the residual standard deviation.
	y []float64
	// spread is the standard deviation of the subjects' means of y, and at least 1.
	spread float64
	blocks []block
	// patterns lists those that occur, and counts their subjects.
	patterns []pattern
	counts   []float64
	// replicates counts the values beyond each subject's first under a treatment.
	replicates [sides]float64
	// residualDF is the rows less the rank of X.
	residualDF int
	// pivot is the side whose effect comes first in the Cholesky factor.
	pivot int

	// These are left by evaluate. information is the inverse of the estimate's variance.
	weights     []jet
	information jet
	estimate    float64
	matrix      []jet
}

// block is one group. Its columns are its sequences, its periods, the treatment
// and y. Groups share only the last two, so each is eliminated by itself.
type block struct {
	subjects           []Subject
	sequences, periods []int32
	centre             float64
	// sums has a square matrix for each term, of which the lower triangle is
	// filled; nil for a term that the group lacks.
	sums [][]float64
	// effects lists the columns of sequences and periods that are not aliased.
	effects []int
	// multipliers, left by evaluate, is the unit lower triangle of the elimination.
	multipliers []float64
}

func (b *block) columns() int { return len(b.sequences) + len(b.periods) + 2 }

// newLikelihood takes the sums. The fixed-effects fit serves to standardise y.
func newLikelihood(c *Crossover, model Model, y []float64, fixed Outcome) (*likelihood, error) {
	l := &likelihood{Crossover: c, model: model, y: slices.Clone(y), residualDF: -1}
	var squares average
	for subjects := range c.groups {
		b := block{subjects: subjects}
		if err := l.findEffects(&b); err != nil {
			return nil, err
		}
		if b.periods == nil {
			continue
		}
		l.standardise(&b, fixed, &squares)
		l.takeSums(&b)
		l.blocks = append(l.blocks, b)
	}
	l.spread = max(1, math.Sqrt(squares.mean()))
	return l, nil
}

// findEffects lists the sequences and periods in which the group has values.
func (l *likelihood) findEffects(b *block) error {
	insert := func(levels []int32, level int32) []int32 {
		if at, found := slices.BinarySearch(levels, level); !found {
			return slices.Insert(levels, at, level)
		}
		return levels
	}
	for _, s := range b.subjects {
		for i := s.From; i < s.End; i++ {
			if !math.IsNaN(l.y[i]) {
				b.sequences, b.periods = insert(b.sequences, s.Sequence), insert(b.periods, l.Period[i])
				l.residualDF++
			}
		}
		if len(b.sequences)+len(b.periods) > MaxEffects {
			return ErrTooManyEffects
		}
	}
	return nil
}

// standardise keeps the sums of squares from cancelling, and makes the
// optimiser's path the same in any unit. It adds the squares of the subjects' means.
func (l *likelihood) standardise(b *block, fixed Outcome, squares *average) {
	var centre average
	for _, s := range b.subjects {
		for i := s.From; i < s.End; i++ {
			if l.Test[i] {
				l.y[i] -= fixed.Estimate
			}
			if !math.IsNaN(l.y[i]) {
				centre.add(l.y[i])
			}
		}
	}
	b.centre = centre.mean()
	unit := math.Sqrt(fixed.Variance)
	for _, s := range b.subjects {
		var level average
		for i := s.From; i < s.End; i++ {
			if l.y[i] = (l.y[i] - b.centre) / unit; !math.IsNaN(l.y[i]) {
				level.add(l.y[i])
			}
		}
		if level.n > 0 {
			squares.add(level.mean() * level.mean())
		}
	}
}

func (l *likelihood) takeSums(b *block) {
	q := b.columns()
	// gram is Z′Z, which shows the aliased columns.
	gram, room := make([]float64, q*q), make([]float64, 3*q)
	for _, s := range b.subjects {
		p := l.patternOf(s)
		if p == (pattern{}) {
			continue
		}
		if !slices.Contains(l.patterns, p) {
			l.patterns, l.counts = append(l.patterns, p), append(l.counts, 0)
		}
		l.counts[slices.Index(l.patterns, p)]++
		for side, n := range p {
			l.replicates[side] += float64(max(0, n-1))
		}
		l.split(b, s, room, func(term int, u, v []float64) {
			for term >= len(b.sums) {
				b.sums = append(b.sums, nil)
			}
			if b.sums[term] == nil {
				b.sums[term] = make([]float64, q*q)
			}
			addOuter(b.sums[term], u, v)
		})
		for i := s.From; i < s.End; i++ {
			if !math.IsNaN(l.y[i]) {
				l.row(b, s, i, room[:q])
				addOuter(gram, room[:q], room[:q])
			}
		}
	}
	numeric.Cholesky(gram, q, aliased)
	for k := range q - 2 {
		if gram[k*q+k] != 0 {
			b.effects = append(b.effects, k)
		}
	}
	l.residualDF -= len(b.effects)
	b.multipliers = make([]float64, q*q)
	if len(l.matrix) < q*q {
		l.matrix = make([]jet, q*q)
	}
}

// addOuter adds uv′ to the lower triangle of a square matrix.
func addOuter(matrix, u, v []float64) {
	for i, x := range u {
		if x != 0 {
			subtract(matrix[i*len(u):][:i+1], -x, v)
		}
	}
}

func (l *likelihood) patternOf(s Subject) (p pattern) {
	for i := s.From; i < s.End; i++ {
		if !math.IsNaN(l.y[i]) {
			p[l.side(i)]++
		}
	}
	return p
}

func (l *likelihood) side(row int32) int {
	if l.Test[row] {
		return test
	}
	return reference
}

// row writes the ith row of Z.
func (l *likelihood) row(b *block, s Subject, i int32, z []float64) {
	clear(z)
	z[slices.Index(b.sequences, s.Sequence)] = 1
	z[len(b.sequences)+slices.Index(b.periods, l.Period[i])] = 1
	z[len(z)-2], z[len(z)-1] = float64(l.side(i)), l.y[i]
}

// split visits the products uv′ whose weighted sum is a subject's Z′V⁻¹Z. room
// holds three rows of Z.
func (l *likelihood) split(b *block, s Subject, room []float64, visit func(term int, u, v []float64)) {
	p, q := l.patternOf(s), b.columns()
	if p == (pattern{}) {
		return
	}
	clear(room)
	z, means := room[:q], [sides][]float64{room[q : 2*q], room[2*q:]}
	for i := s.From; i < s.End; i++ {
		if !math.IsNaN(l.y[i]) {
			l.row(b, s, i, z)
			subtract(means[l.side(i)], -1, z)
		}
	}
	for side, mean := range means {
		for k := range mean {
			mean[k] /= float64(max(1, p[side]))
		}
	}
	for i := s.From; i < s.End; i++ {
		if side := l.side(i); p[side] > 1 && !math.IsNaN(l.y[i]) {
			l.row(b, s, i, z)
			subtract(z, 1, means[side])
			visit(side, z, z)
		}
	}
	first, mean := sides+patternTerms*slices.Index(l.patterns, p), means[reference]
	if p[reference] == 0 {
		mean = means[test]
	}
	visit(first+meanSquared, mean, mean)
	if p[reference] > 0 && p[test] > 0 {
		difference := means[test]
		subtract(difference, 1, mean)
		visit(first+meanByDifference, mean, difference)
		visit(first+meanByDifference, difference, mean)
		visit(first+differenceSquared, difference, difference)
	}
}

// weigh sets the weights of the terms, and returns log|V|.
func (l *likelihood) weigh(v *covariance) (logDeterminant jet) {
	l.weights = l.weights[:0]
	for side, within := range v.within {
		var weight jet
		if l.replicates[side] > 0 {
			weight = within.inverse()
			logDeterminant = logDeterminant.plus(l.replicates[side], within.log())
		}
		l.weights = append(l.weights, weight)
	}
	for k, p := range l.patterns {
		var weights [patternTerms]jet
		var determinant jet
		nR, nT := float64(p[reference]), float64(p[test])
		switch {
		case nT == 0:
			determinant = v.subject.plus(1/nR, v.within[reference])
			weights[meanSquared] = determinant.inverse()
		case nR == 0:
			determinant = v.subjectUnderTest().plus(1/nT, v.within[test])
			weights[meanSquared] = determinant.inverse()
		default:
			mean := v.subject.plus(1/nR, v.within[reference])
			difference := v.interaction.plus(1/nR, v.within[reference]).plus(1/nT, v.within[test])
			negated := jet{}.plus(1/nR, v.within[reference]).plus(-1, v.cross)
			determinant = mean.times(difference).plus(-1, negated.times(negated))
			inverse := determinant.inverse()
			weights = [patternTerms]jet{difference.times(inverse), negated.times(inverse), mean.times(inverse)}
		}
		l.weights = append(l.weights, weights[:]...)
		logDeterminant = logDeterminant.plus(l.counts[k], determinant.log())
		// Taking a mean of n values, in place of an orthonormal sum, divides by n.
		logDeterminant.value += l.counts[k] * math.Log(max(1, nR)*max(1, nT))
	}
	return logDeterminant
}

// evaluate gives −2 REML. It is NaN where V is not positive definite.
func (l *likelihood) evaluate(at point) jet {
	v := l.covariance(at)
	objective := l.weigh(&v)
	var xx, xy, yy jet
	for i := range l.blocks {
		b := &l.blocks[i]
		q := b.columns()
		objective = objective.plus(1, l.eliminate(b))
		xx.add(1, &l.matrix[(q-2)*q+q-2])
		xy.add(1, &l.matrix[(q-1)*q+q-2])
		yy.add(1, &l.matrix[(q-1)*q+q-1])
	}
	estimate := xy.times(xx.inverse())
	l.information, l.estimate = xx, estimate.value
	objective = objective.plus(1, xx.log()).plus(1, yy).plus(-1, estimate.times(xy))
	objective.value += float64(l.residualDF) * math.Log(2*math.Pi)
	return objective
}

// eliminate builds a group's Z′V⁻¹Z in l.matrix and takes its sequences and
// periods out of the last two columns. It returns their log determinant.
func (l *likelihood) eliminate(b *block) (logDeterminant jet) {
	q := b.columns()
	matrix := l.matrix[:q*q]
	clear(matrix)
	for term, sums := range b.sums {
		for at, sum := range sums {
			if sum != 0 {
				matrix[at].add(sum, &l.weights[term])
			}
		}
	}
	for _, k := range b.effects {
		pivot := matrix[k*q+k]
		logDeterminant = logDeterminant.plus(1, pivot.log())
		inverse := pivot.inverse()
		for i := k + 1; i < q; i++ {
			multiplier := matrix[i*q+k].times(inverse)
			b.multipliers[i*q+k] = multiplier.value
			for j := k + 1; j <= i; j++ {
				matrix[i*q+j].addProduct(-1, &multiplier, &matrix[j*q+k])
			}
		}
	}
	return logDeterminant
}

// residualOf gives the combination of Z's columns that is treatment·x + outcome·y
// less its regression on the sequences and periods, at the last evaluation.
func (b *block) residualOf(treatment, outcome float64) []float64 {
	q := b.columns()
	combination := make([]float64, q)
	combination[q-2], combination[q-1] = treatment, outcome
	for _, k := range slices.Backward(b.effects) {
		for i := k + 1; i < q; i++ {
			combination[k] -= b.multipliers[i*q+k] * combination[i]
		}
	}
	return combination
}
