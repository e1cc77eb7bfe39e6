package page

import (
	"html/template"
	"math"
	"slices"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
	"tostd/internal/safetext"
)

const (
	// subjectDotsPerPage bounds the dots of all plots of test against reference.
	subjectDotsPerPage = 40_000
	// subjectPlotSize is the side of such a plot's frame.
	subjectPlotSize = 230
)

// subjectPlots has a plot of the subjects for each outcome and exposure.
type subjectPlots struct {
	Plots   []titledPlot
	Flagged bool
	// Note says what is left out.
	Note string
}

type titledPlot struct {
	Title string
	Plot  template.HTML
}

// newSubjectPlots is nil if there is nothing to draw. It draws about budget dots at most.
func newSubjectPlots(study *wording.Study, budget int) *subjectPlots {
	all := study.Data.SubjectValues()
	if all == nil {
		return nil
	}
	p := &subjectPlots{}
	if len(all) > maxPaired {
		all, p.Note = all[:maxPaired], "Only the first "+wording.Count(maxPaired)+" parameters are drawn. "
	}
	stride := 1 + len(all[0].Test)*len(all)/budget
	if stride > 1 {
		p.Note += "One subject in " + wording.Count(stride) + " is drawn."
	}
	for _, v := range all {
		s := subjectPlot{SubjectValues: v, study: study, stride: stride}
		draw := s.pairs
		if study.Data.Parallel {
			draw = s.arms
		}
		p.Plots, p.Flagged = append(p.Plots, titledPlot{v.Name, draw()}), p.Flagged || slices.Contains(s.flagged(), true)
	}
	return p
}

type subjectPlot struct {
	wording.SubjectValues
	study  *wording.Study
	stride int
}

// shown converts from the analysis scale to the file's units.
func (s subjectPlot) shown(v float64) float64 {
	if s.study.Data.Logs {
		return math.Exp(v)
	}
	return v
}

// span gives the range of all values with some room, on the analysis scale.
func (s subjectPlot) span() (lowest, highest float64) {
	values := slices.DeleteFunc(slices.Concat(s.Test, s.Reference), math.IsNaN)
	if len(values) == 0 {
		return 0, 0
	}
	scale := padded(slices.Min(values), slices.Max(values), 0, 0)
	return scale.Min, scale.Max
}

func (s subjectPlot) axis(label string) plot.Axis {
	lowest, highest := s.span()
	return plot.Axis{Label: label, Min: s.shown(lowest), Max: s.shown(highest), Log: s.study.Data.Logs}
}

// flagged is nil unless the parameter is an outcome with pairs.
func (s subjectPlot) flagged() []bool {
	if scatter := s.study.Scatter; scatter != nil && s.Outcome >= 0 && s.Outcome < len(scatter.Flagged) && len(scatter.Subjects) == len(s.Test) {
		return scatter.Flagged[s.Outcome]
	}
	return nil
}

// pairs draws test against reference, with the line of equality and an outcome's limits.
func (s subjectPlot) pairs() template.HTML {
	data := s.study.Data
	c := plot.NewChart(subjectPlotSize, subjectPlotSize, "Each subject’s "+s.Name+" under the test against the reference",
		s.axis(safetext.Clip(data.Reference, 24)+" (reference)"), s.axis(safetext.Clip(data.Test, 24)+" (test)"))
	lowest, highest := s.span()
	diagonal := func(class string, offset float64) {
		if from, to := max(lowest, lowest-offset), min(highest, highest-offset); from < to {
			c.Curve(class, []float64{s.shown(from), s.shown(to)}, []float64{s.shown(from + offset), s.shown(to + offset)})
		}
	}
	diagonal("axis", 0)
	if outcomes := s.study.Panels[0].Outcomes; s.Outcome >= 0 && s.Outcome < len(outcomes) {
		diagonal("limit", outcomes[s.Outcome].MarginLower)
		diagonal("limit", outcomes[s.Outcome].MarginUpper)
	}
	var xs, ys []float64
	var ringed []int
	flagged := s.flagged()
	for i, y := range s.Test {
		switch x := s.Reference[i]; {
		case math.IsNaN(x) || math.IsNaN(y):
		case flagged != nil && flagged[i]:
			ringed = append(ringed, i)
		case i%s.stride == 0:
			xs, ys = append(xs, s.shown(x)), append(ys, s.shown(y))
		}
	}
	c.Points("subject", xs, ys)
	for _, i := range thinned(ringed, s.stride) {
		x, y := c.X.At(s.shown(s.Reference[i])), c.Y.At(s.shown(s.Test[i]))
		if c.Circle("flagged", x, y, 4); len(ringed) <= maxLabelled {
			nameSubject(c.Canvas, x, y, x < (c.X.From+c.X.To)/2, s.study.Scatter.Subjects[i])
		}
	}
	return c.HTML()
}

// arms draws the two arms of a parallel study side by side, with their means.
func (s subjectPlot) arms() template.HTML {
	data := s.study.Data
	c := plot.NewChart(subjectPlotSize, subjectPlotSize*0.75, "Each subject’s "+s.Name+" by treatment", plot.Axis{}, s.axis(""))
	c.X.Max = 2
	for side, values := range [][]float64{s.Test, s.Reference} {
		centre, sum := 0.5+float64(side), 0.0
		values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
		var xs, ys []float64
		for i, v := range values {
			if sum += v; i%s.stride == 0 {
				// Multiples of the golden ratio spread the dots evenly.
				_, jitter := math.Modf(float64(len(xs)) * math.Phi)
				xs, ys = append(xs, centre+0.4*(jitter-0.5)), append(ys, s.shown(v))
			}
		}
		c.Points("subject", xs, ys)
		mean := s.shown(sum / float64(len(values)))
		c.Curve("centre", []float64{centre - 0.3, centre + 0.3}, []float64{mean, mean})
		c.Text("", c.X.At(centre), c.Y.From+17, safetext.Clip([]string{data.Test, data.Reference}[side], 16))
	}
	return c.HTML()
}
