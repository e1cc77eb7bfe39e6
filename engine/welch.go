package engine

import "tostd/internal/numeric"

const (
	// welchMultiple is what a unit of Welch's excess takes off the nominal size. At 4 the
	// calibrated test was up to 3.5e-4 over its bound, and at 8 up to 1.6e-4, for one
	// outcome in arms of 3 to 60 subjects: see TestWelchNominalSize. Tuned; bound.
	welchMultiple = 10
	// leastNominalShare, of α, keeps the nominal size positive in tiny arms. Chosen; bound.
	leastNominalShare = 0.01
)

// WelchNominalSize lowers the result of [Engine.NominalSize] for a parallel study that is
// analysed by Welch's test, given the degrees of freedom of its arms' variances.
//
// Where a small arm has most of the variance, Welch's one-sided test itself exceeds α. The
// calibrated test would carry that excess into studies in which the TOST is too strict to
// show it. So a multiple of the largest excess, over all ratios of the variances, is taken off.
func WelchNominalSize(nominal, alpha, df1, df2 float64) float64 {
	const steps = 20
	z, largest := -numeric.NormalQuantile(alpha), 0.0
	for i := 1; i < steps; i++ {
		// With cᵢ an arm's share of the variance, Vᵣₛ = Σ cᵢʳ/νᵢˢ.
		c1, c2 := float64(i)/steps, 1-float64(i)/steps
		a, b := c1*c1/df1, c2*c2/df2
		v21, v22, v32 := a+b, a/df1+b/df2, a*c1/df1+b*c2/df2
		// Welch's series for the exact critical value (Biometrika 1947) less that for
		// Student's on Satterthwaite's df. They first differ in the terms of order 1/ν².
		zz := z * z
		shortfall := z * ((3+5*zz+zz*zz)/3*v32 - (1+zz)/2*v22 - (3+7*zz+2*zz*zz)/6*v21*v21)
		largest = max(largest, shortfall*numeric.NormalDensity(z))
	}
	return max(nominal-welchMultiple*largest, leastNominalShare*alpha)
}
