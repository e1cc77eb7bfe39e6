package compute

import (
	"cmp"
	"time"

	"tostd/kernels"
)

const (
	// MinGPUJobs is the fewest jobs that Auto takes to a GPU; fewer leave it idle.
	MinGPUJobs = 256
	// minSaving is the CPU time that repays the start of a driver.
	minSaving = time.Second
	// scalarSlowdown is a low estimate of how much longer the pure-Go back end takes.
	scalarSlowdown = 8
)

// Work describes a piece of work, such as a file, by a typical job.
type Work struct {
	Jobs, Outcomes int
	// Tolerance is engine.Options.Tolerance.
	Tolerance float64
}

// repaysGPU reports whether a GPU would spare the cores more than it costs them.
// The costs, in microseconds, are rough fits to BenchmarkStudies of kernels/cuda.
// The vector back ends count alike: NEON has not been timed.
func (w Work) repaysGPU(cpuBackend string) bool {
	m := float64(w.Outcomes)
	pointsFactor := max(0.5, 1e-4/cmp.Or(w.Tolerance, 1e-4))
	integrating, handingOver := (11+2*m*m)*pointsFactor, 2.75*m
	if w.Outcomes > kernels.MaxProblemOutcomes {
		// The host searches, and hands over each integral.
		handingOver = 4 * m * m
	}
	if cpuBackend == "go" {
		integrating *= scalarSlowdown
	}
	microsecondsSaved := float64(w.Jobs) * (integrating - handingOver)
	// One outcome needs no back end.
	return w.Outcomes > 1 && w.Jobs >= MinGPUJobs && microsecondsSaved >= float64(minSaving.Microseconds())
}

// width is how many of a GPU's lanes one call to Each may fill. Jobs with many
// outcomes each take much more of the host's memory, and of a launch.
func (w Work) width(lanes int) int {
	const roomyOutcomes = 6
	m := max(w.Outcomes, roomyOutcomes)
	return lanes * roomyOutcomes * roomyOutcomes / (m * m)
}
