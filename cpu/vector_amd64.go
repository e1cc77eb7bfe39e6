//go:build !purego

package cpu

import (
	"golang.org/x/sys/cpu"
)

const (
	avx2   instructionSet = "avx2"
	avx512 instructionSet = "avx512"
)

func vectorSets() []instructionSet {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	sets := []instructionSet{avx2}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		sets = append(sets, avx512)
	}
	return sets
}

// integrateAVX2 does what integrateScalar does.
//
//go:noescape
func integrateAVX2(call *call)

// integrateAVX512 does what integrateScalar does.
//
//go:noescape
func integrateAVX512(call *call)

func runKernel(set instructionSet, c *call, groups []float32) {
	if set == avx512 {
		integrateAVX512(c.from(groups, 0))
	} else {
		integrateAVX2(c.from(groups, 0))
	}
}

//go:noescape
func scoresAVX2(call *span)

func runScores(s *span) { scoresAVX2(s) }
