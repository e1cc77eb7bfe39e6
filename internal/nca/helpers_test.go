package nca_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/check"
	"tostd/internal/nca"
	"tostd/internal/result"
	"tostd/internal/study"
	"tostd/internal/table/format"
)

// analyse fits every study of a file, by name. It stops at the first refusal.
func analyse(t *testing.T, path string, options study.Options) (map[string]study.Comparison, error) {
	t.Helper()
	source, err := format.Open(path, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = source.Close() }()
	file, err := study.Open(t.Context(), source, "study", options)
	if err != nil {
		return nil, err
	}
	studies := map[string]study.Comparison{}
	return studies, file.Each(t.Context(), func(raw *study.Raw) error {
		comparisons, err := raw.Fit(true)
		if err == nil {
			studies[raw.Name] = comparisons[0]
		}
		return err
	})
}

func only(t *testing.T, path string, options study.Options) study.Comparison {
	t.Helper()
	studies, err := analyse(t, path, options)
	if err != nil || len(studies) != 1 {
		t.Fatalf("%d studies, error %v", len(studies), err)
	}
	for _, c := range studies {
		return c
	}
	panic("unreachable")
}

// listing gives the options of tostd nca.
func listing(options nca.Options, outcomes ...string) study.Options {
	options.ListOnly = true
	return study.Options{Layout: "concentrations", NCA: options, Outcomes: outcomes}
}

func write(t *testing.T, lines ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.csv")
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func readTable(t *testing.T, path string) (rows []map[string]string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil || len(lines) < 2 {
		t.Fatalf("%s: %d lines, error %v", path, len(lines), err)
	}
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// number gives NaN for an empty cell.
func number(text string) float64 {
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return x
	}
	return math.NaN()
}

// near holds a figure to a relative tolerance. NaN matches only NaN.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) && (!math.IsNaN(got) || !math.IsNaN(want)) {
		t.Errorf("%s is %.13g, want %.13g", what, got, want)
	}
}

func profileOf(t *testing.T, c study.Comparison, subject, period string) *result.Profile {
	t.Helper()
	i := slices.IndexFunc(c.Profiles.List, func(p result.Profile) bool { return p.Subject == subject && p.Period == period })
	if i < 0 {
		t.Fatalf("no profile of subject %s in period %q", subject, period)
	}
	return &c.Profiles.List[i]
}

// finding gives the zero Finding if the check was not raised.
func finding(c study.Comparison, code string) check.Finding {
	if i := slices.IndexFunc(c.Checks, func(f check.Finding) bool { return f.Code == code }); i >= 0 {
		return c.Checks[i]
	}
	return check.Finding{}
}
