package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
)

// header names the columns of the file of findings. The last six are the worst truth.
const header = "alpha,outcomes,df,nominal,standard_error,alpha_tost_size,correlated_size,truths," +
	"first_width,other_width,spread,with_first,among,shift\n"

// readFindings gives none if the file does not exist.
func readFindings(path string) (map[cell]finding, error) {
	findings := map[cell]finding{}
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return findings, nil
	} else if err != nil {
		return nil, err
	}
	// The header sets the number of fields that every row must have.
	rows, err := csv.NewReader(strings.NewReader(header + strings.TrimPrefix(string(text), header))).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for i, row := range rows[1:] {
		v := make([]float64, len(row))
		for j := range row {
			if v[j], err = strconv.ParseFloat(row[j], 64); err != nil {
				return nil, fmt.Errorf("%s, line %d: %w", path, i+2, err)
			}
		}
		c := cell{v[0], int(v[1]), v[2]}
		findings[c] = finding{cell: c, nominal: v[3], standardError: v[4], uncalibrated: v[5], correlated: v[6], truths: int(v[7]), worst: truth(v[8:])}
	}
	return findings, nil
}

func (f finding) String() string {
	line := fmt.Sprintf("%g,%d,%g,%.6f,%.6f,%.6f,%.6f,%d", f.alpha, f.outcomes, f.df, f.nominal, f.standardError, f.uncalibrated, f.correlated, f.truths)
	for _, x := range f.worst {
		line += fmt.Sprintf(",%.3f", x)
	}
	return line
}

// writeFindings replaces the file whole, in the order of the grid.
func writeFindings(path string, findings map[cell]finding) error {
	var text strings.Builder
	text.WriteString(header)
	for _, c := range cells() {
		if f, found := findings[c]; found {
			fmt.Fprintln(&text, f)
		}
	}
	if err := os.WriteFile(path+".new", []byte(text.String()), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
