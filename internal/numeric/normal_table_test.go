package numeric

import (
	"math"
	"testing"
)

func TestQuickNormalAgreesWithErfc(t *testing.T) {
	for x := -10.0; x < 10; x += 0.00137 {
		cdf, density := QuickNormal(x)
		want, wantDensity := math.Erfc(-x/math.Sqrt2)/2, math.Exp(-x*x/2)/math.Sqrt(2*math.Pi)
		if math.Abs(cdf-want) > 1e-15 || math.Abs(density-wantDensity) > 1e-12 || x > -8.5 && math.Abs(cdf/want-1) > 1e-8 {
			t.Fatalf("at %g: got %g and %g, want %g and %g", x, cdf, density, want, wantDensity)
		}
	}
}

func BenchmarkQuickNormal(b *testing.B) {
	for name, cdf := range map[string]func(float64) float64{"erfc": NormalCDF, "table": func(x float64) float64 { p, _ := QuickNormal(x); return p }} {
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				cdf(float64(i%512)/64 - 4)
			}
		})
	}
}
