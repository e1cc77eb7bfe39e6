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

// known is a task, with the sums that the CPU gives.
type known struct {
	task    *kernels.Task
	request []byte
}

// knownFor is the index of a known task that runs the same kernel as m outcomes.
func knownFor(m int) int { return min(m, kernel.Unrolled+1) - 1 }

// knownTasks has a task for each unrolled kernel, and one at each end of the
// range of the general one.
var knownTasks = sync.OnceValue(func() []known {
	var all []known
	reference := cpu.Best()
	add := func(m int) {
		task := knownTask(m)
		if err := reference.Integrate(context.Background(), []*kernels.Task{task}); err != nil {
			panic(err) // The tasks are part of the program.
		}
		all = append(all, known{task, wire.AppendTask(nil, task)})
	}
	for m := 1; m <= kernel.Unrolled+1; m++ {
		add(m)
	}
	add(kernels.MaxOutcomes)
	return all
})

// knownTask has no two numbers alike, limits that all bind, and groups on both
// sides of the end of a chunk.
func knownTask(m int) *kernels.Task {
	task := &kernels.Task{
		Factor: make([]float32, m*m), Chi: make([]float32, m*numeric.ShortChi), Critical: 0.2,
		Seed: 1, First: points.ChunkGroups - 2, Groups: 3, Sums: newSums(m),
	}
	for j := range m {
		for k := range j {
			task.Factor[j*m+k] = float32(0.7 * math.Sin(float64(1+j*m+k)) / math.Sqrt(float64(j)))
		}
		x := float32(j) / float32(m)
		task.Factor[j*m+j] = 0.9 - 0.3*x
		task.Lower, task.Upper = append(task.Lower, -2.6-x), append(task.Upper, 3.3-x)
		numeric.ChiPolynomial(task.Chi[j*numeric.ShortChi:][:numeric.ShortChi], float64(m-j+numeric.ShortChiDF))
	}
	return task
}

func newSums(m int) kernels.Sums {
	return kernels.Sums{Lower: make([]float64, m), Upper: make([]float64, m)}
}

// check compares a GPU's reply with the CPU's sums.
func (k known) check(reply []byte) error {
	m := len(k.task.Lower)
	answer := kernels.Task{Sums: newSums(m)}
	wire.ReadSums(reply, &answer)
	got, want := flatten(answer.Sums), flatten(k.task.Sums)
	// A derivative may be near zero, so all errors are weighed against a value too.
	floor := slices.Min(k.task.Sums.Value[:])
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= knownTolerance*max(math.Abs(want[i]), floor)) {
			return fmt.Errorf("wrong answer: sum %d of the known task with %d outcomes is %g, but should be %g", i, m, got[i], want[i])
		}
	}
	return nil
}

func flatten(s kernels.Sums) []float64 {
	return slices.Concat(s.Value[:], []float64{s.Slope}, s.Lower, s.Upper)
}
