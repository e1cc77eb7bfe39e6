package fit_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"tostd/internal/fit"
)

var (
	randomModels = []fit.Model{fit.RandomSubject, fit.Mixed}
	mixedDesigns = [][]string{
		{"TRTR", "RTRT"}, {"TRR", "RTR", "RRT"}, {"TRT", "RTR"}, {"TR", "RT"}, {"TRR", "RTT"}, {"TRR", "RTR"}, {"TRRT", "RTTR", "TTRR", "RRTT"},
	}
)

// population has standard deviations, and the share of values that are lost.
type population struct{ subject, interaction, withinT, withinR, missing float64 }

func (p population) draw(rng *rand.Rand, c *fit.Crossover) []float64 {
	y := make([]float64, len(c.Test))
	for _, s := range c.Subjects {
		level, interaction := 5+p.subject*rng.NormFloat64(), p.interaction*rng.NormFloat64()
		for i := s.From; i < s.End; i++ {
			y[i] = level + 0.1*float64(c.Period[i]+s.Group)
			if c.Test[i] {
				y[i] += 0.05 + interaction/2 + p.withinT*rng.NormFloat64()
			} else {
				y[i] += p.withinR*rng.NormFloat64() - interaction/2
			}
			if rng.Float64() < p.missing {
				y[i] = math.NaN()
			}
		}
	}
	return y
}

// randomStudy often has variances of zero, and so optima on the boundary.
func randomStudy(rng *rand.Rand, fewest int) (*fit.Crossover, []float64) {
	pick := func(values ...float64) float64 { return values[rng.IntN(len(values))] }
	c := crossover(int(pick(1, 1, 1, 2)), fewest+rng.IntN(12), mixedDesigns[rng.IntN(len(mixedDesigns))]...)
	p := population{pick(0, 0.1, 0.5, 5), pick(0, 0, 0.1, 0.6), pick(0.05, 0.2, 0.5), pick(0.05, 0.2, 0.5), pick(0, 0.05, 0.15)}
	return c, p.draw(rng, c)
}

func fitOne(t *testing.T, c *fit.Crossover, model fit.Model, y []float64) fit.Outcome {
	t.Helper()
	r, err := c.FitMixed(model, [][]float64{y})
	if err != nil {
		t.Fatalf("%s: %v", model, err)
	}
	return r.Outcomes[0]
}

// With complete data, and variances inside their range, the models have closed
// forms: the fixed-effects ANOVA, and the t-test of the subjects' contrasts.
func TestCompleteDataGiveClosedForms(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	p := population{subject: 1, interaction: 0.6, withinT: 0.1, withinR: 0.2}
	for _, sequences := range [][]string{{"TR", "RT"}, {"TRTR", "RTRT"}} {
		c := crossover(1, 25, sequences...)
		y := p.draw(rng, c)
		fixed := fitOne(t, c, fit.Fixed, y)
		same := []fit.Model{fit.RandomSubject}
		if len(sequences[0]) == 2 {
			same = randomModels
		}
		for _, model := range same {
			o := fitOne(t, c, model, y)
			near(t, "estimate", o.Estimate, fixed.Estimate, 1e-10)
			near(t, "SE", o.SE, fixed.SE, 1e-10)
			near(t, "df", o.DF, fixed.DF, 0)
			near(t, "variance", o.Variance, fixed.Variance, 1e-10)
			near(t, "mean", o.MeanReference, fixed.MeanReference, 1e-10)
		}
		var contrasts [2][]float64
		for _, s := range c.Subjects {
			contrast := 0.0
			for i := s.From; i < s.End; i++ {
				contrast += map[bool]float64{true: 2, false: -2}[c.Test[i]] * y[i] / float64(s.End-s.From)
			}
			contrasts[s.Sequence] = append(contrasts[s.Sequence], contrast)
		}
		if len(sequences[0]) == 2 {
			continue
		}
		pooled := (12*stat.Variance(contrasts[0], nil) + 11*stat.Variance(contrasts[1], nil)) / 23
		o := fitOne(t, c, fit.Mixed, y)
		near(t, "estimate", o.Estimate, (stat.Mean(contrasts[0], nil)+stat.Mean(contrasts[1], nil))/2, 1e-10)
		near(t, "SE", o.SE, math.Sqrt(pooled*(1.0/13+1.0/12))/2, 1e-10)
		near(t, "df", o.DF, 23, 0)
	}
}

