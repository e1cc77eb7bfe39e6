package cuda

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"tostd/cpu"
	"tostd/internal/numeric"
	"tostd/internal/numeric/points"
	"tostd/kernels"
	"tostd/kernels/cuda/internal/kernel"
	"tostd/kernels/cuda/internal/wire"
)

// knownTolerance is the relative error allowed in a known answer. Rounding
// stays under a tenth of it, and it would move α* by under 1e-5.
const knownTolerance = 5e-5

// known is a request whose reply the CPU can check.
type known struct {
	kind       wire.Kind
	m          int
	request    []byte
	replyBytes int
	check      func(reply []byte) error
}

// knownFor is the index of a known request that runs the same code as a call.
func knownFor(c *call) int {
	return slices.IndexFunc(knownRequests(), func(k known) bool { return k.kind == c.kind && k.m == min(c.m, kernel.Unrolled+1) })
}

// knownRequests has a task for each unrolled kernel, one at each end of the range
// of the general one, and a problem for each number of outcomes.
var knownRequests = sync.OnceValue(func() []known {
	var all []known
	addTask := func(m int) {
		task := knownTask(m)
		all = append(all, known{wire.Tasks, m, wire.AppendTask(nil, task), wire.SumsBytes(task), func(reply []byte) error { return checkSums(m, reply) }})
	}
	for m := 1; m <= kernel.Unrolled+1; m++ {
		addTask(m)
	}
	addTask(kernels.MaxOutcomes)
	for m := 2; m <= kernels.MaxProblemOutcomes; m++ {
		p := knownProblem(m)
		all = append(all, known{wire.Problems, m, wire.AppendProblem(nil, p), 4 * len(p.Answer), func(reply []byte) error { return checkAnswer(m, reply) }})
	}
	return all
})

// knownTask has no two numbers alike, limits that all bind, and groups on both
// sides of the end of a chunk.
func knownTask(m int) *kernels.Task {
	task := &kernels.Task{
		Factor: make([]float32, m*m), Chi: numeric.BartlettPolynomials(nil, m, float64(m+numeric.ShortChiDF)), Critical: 0.2,
		Seed: 1, First: points.ChunkGroups - 2, Groups: 3, Sums: newSums(m),
	}
	for j := range m {
		for k := range j {
			task.Factor[j*m+k] = float32(0.7 * math.Sin(float64(1+j*m+k)) / math.Sqrt(float64(j)))
		}
		x := float32(j) / float32(m)
		task.Factor[j*m+j] = 0.9 - 0.3*x
		task.Lower, task.Upper = append(task.Lower, -2.6-x), append(task.Upper, 3.3-x)
	}
	task.Proposal = knownProposal(task.Factor, m)
	return task
}

func knownProposal(factor []float32, m int) *kernels.Proposal {
	p := &kernels.Proposal{Factor: slices.Clone(factor), Scale: slices.Clone(factor), LogWeight: -0.3, Control: 1.3}
	for i := range factor {
		p.Factor[i] *= 1.02
		p.Scale[i] *= 1.05
	}
	for j := range m {
		x := float32(m+j) / float32(m*m)
		p.Tilts = append(p.Tilts, kernels.Tilt{Mean: 0.1 * x, Rate: 0.01 * x, Linear: -0.15 * x, Square: 0.05 * x, PerMean: 0.1 * x, Slope: 0.2 * x, Curve: 0.3 * x})
	}
	return p
}

func newSums(m int) kernels.Sums {
	return kernels.Sums{Lower: make([]float64, m), Upper: make([]float64, m)}
}

// checkSums compares a GPU's reply to the known task with the CPU's sums.
func checkSums(m int, reply []byte) error {
	task, answer := knownTask(m), knownTask(m)
	wire.ReadSums(reply, answer)
	if err := cpu.Best().Integrate(context.Background(), []*kernels.Task{task}); err != nil {
		return err
	}
	if err := compareSums(answer.Sums, task.Sums); err != nil {
		return fmt.Errorf("wrong answer: in the known task with %d outcomes, %w", m, err)
	}
	return nil
}

func compareSums(gpu, cpu kernels.Sums) error {
	got, want := flatten(gpu), flatten(cpu)
	// A derivative may be near zero, so all errors are weighed against a value too.
	floor := slices.Min(cpu.Value[:])
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= knownTolerance*max(math.Abs(want[i]), floor)) {
			return fmt.Errorf("sum %d is %g, but should be %g", i, got[i], want[i])
		}
	}
	return nil
}

func flatten(s kernels.Sums) []float64 {
	return slices.Concat(s.Value[:], []float64{s.Slope}, s.Lower, s.Upper, s.Control[:])
}
