// Package refcases embeds 81 problems with known α* and TOST size, for tests
// and for qualifying an installation.
//
// The values come from a separate float64 integration over 16 × 16,384
// scrambled Sobol points (standard errors of at most 3.4e-6), checked by plain
// simulation of 2e7 studies. docs/validation.md describes them.
package refcases

import (
	_ "embed"
	"encoding/csv"
	"strconv"
	"strings"

	"tostd/engine"
)

// How close an installation must come at the default tolerance.
const (
	AlphaStarTolerance = 1.5e-4
	SizeTolerance      = 2e-4
)

var (
	//go:embed cases.csv
	casesCSV string
	//go:embed expected.csv
	expectedCSV string
)

// Case is a study with its right answers.
type Case struct {
	Name  string
	Study engine.Study
	// AlphaStar means nothing unless Exists.
	AlphaStar, Size float64
	Exists          bool
}

// All returns the cases, which the caller may modify.
func All() []Case {
	studies := map[string]engine.Study{}
	for _, row := range rows(casesCSV) {
		s := studies[row[0]]
		s.Estimate, s.SE = append(s.Estimate, number(row[2])), append(s.SE, number(row[3]))
		s.DF, s.Alpha = number(row[4]), number(row[5])
		s.Lower, s.Upper = append(s.Lower, number(row[6])), append(s.Upper, number(row[7]))
		var correlation []float64
		for _, cell := range row[8:] {
			if cell != "" {
				correlation = append(correlation, number(cell))
			}
		}
		s.Correlation = append(s.Correlation, correlation)
		studies[row[0]] = s
	}
	var cases []Case
	for _, row := range rows(expectedCSV) {
		c := Case{Name: row[0], Study: studies[row[0]], Size: number(row[4]), Exists: row[2] != ""}
		if c.Exists {
			c.AlphaStar = number(row[2])
		}
		cases = append(cases, c)
	}
	return cases
}

// The files are part of the program, so a fault in them is a bug.

func rows(text string) [][]string {
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		panic(err)
	}
	return all[1:]
}

func number(cell string) float64 {
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		panic(err)
	}
	return x
}
