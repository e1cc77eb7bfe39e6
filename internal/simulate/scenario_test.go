package simulate

import (
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestPaperHasFourSimulationsOfFifteen(t *testing.T) {
	source, err := os.ReadFile("../../scenarios/paper.toml")
	if err != nil {
		t.Fatal(err)
	}
	spec, err := ParseSpec(string(source))
	if err != nil {
		t.Fatal(err)
	}
	if len(spec.Scenarios) != 60 || spec.Replicates != 50_000 || len(spec.SizeCurves) != 8 || len(spec.Surfaces) != 2 {
		t.Errorf("got %d scenarios of %d replicates, %d curves, %d surfaces", len(spec.Scenarios), spec.Replicates, len(spec.SizeCurves), len(spec.Surfaces))
	}
	// The paper's 30 values miss 1, which is added.
	if k := spec.Kappa; len(k) != 31 || k[0] != 0 || k[25] != 1 || k[30] != 1.2 || !slices.IsSorted(k) {
		t.Errorf("κ is %v", k)
	}
}

func TestGridExpands(t *testing.T) {
	spec, err := ParseSpec("\ufeff" + `kappa = { from = 0.5, to = 1.1, points = 7 }
[[simulation]]
m = 4
df = [10, inf]
sigma = [0.1, [0.05, 0.2]]
structure = ["ar1", "compound-symmetric"]
rho = 0.5`)
	if err != nil {
		t.Fatal(err)
	}
	if len(spec.Scenarios) != 8 || len(spec.Kappa) != 7 || !math.IsInf(spec.Scenarios[7].DF, 1) {
		t.Fatalf("got %v at κ = %v", spec.Scenarios, spec.Kappa)
	}
	ar1, symmetric := spec.Scenarios[1].Problem(spec.Test), spec.Scenarios[3].Problem(spec.Test)
	got := [][]float64{ar1.SE, ar1.Correlation[0], symmetric.Correlation[1]}
	if want := [][]float64{{0.05, 0.05, 0.2, 0.2}, {1, 0.5, 0.25, 0.125}, {0.5, 1, 0.5, 0.5}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPathStartsInTheMiddleOfTheMargins(t *testing.T) {
	test, lambda := Test{Lower: -1, Upper: 3}, []float64{3, 0}
	for kappa, want := range map[float64][]float64{0: {1, 1}, 0.5: {2, 0.5}, 1: lambda} {
		if got := test.Along(lambda, kappa); !slices.Equal(got, want) {
			t.Errorf("κ = %g gives %v, want %v", kappa, got, want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	const sound = "[[simulation]]\nm = 4\ndf = 20\nsigma = 0.1\nrho = 0.5\n"
	change := func(from, to string) string { return strings.Replace(sound, from, to, 1) }
	for source, want := range map[string]string{
		"":                                        "nothing to simulate",
		"replicates = \n":                         "line 1",
		sound + "seed = 2":                        `line 6: unknown key "simulation.seed"`,
		"kappa = [0, 1]\n" + sound:                "line 1 has the wrong kind of value",
		"replicates = 0\n" + sound:                "replicates = 0",
		"alpha = 5\n" + sound:                     "alpha = 5",
		"limits = [0.8, 1.25]\n" + sound:          "percentages",
		"kappa = { points = 1 }\n" + sound:        "kappa",
		change("m = 4", "m = 2.5"):                "whole number",
		change("df = 20", "df = 3"):               "at least 4",
		change("df = 20", "df = nan"):             "df = NaN",
		change("df = 20\n", ""):                   "df is missing",
		change("0.1", "-0.1"):                     "positive",
		change("0.1", "[[0.1, 0.2, 0.3]]"):        "does not fit m = 4",
		change("0.5", "-0.5"):                     "from -0.3333 to 1",
		change("0.5", `"high"`):                   "not a number",
		sound + `structure = "toeplitz"`:          "neither",
		sound + "[[surface]]\nm = 3":              "two outcomes",
		sound + "[size_curves]\nm = 2\nrho = 0\n": "[size_curves]: sigma",
	} {
		if _, err := ParseSpec(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", source, err, want)
		}
	}
}
