package decide

import (
	"math"

	"tostd/internal/result"
)

// Margins is the equivalence range of one outcome.
type Margins struct {
	// Lower and Upper are on the analysis scale.
	Lower, Upper float64
	// LowerPct and UpperPct are the same as ratios in percent, exactly as typed
	// if they were. They mean nothing on the raw scale.
	LowerPct, UpperPct float64
	// Origin is empty for margins that a method worked out.
	Origin result.Origin
	// Unrounded keeps --round from rounding the margins, which follow from an estimate.
	Unrounded bool
}

// FromPercent gives the margins with these limits in percent.
func FromPercent(lower, upper float64, origin result.Origin) Margins {
	return Margins{Lower: math.Log(lower / 100), Upper: math.Log(upper / 100), LowerPct: lower, UpperPct: upper, Origin: origin}
}

// FromMargins gives the margins with these ends on the analysis scale.
func FromMargins(lower, upper float64, origin result.Origin) Margins {
	return Margins{Lower: lower, Upper: upper, LowerPct: percent(lower), UpperPct: percent(upper), Origin: origin}
}

func percent(logRatio float64) float64 { return 100 * math.Exp(logRatio) }

// hold reports whether lower to upper is within the margins, ends included. With
// decimals, it is enough that it is so once all are rounded in percent. Fixed limits
// are rounded like the interval, so a margin typed as 0.22314 still means 125.00%.
func (m Margins) hold(lower, upper float64, decimals *int) bool {
	if lower >= m.Lower && upper <= m.Upper {
		return true
	}
	if decimals == nil {
		return false
	}
	lowest, highest := m.LowerPct, m.UpperPct
	if !m.Unrounded {
		lowest, highest = RoundPercent(lowest, *decimals), RoundPercent(highest, *decimals)
	}
	return (lower >= m.Lower || RoundPercent(percent(lower), *decimals) >= lowest) &&
		(upper <= m.Upper || RoundPercent(percent(upper), *decimals) <= highest)
}

// RoundPercent rounds a percentage as decisions under --round do.
func RoundPercent(pct float64, decimals int) float64 {
	units := math.Pow10(decimals)
	return math.Round(pct*units) / units
}

// widenedByRounding gives, on the analysis scale, the range of all that rounds
// into the margins.
func (m Margins) widenedByRounding(decimals int) (lower, upper float64) {
	units := math.Pow10(decimals)
	return math.Log(max(math.Round(m.LowerPct*units)-0.5, 0) / units / 100), math.Log((math.Round(m.UpperPct*units) + 0.5) / units / 100)
}
