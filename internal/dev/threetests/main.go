// Command threetests prints the table of docs/validation.md that compares the TOST, the
// α-TOST and the calibrated test, and writes the page of which docs/calibrated.png is a picture.
//
//	go run ./internal/dev/threetests -page three.html
package main

import (
	"bytes"
	"context"
	_ "embed"
	"flag"
	"fmt"
	"html/template"
	"io"
	"log"
	"math"
	"os"
	"slices"

	"tostd/internal/compute"
	"tostd/internal/plan"
	"tostd/internal/report/plot"
	"tostd/internal/report/progress"
	"tostd/internal/report/wording"
	"tostd/internal/result"
	"tostd/internal/settings"
)

//go:embed page.html
var pageSource string

var methods = [...]result.Method{result.MethodTOST, result.MethodAlphaTOST, result.MethodCalibrated}

// design has one outcome with the standard error first, and the others with rest.
type design struct {
	df, outcomes     int
	first, rest, rho float64
}

var table = []design{
	{10, 1, 0.1, 0, 0}, {10, 2, 0.1, 0.055, 0}, {10, 4, 0.07, 0.04, 0}, {10, 4, 0.1, 0.055, 0}, {10, 4, 0.1, 0.1, 0},
	{10, 4, 0.1, 0.055, 0.7}, {10, 4, 0.1, 0.02, 0}, {10, 8, 0.1, 0.055, 0}, {14, 4, 0.1, 0.02, 0},
	{22, 1, 0.1, 0, 0}, {22, 4, 0.1, 0.055, 0}, {22, 4, 0.1, 0.1, 0.9}, {22, 4, 0.1, 0.1, 0}, {60, 4, 0.1, 0.055, 0},
}

func main() {
	page := flag.String("page", "three.html", "the page to write")
	flag.Parse()
	if err := run(context.Background(), *page); err != nil {
		log.Fatal(err)
	}
}

// figures has the size, and the power for identical products, of each of the methods.
type figures struct{ size, power [len(methods)]float64 }

func run(ctx context.Context, page string) error {
	analysis, err := settings.Resolve(settings.Layer{Method: settings.Value{settings.Word(result.MethodCalibrated)}})
	if err != nil {
		return err
	}
	pool, err := compute.Open(ctx, compute.Config{})
	if err != nil {
		return err
	}
	defer func() { _ = pool.Close() }()
	planner := plan.Planner{Pool: pool, Options: analysis.Engine(), Replicates: 4096, Progress: progress.New(io.Discard, "", 0)}
	measure := func(d design) (figures, error) { return d.measure(ctx, planner, analysis) }

	fmt.Print("| ν | σ | ρ | Size: TOST | α-TOST | Calibrated | Power: TOST | α-TOST | Calibrated | Gain kept |\n|---|---|---|---|---|---|---|---|---|---|\n")
	for _, d := range table {
		f, err := measure(d)
		if err != nil {
			return err
		}
		sigma := fmt.Sprint(d.first)
		if d.outcomes > 1 {
			sigma += fmt.Sprintf(", %d × %g", d.outcomes-1, d.rest)
		}
		fmt.Printf("| %d | %s | %g | %.4f | %.4f | %.4f | %.3f | %.3f | %.3f | %.0f%% |\n", d.df, sigma, d.rho,
			f.size[0], f.size[1], f.size[2], f.power[0], f.power[1], f.power[2], 100*(f.power[2]-f.power[0])/(f.power[1]-f.power[0]))
	}
	return draw(page, measure)
}

// measure plans a paired study with these standard errors.
func (d design) measure(ctx context.Context, planner plan.Planner, analysis settings.Analysis) (figures, error) {
	subjects := d.df + 1
	cv := func(sigma float64) string {
		return fmt.Sprint(100 * math.Sqrt(math.Expm1(sigma*sigma*float64(subjects)/2)))
	}
	assumptions, err := plan.Request{
		Design: "paired", CV: append([]string{cv(d.first)}, slices.Repeat([]string{cv(d.rest)}, d.outcomes-1)...),
		Ratio: []string{"100"}, Correlation: []float64{d.rho}, Settings: analysis,
	}.Assumptions()
	if err != nil {
		return figures{}, err
	}
	r, err := planner.Power(ctx, assumptions, []int{subjects})
	if err != nil {
		return figures{}, err
	}
	return figures{
		size:  [...]float64{r.TOST.Size, *r.AlphaTOST.Size, r.OtherTests[0].Size},
		power: [...]float64{r.TOST.Value, r.AlphaTOST.Value, r.OtherTests[0].Value},
	}, nil
}

func draw(path string, measure func(design) (figures, error)) error {
	const df, points = 14, 13
	axis := plot.Axis{Label: "σ of the first outcome", Min: 0.05, Max: 0.14}
	var sigmas []float64
	var sizes, powers [len(methods)][]float64
	for i := range points {
		sigma := axis.Min + (axis.Max-axis.Min)*float64(i)/(points-1)
		f, err := measure(design{df, 4, sigma, 0.55 * sigma, 0})
		if err != nil {
			return err
		}
		sigmas = append(sigmas, sigma)
		for k := range methods {
			sizes[k], powers[k] = append(sizes[k], f.size[k]), append(powers[k], f.power[k])
		}
	}
	size := plot.NewChart(440, 340, "Size against σ", axis, plot.Axis{Label: "Size", Max: 0.06})
	power := plot.NewChart(440, 340, "Power against σ", axis, plot.Axis{Label: "Power for identical products", Max: 1})
	size.Horizontal("limit", 0.05)
	var legend []wording.Test
	for k, method := range methods {
		size.Curve(wording.Key(method), sigmas, sizes[k])
		power.Curve(wording.Key(method), sigmas, powers[k])
		legend = append(legend, wording.Test{Name: wording.Title(method), Key: wording.Key(method)})
	}
	layout, err := plot.Page(pageSource)
	if err != nil {
		return err
	}
	var page bytes.Buffer
	if err := layout.Execute(&page, struct {
		DF          int
		Legend      []wording.Test
		Size, Power template.HTML
	}{df, legend, size.HTML(), power.HTML()}); err != nil {
		return err
	}
	return os.WriteFile(path, page.Bytes(), 0o644)
}
