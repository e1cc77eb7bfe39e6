package numeric

import (
	"math"
	"testing"
)

// The values are those of qchisq and qf in R 4.5.
func TestChiSquaredAndFQuantiles(t *testing.T) {
	for i, c := range [][2]float64{
		{ChiSquaredCritical(0.05, 71), 9.16702391760548e+01},
		{ChiSquaredCritical(0.01, 1), 6.63489660102121e+00},
		{ChiSquaredCritical(0.05, 1e5), 1.00736736177319e+05},
		{FQuantile(0.05, 69, 71), 6.72624481228511e-01},
		{FQuantile(0.01, 1, 3), 1.85070304036472e-04},
	} {
		if !(math.Abs(c[0]/c[1]-1) < 1e-11) {
			t.Errorf("case %d: got %.15g, want %.15g", i, c[0], c[1])
		}
	}
}
