package engine

import (
	"math"

	"tostd/internal/numeric"
	"tostd/kernels"
)

const (
	// siteShare weakens the sites. Too weak a proposal only costs points. Too strong a one has
	// weights with long tails, whose error the replicates understate. Tuned; bound.
	siteShare = 0.85
	// lookAheadFrom is the least m for which lookAhead pays. With fewer outcomes the
	// variances cause nearly all of the sampling error. Tuned; speed.
	lookAheadFrom = 5
)

// A proposal is made again once t has moved by staleCritical, or by enough to change log p by
// staleLogPower. Just short of t = k the sites change far faster than t does, and those of
// a higher t would draw no large s: see TestAProposalDoesNotOutliveItsCriticalValue. Tuned; bound.
const (
	staleCritical = 0.05
	staleLogPower = 0.2
)

// proposer turns sites into a [kernels.Proposal], under which the integrand is nearly constant.
// Its matrices are working memory: lower triangles, m by m.
type proposer struct {
	sites
	// With X = L·z, the sites taken so far multiply the density of z by exp(−z'·message·z/2),
	// apart from linear terms. Row j of conditional is that of message when zⱼ is integrated out.
	message, conditional []float64
}

// propose gives an integral a proposal for its t and μ, unless it has one that is good
// enough. It has none if it is smoothed, or if the sites fail.
func (p *proposer) propose(g *integral) {
	if g.groups > 0 || math.Abs(g.t-g.proposalT) <= g.proposalReach {
		return
	}
	if g.proposalT, g.proposalReach, g.exact.Proposal = g.t, 0, nil; g.smoothed || !p.fit(g) {
		return
	}
	g.proposalReach = min(staleCritical, staleLogPower/p.decayRate)
	m, out := g.m, &g.proposal
	out.Scale, out.Factor, out.Tilts = resize(out.Scale, m*m), resize(out.Factor, m*m), resize(out.Tilts, m)
	clear(out.Scale)
	clear(out.Factor)
	p.message, p.conditional = resize(p.message, m*m), resize(p.conditional, m*m)
	logWeight := p.tiltVariances(g)
	p.setControl(g)
	if g.looksAhead() {
		logWeight += p.lookAhead(g)
	} else {
		copy(out.Factor, g.exact.Factor)
	}
	out.LogWeight, g.exact.Proposal = float32(logWeight), out
}

func (g *integral) looksAhead() bool { return g.m >= lookAheadFrom && !g.steep() }

// discardProposal has a new one made when the sums next begin again.
func (g *integral) discardProposal() { g.proposalT = math.Inf(1) }

// tiltVariances draws the Wishart matrix W with the scale (R⁻¹ + Θ)⁻¹, where Θ is the
// diagonal matrix of the rates. The ratio of the true density to that one is
//
//	det(I + RΘ)^(−ν/2) · exp(Σⱼ θⱼ·Wⱼⱼ/2).
//
// With R = LL' and I + L'ΘL = U'U, for a lower triangular U, that scale has the factor
// L·U⁻¹. So R is never inverted, and may be singular.
func (p *proposer) tiltVariances(g *integral) (logWeight float64) {
	m, message := g.m, p.message
	clear(message)
	// excess is the determinant less 1, which keeps its digits when ν is huge.
	excess := 0.0
	for j := m - 1; j >= 0; j-- {
		halfRate := float32(siteShare * p.of[j].rate / 2)
		g.proposal.Tilts[j] = kernels.Tilt{Rate: halfRate}
		addOuter(message, m, g.factor[j*m:][:j+1], 2*float64(halfRate))
		row := message[j*m:][:j+1]
		copy(p.conditional[j*m:], row)
		addOuter(message, m, row[:j], -1/(1+row[j]))
		excess += row[j] * (1 + excess)
	}
	p.divideFactor(g, g.proposal.Scale)
	return -min(g.df, knownDF) / 2 * math.Log1p(excess)
}

