//go:build !purego

package cpu

import "tostd/kernels"

// Go runs only on those arm64 processors that have NEON.
func vectorSets() []instructionSet { return []instructionSet{"neon"} }

// integrateNEON does what integrateScalar does, for half of each group.
//
//go:noescape
func integrateNEON(call *call)

func runKernel(_ instructionSet, c *call, groups []float32) {
	integrateNEON(c.from(groups, 0))
	integrateNEON(c.from(groups, kernels.GroupSize/2))
}

//go:noescape
func scoresNEON(call *span)

func runScores(s *span) { scoresNEON(s) }
