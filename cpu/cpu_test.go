package cpu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tostd/internal/numeric"
	"tostd/internal/numeric/points"
	"tostd/kernels"
)

func randomTask(random *rand.Rand, m int) *kernels.Task {
	terms := 2 + random.IntN(8)
	task := &kernels.Task{
		Factor: make([]float32, m*m), Chi: make([]float32, m*terms), Critical: 0.3 * random.Float32(),
		Seed: random.Uint64N(3), First: random.IntN(20), Groups: 1 + random.IntN(4),
		Sums: kernels.Sums{Lower: make([]float64, m), Upper: make([]float64, m)},
	}
	for j := range m {
		for k := range j {
			task.Factor[j*m+k] = float32(random.NormFloat64() * 0.6 / math.Sqrt(float64(j)))
		}
		task.Factor[j*m+j] = 0.2 + 0.6*random.Float32()
		for i := range terms {
			task.Chi[(j+1)*terms-1-i] = 5 * float32(math.Pow(0.1, float64(i)))
		}
		task.Lower = append(task.Lower, -2.5-2*random.Float32())
		task.Upper = append(task.Upper, 2.5+2*random.Float32())
	}
	task.Upper[0] = 0
	return task
}

// withProposal gives a task arbitrary terms. That real ones keep the integral is tested in engine.
func withProposal(random *rand.Rand, task *kernels.Task) *kernels.Task {
	m := len(task.Lower)
	small := func() float32 { return float32(random.NormFloat64() * 0.1) }
	task.Proposal = &kernels.Proposal{Scale: randomTask(random, m).Factor, Factor: randomTask(random, m).Factor, LogWeight: small(), Control: 1 + small()}
	for range m {
		task.Proposal.Tilts = append(task.Proposal.Tilts, kernels.Tilt{
			Mean: small(), Rate: small() / 20, Linear: small(), Square: small() / 4, PerMean: 0.05 + small()/10, Slope: small(), Curve: small(),
		})
	}
	return task
}

// definition is the integrand as package kernels states it, in float64, with a
// nudge added to each lower limit, each upper limit and then the critical value.
func definition(task *kernels.Task, nudge []float64) (sums, controls [kernels.Replicates]float64) {
	m, proposal := len(task.Lower), task.Sampling()
	terms := len(task.Chi) / m
	values := make([]float32, task.Groups*points.GroupLength(m))
	points.Fill(values, task.Seed, m, task.First)
	bartlett, z := make([]float64, m*m), make([]float64, m)
	for point := range task.Groups * kernels.GroupSize {
		at := func(column int) float64 {
			return float64(values[(point/kernels.GroupSize*points.Columns(m)+column)*kernels.GroupSize+point%kernels.GroupSize])
		}
		clear(bartlett)
		column := m
		for c := range m {
			for _, coefficient := range task.Chi[c*terms:][:terms] {
				bartlett[c*m+c] = bartlett[c*m+c]*at(column) + float64(coefficient)
			}
			for k := c + 1; k < m; k++ {
				bartlett[k*m+c] = at(column + k - c)
			}
			column += m - c
		}
		value, logWeight, control := at(0), float64(proposal.LogWeight), float64(proposal.Control)
		for j, tilt := range proposal.Tilts {
			var squared, shift float64
			for c := range j + 1 {
				element := 0.0
				for k := c; k <= j; k++ {
					element += float64(proposal.Scale[j*m+k]) * bartlett[k*m+c]
				}
				squared += element * element
				if c < j {
					shift += float64(proposal.Factor[j*m+c]) * z[c]
				}
			}
			excess := float64(tilt.PerMean)*squared - 1
			control += float64(tilt.Slope)*excess + float64(tilt.Curve)*excess*excess
			if value < 1e-14 {
				continue
			}
			logWeight += float64(tilt.Rate)*squared + float64(tilt.Linear)*shift + float64(tilt.Square)*shift*shift
			shift += float64(tilt.Mean)
			reach, pivot := (float64(task.Critical)+nudge[2*m])*math.Sqrt(squared), float64(proposal.Factor[j*m+j])
			low := numeric.NormalCDF((float64(task.Lower[j]) + nudge[j] + reach - shift) / pivot)
			mass := numeric.NormalCDF((float64(task.Upper[j])+nudge[m+j]-reach-shift)/pivot) - low
			if value *= max(mass, 0); value >= 1e-14 && j < m-1 {
				z[j] = numeric.NormalQuantile(min(low+at(1+j)*mass, 1-1e-16))
			}
		}
		sums[point%kernels.Replicates] += value * math.Exp(logWeight)
		if task.Proposal != nil {
			controls[point%kernels.Replicates] += at(0)*control - 1
		}
	}
	return sums, controls
}