// denseREML is the textbook formula, on whole matrices, for a study of groups
// that have every sequence and period. It also gives the mean under R.
func denseREML(t *testing.T, c *fit.Crossover, y []float64, v *fit.Components) (objective, estimate, se, mean float64) {
	type row struct{ subject, at int }
	var rows []row
	var sequences, periods, groups int
	for k, s := range c.Subjects {
		sequences, groups = max(sequences, int(s.Sequence)+1), int(s.Group)+1
		for i := int(s.From); i < int(s.End); i++ {
			if periods = max(periods, int(c.Period[i])+1); !math.IsNaN(y[i]) {
				rows = append(rows, row{k, i})
			}
		}
	}
	n, width := len(rows), sequences+periods-1
	p := 1 + groups*width
	x, values, covariance := mat.NewDense(n, p, nil), mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i, r := range rows {
		s := c.Subjects[r.subject]
		values.SetVec(i, y[r.at])
		x.Set(i, 1+int(s.Group)*width+int(s.Sequence), 1)
		if period := int(c.Period[r.at]); period > 0 {
			x.Set(i, int(s.Group)*width+sequences+period, 1)
		}
		between, total := v.BetweenReference, v.TotalReference
		if c.Test[r.at] {
			x.Set(i, 0, 1)
			between, total = v.BetweenTest, v.TotalTest
		}
		covariance.SetSym(i, i, total)
		for k, other := range rows[:i] {
			if other.subject == r.subject {
				covariance.SetSym(i, k, map[bool]float64{true: between, false: v.Covariance}[c.Test[r.at] == c.Test[other.at]])
			}
		}
	}
	var factor mat.Cholesky
	var weighted, information, inverse mat.Dense
	var totals, beta, residual, scaled mat.VecDense
	if !factor.Factorize(covariance) || factor.SolveTo(&weighted, x) != nil {
		t.Fatal("V is singular")
	}
	information.Mul(x.T(), &weighted)
	totals.MulVec(weighted.T(), values)
	err := inverse.Inverse(&information)
	beta.MulVec(&inverse, &totals)
	residual.MulVec(x, &beta)
	residual.SubVec(values, &residual)
	if err := errors.Join(err, factor.SolveVecTo(&scaled, &residual)); err != nil {
		t.Fatal(err)
	}
	for k := range p - 1 {
		mean += beta.AtVec(k+1) / float64(groups*map[bool]int{true: sequences, false: periods}[k%width < sequences])
	}
	logDeterminant, _ := mat.LogDet(&information)
	objective = factor.LogDet() + logDeterminant + mat.Dot(&residual, &scaled) + float64(n-p)*math.Log(2*math.Pi)
	return objective, beta.AtVec(0), math.Sqrt(inverse.At(0, 0)), mean
}

func TestMixedFitsEqualTheTextbookFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 40 {
		c, y := randomStudy(rng, 12)
		for _, model := range randomModels {
			o := fitOne(t, c, model, y)
			objective, estimate, se, mean := denseREML(t, c, y, o.Components)
			near(t, "-2 REML", o.Components.Minus2REML, objective, 1e-7)
			near(t, "estimate", o.Estimate, estimate, 1e-9)
			near(t, "SE", o.SE, se, 1e-9)
			near(t, "mean", o.MeanReference, mean, 1e-8)
		}
	}
}

func TestMixedFitsIgnoreOrderUnitsAndLabels(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	for range 100 {
		c, y := randomStudy(rng, 12)
		// The other study has its rows reversed, T for R, and new units.
		const unit, origin = 1e-3, 40
		rows := int32(len(y))
		other := &fit.Crossover{}
		var z []float64
		for i, value := range slices.Backward(y) {
			other.Period, other.Test, z = append(other.Period, c.Period[i]), append(other.Test, !c.Test[i]), append(z, origin+unit*value)
		}
		for _, s := range slices.Backward(c.Subjects) {
			other.Subjects = append(other.Subjects, fit.Subject{From: rows - s.End, End: rows - s.From, Group: s.Group, Sequence: 9 - s.Sequence})
		}
		for _, model := range randomModels {
			a, b := fitOne(t, c, model, y), fitOne(t, other, model, z)
			near(t, "estimate", -b.Estimate/unit, a.Estimate, 1e-7)
			near(t, "SE", b.SE/unit, a.SE, 1e-7)
			near(t, "df", b.DF, a.DF, 1e-5*a.DF)
			near(t, "mean", (b.MeanReference-origin)/unit, a.MeanReference+a.Estimate, 1e-7)
			if again := fitOne(t, c, model, y); again.Estimate != a.Estimate || again.SE != a.SE || again.DF != a.DF {
				t.Fatalf("a second fit gave %+v, not %+v", again, a)
			}
		}
	}
}

