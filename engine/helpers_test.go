package engine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/audit/refcases"
	"tostd/internal/numeric"
)

var (
	margin  = math.Log(1.25)
	backend = cpu.Best()
)

func newEngine(t testing.TB, options engine.Options) *engine.Engine {
	t.Helper()
	e, err := engine.New(backend, options)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// fataler is what testing.T and rapid.T have in common.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// must unwraps a result, as in must(e.AlphaStar(ctx, p))(t).
func must[T any](value T, err error) func(fataler) T {
	return func(t fataler) T {
		t.Helper()
		if err != nil {
			t.Fatalf("unexpected error: %v", err)
		}
		return value
	}
}

func near(t fataler, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %.9g, want %.9g ± %.2g", what, got, want, tolerance)
	}
}

// exchangeable has m outcomes alike, with the usual margins and level.
func exchangeable(m int, se, rho, df float64) engine.Problem {
	p := engine.Problem{
		SE: slices.Repeat([]float64{se}, m), DF: df, Alpha: 0.05,
		Lower: slices.Repeat([]float64{-margin}, m), Upper: slices.Repeat([]float64{margin}, m),
	}
	for i := range m {
		p.Correlation = append(p.Correlation, slices.Repeat([]float64{rho}, m))
		p.Correlation[i][i] = 1
	}
	return p
}

// fromLoadings makes outcome j the combination loadings[j] of independent normals.
func fromLoadings(loadings [][]float64, df float64) engine.Problem {
	p := exchangeable(len(loadings), 0, 0, df)
	for i, row := range loadings {
		p.SE[i] = math.Sqrt(numeric.Dot(row, row))
	}
	for i := range loadings {
		for j := range loadings {
			p.Correlation[i][j] = numeric.Dot(loadings[i], loadings[j]) / (p.SE[i] * p.SE[j])
		}
	}
	return p
}

// randomLoadings gives outcomes of unequal variance that share one factor.
func randomLoadings(random *rand.Rand, m, factors int) [][]float64 {
	loadings := make([][]float64, m)
	shared, scale := math.Sqrt(float64(factors))*(0.5+1.5*random.Float64()), 0.07+0.07*random.Float64()
	for j := range loadings {
		row := make([]float64, factors)
		for i := range row {
			row[i] = random.NormFloat64()
		}
		row[0] += shared
		se := scale * math.Exp(0.15*random.NormFloat64()) / math.Sqrt(numeric.Dot(row, row))
		for i := range row {
			row[i] *= se
		}
		loadings[j] = row
	}
	return loadings
}

func referenceCase(t testing.TB, name string) refcases.Case {
	t.Helper()
	cases := refcases.All()
	i := slices.IndexFunc(cases, func(c refcases.Case) bool { return c.Name == name })
	if i < 0 {
		t.Fatalf("no reference case %s", name)
	}
	return cases[i]
}
