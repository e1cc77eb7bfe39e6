package page

import (
	"html/template"
	"math"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
	"tostd/internal/result"
)

// The scatter plot of a batch measures in half-widths of the margins, so that studies with
// different limits can share it. What lies beyond its range is drawn on the edge.
const (
	maxOffset, maxSE      = 2.0, 1.5
	gridColumns, gridRows = 120, 60
	// maxRoomyMarks is the most records that get large marks.
	maxRoomyMarks = 300
)

// batchPlot places each record by the estimate and standard error of its
// deciding outcome. It keeps one mark for each verdict in each cell of a grid,
// so its size does not grow with the batch.
type batchPlot struct {
	marks   []mark
	cells   map[cellKey]int
	records int
	clipped bool
	// first gives the axes their units, unless other records have other margins.
	first wording.Outcome
	mixed bool
}

type cellKey struct{ verdict, column, row uint8 }

// mark stands where the first record of its cell fell.
type mark struct {
	verdict    wording.Verdict
	offset, se float64
	count      int
}

func (l *batchPlot) add(r *result.Record) {
	verdict := wording.VerdictOf(r)
	if verdict == wording.Refused {
		return
	}
	test := r.Deciding()
	o, percent := test.Outcome(wording.Decider(r)), r.Scale != result.ScaleRaw
	if l.records == 0 {
		l.first = wording.Outcome{Percent: percent, MarginLower: o.MarginLower, MarginUpper: o.MarginUpper}
		l.cells = map[cellKey]int{}
	}
	l.records++
	// Margins that were typed to fewer digits are still the same limits.
	const slack = 1e-3
	l.mixed = l.mixed || percent != l.first.Percent ||
		math.Abs(l.first.Relative(o.MarginLower)+1) > slack || math.Abs(l.first.Relative(o.MarginUpper)-1) > slack

	offset, se := wording.Relative(o.Estimate, o.MarginLower, o.MarginUpper), 2*o.SE/(o.MarginUpper-o.MarginLower)
	l.clipped = l.clipped || math.Abs(offset) > maxOffset || se > maxSE
	key := cellKey{
		uint8(verdict),
		uint8(plot.Scale{Min: -maxOffset, Max: maxOffset, To: gridColumns}.At(offset)),
		uint8(plot.Scale{Max: maxSE, To: gridRows}.At(se)),
	}
	index, seen := l.cells[key]
	if !seen {
		index = len(l.marks)
		l.cells[key] = index
		l.marks = append(l.marks, mark{verdict: verdict, offset: offset, se: se})
	}
	l.marks[index].count++
}

type batchFigure struct {
	Plot             template.HTML
	XTitle, YTitle   string
	Crowded, Clipped bool
}

// figure returns nil if no record was analysed.
func (l *batchPlot) figure() *batchFigure {
	if l.records == 0 {
		return nil
	}
	const top, bottom = 6, 270
	f := &batchFigure{
		XTitle: "Estimate, with the limits at −1 and 1", YTitle: "Standard error, in the same units",
		Crowded: l.records > maxRoomyMarks, Clipped: l.clipped,
	}
	units := wording.Outcome{MarginLower: -1, MarginUpper: 1}
	switch {
	case l.mixed:
	case l.first.Percent:
		units, f.XTitle, f.YTitle = l.first, "Ratio of test to reference, % (log scale)", "Standard error of the log ratio"
	default:
		units, f.XTitle, f.YTitle = l.first, "Test − reference", "Standard error"
	}
	centre, halfWidth := (units.MarginLower+units.MarginUpper)/2, (units.MarginUpper-units.MarginLower)/2
	widest, highest := 1.2, 0.0
	for _, m := range l.marks {
		widest, highest = max(widest, math.Abs(m.offset)*1.05), max(highest, m.se*1.1)
	}
	widest, highest = min(widest, maxOffset), min(highest, maxSE)
	x := plot.Scale{Min: centre - widest*halfWidth, Max: centre + widest*halfWidth, From: 0, To: 100}
	y := plot.Scale{Max: highest * halfWidth, From: bottom, To: top}

	c := plot.NewFluid(bottom+axisHeight, "Each study's deciding outcome, by estimate and standard error")
	drawLimits(c, &units, x, bottom)
	for _, se := range y.Ticks(6) {
		c.Line("grid", 0, y.At(se), 100, y.At(se))
		c.Text("bound end", 0, y.At(se)+4, wording.Significant(se, 3))
	}
	drawAxis(c, x, bottom, ticks(x, units.Percent, units.MarginLower, units.MarginUpper))
	// The rarest verdict goes on top.
	for _, verdict := range []wording.Verdict{wording.Neither, wording.Both, wording.OnlyTOST, wording.OnlyAlternative, wording.WeakEvidence} {
		for _, m := range l.marks {
			if m.verdict == verdict {
				c.Circle(verdict.Key(), x.At(centre+m.offset*halfWidth), y.At(m.se*halfWidth), m.radius(f.Crowded))
			}
		}
	}
	f.Plot = c.HTML()
	return f
}

func (m mark) radius(crowded bool) float64 {
	if crowded {
		return min(1.3+0.9*math.Log10(float64(m.count)), 4)
	}
	return min(4.5+2*math.Log10(float64(m.count)), 8)
}

// verdictKey draws a legend's sample of a verdict's mark.
func verdictKey(v wording.Verdict) template.HTML {
	c := plot.New(12, 12, "")
	if v == wording.Refused {
		c.Line(v.Key(), 2, 2, 10, 10)
		c.Line(v.Key(), 2, 10, 10, 2)
	} else {
		c.Circle(v.Key(), 6, 6, 4.5)
	}
	return c.HTML()
}
