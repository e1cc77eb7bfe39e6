package numeric

import "gonum.org/v1/gonum/mathext"

// ChiSquaredCritical is the value that a χ² variable exceeds with probability level.
func ChiSquaredCritical(level, df float64) float64 {
	chi := chiQuantile(-NormalQuantile(level), df)
	return chi * chi
}

// FQuantile is the value that an F variable stays below with probability p.
func FQuantile(p, numeratorDF, denominatorDF float64) float64 {
	beta := mathext.InvRegIncBeta(numeratorDF/2, denominatorDF/2, p)
	return denominatorDF * beta / (numeratorDF * (1 - beta))
}
