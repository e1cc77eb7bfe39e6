package terminal

import (
	"fmt"
	"math"

	"tostd/internal/report/wording"
)

// A bar has the limits in fixed cells, so that all bars line up.
const (
	barCells   = 21
	lowerLimit = 3
	upperLimit = barCells - 1 - lowerLimit
)

const barLegend = "─ TOST  ━ α-TOST"

// barScale writes the limits above their cells.
func barScale(o *wording.Outcome) string {
	lower := fmt.Sprintf("%*s", lowerLimit+1, o.LimitLower)
	return fmt.Sprintf("%-*s %s", upperLimit-2, lower, o.LimitUpper)
}

// bar draws the TOST's interval thin and the α-TOST's thick, between the limits:
//
//	─┼━━━━●━━━━    │
func bar(o *wording.Outcome) string {
	cells := []rune("   │             │   ")
	draw := func(interval wording.Interval, line, crossing rune) {
		from, to := boundCell(o, interval.Lower, -1), boundCell(o, interval.Upper, 1)
		for i := from; i <= to; i++ {
			cells[i] = line
			if i == lowerLimit || i == upperLimit {
				cells[i] = crossing
			}
		}
	}
	draw(o.TOST, '─', '┼')
	if o.Adjusted {
		draw(o.AlphaTOST, '━', '┿')
	}
	cells[cellOf(o.Relative(o.Estimate))] = '●'
	if position(o.Relative(o.TOST.Lower.Value)) < 0 {
		cells[0] = '<'
	}
	if position(o.Relative(o.TOST.Upper.Value)) >= barCells {
		cells[barCells-1] = '>'
	}
	return string(cells)
}

// boundCell keeps a bound on its true side of the limit, however near it is.
// Side is −1 for the lower bound and 1 for the upper.
func boundCell(o *wording.Outcome, b wording.Bound, side int) int {
	at := cellOf(o.Relative(b.Value))
	switch {
	case side < 0 && b.Outside:
		return min(at, lowerLimit-1)
	case side < 0:
		return max(at, lowerLimit+1)
	case b.Outside:
		return max(at, upperLimit+1)
	}
	return min(at, upperLimit-1)
}

func position(relative float64) float64 {
	return math.Round(lowerLimit + (relative+1)/2*(upperLimit-lowerLimit))
}

func cellOf(relative float64) int {
	if at := position(relative); at > 0 {
		return int(min(at, barCells-1))
	}
	return 0
}
