package engine

//go:generate go run tostd/internal/dev/calibrate -findings ../internal/dev/calibrate/findings.csv

import (
	"math"
	"slices"
)

// calibration holds the calibrated test's nominal sizes at one α.
type calibration struct {
	alpha float64
	rows  []calibrationRow
}

// calibrationRow serves its number of outcomes and any smaller one, since a further
// outcome that is very precise changes no decision. Its first df is that number.
type calibrationRow struct {
	outcomes int
	nodes    []calibrationNode
}

type calibrationNode struct{ df, nominal float64 }

// CalibratedAlphas lists the values of α at which the calibrated test is offered.
func CalibratedAlphas() []float64 {
	alphas := make([]float64, len(calibrations))
	for i, c := range calibrations {
		alphas[i] = c.alpha
	}
	slices.Sort(alphas)
	return alphas
}

// nominalSize looks up α_c. It takes the least over the rows up to the study's, since
// any worst case of fewer outcomes is also a case of more, which their search may have missed.
func nominalSize(alpha float64, outcomes int, df float64) (float64, error) {
	i := slices.IndexFunc(calibrations, func(c calibration) bool { return c.alpha == alpha })
	if i < 0 {
		return 0, invalid("α is %g, and the calibrated test is offered only at %v", alpha, CalibratedAlphas())
	}
	if math.IsInf(df, 1) {
		return alpha, nil // α* is exact for a known covariance.
	}
	rows, nominal := calibrations[i].rows, alpha
	for r, row := range rows {
		nominal = min(nominal, row.at(df))
		if df < row.nodes[0].df && r > 0 {
			// The study lies between two that have as many outcomes as degrees of freedom.
			return min(nominal, rows[r-1].nodes[0].nominal), nil
		}
		if row.outcomes >= outcomes {
			break
		}
	}
	return nominal, nil
}

// at is linear in log ν between two nodes, whose entries hold a margin for the curvature.
// Beyond the last it stays, where the truth rises to α.
func (row calibrationRow) at(df float64) float64 {
	switch next := slices.IndexFunc(row.nodes, func(n calibrationNode) bool { return n.df > df }); next {
	case -1:
		return row.nodes[len(row.nodes)-1].nominal
	case 0:
		return row.nodes[0].nominal
	default:
		a, b := row.nodes[next-1], row.nodes[next]
		return a.nominal + (b.nominal-a.nominal)*math.Log(df/a.df)/math.Log(b.df/a.df)
	}
}
