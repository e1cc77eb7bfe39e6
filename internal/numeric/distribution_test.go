package numeric

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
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
}

func TestStudentSeriesAgreeWithTheSpecialFunctions(t *testing.T) {
	for df := float64(seriesDF); df < 2e6; df *= 1.13 {
		above, _ := math.Lgamma((df + 1) / 2)
		below, _ := math.Lgamma(df / 2)
		// The references lose digits in proportion to df.
		lost := 1e-14 * df
		for x := 0.01; x < 30; x *= 1.2 {
			want := mathext.RegIncBeta(df/2, 0.5, df/(df+x*x)) / 2
			if got := StudentTail(x, df); !(math.Abs(got/want-1) < 1e-12+lost) {
				t.Fatalf("StudentTail(%g, %g) = %.16g, want %.16g", x, df, got, want)
			}
			want = math.Exp(above-below) * math.Pow(1+x*x/df, -(df+1)/2) / math.Sqrt(df*math.Pi)
			if got := StudentDensity(x, df); df < hugeDF && !(math.Abs(got/want-1) < 1e-10+lost) {
				t.Fatalf("StudentDensity(%g, %g) = %.16g, want %.16g", x, df, got, want)
			}
		}
	}
	for _, df := range []float64{seriesDF, 1e3, 1e12, 1e300} {
		if got := StudentTail(1e150, df); got != 0 {
			t.Errorf("StudentTail(1e150, %g) = %g", df, got)
		}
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
