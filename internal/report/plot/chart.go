package plot

import (
	"math"
	"strconv"
)

// The room around the frame, for ticks and labels.
const (
	left   = 40
	right  = 12
	top    = 22
	bottom = 36
	// labelHeight is the part of top and of bottom that an axis's label takes.
	labelHeight = 15

	// The most steps between ticks on an axis, and the least room for each.
	tickSteps            = 6
	tickRoomX, tickRoomY = 36, 20
	// maxTickLabel is the length from which a label has an exponent.
	maxTickLabel = 8
	digitWidth   = 7.5
)

// Axis is a labelled range of data.
type Axis struct {
	Label    string
	Min, Max float64
	Log      bool
}

// Chart is a canvas with axes. Its own methods take data coordinates.
type Chart struct {
	*Canvas
	X, Y Scale
}

// NewChart draws the axes and grid of a frame of width × height units. The
// description is for screen readers.
func NewChart(width, height float64, description string, x, y Axis) Chart {
	above, below := float64(top), float64(bottom)
	if x.Label == "" && y.Label == "" {
		above, below = above-labelHeight, below-labelHeight
	}
	c := Chart{
		Canvas: New(left+width+right, above+height+below, description),
		X:      Scale{Min: x.Min, Max: x.Max, From: left, To: left + width, Log: x.Log},
		Y:      Scale{Min: y.Min, Max: y.Max, From: above + height, To: above, Log: y.Log},
	}
	written := math.Inf(-1)
	for _, tick := range c.X.Ticks(min(tickSteps, int(width/tickRoomX))) {
		c.Line("axis", c.X.At(tick), c.Y.From, c.X.At(tick), c.Y.From+4)
		// Long labels would run together at the dense end of a log axis.
		label := tickLabel(tick)
		if half := float64(len(label)) * digitWidth / 2; !x.Log || c.X.At(tick)-half > written {
			c.Text("", c.X.At(tick), c.Y.From+17, label)
			written = c.X.At(tick) + half
		}
	}
	for _, tick := range c.Y.Ticks(min(tickSteps, int(height/tickRoomY))) {
		c.Horizontal("grid", tick)
		c.Text("end", left-6, c.Y.At(tick)+4, tickLabel(tick))
	}
	c.Horizontal("axis", y.Min)
	c.Text("", left+width/2, c.Y.From+bottom-3, x.Label)
	c.Text("start", 0, 10, y.Label)
	return c
}

func tickLabel(tick float64) string {
	if tick == 0 {
		return "0" // never "-0"
	}
	if label := strconv.FormatFloat(tick, 'f', -1, 64); len(label) < maxTickLabel {
		return label
	}
	return strconv.FormatFloat(tick, 'g', 6, 64)
}

// Title writes a heading above the frame.
func (c Chart) Title(text string) { c.Text("title", (c.X.From+c.X.To)/2, 12, text) }

// Horizontal draws a rule across the frame.
func (c Chart) Horizontal(class string, y float64) {
	c.Line(class, c.X.From, c.Y.At(y), c.X.To, c.Y.At(y))
}

// Vertical draws a rule from the bottom of the frame to its top.
func (c Chart) Vertical(class string, x float64) {
	c.Line(class, c.X.At(x), c.Y.From, c.X.At(x), c.Y.To)
}

// Curve joins the points (xs[i], ys[i]).
func (c Chart) Curve(class string, xs, ys []float64) {
	c.Polyline(class, place(c.X, xs), place(c.Y, ys))
}

// Points marks the points (xs[i], ys[i]) as Dots does.
func (c Chart) Points(class string, xs, ys []float64) {
	c.Dots(class, place(c.X, xs), place(c.Y, ys))
}

// Mark draws a dot.
func (c Chart) Mark(class string, x, y float64) {
	c.Circle(class, c.X.At(x), c.Y.At(y), 4)
}

func place(scale Scale, values []float64) []float64 {
	placed := make([]float64, len(values))
	for i, value := range values {
		placed[i] = scale.At(value)
	}
	return placed
}