// setControl expands what the tilt leaves of each test, M·exp(Rate·r²), to the second order
// in the relative excess e of r² over its mean. As s = √(scale·(1 + e)), the log of that has
// the derivatives
//
//	first = Rate·E[r²] − narrowing/2,  second = (bend + narrowing)/4.
//
// The mean of e is 0 and that of e² is 2/ν, which the constant takes back.
func (p *proposer) setControl(g *integral) {
	m, df, out := g.m, min(g.df, knownDF), &g.proposal
	constant := 1.0
	for j := range m {
		site, tilt, scale := &p.of[j], &out.Tilts[j], 0.0
		for _, x := range out.Scale[j*m:][:j+1] {
			scale += float64(x) * float64(x)
		}
		// The later sites have lowered the scale since this one was fitted.
		shrinkage := scale / site.scale
		narrowing := site.narrowing * math.Sqrt(shrinkage)
		first, second := float64(tilt.Rate)*df*scale-narrowing/2, (site.bend*shrinkage+narrowing)/4
		tilt.PerMean, tilt.Slope, tilt.Curve = float32(1/(df*scale)), float32(first), float32((second+first*first)/2)
		constant -= float64(tilt.Curve) * 2 / df
	}
	out.Control = float32(constant)
}

// lookAhead draws each Xⱼ, given the earlier ones, from its normal distribution under the
// sites of the later outcomes. So it falls where those are likely to pass. The ratio of the
// true density to that one is a constant over Πⱼ E[siteⱼ], where for Xⱼ ~ N(c, v)
//
//	log E[siteⱼ] = (pull·c − precision·c²/2)/(1 + precision·v) + a constant.
//
// The constant follows from the point at which every zⱼ is at its centre.
func (p *proposer) lookAhead(g *integral) (logWeight float64) {
	m, message := g.m, p.message
	clear(message)
	// linear holds the message's linear terms. centre has them as conditional does, at first.
	var linear, centre [MaxOutcomes]float64
	for j := m - 1; j >= 0; j-- {
		site, factor, row := &p.of[j], g.factor[j*m:][:j+1], message[j*m:][:j+1]
		site.precision, site.pull = siteShare*site.precision, siteShare*site.pull
		copy(p.conditional[j*m:], row)
		centre[j] = linear[j]
		addOuter(message, m, factor, site.precision)
		perPivot := 1 / (1 + row[j])
		addOuter(message, m, row[:j], -perPivot)
		own := (linear[j] + site.pull*factor[j]) * perPivot
		for k := range j {
			linear[k] += site.pull*factor[k] - own*row[k]
		}
	}
	determinant := 1.0
	for j := range m {
		site, tilt, factor, precision := &p.of[j], &g.proposal.Tilts[j], g.factor[j*m:][:j+1], 1+p.conditional[j*m+j]
		centre[j] = (centre[j] - numeric.Dot(centre[:j], p.conditional[j*m:])) / precision
		determinant, logWeight = determinant*precision, logWeight-centre[j]*centre[j]/2
		mean, share := numeric.Dot(factor, centre[:]), 1/(1+site.precision*factor[j]*factor[j]/precision)
		tilt.Mean, tilt.Linear, tilt.Square = float32(mean), float32((site.precision*mean-site.pull)*share), float32(site.precision/2*share)
	}
	p.divideFactor(g, g.proposal.Factor)
	return logWeight - math.Log(determinant)/2
}

// addOuter adds weight·xx' to the leading part of a lower triangle that is m by m.
func addOuter(triangle []float64, m int, x []float64, weight float64) {
	for i, xi := range x {
		row, scaled := triangle[i*m:][:i+1], weight*xi
		for c, xc := range x[:len(row)] {
			row[c] += scaled * xc
		}
	}
}

// divideFactor sets quotient to L·U⁻¹, where row j of U is that of I + conditional over the
// root of its last element.
func (p *proposer) divideFactor(g *integral, quotient []float32) {
	m := g.m
	var perRoot, row [MaxOutcomes]float64
	for j := range m {
		perRoot[j] = 1 / math.Sqrt(1+p.conditional[j*m+j])
		copy(row[:j+1], g.factor[j*m:])
		for c := j; c >= 0; c-- {
			element := row[c] * perRoot[c]
			quotient[j*m+c] = float32(element)
			element *= perRoot[c]
			for k, x := range p.conditional[c*m:][:c] {
				row[k] -= element * x
			}
		}
	}
}
