//go:build cuda

package cuda_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/audit/refcases"
	"tostd/internal/dev/testenv"
	"tostd/kernels"
	"tostd/kernels/cuda"
)

// Like those of device_test.go, these tests run on whatever driver tostd-cuda finds.

// oneFactorStudy has outcomes that share one factor, with the usual margins and level.
func oneFactorStudy(loadings, se []float64, df float64) engine.Study {
	m := len(se)
	s := engine.Study{Estimate: make([]float64, m), Problem: engine.Problem{
		SE: se, DF: df, Alpha: 0.05, Lower: slices.Repeat([]float64{math.Log(0.8)}, m), Upper: slices.Repeat([]float64{math.Log(1.25)}, m),
	}}
	for j := range m {
		row := make([]float64, m)
		for k := range row {
			row[k] = loadings[j] * loadings[k]
		}
		row[j] = 1
		s.Correlation = append(s.Correlation, row)
	}
	return s
}

// screeningStudy is drawn as bench.WriteSummaries draws its four outcomes: two AUCs,
// Cmax and a half-life. Further outcomes are like the last two in turn.
func screeningStudy(seed uint64, m int) engine.Study {
	random := rand.New(rand.NewPCG(seed, 0))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	loadings, se := []float64{1, between(0.95, 0.99)}, make([]float64, m)
	for len(loadings) < m {
		loadings = append(loadings, between(0.55, 0.85), between(-0.2, 0.6))
	}
	for j := range se {
		se[j] = between(0.05, 0.16)
	}
	s, common := oneFactorStudy(loadings, se, max(between(10, 70), float64(m+2))), random.NormFloat64()
	for j := range m {
		s.Estimate[j] = 0.06 * (loadings[j]*common + math.Sqrt(1-loadings[j]*loadings[j])*random.NormFloat64())
	}
	return s
}

// counted is the GPU, with a count of the calls for single integrals.
type counted struct {
	*cuda.Backend
	integrals int
}

func (c *counted) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	c.integrals++
	return c.Backend.Integrate(ctx, tasks)
}

func openCounted(t *testing.T) *counted {
	t.Helper()
	testenv.Tool(t, "tostd-cuda")
	backend, err := cuda.Open(t.Context(), cuda.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = backend.Close() })
	return &counted{Backend: backend}
}

func test(t *testing.T, backend kernels.Backend, options engine.Options, s engine.Study) engine.Result {
	t.Helper()
	e, err := engine.New(backend, options)
	if err != nil {
		t.Fatal(err)
	}
	result, err := e.Test(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// agrees compares a result with the CPU's on other points. Each is within 1e-4 of the
// truth at 99%, so their difference passes 2e-4 about once in a thousand at worst.
func agrees(t *testing.T, s engine.Study, got engine.Result) {
	t.Helper()
	want := test(t, cpu.Best(), engine.Options{Seed: 99}, s)
	a, b := got.Adjustment, want.Adjustment
	if a.Status != b.Status || a.Converged != b.Converged || math.Abs(a.Level-b.Level) > max(2e-4, a.Error+b.Error) || !(math.Abs(got.Size-want.Size) <= 2e-4) {
		t.Errorf("%+v: got %+v and the size %g; the CPU has %+v and %g", s.Problem, a, got.Size, b, want.Size)
	}
}

func TestDeviceSolvesOrdinaryStudiesInOneRequest(t *testing.T) {
	gpu := openCounted(t)
	for m, studies := range []int{2: 200, 3: 60, 4: 500, 5: 40, 6: 40, 7: 40, 8: 40} {
		again := 0
		for i := range studies {
			s, before := screeningStudy(uint64(i), m), gpu.integrals
			agrees(t, s, test(t, gpu, engine.Options{}, s))
			again += min(1, gpu.integrals-before)
		}
		if studies > 0 {
			t.Logf("%d outcomes: %d of %d studies needed a second request", m, again, studies)
		}
		if again > studies/20 {
			t.Errorf("with %d outcomes, over 5%% needed a second request", m)
		}
	}
}

// The host finishes what the device gives up: close twins, exact combinations, few or
// infinite df, margins out of reach and small levels.
func TestDeviceAndHostTogetherSolveAwkwardStudies(t *testing.T) {
	gpu, random := openCounted(t), rand.New(rand.NewPCG(7, 8))
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	for range 120 {
		var loadings, se []float64
		for range 2 + random.IntN(2) {
			loadings, se = append(loadings, pick(0, -0.7, 0.9, 0.9995, -0.999999)), append(se, pick(1e-12, 0.03, 0.08, 0.1, 0.1, 0.15, 0.3, 5))
		}
		s := oneFactorStudy(loadings, se, pick(3, 7.5, 30, 1e7, math.Inf(1)))
		s.Alpha = pick(0.001, 0.05, 0.05, 0.3)
		agrees(t, s, test(t, gpu, engine.Options{}, s))
	}
	ratio := oneFactorStudy([]float64{0, 0, 0}, []float64{0.1, 0.1, 0.1 * math.Sqrt2}, 20)
	ratio.Correlation = [][]float64{{1, 0, math.Sqrt(0.5)}, {0, 1, -math.Sqrt(0.5)}, {math.Sqrt(0.5), -math.Sqrt(0.5), 1}}
	before := gpu.integrals
	if agrees(t, ratio, test(t, gpu, engine.Options{}, ratio)); gpu.integrals == before {
		t.Error("an outcome that is a combination of two others was left to the device")
	}
}

// A tolerance that the device cannot reach within its cap on points is still met.
func TestDeviceHandsATightToleranceToTheHost(t *testing.T) {
	gpu := openCounted(t)
	for _, c := range refcases.All() {
		if c.Name != "pk-m3-2" && c.Name != "pk-m4-1" {
			continue
		}
		// The reference values have standard errors of up to 2.2e-7.
		a := test(t, gpu, engine.Options{Tolerance: 1e-6}, c.Study).Adjustment
		if !a.Converged || a.Error > 1e-6 || math.Abs(a.Level-c.AlphaStar) > 1e-6+6e-7 {
			t.Errorf("%s: got %+v, want %g", c.Name, a, c.AlphaStar)
		}
	}
	if gpu.integrals == 0 {
		t.Error("the host had nothing to finish")
	}
}

// This is engine's TestErrorBoundCoversTheTruth, for the cases that the device searches.
func TestDeviceErrorBoundCoversTheTruth(t *testing.T) {
	gpu, misses, total := openCounted(t), 0, 0
	for seed := range uint64(30) {
		e, err := engine.New(gpu, engine.Options{Seed: seed + 1})
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range refcases.All() {
			if m := len(c.Study.SE); !c.Exists || m == 1 || m > kernels.MaxProblemOutcomes {
				continue
			}
			a, err := e.AlphaStar(t.Context(), c.Study.Problem)
			if err != nil {
				t.Fatal(err)
			}
			if total++; !(math.Abs(a.Level-c.AlphaStar) <= a.Error) {
				misses++
			}
		}
	}
	t.Logf("%d misses in %d", misses, total)
	if misses == 0 || float64(misses) > 0.015*float64(total) {
		t.Errorf("a 99%% bound missed %d times in %d", misses, total)
	}
}
