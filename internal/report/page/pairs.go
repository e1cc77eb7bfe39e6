package page

import (
	"cmp"
	"html/template"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"gonum.org/v1/gonum/stat"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
	"tostd/internal/safetext"
)

const (
	// dotsPerPage bounds the size of a page, whatever its number of subjects.
	dotsPerPage = 100_000
	// maxPaired is the most outcomes in the matrix.
	maxPaired = 12
	// maxRoomy is the most outcomes whose panels have room for labels.
	maxRoomy = 5
	// maxLabelled is the most flagged subjects that are named in a panel.
	maxLabelled = 6
	// A panel is a square of panelSize units, with the data kept off its edge.
	panelSize, panelInset = 200, 16
	histogramBins         = 12
)

// pairs is the matrix of the subjects' differences: scatter plots below the
// diagonal, histograms on it, and correlations above.
type pairs struct {
	Size int
	// Dense marks a matrix of small panels.
	Dense  bool
	Panels []panel
	// Key names the outcomes, if the panels only number them.
	Key     []string
	Flagged bool
	// Note says what is left out.
	Note string
}

// panel has a plot, or else a correlation.
type panel struct {
	Plot         template.HTML
	Title, Range string
	Correlation  string
	// Strength grades the correlation's size from 0 to 3.
	Strength int
}

// variable is one outcome's differences.
type variable struct {
	values  []float64
	flagged []bool
	scale   plot.Scale
	span    string
}

// newPairs returns nil without subject data. It draws about budget dots at most.
func newPairs(study *wording.Study, budget int) *pairs {
	data := study.Scatter
	if data == nil {
		return nil
	}
	outcomes := study.Outcomes()
	shown := weakestOutcomes(outcomes)
	p := &pairs{Size: len(shown), Dense: len(shown) > maxRoomy}
	var variables []variable
	numbered := p.Dense
	for _, j := range shown {
		variables = append(variables, newVariable(data.Values[j], data.Flagged[j]))
		p.Flagged = p.Flagged || slices.Contains(data.Flagged[j], true)
		numbered = numbered || utf8.RuneCountInString(outcomes[j].Name)*p.Size > 48
	}
	stride := 1 + len(data.Subjects)*p.Size*(p.Size-1)/2/budget
	for row, y := range variables {
		for column, x := range variables {
			switch {
			case column < row:
				p.Panels = append(p.Panels, panel{Plot: scatter(x, y, data.Subjects, stride, !p.Dense)})
			case column > row:
				p.Panels = append(p.Panels, correlationPanel(x.values, y.values))
			default:
				title := outcomes[shown[row]].Name
				if numbered {
					p.Key, title = append(p.Key, title), strconv.Itoa(row+1)
				}
				p.Panels = append(p.Panels, panel{Plot: histogram(x, stride), Title: title, Range: x.span})
			}
		}
	}
	if len(shown) < len(outcomes) {
		p.Note = "Only the " + wording.Count(maxPaired) + " outcomes with the largest p-values are drawn. "
	}
	if stride > 1 {
		p.Note += "One subject in " + wording.Count(stride) + " is drawn; histograms and correlations use all."
	}
	return p
}

// weakestOutcomes returns the indices of the outcomes to draw, in order.
func weakestOutcomes(outcomes []wording.Outcome) []int {
	indices := make([]int, len(outcomes))
	for i := range indices {
		indices[i] = i
	}
	slices.SortStableFunc(indices, func(a, b int) int { return cmp.Compare(outcomes[b].PValue, outcomes[a].PValue) })
	indices = indices[:min(len(indices), maxPaired)]
	slices.Sort(indices)
	return indices
}

func newVariable(values []float64, flagged []bool) variable {
	v := variable{values: values, flagged: flagged}
	if present, _ := completePairs(values, values); len(present) > 0 {
		lowest, highest := slices.Min(present), slices.Max(present)
		v.scale = plot.Scale{Min: lowest, Max: highest, From: panelInset, To: panelSize - panelInset}
		v.span = withMinus(wording.Significant(lowest, 2) + " to " + wording.Significant(highest, 2))
	}
	return v
}

