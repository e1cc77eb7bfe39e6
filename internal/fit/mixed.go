package fit

import (
	"math"

	"tostd/internal/numeric"
)

// Model says how a crossover's subjects enter the fit.
type Model string

// The models. The last two have fixed effects for sequence and period, both
// within group, and for treatment.
const (
	// Fixed gives each subject a fixed effect.
	Fixed Model = "fixed"
	// RandomSubject has one variance between subjects and one within them.
	RandomSubject Model = "random-subject"
	// Mixed is FDA's: each subject has correlated random effects under T and R,
	// and each treatment its own variance within subjects.
	Mixed Model = "mixed"
)

// Components are the variances of a model with random subjects.
type Components struct {
	// Between and Within are NaN for a treatment that Mixed sees only once in
	// each subject, since only their Total is then identified.
	BetweenTest, WithinTest, TotalTest                float64
	BetweenReference, WithinReference, TotalReference float64
	// Covariance is that of a subject's effects under the two treatments.
	Covariance float64
	// Minus2REML includes the term in 2π, and codes the fixed effects as 0 and 1.
	Minus2REML float64
}

// FitMixed is Fit under any model. Random subjects are fitted by restricted
// maximum likelihood (REML), with Satterthwaite's df. What Fit refuses is refused
// here too, so no estimate rests on differences between subjects alone.
func (c *Crossover) FitMixed(model Model, outcomes [][]float64) (Result, error) {
	r, err := c.Fit(outcomes)
	if err != nil || model == Fixed {
		return r, err
	}
	var influences [][]float64
	for j, y := range outcomes {
		l, err := newLikelihood(c, model, y, r.Outcomes[j])
		if err == nil {
			r.Outcomes[j], err = l.fit(r.Outcomes[j], starts[model])
		}
		if err != nil {
			return Result{}, &Error{j, err}
		}
		// Under RandomSubject the estimates correlate as the residuals do, which
		// Fit has measured. Under Mixed the subjects' own T − R effects add to that.
		if model == Mixed && len(outcomes) > 1 {
			influences = append(influences, l.influences())
		}
	}
	for j := range influences {
		for k := range j {
			rho := cosine(influences[j], influences[k])
			r.Correlation[j][k], r.Correlation[k][j] = rho, rho
		}
	}
	return r, nil
}

// covariance describes a subject by its effect under R and by its interaction,
// which is its effect under T less that under R.
type covariance struct {
	// subject and interaction are their variances, and cross their covariance.
	subject, interaction, cross jet
	within                      [sides]jet
}

func (v *covariance) subjectUnderTest() jet { return v.subject.plus(2, v.cross).plus(1, v.interaction) }

// covariance reads a point as (a, b, c, log within R, log within T). The effect
// under R is a·z₁ and the interaction b·z₁ + c·z₂, for independent standard normal
// z. This Cholesky form has no constraints: a correlation of 1 is the ordinary
// point c = 0, and a variance of 0 is a = 0. If l.pivot is the test, the two
// treatments change places in a, b and c.
//
// A treatment that nobody repeats gets no variance within subjects, so that its
// effect carries the total. Parameters that a model does not use are flat directions.
func (l *likelihood) covariance(at point) (v covariance) {
	a := variable(at, 0, l.spread)
	v.subject = a.times(a)
	if l.model == RandomSubject {
		within := variable(at, 3, 1).exp()
		v.within = [sides]jet{within, within}
		return v
	}
	b, c := variable(at, 1, 1), variable(at, 2, 1)
	v.cross, v.interaction = a.times(b), b.times(b).plus(1, c.times(c))
	if l.pivot == test {
		v.subject, v.cross = v.subjectUnderTest(), jet{}.plus(-1, v.cross).plus(-1, v.interaction)
	}
	for side, replicates := range l.replicates {
		if replicates > 0 {
			v.within[side] = variable(at, 3+side, 1).exp()
		}
	}
	return v
}

// starts guard against local optima, which differ in where they put the variance:
// between the subjects, in the interaction, or within either treatment.
var starts = map[Model][]point{
	RandomSubject: {{1}, {0.05, 0, 0, 1}, {3, 0, 0, -1}},
	Mixed: {
		{1, 0, 0.5, 0, 0},
		{1, -1, 0.2, -2, 1},
		{0.3, 1, 0.2, 1, -2},
		{1, 0, 2, -2, -2},
		{0.2, -1, 0.2, 0.5, 0.5},
		{2, 3, 0.2, -1, -1},
	},
}

