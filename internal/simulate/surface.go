package simulate

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"

	"tostd/internal/report/plot"
)

// surfacePair is the power surface of a scenario, at α and at α*.
type surfacePair struct {
	Description string
	Panels      []surfacePanel
}

type surfacePanel struct {
	Chart   template.HTML
	Caption string
}

func drawSurfaces(test Test, s Scenario, surface Surface) surfacePair {
	pair := surfacePair{Description: fmt.Sprintf("σ = %g and %g, ρ = %g, ν = %s", s.Sigma[0], s.Sigma[1], s.Rho, s.DFLabel())}
	add := func(method string, size float64, lambda []float64, power [][]float64) {
		worst := [][]float64{lambda}
		if s.Sigma[0] == s.Sigma[1] {
			worst = append(worst, []float64{lambda[1], lambda[0]})
		}
		pair.Panels = append(pair.Panels, surfacePanel{
			Chart:   drawSurface(test, method, surface.Axis, power, worst),
			Caption: fmt.Sprintf("Size %.4f at λ = (%.3f, %.3f)", size, lambda[0], lambda[1]),
		})
	}
	population := surface.Population
	add(fmt.Sprintf("TOST, α = %g", test.Alpha), population.TOSTSize, population.TOSTLambda, surface.TOST)
	if population.AlphaStar != nil {
		add("α-TOST, α* = "+levelLabel(population.AlphaStar), test.Alpha, population.AlphaTOSTLambda, surface.AlphaTOST)
	}
	return pair
}

// drawSurface shades the power in steps of 0.1, and marks each worst case and
// its mirror image.
func drawSurface(test Test, method string, axis []float64, power, worst [][]float64) template.HTML {
	first, last := axis[0], axis[len(axis)-1]
	c := plot.NewChart(340, 340, "Power surface of the "+method,
		plot.Axis{Label: "θ₁", Min: first, Max: last}, plot.Axis{Label: "θ₂", Min: first, Max: last})
	c.Title(method)
	for tenth := 1; tenth < 10; tenth++ {
		xs, ys := contour(axis, power, float64(tenth)/10)
		c.Curve("band", xs, ys)
	}
	lower, upper := test.Lower, test.Upper
	c.Curve("margins", []float64{lower, upper, upper, lower, lower}, []float64{lower, lower, upper, upper, lower})
	xs, ys := contour(axis, power, test.Alpha)
	c.Curve("limit", xs, ys)

	start, end := test.Along(worst[0], 0), test.Along(worst[0], (2*last-lower-upper)/(upper-lower))
	c.Curve("path", []float64{start[0], end[0]}, []float64{start[1], end[1]})
	for _, lambda := range worst {
		mirrored := test.Along(lambda, -1)
		c.Mark("alpha", lambda[0], lambda[1])
		c.Mark("alpha", mirrored[0], mirrored[1])
	}
	c.Text("title", c.X.At(worst[0][0])+13, c.Y.At(worst[0][1])+18, "λ")
	return c.HTML()
}

// contour returns the closed outline of the region where the power reaches a
// level. Power is log-concave, so the region is convex and its outline is its
// boundary points in order of angle.
func contour(axis []float64, power [][]float64, level float64) (xs, ys []float64) {
	type point struct{ x, y float64 }
	var points []point
	last := len(axis) - 1
	cross := func(i, j, k, l int) {
		if from, to := power[i][j], power[k][l]; (from < level) != (to < level) {
			share := (level - from) / (to - from)
			points = append(points, point{axis[i] + share*(axis[k]-axis[i]), axis[j] + share*(axis[l]-axis[j])})
		}
	}
	for i := range axis {
		for j := range axis {
			cross(i, j, min(i+1, last), j)
			cross(i, j, i, min(j+1, last))
			if onEdge := min(i, j) == 0 || max(i, j) == last; onEdge && power[i][j] >= level {
				points = append(points, point{axis[i], axis[j]})
			}
		}
	}
	if len(points) == 0 {
		return nil, nil
	}
	// Power is greatest in the middle, so the region holds it.
	middle := (axis[0] + axis[last]) / 2
	angle := func(p point) float64 { return math.Atan2(p.y-middle, p.x-middle) }
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(angle(a), angle(b)) })
	for _, p := range append(points, points[0]) {
		xs, ys = append(xs, p.x), append(ys, p.y)
	}
	return xs, ys
}
