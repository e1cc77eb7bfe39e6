package numeric

import "sync"

const (
	// The table has Taylor's series of Φ about every multiple of 1/tableSteps within tableReach,
	// beyond which a tail is under 1e-17.
	tableSteps = 16
	tableReach = 8.5
	tableTerms = 8
)

type normalTable [2*tableReach*tableSteps + 1][tableTerms]float64

// The derivative n + 1 of Φ is (−1)ⁿ·Heₙ(x)·φ(x), where Heₙ₊₁ = x·Heₙ − n·Heₙ₋₁.
var normalTables = sync.OnceValue(func() *normalTable {
	table := new(normalTable)
	for i := range table {
		x := float64(i)/tableSteps - tableReach
		table[i][0] = NormalCDF(x)
		derivative, previous, factorial := NormalDensity(x), 0.0, 1.0
		for n := 1; n < tableTerms; n++ {
			factorial *= float64(n)
			table[i][n] = derivative / factorial
			derivative, previous = -x*derivative-float64(n-1)*previous, derivative
		}
	}
	return table
})

// QuickNormal gives Φ(x) within 1e-15 and φ(x) within 1e-12, in under half the time of
// NormalCDF alone. Beyond 8.5 its tails are zero, and NaN gives 0 and 0.
func QuickNormal(x float64) (cdf, density float64) {
	if x >= tableReach {
		return 1, 0
	} else if !(x > -tableReach) {
		return 0, 0
	}
	i := int((x+tableReach)*tableSteps + 0.5)
	c, d := &normalTables()[i], x-(float64(i)/tableSteps-tableReach)
	d2 := d * d
	cdf = c[0] + d*(c[1]+d*c[2]+d2*(c[3]+d*c[4]+d2*(c[5]+d*c[6]+d2*c[7])))
	return cdf, c[1] + 2*d*c[2] + d2*(3*c[3]+4*d*c[4]+d2*(5*c[5]+6*d*c[6]+7*d2*c[7]))
}
