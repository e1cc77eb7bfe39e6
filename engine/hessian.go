package engine

import "math"

// hessianModel approximates the inverse Hessian of −log p in μ from one evaluation.
// BFGS learns that matrix only along the steps that it has taken, so it cannot
// say when to stop. The model does, and also gives BFGS its first matrix.
//
// If outcome i's margins were replaced by a normal observation of it with error
// variance vᵢ (a site, in the terms of expectation propagation), p would be a normal
// density in μ, and the inverse Hessian would be C + diag(v). Margins that nearly
// coincide cut off the same studies, so their errors are correlated:
//
//	M[i][j] = C[i][j] + √(uᵢ·uⱼ)·K[i][j], plus vᵢ − uᵢ where i = j
//	uᵢ      = min(vᵢ, maxSharedVariance·C[i][i])
//
// This is a heuristic, not a theorem. Too small an M understates the error bound,
// and too large an M costs steps.
type hessianModel struct {
	// conditional is C, the covariance of X given Xₕ, and concordance is K. Both
	// are m by m.
	conditional, concordance []float64
	twins                    []twins
}

const (
	// hazardWeight and hazardSquaredWeight are a and b of siteVariance. Tuned; bound.
	hazardWeight        = 1.7
	hazardSquaredWeight = 3
	// stepHazardWeight is the a of stepScale. Tuned; speed.
	stepHazardWeight = 2.5
	// minHazard keeps the site variance of a distant margin finite. Chosen; bound.
	minHazard = 1e-7
	// maxSharedVariance caps the part of a site's variance that is correlated with
	// the others', in units of the outcome's conditional variance. Tuned; bound.
	maxSharedVariance = 4
	// Outcomes that are collinear only given h may close in on it from opposite sides.
	// Taken as one, they would never be moved apart: see TestCollinearOutcomesAreMovedApart
	// and TestAFaceOnARidgeIsNotDropped. So collinearConcordance scales K for a pair whose
	// 1 − ρ² falls to collinearShare of itself given h, and for every pair of a smoothed
	// integrand. Tuned; bound.
	collinearConcordance = 0.2
	collinearShare       = 0.2
	// gapInflation and maxGapInflation widen the bound on the gap far from the
	// maximum, where log p is not quadratic. Tuned; bound.
	gapInflation    = 5
	maxGapInflation = 1.5
)

// setHessianModel computes the parts of the model that depend on neither μ nor t:
//
//	C[i][j] = ρᵢⱼ − ρᵢₕ·ρⱼₕ
//	K[i][j] = τ³,  where τ = (2/π)·asin(C[i][j] / √(C[i][i]·C[j][j]))
//
// τ is Kendall's coefficient for the pair given Xₕ. The cube, which is tuned, leaves
// only close pairs correlated; as a whole power it keeps K positive semi-definite.
func (f *face) setHessianModel(h int) {
	m := f.m
	f.conditional, f.concordance = resize(f.conditional, m*m), resize(f.concordance, m*m)
	f.findTwins()
	rho := f.correlation[h*m:][:m]
	for i, j := range f.order {
		for c, other := range f.order[:i+1] {
			covariance := f.correlation[j*m+other] - rho[j]*rho[other]
			f.conditional[i*m+c], f.conditional[c*m+i] = covariance, covariance
		}
	}
	var perSD [MaxOutcomes]float64
	for i := range m {
		if variance := f.conditional[i*m+i]; variance > 0 {
			perSD[i] = 1 / math.Sqrt(variance)
		}
		f.concordance[i*m+i] = 1
		for c := range i {
			given, plain := f.conditional[i*m+c]*perSD[i]*perSD[c], f.correlation[f.order[i]*m+f.order[c]]
			tau := kendall(given)
			concordance := tau * tau * tau
			if f.smoothed || 1-given*given < collinearShare*(1-plain*plain) {
				concordance *= collinearConcordance
			}
			f.concordance[i*m+c], f.concordance[c*m+i] = concordance, concordance
		}
	}
}

// kendall is (2/π)·asin(ρ), to 5e-5 (Abramowitz and Stegun, 4.4.45).
func kendall(rho float64) float64 {
	size := math.Abs(rho)
	if size >= 1 {
		return math.Copysign(1, rho)
	}
	return math.Copysign(1-2/math.Pi*math.Sqrt(1-size)*(1.5707288+size*(-0.2121144+size*(0.0742610-size*0.0187293))), rho)
}