// at is in whole units, which keeps the page small.
func (v variable) at(value float64) float64 { return math.Round(v.scale.At(value)) }

func (v variable) spansZero() bool { return v.scale.Min < 0 && v.scale.Max > 0 }

func completePairs(xs, ys []float64) (x, y []float64) {
	for i := range xs {
		if !math.IsNaN(xs[i]) && !math.IsNaN(ys[i]) {
			x, y = append(x, xs[i]), append(y, ys[i])
		}
	}
	return x, y
}

func correlationPanel(xs, ys []float64) panel {
	x, y := completePairs(xs, ys)
	if len(x) < 3 {
		return panel{Correlation: wording.Absent}
	}
	r := stat.Correlation(x, y, nil)
	if math.IsNaN(r) {
		return panel{Correlation: wording.Absent}
	}
	text := withMinus(strconv.FormatFloat(r, 'f', 2, 64))
	return panel{Correlation: text, Strength: min(int(4*math.Abs(r)), 3)}
}

func scatter(x, y variable, subjects []string, stride int, labels bool) template.HTML {
	c := plot.New(panelSize, panelSize, "")
	if x.spansZero() {
		c.Line("grid", x.at(0), 0, x.at(0), panelSize)
	}
	if y.spansZero() {
		c.Line("grid", 0, panelSize-y.at(0), panelSize, panelSize-y.at(0))
	}
	var xs, ys []float64
	var flagged []int
	for i := range subjects {
		switch {
		case math.IsNaN(x.values[i]) || math.IsNaN(y.values[i]):
		case x.flagged[i] || y.flagged[i]:
			flagged = append(flagged, i)
		case i%stride == 0:
			xs, ys = append(xs, x.at(x.values[i])), append(ys, panelSize-y.at(y.values[i]))
		}
	}
	c.Dots("subject", xs, ys)
	for _, i := range thinned(flagged, stride) {
		left, top := x.at(x.values[i]), panelSize-y.at(y.values[i])
		c.Circle("flagged", left, top, 6)
		if labels && len(flagged) <= maxLabelled {
			nameSubject(c, left, top, left < panelSize/2, subjects[i])
		}
	}
	return c.HTML()
}

// nameSubject writes beside the ring at (x, y).
func nameSubject(c *plot.Canvas, x, y float64, toTheRight bool, subject string) {
	if label := safetext.Clip(subject, 12); toTheRight {
		c.Text("who start", x+10, y+5, label)
	} else {
		c.Text("who end", x-10, y+5, label)
	}
}

// thinned keeps every flagged subject, unless the plot is thinned and they are many.
func thinned(flagged []int, stride int) []int {
	if len(flagged) <= maxLabelled {
		return flagged
	}
	var kept []int
	for i := 0; i < len(flagged); i += stride {
		kept = append(kept, flagged[i])
	}
	return kept
}

// histogram leaves the top of its panel to the title.
func histogram(v variable, stride int) template.HTML {
	const base, tallest, binWidth = panelSize - panelInset, 105, (panelSize - 2*panelInset) / histogramBins
	var counts [histogramBins]float64
	var flagged []int
	for i, value := range v.values {
		if math.IsNaN(value) {
			continue
		}
		counts[min(int(v.at(value)-panelInset)/binWidth, histogramBins-1)]++
		if v.flagged[i] {
			flagged = append(flagged, i)
		}
	}
	c := plot.New(panelSize, panelSize, "")
	for bin, count := range counts {
		if count > 0 {
			height := tallest * count / slices.Max(counts[:])
			c.Rect("bin", float64(panelInset+bin*binWidth), base-height, binWidth-1, height)
		}
	}
	if v.spansZero() {
		c.Line("axis", v.at(0), base-tallest, v.at(0), base+6)
	}
	for _, i := range thinned(flagged, stride) {
		c.Circle("flagged", v.at(v.values[i]), base, 6)
	}
	return c.HTML()
}
