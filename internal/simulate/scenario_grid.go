package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"tostd/engine"
)

// oneOrMany is a TOML value that may be given bare or as a list.
type oneOrMany any

// grid stands for every combination of its values.
type grid struct {
	Name      string    `toml:"name"`
	M         oneOrMany `toml:"m"`
	DF        oneOrMany `toml:"df"`
	Structure oneOrMany `toml:"structure"`
	Rho       oneOrMany `toml:"rho"`
	// Each value of Sigma is itself one number or a list.
	Sigma oneOrMany `toml:"sigma"`
}

func (g grid) expand() ([]Scenario, error) {
	if g.Structure == nil {
		g.Structure = string(CompoundSymmetric)
	}
	counts, errM := each("m", g.M, outcomeCount)
	dfs, errDF := each("df", g.DF, number)
	structures, errStructure := each("structure", g.Structure, structure)
	rhos, errRho := each("rho", g.Rho, number)
	sigmas, errSigma := each("sigma", g.Sigma, func(set oneOrMany) ([]float64, error) { return each("a set", set, number) })
	if err := cmp.Or(errM, errDF, errStructure, errRho, errSigma); err != nil {
		return nil, err
	}

	var scenarios []Scenario
	for _, m := range counts {
		for _, df := range dfs {
			for _, structure := range structures {
				panels, err := vary(Scenario{Simulation: g.Name, Structure: structure, DF: df}, m, sigmas, rhos)
				if err != nil {
					return nil, err
				}
				scenarios = append(scenarios, panels...)
			}
		}
	}
	return scenarios, nil
}

// vary gives a scenario each set of σ, stretched to m outcomes, with each ρ.
func vary(s Scenario, m int, sigmas [][]float64, rhos []float64) ([]Scenario, error) {
	var scenarios []Scenario
	for _, set := range sigmas {
		if m%len(set) != 0 {
			return nil, fmt.Errorf("the sigma set %v does not fit m = %d: give a number of values that divides %d", set, m, m)
		}
		s.Sigma = nil
		for _, sigma := range set {
			s.Sigma = append(s.Sigma, slices.Repeat([]float64{sigma}, m/len(set))...)
		}
		for _, s.Rho = range rhos {
			if err := s.validate(); err != nil {
				return nil, err
			}
			scenarios = append(scenarios, s)
		}
	}
	return scenarios, nil
}

// surfaces reads the grid as one pair of σ's.
func (g grid) surfaces() ([]Scenario, error) {
	if g.M != nil {
		return nil, errors.New("a surface always has two outcomes: remove m")
	}
	g.M = int64(2)
	if g.Sigma != nil {
		g.Sigma = []any{g.Sigma}
	}
	return g.expand()
}

// each converts a bare value, or every value of a list.
func each[T any](key string, value oneOrMany, convert func(oneOrMany) (T, error)) ([]T, error) {
	items, isList := value.([]any)
	if !isList && value != nil {
		items = []any{value}
	}
	if len(items) == 0 {
		return nil, fmt.Errorf("%s is missing or empty: give a value or a list of values", key)
	}
	converted := make([]T, len(items))
	for i, item := range items {
		var err error
		if converted[i], err = convert(item); err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	return converted, nil
}

func number(value oneOrMany) (float64, error) {
	switch value := value.(type) {
	case int64:
		return float64(value), nil
	case float64:
		return value, nil
	}
	return 0, fmt.Errorf("%q is not a number: write one without quotes", fmt.Sprint(value))
}

func outcomeCount(value oneOrMany) (int, error) {
	m, err := number(value)
	if err == nil && (m < 1 || m > engine.MaxOutcomes || m != math.Trunc(m)) {
		err = fmt.Errorf("%g is not a whole number of outcomes from 1 to %d", m, engine.MaxOutcomes)
	}
	return int(m), err
}

func structure(value oneOrMany) (Structure, error) {
	name := Structure(fmt.Sprint(value))
	if name != CompoundSymmetric && name != AR1 {
		return "", fmt.Errorf("%q is neither %q nor %q", name, CompoundSymmetric, AR1)
	}
	return name, nil
}
