package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// maxPoints bounds a range, so that a slip of the keyboard cannot exhaust memory.
const maxPoints = 1000

// MaxReplicates is days of work for one scenario, and keeps every total within an int.
const MaxReplicates = 1_000_000_000

type specFile struct {
	Title      string           `toml:"title"`
	Replicates int              `toml:"replicates"`
	Seed       uint64           `toml:"seed"`
	Alpha      float64          `toml:"alpha"`
	Limits     []float64        `toml:"limits"`
	Kappa      span             `toml:"kappa"`
	Simulation []grid           `toml:"simulation"`
	SizeCurves *sizeCurvesTable `toml:"size_curves"`
	Surface    []grid           `toml:"surface"`
}

// span is a range of equally spaced values.
type span struct {
	From   float64 `toml:"from"`
	To     float64 `toml:"to"`
	Points int     `toml:"points"`
}

type sizeCurvesTable struct {
	M     oneOrMany `toml:"m"`
	Rho   oneOrMany `toml:"rho"`
	DF    *float64  `toml:"df"`
	Sigma span      `toml:"sigma"`
}

// ParseSpec reads a scenario file.
func ParseSpec(source string) (*Spec, error) {
	f := specFile{
		Title: "Operating characteristics of the TOST and the α-TOST", Replicates: 50_000, Seed: 1, Alpha: 0.05,
		Limits: []float64{80, 125}, Kappa: span{From: 0, To: 1.2, Points: 30},
	}
	// Editors on Windows may start the file with a byte order mark.
	decoder := toml.NewDecoder(strings.NewReader(strings.TrimPrefix(source, "\ufeff")))
	if err := decoder.DisallowUnknownFields().Decode(&f); err != nil {
		return nil, locate(err)
	}
	switch {
	case f.Replicates < 1 || f.Replicates > MaxReplicates:
		return nil, fmt.Errorf("replicates = %d: give from 1 to %d", f.Replicates, MaxReplicates)
	case !(f.Alpha > 0 && f.Alpha < 0.5):
		return nil, fmt.Errorf("alpha = %g: give a level between 0 and 0.5", f.Alpha)
	case len(f.Limits) != 2 || !(f.Limits[0] > 0 && f.Limits[0] < 100 && f.Limits[1] > 100) || math.IsInf(f.Limits[1], 1):
		return nil, fmt.Errorf("limits = %v: give two percentages on either side of 100, such as [80, 125]", f.Limits)
	case len(f.Simulation) == 0:
		return nil, errors.New("there is nothing to simulate: add a [[simulation]] table with m, df, sigma and rho")
	}
	spec := &Spec{
		Title: f.Title, Replicates: f.Replicates, Seed: f.Seed,
		Test: Test{Alpha: f.Alpha, Lower: math.Log(f.Limits[0] / 100), Upper: math.Log(f.Limits[1] / 100)},
	}
	var err error
	if spec.Kappa, err = f.Kappa.values(); err != nil {
		return nil, fmt.Errorf("kappa: %w", err)
	}
	if at, found := slices.BinarySearch(spec.Kappa, 1); !found {
		spec.Kappa = slices.Insert(spec.Kappa, at, 1)
	}
	for i, g := range f.Simulation {
		g.Name = cmp.Or(g.Name, fmt.Sprintf("Simulation %d", i+1))
		scenarios, err := g.expand()
		if err != nil {
			return nil, fmt.Errorf("[[simulation]] number %d: %w", i+1, err)
		}
		spec.Scenarios = append(spec.Scenarios, scenarios...)
	}
	for i, g := range f.Surface {
		scenarios, err := g.surfaces()
		if err != nil {
			return nil, fmt.Errorf("[[surface]] number %d: %w", i+1, err)
		}
		spec.Surfaces = append(spec.Surfaces, scenarios...)
	}
	if f.SizeCurves != nil {
		if spec.SizeCurves, err = f.SizeCurves.expand(); err != nil {
			return nil, fmt.Errorf("[size_curves]: %w", err)
		}
	}
	return spec, nil
}

// locate adds the line to the decoder's complaint.
func locate(err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		return fmt.Errorf("line %d: unknown key %q: `tostd simulate --help` lists the keys, and top-level ones must come before the first table",
			line, strings.Join(unknown.Errors[0].Key(), "."))
	}
	if malformed, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := malformed.Position()
		// The decoder would name Go's types.
		if strings.Contains(err.Error(), "cannot decode") {
			return fmt.Errorf("line %d has the wrong kind of value: `tostd simulate --help` shows one for each key", line)
		}
		return fmt.Errorf("line %d: %w", line, err)
	}
	return err
}

func (s span) values() ([]float64, error) {
	if !(s.From >= 0 && s.From < s.To) || math.IsInf(s.To, 1) || s.Points < 2 || s.Points > maxPoints {
		return nil, fmt.Errorf("give { from = …, to = …, points = … } with 0 ≤ from < to and 2 to %d points", maxPoints)
	}
	// Rounding makes a value that is 1 on paper exactly 1.
	const precision = 1e12
	values := make([]float64, s.Points)
	for i := range values {
		values[i] = math.Round((s.From+(s.To-s.From)*float64(i)/float64(s.Points-1))*precision) / precision
	}
	return values, nil
}

func (c sizeCurvesTable) expand() ([][]Scenario, error) {
	sigmas, err := c.Sigma.values()
	if err != nil {
		return nil, fmt.Errorf("sigma: %w", err)
	}
	df := math.Inf(1)
	if c.DF != nil {
		df = *c.DF
	}
	var curves [][]Scenario
	for _, sigma := range sigmas {
		points, err := grid{M: c.M, Rho: c.Rho, DF: df, Sigma: sigma}.expand()
		if err != nil {
			return nil, err
		}
		if curves == nil {
			curves = make([][]Scenario, len(points))
		}
		for i, point := range points {
			curves[i] = append(curves[i], point)
		}
	}
	return curves, nil
}
