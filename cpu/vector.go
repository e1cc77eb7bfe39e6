//go:build (amd64 || arm64) && !purego

package cpu

import (
	"unsafe"

	"tostd/internal/numeric/points"
	"tostd/kernels"
)

// call is the argument of the assembly kernels; gen/kernel.go lists its fields.
type call struct {
	factor, scale, chi, points *float32
	rows                       *row
	// sums holds the value, the control, the slope, and then the lower and the upper limit of
	// each outcome from the last to the first. They are magnitudes: the slope and Lower are negative.
	sums                                *lanes
	outcomes, terms, groups, groupBytes int
	// toNormals is the distance in bytes from points to their first normal draw.
	toNormals int
	// derivatives is 0 to leave them out, and else 1.
	derivatives        int
	logWeight, control float32
}

// limitUnit is that of gen/normal.go.
const limitUnit = 0.8493218002880191

// row holds an outcome's terms. Its limits, times limitUnit, are
//
//	lower − perShift·shift + perRadius·radius,  upper − perShift·shift − perRadius·radius.
type row struct {
	lower, upper, perShift, perRadius, inversePivot, twiceSquare float32
	kernels.Tilt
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

// integrate adds packed groups of points to the task's sums.
func integrate(set instructionSet, task *kernels.Task, groups []float32) {
	// Clearing room for the most outcomes would be a twentieth of a small task.
	const few, most = 4, kernels.MaxOutcomes
	switch {
	case set == pureGo:
		integrateScalar(task, groups)
	case len(task.Lower) <= few:
		integrateVector(set, task, groups, make([]row, few), make([]lanes, 3+2*few))
	default:
		integrateVector(set, task, groups, make([]row, most), make([]lanes, 3+2*most))
	}
}

func integrateVector(set instructionSet, task *kernels.Task, groups []float32, rows []row, sums []lanes) {
	c := newCall(task, groups, rows, sums)
	runKernel(set, &c, groups)
	addSums(task, sums)
}

func newCall(task *kernels.Task, groups []float32, rows []row, sums []lanes) call {
	m, proposal := len(task.Lower), task.Sampling()
	c := call{
		factor: &proposal.Factor[0], scale: &proposal.Scale[0], chi: &task.Chi[0], rows: &rows[0], sums: &sums[0],
		logWeight: proposal.LogWeight, control: proposal.Control,
		outcomes: m, terms: len(task.Chi) / m,
		groups: len(groups) / points.PackedLength(m), groupBytes: points.PackedLength(m) * valueBytes,
	}
	if !task.ValueOnly {
		c.derivatives = 1
	}
	for j := range m {
		r, tilt, inverse := &rows[j], &proposal.Tilts[j], 1/proposal.Factor[j*m+j]
		unit := limitUnit * inverse
		r.lower, r.upper, r.perShift, r.perRadius = unit*(task.Lower[j]-tilt.Mean), unit*(task.Upper[j]-tilt.Mean), unit, unit*task.Critical
		r.inversePivot, r.twiceSquare, r.Tilt = inverse, 2*tilt.Square, *tilt
	}
	return c
}

func addSums(task *kernels.Task, sums []lanes) {
	for r, value := range &sums[0] {
		task.Sums.Value[r] += float64(value)
	}
	if task.Proposal != nil {
		for r, control := range &sums[1] {
			task.Sums.Control[r] += float64(control)
		}
	}
	if task.ValueOnly {
		return
	}
	task.Sums.Slope -= sums[2].total()
	m := len(task.Lower)
	for j := range m {
		task.Sums.Lower[j] -= sums[2*(m-j)+1].total()
		task.Sums.Upper[j] += sums[2*(m-j)+2].total()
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
