// Package plot draws the inline SVG of tostd's pages, from single shapes to framed
// charts, and holds the style sheet and the page frame that they share. Shapes
// carry class names; their look is the style sheet's.
package plot

import (
	_ "embed"
	"html/template"
	"math"
)

//go:embed style.css
var style string

// Style returns the base style sheet: type, tables, figures, print rules and
// these SVG classes.
//
//	axis, grid, limit    rules; limit is dashed
//	tost, alpha          the two methods, told apart by weight and fill as well as colour
//	start, end           text anchors; the default is centred
func Style() template.CSS { return template.CSS(style) }

// Scale maps the data range [Min, Max] linearly onto the coordinates [From, To].
type Scale struct {
	Min, Max float64
	From, To float64
	// Log maps the logarithms instead. The range must then be positive.
	Log bool
}

// At returns the coordinate of v, clamped to the scale's ends. An empty data
// range maps to the middle.
func (s Scale) At(v float64) float64 {
	share := (v - s.Min) / (s.Max - s.Min)
	if s.Log {
		share = math.Log(max(v, 0)/s.Min) / math.Log(s.Max/s.Min)
	}
	if math.IsNaN(share) {
		share = 0.5
	}
	return s.From + min(max(share, 0), 1)*(s.To-s.From)
}

// Ticks returns at most limit+1 round values in [Min, Max], spaced by 1, 2 or 5
// times a power of ten. A wide log scale has such values themselves.
func (s Scale) Ticks(limit int) []float64 {
	if s.Log && s.Max/s.Min > 5 {
		return s.logTicks(limit)
	}
	rough := (s.Max - s.Min) / float64(limit)
	if !(rough > 1e-300) || math.IsInf(rough, 0) {
		return nil
	}
	exponent := int(math.Floor(math.Log10(rough)))
	factor := 10.0
	for _, f := range []float64{5, 2, 1} {
		if f*math.Pow10(exponent) >= rough*(1-1e-9) {
			factor = f
		}
	}
	step := factor * math.Pow10(exponent)
	first, last := math.Ceil(s.Min/step-1e-9), math.Floor(s.Max/step+1e-9)
	var ticks []float64
	for i := 0; i <= limit && first+float64(i) <= last; i++ {
		ticks = append(ticks, timesPowerOfTen((first+float64(i))*factor, exponent))
	}
	return ticks
}

// logTicks takes the densest round values that fit, down to one for every few powers of ten.
func (s Scale) logTicks(limit int) (ticks []float64) {
	if !(s.Min > 0) || math.IsInf(s.Max, 0) {
		return nil
	}
	first, last := int(math.Floor(math.Log10(s.Min))), int(math.Floor(math.Log10(s.Max)))
	for _, factors := range [][]float64{{1, 1.5, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}, {1}} {
		ticks = ticks[:0]
		for exponent := first; exponent <= last+1; exponent++ {
			for _, factor := range factors {
				if tick := timesPowerOfTen(factor, exponent); tick >= s.Min && tick <= s.Max {
					ticks = append(ticks, tick)
				}
			}
		}
		if len(ticks) <= limit+1 {
			return ticks
		}
	}
	var few []float64
	for i := 0; i < len(ticks); i += (len(ticks) + limit) / (limit + 1) {
		few = append(few, ticks[i])
	}
	return few
}

// timesPowerOfTen divides by a whole power of ten, which gives 0.3 where multiplying
// gives 0.30000000000000004.
func timesPowerOfTen(x float64, exponent int) float64 {
	return x * math.Pow10(max(exponent, 0)) / math.Pow10(max(-exponent, 0))
}
