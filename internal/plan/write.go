package plan

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
)

//go:embed page.html
var pageSource string

// WriteText writes the sheet for a terminal.
func (s Sheet) WriteText(w io.Writer) error {
	lines := []string{s.Lead}
	for _, table := range s.Tables {
		lines = append(lines, "")
		if table.Title != "" {
			lines = append(lines, table.Title)
		}
		lines = append(lines, strings.Join(table.Header, "\t"))
		for _, row := range table.Rows {
			lines = append(lines, strings.Join(row, "\t"))
		}
	}
	lines = append(append(lines, ""), s.Notes...)
	aligned := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	if _, err := io.WriteString(aligned, strings.Join(lines, "\n")+"\n"); err != nil {
		return err
	}
	return aligned.Flush()
}

// WritePage writes the sheet as a self-contained HTML page.
func (s Sheet) WritePage(w io.Writer) error {
	layout, err := plot.Page(pageSource)
	if err != nil {
		return err
	}
	return layout.Execute(w, s)
}

// Chart draws the power curve, with the target and each sample size marked.
func (s Sheet) Chart() template.HTML {
	r := s.curve
	if r == nil {
		return ""
	}
	var sizes []float64
	for _, point := range r.Curve {
		sizes = append(sizes, float64(point.N))
	}
	// An axis of at least 20 subjects has no ticks between whole numbers.
	subjects := plot.Axis{Label: "Subjects", Max: max(20, sizes[len(sizes)-1])}
	c := plot.NewChart(620, 300, "Power against the number of subjects", subjects, plot.Axis{Label: "Power", Max: 1})
	c.Horizontal("limit", r.Target)
	// The TOST's thin line goes on top.
	for _, test := range slices.Backward(r.tests()) {
		powers := make([]float64, len(r.Curve))
		for i, point := range r.Curve {
			powers[i] = test.powerAt(point).Value
		}
		c.Curve(wording.Key(test.method), sizes, powers)
		c.Mark(wording.Key(test.method), float64(test.N), test.Value)
	}
	return c.HTML()
}

// Legend gives the Name and Key of each curve of the chart.
func (s Sheet) Legend() []wording.Test {
	var legend []wording.Test
	for _, test := range s.curve.tests() {
		legend = append(legend, wording.Test{Name: wording.Title(test.method), Key: wording.Key(test.method)})
	}
	return legend
}
