// Package kernel holds the CUDA source, the PTX made from it, and what the host
// must know to launch it. `.ci/cuda generate` remakes the PTX.
package kernel

import (
	_ "embed"
	"strconv"

	"tostd/kernels"
)

// PTX is version 8.0, which every driver from CUDA 12.0 on can load.
//
//go:embed integrate.ptx
var PTX string

const (
	// MinCapability is the major compute capability that the PTX targets.
	MinCapability = 7
	// Unrolled is the most outcomes that have a kernel to themselves.
	Unrolled = 8
	// Solve names the kernel for problems. It is launched like the others, and writes
	// for each piece an answer with room for the size.
	Solve = "solve"
)

// Entry names the kernel for m outcomes. It takes the tasks, the pieces, the
// points, the sums and m, in a block of kernels.GroupSize threads for each piece.
func Entry(m int) string {
	if m > Unrolled {
		m = kernels.MaxOutcomes
	}
	return "integrate" + strconv.Itoa(m)
}

// Piece is the work of one block. Its offsets count float32 values.
type Piece struct {
	// Task is the offset of the numbers of a task or a problem, and Terms the length
	// of each of its polynomials.
	Task, Terms uint32
	// Points is the offset of the first of Groups groups.
	Points, Groups uint32
}

// Sums is the number of sums for m outcomes: the value by replicate, the slope,
// the derivatives in the lower and then the upper limits, and the control by replicate.
func Sums(m int) int { return 2*kernels.Replicates + 1 + 2*m }
