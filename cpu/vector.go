//go:build (amd64 || arm64) && !purego

package cpu

import (
	"unsafe"

	"tostd/internal/numeric/points"
	"tostd/kernels"
)

// call is the argument of the assembly kernels; gen/kernel.go lists its fields.
type call struct {
	factor, chi, lower, upper, points   *float32
	sums                                *laneSums
	outcomes, terms, groups, groupBytes int
	// toNormals is the distance in bytes from points to their first normal draw.
	toNormals int
	critical  float32
}

const valueBytes = int(unsafe.Sizeof(float32(0)))

// from aims a call at the points of each group from first on, which is 0 or half way.
func (c *call) from(groups []float32, first int) *call {
	c.points, c.toNormals = &groups[first], (points.PackedNormals(c.outcomes)+first/2-first)*valueBytes
	return c
}

type lanes [kernels.Replicates]float32

func (l *lanes) total() float64 {
	var even, odd float32
	for i := 0; i < len(l); i += 4 {
		even += l[i] + l[i+2]
		odd += l[i+1] + l[i+3]
	}
	return float64(even) + float64(odd)
}

// laneSums holds magnitudes: the derivatives in Critical and Lower are negative.
type laneSums struct {
	value, slope lanes
	// limits runs from the last outcome to the first.
	limits [kernels.MaxOutcomes]struct{ lower, upper lanes }
}

// integrate adds packed groups of points to the task's sums.
func integrate(set instructionSet, task *kernels.Task, groups []float32) {
	if set == pureGo {
		integrateScalar(task, groups)
		return
	}
	m := len(task.Lower)
	var sums laneSums
	c := call{
		factor: &task.Factor[0], chi: &task.Chi[0], lower: &task.Lower[0], upper: &task.Upper[0],
		sums: &sums, critical: task.Critical,
		outcomes: m, terms: len(task.Chi) / m,
		groups: len(groups) / points.PackedLength(m), groupBytes: points.PackedLength(m) * valueBytes,
	}
	runKernel(set, &c, groups)
	for r, value := range &sums.value {
		task.Sums.Value[r] += float64(value)
	}
	task.Sums.Slope -= sums.slope.total()
	for j := range m {
		task.Sums.Lower[j] -= sums.limits[m-1-j].lower.total()
		task.Sums.Upper[j] += sums.limits[m-1-j].upper.total()
	}
}

// span is the argument of the assembly that makes scores; gen/scores.go lists its fields.
type span struct {
	from  *float32
	bytes int
}

// scores does what points.Scores does, to a multiple of points.Pairs values.
func scores(set instructionSet, values []float32) {
	if set == pureGo {
		points.Scores(values)
		return
	}
	runScores(&span{unsafe.SliceData(values), len(values) * valueBytes})
}
