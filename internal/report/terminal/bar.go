package terminal

import (
	"fmt"
	"math"
	"strings"

	"tostd/internal/report/wording"
)

// A bar has the limits in fixed cells, so that all bars line up.
const (
	barCells   = 21
	lowerLimit = 3
	upperLimit = barCells - 1 - lowerLimit
)

// strokes gives the characters of a test's interval, and of where it crosses a limit.
func strokes(key string) (line, crossing rune) {
	switch key {
	case wording.KeyTOST:
		return '─', '┼'
	case wording.KeyAlphaTOST:
		return '━', '┿'
	}
	return '═', '╪'
}

// barLegend reads "─ TOST  ━ α-TOST".
func barLegend(tests []wording.Test) string {
	var items []string
	for _, test := range tests {
		line, _ := strokes(test.Key)
		items = append(items, string(line)+" "+test.Name)
	}
	return strings.Join(items, gutter)
}

// barScale writes the limits above their cells.
func barScale(o *wording.Outcome) string {
	lower := fmt.Sprintf("%*s", lowerLimit+1, o.LimitLower)
	return fmt.Sprintf("%-*s %s", upperLimit-2, lower, o.LimitUpper)
}

// bar draws an outcome's intervals, one over the other, between the limits:
//
//	─┼━━━━●━━━━    │
func bar(o *wording.Outcome) string {
	cells := []rune("   │             │   ")
	for _, interval := range o.Intervals {
		line, crossing := strokes(interval.Key)
		from, to := boundCell(o, interval.Lower, -1, interval.Waived), boundCell(o, interval.Upper, 1, interval.Waived)
		for i := from; i <= to; i++ {
			cells[i] = line
			if i == lowerLimit || i == upperLimit {
				cells[i] = crossing
			}
		}
	}
	cells[cellOf(o.Relative(o.Estimate))] = '●'
	if position(o.Relative(o.Intervals[0].Lower.Value)) < 0 {
		cells[0] = '<'
	}
	if position(o.Relative(o.Intervals[0].Upper.Value)) >= barCells {
		cells[barCells-1] = '>'
	}
	return string(cells)
}

// boundCell keeps a bound on its true side of the limit, however near it is.
// Side is −1 for the lower bound and 1 for the upper. A bound that nothing is
// held against is drawn where it falls.
func boundCell(o *wording.Outcome, b wording.Bound, side int, waived bool) int {
	at := cellOf(o.Relative(b.Value))
	switch {
	case waived:
		return at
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
