package engine

import "math"

// twins are two outcomes that all but coincide. They pass most often when one's interval
// holds the other's. Further apart, log p falls in a straight line, which no curvature
// describes. So the way back is added to the bound on the gap, and to the next step.
type twins struct {
	// first and second are their places, and sign is that of their correlation.
	first, second int
	sign          float64
	// slack is how far their means may differ before they count as apart.
	slack float64
}

const (
	// Outcomes are twins if one has a standard deviation under twinSD given the other. If one
	// is on its margin, few studies lie at the far end of its interval, and the best means can
	// differ by boundarySlack of those deviations more than the half-widths do. Tuned; bound.
	twinSD        = 0.1
	boundarySlack = 3
)

// findTwins pairs each outcome with the closest one before it, if that is its twin.
func (f *face) findTwins() {
	f.twins = f.twins[:0]
	for second, j := range f.order {
		first, rho := 0, 0.0
		for place, other := range f.order[:second] {
			if r := f.correlation[j*f.m+other]; math.Abs(r) > math.Abs(rho) {
				first, rho = place, r
			}
		}
		if variance := 1 - rho*rho; variance < twinSD*twinSD {
			slack := math.Abs(f.k[j] - f.k[f.order[first]])
			if f.boundary == first || f.boundary == second {
				slack += boundarySlack * math.Sqrt(variance)
			}
			f.twins = append(f.twins, twins{first, second, math.Copysign(1, rho), slack})
		}
	}
}

// realignment gives the moves of two twins' means that bring them within their slack, and
// what that would add to log p at the present slope. All are zero unless that is positive.
func (f *face) realignment(pair twins) (first, second, gain float64) {
	apart := f.mean[pair.first] - pair.sign*f.mean[pair.second]
	way := math.Copysign(max(0, math.Abs(apart)-pair.slack), apart)
	share := 0.5
	switch f.boundary {
	case pair.first:
		share = 0
	case pair.second:
		share = 1
	}
	first, second = -share*way, (1-share)*way*pair.sign
	if gain = first*f.gradient[pair.first] + second*f.gradient[pair.second]; !(gain > 0) {
		return 0, 0, 0
	}
	return first, second, gain
}
