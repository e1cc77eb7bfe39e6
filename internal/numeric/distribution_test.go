package numeric

import (
	"math"
	"testing"
)

func TestStudentAgainstClosedForms(t *testing.T) {
	for _, x := range []float64{-3, 1e-9, 0.3, 1, 7, 1e3, 1e7} {
		cauchy := math.Atan2(1, x) / math.Pi
		root := math.Sqrt(2 + x*x)
		for df, want := range map[float64]float64{1: cauchy, 2: 1 / (root * (root + x)), math.Inf(1): math.Erfc(x/math.Sqrt2) / 2} {
			if got := StudentTail(x, df); math.Abs(got-want) > 1e-12*want {
				t.Errorf("StudentTail(%g, %g) = %g, want %g", x, df, got, want)
			}
		}
	}
}

func TestStudentCriticalInvertsTheTail(t *testing.T) {
	for _, df := range []float64{0.3, 1, 2.5, 19, 1e3, 0.99 * hugeDF, 1.01 * hugeDF, 1e12, math.Inf(1)} {
		for _, level := range []float64{1e-12, 1e-4, 0.05, 0.3, 0.4999999, 0.5, 0.9} {
			x := StudentCritical(level, df)
			if got := StudentTail(x, df); !(math.Abs(got/level-1) < 1e-8) {
				t.Errorf("on %g df the tail at StudentCritical(%g) = %g is %g", df, level, x, got)
			}
			slope := (StudentTail(x*(1-1e-4)-1e-4, df) - StudentTail(x*(1+1e-4)+1e-4, df)) / (2e-4 * (x + 1))
			if got := StudentDensity(x, df); math.Abs(got/slope-1) > 1e-3 {
				t.Errorf("StudentDensity(%g, %g) = %g, but the tail falls by %g", x, df, got, slope)
			}
		}
	}
	if below, above := StudentTail(4, hugeDF), StudentTail(4, hugeDF+1); math.Abs(below/above-1) > 1e-8 {
		t.Errorf("the tail jumps from %g to %g where the formula changes", below, above)
	}
}

// The chi distribution has E χ = √2·Γ((df+1)/2)/Γ(df/2), E χ² = df and
// E exp(−χ²/df) = (1 + 2/df)^(−df/2).
func TestChiPolynomialHasTheRightMoments(t *testing.T) {
	for _, df := range []float64{1, 1.4, 2, 3.7, 7.9, ShortChiDF, 19, 70.5, 5000, 1e7} {
		polynomial := make([]float32, ShortChi)
		if df < ShortChiDF {
			polynomial = make([]float32, LongChi)
		}
		ChiPolynomial(polynomial, df)
		var got [3]float64
		for z := -7.0; z <= 7; z += 1.0 / 16 {
			chi := 0.0
			for _, c := range polynomial {
				chi = chi*max(-5, min(z, 5)) + float64(c)
			}
			for i, x := range [3]float64{chi, chi * chi, math.Exp(-chi * chi / df)} {
				got[i] += x * NormalDensity(z) / 16
			}
		}
		above, _ := math.Lgamma((df + 1) / 2)
		below, _ := math.Lgamma(df / 2)
		for i, want := range [3]float64{math.Sqrt2 * math.Exp(above-below), df, math.Exp(-df / 2 * math.Log1p(2/df))} {
			if math.Abs(got[i]/want-1) > 1e-6 {
				t.Errorf("%g df: moment %d is %.9g, want %.9g", df, i, got[i], want)
			}
		}
	}
}
