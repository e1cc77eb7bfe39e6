package page

import (
	"math"
	"slices"
	"strings"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
)

// tickGap is the least distance between labels, in percent of the axis. It is
// set for a phone.
const tickGap = 11

// tick is a labelled value on the analysis scale.
type tick struct {
	value float64
	label string
}

// ticks labels the given values first, then round values wherever there is
// room. With percent, the scale is logarithmic and the labels are ratios.
func ticks(scale plot.Scale, percent bool, first ...float64) []tick {
	candidates := slices.Concat(first, []float64{0})
	if percent {
		for _, ratio := range []float64{50, 200, 10, 1000, 25, 400, 70, 150, 90, 110, 60, 140, 30, 300, 1, 10000} {
			candidates = append(candidates, math.Log(ratio/100))
		}
	} else {
		candidates = append(candidates, scale.Ticks(5)...)
	}
	var chosen []tick
	for _, value := range candidates {
		label := wording.Significant(wording.Outcome{Percent: percent}.Shown(value), 5)
		crowds := func(t tick) bool {
			longer := float64(max(len(t.label)+len(label), 6)) / 6
			return math.Abs(scale.At(t.value)-scale.At(value)) < tickGap*longer
		}
		if value >= scale.Min && value <= scale.Max && !slices.ContainsFunc(chosen, crowds) {
			chosen = append(chosen, tick{value, label})
		}
	}
	return chosen
}

// drawAxis draws a horizontal axis at y, with its labels below.
func drawAxis(c *plot.Canvas, scale plot.Scale, y float64, ticks []tick) {
	c.Line("axis", scale.From, y, scale.To, y)
	for _, t := range ticks {
		x := scale.At(t.value)
		c.Line("axis", x, y, x, y+4)
		c.Text("", x, y+17, withMinus(t.label))
	}
}

// withMinus is for figures in a drawing, where a hyphen is lost among the lines.
func withMinus(figure string) string { return strings.ReplaceAll(figure, "-", "−") }

// padded spans the range with a little room at both ends.
func padded(lowest, highest, from, to float64) plot.Scale {
	room := (highest - lowest) * 0.04
	return plot.Scale{Min: lowest - room, Max: highest + room, From: from, To: to}
}