// hazard is η for the outcome at place i: the share of p that is lost for each unit by
// which its limits close in, (|∂p/∂lower| + |∂p/∂upper|) / p.
func (f *face) hazard(i int) float64 {
	return max((math.Abs(f.byLower[i])+math.Abs(f.byUpper[i]))/f.derivativeSum, minHazard)
}

// siteVariance is v for an outcome with the hazard η and the conditional standard
// deviation σ:
//
//	v = 1 / (a·η/σ + b·η²)
//
// The form is that of the curvature of −log Φ at one limit z standard deviations
// away, which is exactly z·η/σ + η². The weights stand in for the unknown z.
func siteVariance(hazard, sd, a float64) float64 {
	return sd / (hazard * (a + hazardSquaredWeight*hazard*sd))
}

// stepScale is the factor on √v, for the outcome at place i, in BFGS's first matrix.
// The bound takes σ given h alone, which is safe. But the other outcomes' margins
// narrow σ too, and a step by M can be many times too long, so steps take the pivot for σ.
// That would be far too short on a steep edge, which the spread of s blurs. A face that
// only judges a device's sums has no pivots.
func (f *face) stepScale(i int, site float64) float64 {
	if f.steep() || len(f.factor) == 0 {
		return 1
	}
	return math.Sqrt(siteVariance(f.hazard(i), f.factor[i*f.m+i], stepHazardWeight) / site)
}

// boundGap sets gapBound in a new evaluation, and starts BFGS from a scaled M if it has
// no matrix. With the gradient g, q = g'Mg is the squared Newton decrement, which is
// twice the gap of a quadratic. The bound is
//
//	q·(1 + min(gapInflation·q, maxGapInflation)),
//
// plus what realigning any twins would gain.
func (f *face) boundGap() {
	m := f.m
	startBFGS := len(f.invHessian) == 0
	f.invHessian = f.invHessian[:m*m]
	// sharedSD is √u, and ownVariance is v − u.
	var sharedSD, ownVariance, scale [MaxOutcomes]float64
	for i := range m {
		if variance := f.conditional[i*m+i]; i != f.boundary && variance > 0 {
			site := siteVariance(f.hazard(i), math.Sqrt(variance), hazardWeight)
			sharedSD[i] = math.Sqrt(min(site, maxSharedVariance*variance))
			ownVariance[i] = max(0, site-maxSharedVariance*variance)
			if startBFGS {
				scale[i] = f.stepScale(i, site)
			}
		}
	}
	q := 0.0
	for i := range m {
		for c := range i + 1 {
			conditional, sites, times := f.conditional[i*m+c], sharedSD[i]*sharedSD[c]*f.concordance[i*m+c], 2.0
			if i == c {
				sites, times = sites+ownVariance[i], 1
			}
			q += times * f.gradient[i] * (conditional + sites) * f.gradient[c]
			if startBFGS {
				element := conditional + scale[i]*scale[c]*sites
				f.invHessian[i*m+c], f.invHessian[c*m+i] = element, element
			}
		}
	}
	q = max(q, 0)
	f.gapBound = q * (1 + min(gapInflation*q, maxGapInflation))
	for _, pair := range f.twins {
		_, _, gain := f.realignment(pair)
		f.gapBound += gain
	}
}

const (
	// kinkPivot is the pivot below which p has all but a kink in μ. Tuned; bound.
	kinkPivot = 0.03
	// kinkGaps is what such a face may gain beyond gapBound, in multiples of it.
	// Its power can rise in a straight line up to the kink, which no curvature
	// foretells: see TestAFaceBehindAKinkIsNotDropped. Tuned; bound.
	kinkGaps = 2
	// Up to ridgePivot the same holds for the part of gapBound beyond nearMaximum. On 20,000
	// faces of random problems, such a first bound fell short on one or two in 100, by up to a
	// factor of three. With larger pivots it held within a tenth. Tuned; bound.
	ridgePivot  = 0.35
	nearMaximum = 0.003
)

// kinkAllowance is that further gain, in the units of the objective.
func (f *face) kinkAllowance() float64 {
	switch {
	case f.leastPivot < kinkPivot:
		return kinkGaps * f.gapBound * f.perLogPower
	case f.leastPivot < ridgePivot:
		return kinkGaps * max(0, f.gapBound-nearMaximum) * f.perLogPower
	}
	return 0
}
