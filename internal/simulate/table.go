package simulate

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"tostd/internal/report/datafile"
)

// row is one method at one κ of one scenario. Its columns are a public
// contract: add to the end, and change nothing.
type row struct {
	Simulation string  `parquet:"name=simulation, type=BYTE_ARRAY, convertedtype=UTF8"`
	Scenario   int64   `parquet:"name=scenario, type=INT64"`
	M          int64   `parquet:"name=m, type=INT64"`
	DF         float64 `parquet:"name=df, type=DOUBLE"`
	Sigma      string  `parquet:"name=sigma, type=BYTE_ARRAY, convertedtype=UTF8"`
	Structure  string  `parquet:"name=structure, type=BYTE_ARRAY, convertedtype=UTF8"`
	Rho        float64 `parquet:"name=rho, type=DOUBLE"`
	Alpha      float64 `parquet:"name=alpha, type=DOUBLE"`
	Method     string  `parquet:"name=method, type=BYTE_ARRAY, convertedtype=UTF8"`
	Kappa      float64 `parquet:"name=kappa, type=DOUBLE"`
	Replicates int64   `parquet:"name=replicates, type=INT64"`
	Equivalent int64   `parquet:"name=equivalent, type=INT64"`

	Probability   float64 `parquet:"name=probability, type=DOUBLE"`
	MCSE          float64 `parquet:"name=mc_se, type=DOUBLE"`
	TOSTSameTheta float64 `parquet:"name=tost_same_theta, type=DOUBLE"`

	Lambda    string   `parquet:"name=lambda, type=BYTE_ARRAY, convertedtype=UTF8"`
	TOSTSize  float64  `parquet:"name=tost_size, type=DOUBLE"`
	AlphaStar *float64 `parquet:"name=alpha_star, type=DOUBLE, repetitiontype=OPTIONAL"`
}

// share is a simulated probability with its Monte Carlo standard error.
type share struct{ Value, SE float64 }

func shareOf(count, replicates int) share {
	p := float64(count) / float64(replicates)
	return share{p, math.Sqrt(p * (1 - p) / float64(replicates))}
}

func (s share) String() string { return fmt.Sprintf("%.4f (%.4f)", s.Value, s.SE) }

func rows(t *Tally) []row {
	var table []row
	for i, s := range t.Spec.Scenarios {
		counts := t.Scenarios[i]
		for _, test := range counts.tests() {
			for k, kappa := range t.Spec.Kappa {
				probability := shareOf(test.passed[k], counts.Replicates)
				table = append(table, row{
					Simulation: s.Simulation, Scenario: int64(i + 1), M: int64(len(s.Sigma)), DF: s.DF,
					Sigma: Join(s.Sigma), Structure: string(s.Structure), Rho: s.Rho, Alpha: t.Spec.Test.Alpha,
					Method: string(test.method), Kappa: kappa, Replicates: int64(counts.Replicates), Equivalent: int64(test.passed[k]),
					Probability: probability.Value, MCSE: probability.SE,
					TOSTSameTheta: shareOf(test.passedByTOST[k], counts.Replicates).Value,
					Lambda:        Join(test.lambda), TOSTSize: counts.Population.TOSTSize, AlphaStar: counts.Population.AlphaStar,
				})
			}
		}
	}
	return table
}

// WriteCSV writes the table with the columns of the Parquet file.
func WriteCSV(w io.Writer, t *Tally) error {
	out := bufio.NewWriter(w)
	return errors.Join(datafile.WriteRowsCSV(out, slices.Values(rows(t)), false), out.Flush())
}

// WriteParquet writes the table.
func WriteParquet(w io.Writer, t *Tally) error {
	return datafile.WriteRowsParquet(w, slices.Values(rows(t)))
}
