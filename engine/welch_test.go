package engine_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/engine"
	"tostd/internal/numeric"
)

// welchExcess integrates, over both arms' variances, how far the size of one outcome's
// test at a nominal size is above α, or above the TOST's if that is higher. The margin is
// k standard errors, and the first arm has 88% of the variance, which is about the worst.
func welchExcess(t *testing.T, df [2]float64, k float64, nominal func(engine.Problem) float64) float64 {
	const step, share = 0.6, 0.88
	e, normal := newEngine(t, engine.Options{}), distuv.UnitNormal
	var tost, adjusted float64
	for x := -4.2; x < 4.3; x += step {
		for y := -4.2; y < 4.3; y += step {
			a := share * distuv.ChiSquared{K: df[0]}.Quantile(normal.CDF(x)) / df[0]
			b := (1 - share) * distuv.ChiSquared{K: df[1]}.Quantile(normal.CDF(y)) / df[1]
			p := exchangeable(1, math.Sqrt(a+b)*margin/k, 0, (a+b)*(a+b)/(a*a/df[0]+b*b/df[1]))
			passes := func(level float64) float64 {
				half := numeric.StudentCritical(level, p.DF) * math.Sqrt(a+b)
				return step * step * normal.Prob(x) * normal.Prob(y) * max(0, normal.CDF(-half)-normal.CDF(half-2*k))
			}
			test := must(e.TestAtSize(t.Context(), engine.Study{Problem: p, Estimate: []float64{0}}, nominal(p)))(t)
			tost, adjusted = tost+passes(p.Alpha), adjusted+passes(test.Verdict.Level)
		}
	}
	return adjusted - max(tost, 0.05)
}

func TestWelchNominalSize(t *testing.T) {
	e := newEngine(t, engine.Options{})
	tabled := func(p engine.Problem) float64 { return must(e.NominalSize(t.Context(), p))(t) }
	for _, df := range [][2]float64{{2, 5}, {5, 5}, {5, 17}, {9, 19}, {11, 35}, {19, 59}} {
		for _, k := range []float64{2.35, 2.6, 2.85} {
			lowered := func(p engine.Problem) float64 { return engine.WelchNominalSize(tabled(p), p.Alpha, df[0], df[1]) }
			if excess := welchExcess(t, df, k, lowered); excess > 1.5e-4 {
				t.Errorf("%v df, k = %g: the excess is %.5f", df, k, excess)
			}
		}
	}
	if excess := welchExcess(t, [2]float64{5, 17}, 2.6, tabled); excess < 5e-4 {
		t.Errorf("the table alone leaves an excess of only %.5f, so nothing need be taken off", excess)
	}
	near(t, "that of large arms", engine.WelchNominalSize(0.049, 0.05, 200, 300), 0.049, 2e-5)
}
