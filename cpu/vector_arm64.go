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
	c.points = &groups[0]
	integrateNEON(c)
	c.points = &groups[kernels.GroupSize/2]
	integrateNEON(c)
}