func TestSmallStudiesReachTheBestOptimum(t *testing.T) {
	studies := 100
	if os.Getenv("TOSTD_FULL") != "" {
		studies = 2000
	}
	rng := rand.New(rand.NewPCG(2, 4))
	for i := range studies {
		c, y := randomStudy(rng, 12)
		for _, model := range randomModels {
			got, err := c.FitMixed(model, [][]float64{y})
			best, wideErr := c.FitFromRandomStarts(model, y, 10, rng)
			if err != nil || wideErr != nil {
				t.Errorf("study %d, %s: %v; from random starts, %v", i, model, err, wideErr)
			} else if excess := got.Outcomes[0].Components.Minus2REML - best.Components.Minus2REML; excess > 1e-6 {
				t.Errorf("study %d, %s: -2 REML is %g above that of a wider search", i, model, excess)
			}
		}
	}
}

// The estimates of many studies show their true correlation. Here it comes from
// the subjects' own T − R effects, and the errors are independent.
func TestMixedCorrelationIsThatOfTheEstimates(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 5))
	c := crossover(1, 40, "TRTR", "RTRT")
	var first, second, reported []float64
	for range 400 {
		shared := population{subject: 0.5, interaction: 0.4}.draw(rng, c)
		outcomes := make([][]float64, 2)
		for j := range outcomes {
			outcomes[j] = population{withinT: 0.2, withinR: 0.3, missing: 0.1 * float64(j)}.draw(rng, c)
			for i := range shared {
				outcomes[j][i] += shared[i]
			}
		}
		r, err := c.FitMixed(fit.Mixed, outcomes)
		if err != nil {
			t.Fatal(err)
		}
		first, second, reported = append(first, r.Outcomes[0].Estimate), append(second, r.Outcomes[1].Estimate), append(reported, r.Correlation[0][1])
	}
	// The true correlation is near 0.68, which 400 studies give to within 0.027.
	near(t, "correlation", stat.Mean(reported, nil), stat.Correlation(first, second, nil), 0.08)
}

func TestMixedRefusals(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 6))
	p := population{subject: 0.5, withinT: 0.2, withinR: 0.2}
	copied := crossover(1, 12, "TRTR", "RTRT")
	// Without variance within R, the likelihood has no maximum.
	constant := population{subject: 0.5, withinT: 0.2}.draw(rng, copied)
	oneOrder, many := crossover(1, 12, "TRTR"), crossover(1, 60, "TR", "RT")
	for i := range many.Subjects {
		many.Subjects[i].Sequence = int32(i)
	}
	for _, c := range []struct {
		study *fit.Crossover
		y     []float64
		want  error
	}{{copied, constant, fit.ErrNotConverged}, {oneOrder, p.draw(rng, oneOrder), fit.ErrConfounded}, {many, p.draw(rng, many), fit.ErrTooManyEffects}} {
		if _, err := c.study.FitMixed(fit.Mixed, [][]float64{c.y}); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
	}
}

func BenchmarkMixed(b *testing.B) {
	for _, subjects := range []int{100, 1000, 10_000, 100_000} {
		b.Run(fmt.Sprint("subjects=", subjects), func(b *testing.B) {
			c := crossover(1, subjects, "TRTR", "RTRT")
			outcomes := [][]float64{population{0.8, 0.1, 0.35, 0.45, 0.03}.draw(rand.New(rand.NewPCG(1, 1)), c)}
			for b.Loop() {
				if _, err := c.FitMixed(fit.Mixed, outcomes); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*subjects), "ns/subject")
		})
	}
}
