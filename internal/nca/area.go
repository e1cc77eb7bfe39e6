package nca

import (
	"math"
	"slices"

	"tostd/internal/result"
)

// curve is a profile's samples from time 0 on, in order of time.
type curve []result.Sample

// logarithmic reports whether the rule joins two concentrations by an exponential.
func (r Rule) logarithmic(first, second float64) bool {
	return r == LinearLog && second < first && second > 0
}

// trapezoid gives the area between two samples: Δt·(C₁ + C₂)/2, or under an
// exponential Δt·(C₁ − C₂)/ln(C₁/C₂).
func (r Rule) trapezoid(a, b result.Sample) float64 {
	width, fall := b.Time-a.Time, a.Concentration-b.Concentration
	if r.logarithmic(a.Concentration, b.Concentration) {
		return width * fall / math.Log1p(fall/b.Concentration)
	}
	return width * (a.Concentration + b.Concentration) / 2
}

// area gives AUClast of a curve that ends at Tlast. Under LinearLog a fall to zero
// on the way adds nothing, which is the limit of the exponential and what NonCompart
// computes. As other programs draw a straight line there, skipped reports it.
func (c curve) area(rule Rule) (sum float64, skipped bool) {
	for i := 1; i < len(c); i++ {
		if rule == LinearLog && c[i].Concentration == 0 && c[i-1].Concentration > 0 {
			skipped = true
			continue
		}
		sum += rule.trapezoid(c[i-1], c[i])
	}
	return sum, skipped
}

// after gives the index of the first sample that is later than t.
func (c curve) after(t float64) int {
	if i := slices.IndexFunc(c, func(s result.Sample) bool { return s.Time > t }); i >= 0 {
		return i
	}
	return len(c)
}

// at gives the concentration at a time from 0 on. Between samples it follows the
// rule. After the last it follows the terminal line, or stays at zero.
func (c curve) at(t float64, rule Rule, p *result.Profile) float64 {
	next := c.after(t)
	a := c[next-1]
	switch {
	case a.Time == t || (next == len(c) && a.Concentration == 0):
		return a.Concentration
	case next == len(c):
		return math.Exp(p.Intercept - p.LambdaZ*t)
	}
	b := c[next]
	share := (t - a.Time) / (b.Time - a.Time)
	if rule.logarithmic(a.Concentration, b.Concentration) {
		return a.Concentration * math.Pow(b.Concentration/a.Concentration, share)
	}
	return a.Concentration + share*(b.Concentration-a.Concentration)
}

// partialArea gives the area from one time to another. Beyond Tlast a fall is
// exponential under either rule. It is NaN if it needs a λz that the profile lacks.
func (c curve) partialArea(from, to float64, rule Rule, p *result.Profile) (sum float64) {
	previous := result.Sample{Time: from, Concentration: c.at(from, rule, p)}
	add := func(next result.Sample) {
		if previous.Time >= p.Tlast {
			sum += LinearLog.trapezoid(previous, next)
		} else {
			sum += rule.trapezoid(previous, next)
		}
		previous = next
	}
	for _, sample := range c[c.after(from):c.after(to)] {
		add(sample)
	}
	add(result.Sample{Time: to, Concentration: c.at(to, rule, p)})
	return sum
}
