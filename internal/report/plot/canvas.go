package plot

import (
	"html"
	"html/template"
	"math"
	"strconv"

	"tostd/internal/safetext"
)

// escape makes users' text inert in HTML and SVG, as content or as a quoted
// attribute.
func escape(text string) string { return html.EscapeString(safetext.Terminal(text)) }

// Canvas builds one SVG element. Text is escaped; class names are trusted.
type Canvas struct {
	svg   []byte
	xUnit string
}

// New returns a canvas of width × height units that scales, text and all, to
// its container. The label describes it to screen readers; without one the
// drawing is marked as decoration.
func New(width, height float64, label string) *Canvas {
	c := &Canvas{}
	c.write(`<svg viewBox="0 0 `)
	c.pair(width, height)
	c.write(`"`)
	c.describe(label)
	return c
}

// NewFluid returns a canvas that fills its container's width while its text and
// marks keep their size. Its x coordinates are percentages and its y
// coordinates pixels. Polyline and Dots do not work on it.
func NewFluid(height float64, label string) *Canvas {
	c := &Canvas{xUnit: "%"}
	c.write(`<svg width="100%"`)
	c.attribute("height", height, "")
	c.describe(label)
	return c
}

// Line draws a straight line.
func (c *Canvas) Line(class string, x1, y1, x2, y2 float64) {
	c.open("line", class)
	c.point("x1", "y1", x1, y1)
	c.point("x2", "y2", x2, y2)
	c.write("/>")
}

// Rect draws a rectangle from its top left corner.
func (c *Canvas) Rect(class string, x, y, width, height float64) {
	c.open("rect", class)
	c.point("x", "y", x, y)
	c.point("width", "height", width, height)
	c.write("/>")
}

// Circle draws a circle around (x, y).
func (c *Canvas) Circle(class string, x, y, radius float64) {
	c.open("circle", class)
	c.point("cx", "cy", x, y)
	c.attribute("r", radius, "")
	c.write("/>")
}

// Text writes text with its baseline at y.
func (c *Canvas) Text(class string, x, y float64, text string) {
	c.open("text", class)
	c.point("x", "y", x, y)
	c.write(">", escape(text), "</text>")
}

// Polyline joins the points (xs[i], ys[i]).
func (c *Canvas) Polyline(class string, xs, ys []float64) {
	c.open("polyline", class)
	c.write(` points="`)
	for i, x := range xs {
		c.pair(x, ys[i])
		c.write(" ")
	}
	c.write(`"/>`)
}

// Dots marks the points (xs[i], ys[i]) in one compact path. The class's stroke
// width is their diameter.
func (c *Canvas) Dots(class string, xs, ys []float64) {
	c.open("path", class)
	c.write(` stroke-linecap="round" d="`)
	for i, x := range xs {
		c.write("M")
		c.pair(x, ys[i])
		c.write("h0")
	}
	c.write(`"/>`)
}

// HTML returns the finished element.
func (c *Canvas) HTML() template.HTML { return template.HTML(string(c.svg) + "</svg>") }

func (c *Canvas) describe(label string) {
	if label == "" {
		c.write(` aria-hidden="true">`)
		return
	}
	c.write(` role="img" aria-label="`, escape(label), `">`)
}

func (c *Canvas) open(element, class string) {
	c.write("<", element)
	if class != "" {
		c.write(` class="`, class, `"`)
	}
}

func (c *Canvas) point(xName, yName string, x, y float64) {
	c.attribute(xName, x, c.xUnit)
	c.attribute(yName, y, "")
}

func (c *Canvas) attribute(name string, v float64, unit string) {
	c.write(" ", name, `="`)
	c.number(v)
	c.write(unit, `"`)
}

func (c *Canvas) pair(x, y float64) {
	c.number(x)
	c.write(" ")
	c.number(y)
}

// number keeps two decimals, which is finer than a pixel even in percent.
func (c *Canvas) number(v float64) {
	c.svg = strconv.AppendFloat(c.svg, math.Round(v*100)/100, 'f', -1, 64)
}

func (c *Canvas) write(parts ...string) {
	for _, part := range parts {
		c.svg = append(c.svg, part...)
	}
}
