package engine

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTheFixedRuleAgreesWithThePanels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	logUniform := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	worst := 0.0
	for range 4000 {
		// Half are at the hard end: few df and a large t.
		u := univariate{k: logUniform(0.1, 20), df: logUniform(minFixedDF, maxFixedDF)}
		laidAt := logUniform(0.001, maxFixedCritical)
		if random.IntN(2) == 0 {
			u.df, laidAt = logUniform(minFixedDF, 2*minFixedDF), logUniform(1.5, maxFixedCritical)
		}
		mean := u.k * min(1, 2*random.Float64())
		u.layNodes(laidAt, mean)
		critical := min(u.rule.lowT+(u.rule.highT-u.rule.lowT)*random.Float64(), maxFixedCritical)
		got, want := u.powerByFixedRule(critical, mean), u.powerByPanels(critical, mean)
		worst = max(worst, math.Abs(got.value-want.value))
		// The panels themselves can be off by a little over 1e-10.
		if !(math.Abs(got.value-want.value) < univariateError/5 && math.Abs(got.slope-want.slope)*critical < 1e-6) {
			t.Errorf("k = %g, ν = %g, t = %g, μ = %g: got %.12g, want %.12g", u.k, u.df, critical, mean, got, want)
		}
	}
	t.Logf("the largest difference is %.2g", worst)
}
