package page

import (
	"fmt"
	"html/template"
	"math"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
)

const (
	forestRowHeight = 46
	axisHeight      = 24
)

// forestRow is one outcome's drawing. Names stay in HTML, where they can wrap.
type forestRow struct {
	Name    string
	Decides bool
	Plot    template.HTML
	// Axis is empty where the row shares the axis of a later one.
	Axis template.HTML
}

// newForest draws ratios on one axis. Raw outcomes have units of their own, and
// so an axis each.
func newForest(outcomes []wording.Outcome) []forestRow {
	if outcomes[0].Percent {
		return forestOnOneAxis(outcomes)
	}
	var rows []forestRow
	for i := range outcomes {
		rows = append(rows, forestOnOneAxis(outcomes[i:i+1])...)
	}
	return rows
}

func forestOnOneAxis(outcomes []wording.Outcome) []forestRow {
	lowest, highest := math.Inf(1), math.Inf(-1)
	var margins []float64
	for _, o := range outcomes {
		widest := &o.Intervals[0]
		lowest, highest = min(lowest, o.MarginLower, widest.Lower.Value), max(highest, o.MarginUpper, widest.Upper.Value)
		margins = append(margins, o.MarginLower, o.MarginUpper)
	}
	scale := padded(lowest, highest, 0, 100)
	var rows []forestRow
	for i := range outcomes {
		o := &outcomes[i]
		rows = append(rows, forestRow{Name: o.Name, Decides: o.Decides, Plot: intervalPlot(o, scale)})
	}
	axis := plot.NewFluid(axisHeight, "")
	drawAxis(axis, scale, 0.5, ticks(scale, outcomes[0].Percent, margins...))
	rows[len(rows)-1].Axis = axis.HTML()
	return rows
}

func intervalPlot(o *wording.Outcome, scale plot.Scale) template.HTML {
	c := plot.NewFluid(forestRowHeight, fmt.Sprintf("%s: limits %s, %s", o.Name, o.Limits(), o.IntervalsText()))
	drawLimits(c, o, scale, forestRowHeight)
	for i, interval := range o.Intervals {
		y := lineAt(i, len(o.Intervals), forestRowHeight, 16)
		drawInterval(c, scale, o.Estimate, interval, y, 4)
		// An interval that misses the limits altogether has both ends beyond one of them.
		misses := !interval.Within && (interval.Lower.Value > o.MarginUpper || interval.Upper.Value < o.MarginLower)
		if b := interval.Lower; b.Outside || misses {
			c.Text("bound end outside", scale.At(b.Value), y+4, "✕ "+withMinus(b.Text))
		} else {
			c.Text("bound end", scale.At(b.Value), y+4, withMinus(b.Text))
		}
		if b := interval.Upper; b.Outside || misses {
			c.Text("bound start outside", scale.At(b.Value), y+4, withMinus(b.Text)+" ✕")
		} else {
			c.Text("bound start", scale.At(b.Value), y+4, withMinus(b.Text))
		}
	}
	return c.HTML()
}

// lineAt places line i of n, a step apart, around the middle of a drawing.
func lineAt(i, n int, height, step float64) float64 {
	return height/2 + step*(float64(i)-float64(n-1)/2)
}

// miniature draws an outcome for the table of a batch, with the limits in the
// same place in every row.
func miniature(o wording.Outcome) template.HTML {
	const height = 22
	overhang := (o.MarginUpper - o.MarginLower) * 0.4
	scale := plot.Scale{Min: o.MarginLower - overhang, Max: o.MarginUpper + overhang, From: 0, To: 100}
	c := plot.NewFluid(height, "")
	drawLimits(c, &o, scale, height)
	for i, interval := range o.Intervals {
		drawInterval(c, scale, o.Estimate, interval, lineAt(i, len(o.Intervals), height, 8), 2.25)
	}
	return c.HTML()
}

// methodKey draws a legend's sample of the intervals with a key.
func methodKey(class string) template.HTML {
	c := plot.New(36, 12, "")
	c.Line(class, 0, 6, 36, 6)
	c.Circle(class, 18, 6, 3.5)
	return c.HTML()
}

func drawLimits(c *plot.Canvas, o *wording.Outcome, scale plot.Scale, height float64) {
	lower, upper := scale.At(o.MarginLower), scale.At(o.MarginUpper)
	c.Rect("zone", lower, 0, upper-lower, height)
	if scale.Min < 0 && scale.Max > 0 {
		c.Line("grid", scale.At(0), 0, scale.At(0), height)
	}
	c.Line("limit", lower, 0, lower, height)
	c.Line("limit", upper, 0, upper, height)
}

func drawInterval(c *plot.Canvas, scale plot.Scale, estimate float64, interval wording.Interval, y, radius float64) {
	c.Line(interval.Key, scale.At(interval.Lower.Value), y, scale.At(interval.Upper.Value), y)
	c.Circle(interval.Key, scale.At(estimate), y, radius)
}