// search minimises from one start. As a nears 0, b and c lose their separate
// meanings and Newton's method stalls, so it goes on with the other pivot.
func (l *likelihood) search(start point) (it iterate, converged bool) {
	l.pivot = reference
	it, converged = minimise(l.evaluate, start)
	a, b, c := l.spread*it.at[0], it.at[1], it.at[2]
	underTest := math.Hypot(a+b, c)
	if l.model != Mixed || underTest <= 2*math.Abs(a) {
		return it, converged
	}
	l.pivot = test
	return minimise(l.evaluate, point{underTest / l.spread, a*(a+b)/underTest - underTest, a * c / underTest, it.at[3], it.at[4]})
}

// optimum gives the best of the minima that the starts lead to. A start that
// went lower without converging shows that this is not the likelihood's maximum.
func (l *likelihood) optimum(starts []point) (iterate, error) {
	var best iterate
	var pivot int
	lowest, lowestFailure := math.Inf(1), math.Inf(1)
	for _, start := range starts {
		switch it, converged := l.search(start); {
		case converged && it.objective.value < lowest-settled:
			best, pivot, lowest = it, l.pivot, it.objective.value
		case !converged && it.objective.value < lowestFailure:
			lowestFailure = it.objective.value
		}
	}
	if math.IsInf(lowest, 0) || lowestFailure < lowest-100*settled {
		return best, ErrNotConverged
	}
	l.pivot = pivot
	l.evaluate(best.at)
	return best, nil
}

// fit maximises the likelihood, and undoes the standardisation by the fixed fit.
func (l *likelihood) fit(fixed Outcome, starts []point) (Outcome, error) {
	best, err := l.optimum(starts)
	if err != nil {
		return Outcome{}, err
	}
	df := best.satterthwaite(l.information.log().gradient)
	// A whole number that rounding has missed is restored, so that outcomes with
	// the same df are seen to have them.
	if whole := math.Round(df); math.Abs(df-whole) < 1e-8*df {
		df = whole
	}
	if !(df >= 1) || math.IsInf(df, 0) {
		return Outcome{}, ErrNoDF
	}
	v, unit := l.covariance(best.at), math.Sqrt(fixed.Variance)
	components := v.components(fixed.Variance)
	components.Minus2REML = best.objective.value + float64(l.residualDF)*math.Log(fixed.Variance)
	return Outcome{
		Estimate:      fixed.Estimate + unit*l.estimate,
		SE:            unit / math.Sqrt(l.information.value),
		DF:            df,
		Variance:      fixed.Variance * v.withinSubjects(),
		MeanReference: l.meanReference(unit),
		Components:    components,
	}, nil
}

func (v *covariance) components(scale float64) *Components {
	split := func(between, within jet) (float64, float64, float64) {
		if within.value == 0 {
			return math.NaN(), math.NaN(), scale * between.value
		}
		return scale * between.value, scale * within.value, scale * (between.value + within.value)
	}
	c := &Components{Covariance: scale * (v.subject.value + v.cross.value)}
	c.BetweenTest, c.WithinTest, c.TotalTest = split(v.subjectUnderTest(), v.within[test])
	c.BetweenReference, c.WithinReference, c.TotalReference = split(v.subject, v.within[reference])
	return c
}

// withinSubjects averages the identified variances within subjects. With none, as
// in a 2×2, it is half the variance of T − R, as in the fixed-effects model.
func (v *covariance) withinSubjects() float64 {
	var identified average
	for _, within := range v.within {
		if within.value > 0 {
			identified.add(within.value)
		}
	}
	if identified.n == 0 {
		return v.interaction.value / 2
	}
	return identified.mean()
}

// meanReference weights sequences, periods and groups equally, as SAS's LSMEANS does.
func (l *likelihood) meanReference(unit float64) float64 {
	var overall average
	for i := range l.blocks {
		b := &l.blocks[i]
		var sequences, periods average
		for k, negated := range b.residualOf(-l.estimate, 1)[:b.columns()-2] {
			if k < len(b.sequences) {
				sequences.add(-negated)
			} else {
				periods.add(-negated)
			}
		}
		overall.add(b.centre + unit*(sequences.mean()+periods.mean()))
	}
	return overall.mean()
}

// influences gives each subject's share x′V⁻¹r of the estimate's error, up to a
// factor, at the index of its first row. Subjects are independent, so the cosine
// between two outcomes' shares is the sandwich estimate of their correlation.
func (l *likelihood) influences() []float64 {
	shares := make([]float64, len(l.y))
	for i := range l.blocks {
		b := &l.blocks[i]
		x, r, room := b.residualOf(1, 0), b.residualOf(-l.estimate, 1), make([]float64, 3*b.columns())
		for _, s := range b.subjects {
			l.split(b, s, room, func(term int, u, v []float64) {
				shares[s.From] += l.weights[term].value * numeric.Dot(u, x) * numeric.Dot(v, r)
			})
		}
	}
	return shares
}
