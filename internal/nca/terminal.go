package nca

import (
	"math"

	"tostd/internal/result"
)

const (
	// fewestTerminal is the least number of samples that give λz.
	fewestTerminal = 3
	// r2Tolerance is how much adjusted R² is given up for a fit with more samples.
	r2Tolerance = 1e-4
)

// line is the regression of ln C on time over a profile's last positive samples.
type line struct {
	points                       int
	slope, intercept, adjustedR2 float64
}

// fallingLines appends the regressions on the last 3, 4, … positive samples that
// fall. Welford's updates give them all in one pass, without cancellation.
func (c curve) fallingLines(lines []line) []line {
	var n, meanT, meanY, stt, sty, syy float64
	for i := len(c) - 1; i >= 0; i-- {
		if c[i].Concentration <= 0 {
			continue
		}
		t, y := c[i].Time, math.Log(c[i].Concentration)
		dt, dy := t-meanT, y-meanY
		n++
		meanT, meanY = meanT+dt/n, meanY+dy/n
		stt, sty, syy = stt+dt*(t-meanT), sty+dt*(y-meanY), syy+dy*(y-meanY)
		if slope := sty / stt; n >= fewestTerminal && slope < 0 {
			r2 := min(slope*sty/syy, 1)
			lines = append(lines, line{int(n), slope, meanY - slope*meanT, 1 - (1-r2)*(n-1)/(n-2)})
		}
	}
	return lines
}

// fitTerminal estimates λz from the samples after the peak, which are c, and marks
// those that gave it. Of the lines within r2Tolerance of the best adjusted R², it
// takes the one with most samples.
func (c curve) fitTerminal(p *result.Profile) {
	lines := c.fallingLines(make([]line, 0, 32))
	if len(lines) == 0 {
		return
	}
	best := math.Inf(-1)
	for _, l := range lines {
		best = max(best, l.adjustedR2)
	}
	var chosen line
	for _, l := range lines {
		if best-l.adjustedR2 < r2Tolerance {
			chosen = l
		}
	}
	if chosen.points == 0 {
		return // The times overflowed.
	}
	p.LambdaZ, p.Intercept, p.AdjustedR2, p.LambdaZPoints = -chosen.slope, chosen.intercept, chosen.adjustedR2, chosen.points
	p.HalfLife = math.Ln2 / p.LambdaZ
	for i, left := len(c)-1, chosen.points; left > 0; i-- {
		if c[i].Concentration > 0 {
			c[i].Terminal = true
			left--
		}
	}
}
