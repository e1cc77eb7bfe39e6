package nca_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
	"tostd/internal/nca"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/study"
)

var rules = map[string]nca.Rule{"_lin": nca.Linear, "_linlog": nca.LinearLog}

func holdProfiles(t *testing.T, dir, expected string) {
	for suffix, rule := range rules {
		analysed := map[string]study.Comparison{}
		for _, row := range readTable(t, filepath.Join(dir, expected)) {
			name := row["dataset"]
			if _, done := analysed[name]; !done {
				analysed[name] = only(t, filepath.Join(dir, name+".csv"), listing(nca.Options{Rule: rule}))
			}
			p, first := profileOf(t, analysed[name], row["subject"], row["period"]), math.NaN()
			if i := slices.IndexFunc(p.Samples, func(s result.Sample) bool { return s.Terminal }); i >= 0 {
				first = p.Samples[i].Time
			}
			for column, got := range map[string]float64{
				"Cmax": p.Cmax, "Tmax": p.Tmax, "Tlast": p.Tlast, "Clast": p.Clast, "AUClast" + suffix: p.AUClast, "AUCinf" + suffix: p.AUCinf,
				"lambda_z": p.LambdaZ, "lambda_z_n": float64(p.LambdaZPoints), "lambda_z_first": first, "adj_r2": p.AdjustedR2, "half_life": p.HalfLife,
			} {
				near(t, strings.Join([]string{name, p.Subject, p.Period, column}, " "), got, number(row[column]), 1e-10)
			}
		}
	}
}

func TestEdgeCasesMatchNonCompart(t *testing.T) {
	holdProfiles(t, "testdata", "edge_cases_expected.csv")
}

func TestPublicProfilesMatchNonCompart(t *testing.T) {
	holdProfiles(t, testenv.Shared(t, "regulatory/nca"), "expected.csv")
}

func TestPartialAreasAndSteadyStateMatchNonCompart(t *testing.T) {
	for _, row := range readTable(t, "testdata/areas_expected.csv") {
		options := nca.Options{Rule: nca.Rule(row["rule"])}
		if row["dataset"] == "steady_state" {
			options.Tau = 12
		}
		c := only(t, "testdata/"+row["dataset"]+".csv", listing(options, row["parameter"]))
		p := profileOf(t, c, row["subject"], "")
		got := p.Cmax
		if row["parameter"] != "Cmax" {
			got = p.Extra[slices.Index(c.Profiles.Extra, row["parameter"])]
		}
		near(t, strings.Join([]string{p.Subject, row["rule"], row["parameter"]}, " "), got, number(row["value"]), 1e-10)
	}
}

func TestIntervalsMatchR(t *testing.T) {
	dir := testenv.Shared(t, "regulatory/nca")
	for _, row := range readTable(t, filepath.Join(dir, "expected_be.csv")) {
		name, suffix, _ := strings.Cut(row["outcome"], "_")
		options := study.Options{Outcomes: []string{name}, NCA: nca.Options{Rule: rules["_"+suffix]}}
		if row["profiles"] != "all profiles" {
			options.NCA.Predose = nca.Exclude
		}
		o := only(t, filepath.Join(dir, row["dataset"]+".csv"), options).Outcomes[0]
		half := numeric.StudentCritical(0.05, o.DF) * o.SE
		for column, got := range map[string]float64{
			"df": o.DF, "log_diff": o.Estimate, "se": o.SE, "lower90_pct": 100 * math.Exp(o.Estimate-half), "upper90_pct": 100 * math.Exp(o.Estimate+half),
		} {
			near(t, strings.Join([]string{row["dataset"], row["profiles"], row["outcome"], column}, " "), got, number(row[column]), 1e-9)
		}
	}
}