func total(sums [kernels.Replicates]float64) (sum float64) {
	for _, s := range sums {
		sum += s
	}
	return sum
}

// checkAgainstDefinition holds ways to set a task's sums, by name, to the definition and its derivatives.
func checkAgainstDefinition(t *testing.T, outcomes []int, integrators map[string]func(*kernels.Task)) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, m := range outcomes {
		for _, task := range []*kernels.Task{randomTask(random, m), withProposal(random, randomTask(random, m))} {
			nudge := make([]float64, 2*m+1)
			want, controls := definition(task, nudge)
			derivatives := map[int]float64{}
			for _, i := range []int{0, m - 1, m, 2*m - 1, random.IntN(2 * m), 2 * m} {
				nudge[i] = 1e-6
				nudged, _ := definition(task, nudge)
				derivatives[i], nudge[i] = (total(nudged)-total(want))/1e-6, 0
			}
			for name, integrate := range integrators {
				task.ValueOnly = true
				integrate(task)
				alone := task.Sums
				task.ValueOnly = false
				if integrate(task); alone.Value != task.Sums.Value || alone.Control != task.Sums.Control {
					t.Errorf("%s, m = %d: without the derivatives, the values are %g and not %g", name, m, alone.Value, task.Sums.Value)
				}
				for r, got := range task.Sums.Value {
					if !(math.Abs(got-want[r]) <= 1e-5*want[r]+1e-8) {
						t.Errorf("%s, m = %d: replicate %d is %g, want %g", name, m, r, got, want[r])
					}
					if got := task.Sums.Control[r]; !(math.Abs(got-controls[r]) <= 1e-5*(math.Abs(controls[r])+1)) {
						t.Errorf("%s, m = %d: control %d is %g, want %g", name, m, r, got, controls[r])
					}
				}
				got := slices.Concat(task.Sums.Lower, task.Sums.Upper, []float64{task.Sums.Slope})
				for i, derivative := range derivatives {
					if !(math.Abs(got[i]-derivative) <= 1e-3*(math.Abs(derivative)+total(want))) {
						t.Errorf("%s, m = %d: derivative %d is %g, want %g", name, m, i, got[i], derivative)
					}
				}
			}
		}
	}
}

func TestBackendsMatchTheDefinitionAndItsDerivatives(t *testing.T) {
	var outcomes []int
	for m := range kernels.MaxOutcomes {
		outcomes = append(outcomes, m+1)
	}
	integrators := map[string]func(*kernels.Task){}
	for _, backend := range Available() {
		integrators[backend.Name()] = func(task *kernels.Task) {
			if err := backend.Integrate(t.Context(), []*kernels.Task{task}); err != nil {
				t.Fatal(err)
			}
		}
	}
	checkAgainstDefinition(t, outcomes, integrators)
}

func TestApproximations(t *testing.T) {
	for x := float32(-maxLimit); x < 5; x += 1.0 / 512 {
		want := numeric.NormalCDF(float64(x))
		if got, _ := cdf(x); math.Abs(float64(got)/want-1) > 6e-7*max(1, float64(x*x)/4) {
			t.Fatalf("Φ(%g) = %g, want %g", x, got, want)
		}
		p := float32(want)
		if got, want := quantile(p), numeric.NormalQuantile(float64(p)); math.Abs(float64(got)-want) > 2e-6*max(1, math.Abs(want)) {
			t.Fatalf("Φ⁻¹(%g) = %g, want %g", p, got, want)
		}
	}
}

func TestVectorScoresMatchTheTable(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	positions := make([]float32, 1001*points.Pairs)
	for i := range positions {
		// The tent has its tails at 0 and ½, and its middle at ¼ and ¾.
		positions[i] = math.Float32frombits(uint32(i)<<30 + uint32(int32(random.Uint32())>>random.IntN(32)))
	}
	want := slices.Clone(positions)
	points.Scores(want)
	for _, set := range vectorSets() {
		got := append(slices.Clone(positions), 7)
		scores(set, got[:len(want)])
		for i, z := range want {
			if !(math.Abs(float64(got[i]-z)) <= 2e-6*max(1, math.Abs(float64(z)))) {
				t.Fatalf("%s: position %#x has the score %g, want %g", set, math.Float32bits(positions[i]), got[i], z)
			}
		}
		if got[len(want)] != 7 {
			t.Errorf("%s wrote past the end", set)
		}
	}
}

