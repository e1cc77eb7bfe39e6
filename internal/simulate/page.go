package simulate

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
	"tostd/internal/safetext"
)

//go:embed page.html
var pageSource string

// maxColumns is the most panels that fit side by side.
const maxColumns = 4

type page struct {
	*Tally
	Title, Limits string
	Figures       []figure
	// LargestSize is the scenario in which the α-TOST's size came out largest.
	LargestSize summary
	SizeCurves  *sizeCurves
	Surfaces    []surfacePair
}

// figure has a panel for each scenario of a group: σ down and ρ across.
type figure struct {
	group
	Columns int
	Panels  []template.HTML
}

// WritePage writes the charts as one self-contained HTML page.
func WritePage(w io.Writer, t *Tally) error {
	layout, err := plot.Page(pageSource)
	if err != nil {
		return err
	}
	test := t.Spec.Test
	p := page{
		Tally: t, Title: safetext.Terminal(t.Spec.Title),
		Limits:     fmt.Sprintf("%.6g%% to %.6g%%", 100*math.Exp(test.Lower), 100*math.Exp(test.Upper)),
		SizeCurves: drawSizeCurves(t),
	}
	for _, g := range groups(t) {
		f := figure{group: g}
		var rhos []float64
		for _, s := range g.Scenarios {
			f.Panels = append(f.Panels, drawPanel(t, s, g.ceiling(s.Sigma, test.Alpha)))
			if !slices.Contains(rhos, s.Rho) {
				rhos = append(rhos, s.Rho)
			}
			if p.LargestSize.Sigma == nil || s.AlphaTOSTSize().Value > p.LargestSize.AlphaTOSTSize().Value {
				p.LargestSize = s
			}
		}
		if f.Columns = len(rhos); f.Columns == 1 || f.Columns > maxColumns {
			f.Columns = 3
		}
		p.Figures = append(p.Figures, f)
	}
	for i, s := range t.Spec.Surfaces {
		p.Surfaces = append(p.Surfaces, drawSurfaces(test, s, t.Pictures.Surfaces[i]))
	}
	return layout.Execute(w, p)
}

// ceiling is the top of the axis that the panels of one σ share.
func (g group) ceiling(sigma []float64, alpha float64) float64 {
	highest := 2 * alpha
	for _, s := range g.Scenarios {
		if slices.Equal(s.Sigma, sigma) {
			for _, test := range s.counts.tests() {
				highest = max(highest, shareOf(slices.Max(test.passed), s.counts.Replicates).Value)
			}
		}
	}
	return math.Ceil(10*highest) / 10
}

// drawPanel draws each test's probability of declaring equivalence against κ.
func drawPanel(t *Tally, s summary, ceiling float64) template.HTML {
	kappa := t.Spec.Kappa
	title := fmt.Sprintf("σ = %s; ρ = %g", safetext.Clip(s.SigmaLabel(), 28), s.Rho)
	c := plot.NewChart(250, 160, "Probability of declaring equivalence against κ for "+title,
		plot.Axis{Label: "κ", Min: kappa[0], Max: kappa[len(kappa)-1]}, plot.Axis{Max: ceiling})
	c.Title(title)
	c.Vertical("grid", 1)
	c.Horizontal("limit", t.Spec.Test.Alpha)
	// The TOST's thin line goes on top.
	for _, test := range slices.Backward(s.counts.tests()) {
		probabilities := make([]float64, len(test.passed))
		for k, count := range test.passed {
			probabilities[k] = shareOf(count, s.counts.Replicates).Value
		}
		c.Curve(wording.Key(test.method), kappa, probabilities)
	}
	return c.HTML()
}

// sizeCurves is the TOST's size against σ: a colour for each m, and a dash
// pattern for each ρ.
type sizeCurves struct {
	Chart template.HTML
	DF    string
	Keys  []key
}

type key struct{ Class, Label string }

// The style sheet has this many of each.
const (
	colours = 6
	dashes  = 4
)

func drawSizeCurves(t *Tally) *sizeCurves {
	curves := t.Spec.SizeCurves
	if len(curves) == 0 {
		return nil
	}
	var sigmas []float64
	for _, point := range curves[0] {
		sigmas = append(sigmas, point.Sigma[0])
	}
	c := plot.NewChart(620, 280, "Size of the TOST against σ",
		plot.Axis{Label: "σ", Min: sigmas[0], Max: sigmas[len(sigmas)-1]}, plot.Axis{Label: "Size", Max: 1.1 * t.Spec.Test.Alpha})
	c.Horizontal("limit", t.Spec.Test.Alpha)
	var counts, rhos []key
	// class gives the nth label that a legend meets the nth style.
	class := func(keys *[]key, label, style string, styles int) string {
		at := slices.IndexFunc(*keys, func(k key) bool { return k.Label == label })
		if at < 0 {
			at = len(*keys)
			*keys = append(*keys, key{fmt.Sprintf("series %s%d", style, at%styles), label})
		}
		return (*keys)[at].Class
	}
	for i, curve := range curves {
		colour := class(&counts, fmt.Sprintf("m = %d", len(curve[0].Sigma)), "colour", colours)
		dash := class(&rhos, fmt.Sprintf("ρ = %g", curve[0].Rho), "dash", dashes)
		c.Curve(colour+" "+dash, sigmas, t.Pictures.Sizes[i])
	}
	return &sizeCurves{Chart: c.HTML(), DF: curves[0][0].DFLabel(), Keys: append(counts, rhos...)}
}