func TestExtremeLimitsGiveFiniteSums(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	extremes := []float32{-1e6, -40, -6, 0, 1e-4, 6, 40, 1e6}
	for _, backend := range Available() {
		for i := range 300 {
			task := randomTask(random, 3)
			if i%2 == 1 {
				withProposal(random, task).Proposal.LogWeight = []float32{-1e4, 0, 1e4}[i%3]
			}
			j := random.IntN(3)
			task.Lower[j], task.Upper[j] = extremes[random.IntN(8)], extremes[random.IntN(8)]
			task.Sampling().Factor[4] = []float32{1e-5, 1}[random.IntN(2)]
			if err := backend.Integrate(t.Context(), []*kernels.Task{task}); err != nil {
				t.Fatal(err)
			}
			for _, sum := range slices.Concat(task.Sums.Value[:], task.Sums.Lower, task.Sums.Upper, []float64{task.Sums.Slope}) {
				if math.IsNaN(sum) || math.IsInf(sum, 0) {
					t.Fatalf("%s: %+v", backend.Name(), task)
				}
			}
			if value := total(task.Sums.Value); value < 0 || task.Lower[j] >= task.Upper[j] && value > 1e-9*math.Exp(float64(task.Sampling().LogWeight)) {
				t.Fatalf("%s: the value is %g between %g and %g", backend.Name(), value, task.Lower[j], task.Upper[j])
			}
		}
	}
}

// A kernel that strayed outside its slices would meet a NaN.
func TestKernelsReadOnlyTheirInputAtAnyAlignment(t *testing.T) {
	fence := func(values []float32, offset int) []float32 {
		padded := slices.Repeat([]float32{float32(math.NaN())}, len(values)+offset+128)
		copy(padded[offset:], values)
		return padded[offset:][:len(values)]
	}
	random := rand.New(rand.NewPCG(7, 8))
	for _, set := range append(vectorSets(), pureGo) {
		for offset := 1; offset <= kernels.MaxOutcomes; offset++ {
			task := withProposal(random, randomTask(random, offset))
			groups := make([]float32, points.PackedLength(offset))
			points.FillPacked(groups, 1, offset, 0, points.Scores)
			integrate(set, task, groups)
			want := fmt.Sprint(task.Sums)
			task.Sums.Reset()
			task.Proposal.Factor, task.Proposal.Scale = fence(task.Proposal.Factor, offset), fence(task.Proposal.Scale, offset)
			task.Chi = fence(task.Chi, offset)
			task.Lower, task.Upper = fence(task.Lower, offset), fence(task.Upper, offset)
			integrate(set, task, fence(groups, offset))
			if got := fmt.Sprint(task.Sums); got != want {
				t.Errorf("%s, m = %d: got %s, want %s", set, offset, got, want)
			}
		}
	}
}

func TestIntegrateRefusesBadShapesAndStopsWhenCancelled(t *testing.T) {
	task := randomTask(rand.New(rand.NewPCG(1, 1)), 3)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Best().Integrate(ctx, []*kernels.Task{task}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
	task.Proposal = &kernels.Proposal{Scale: task.Factor, Factor: task.Factor}
	if err := Best().Integrate(t.Context(), []*kernels.Task{task}); err == nil {
		t.Error("a proposal without tilts was accepted")
	}
	task.Factor, task.Proposal = task.Factor[:8], nil
	if err := Best().Integrate(t.Context(), []*kernels.Task{task}); err == nil {
		t.Error("a short factor was accepted")
	}
	if _, err := ByName("sse"); err == nil || !strings.Contains(err.Error(), "choose from go") {
		t.Errorf("ByName(sse) gave %v", err)
	}
}

// The assembler would accept these registers, and only older processors fault.
func TestAVX2KernelNeedsNoAVX512Register(t *testing.T) {
	source, err := os.ReadFile("kernel_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	kernel, _, found := strings.Cut(string(source), "TEXT ·integrateAVX512")
	if !found || !strings.Contains(kernel, "TEXT ·integrateAVX2") {
		t.Fatal("the kernels are not where this test looks")
	}
	if register := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+|K[0-7])\b`).FindString(kernel); register != "" {
		t.Errorf("the AVX2 kernel uses %s", register)
	}
}

func BenchmarkPoint(b *testing.B) {
	for _, backend := range Available() {
		for _, m := range []int{2, 4, 8, 32} {
			b.Run(fmt.Sprintf("%s/m=%d", backend.Name(), m), func(b *testing.B) {
				task := randomTask(rand.New(rand.NewPCG(1, 1)), m)
				task.First, task.Groups, task.Chi = 0, 32, slices.Repeat([]float32{1e-5, 1e-4, 1e-3, 0.01, 0.7, 5}, m)
				tasks := []*kernels.Task{task}
				for b.Loop() {
					if err := backend.Integrate(b.Context(), tasks); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*task.Groups*kernels.GroupSize), "ns/point")
			})
		}
	}
}
