//go:build !(amd64 || arm64) || purego

package cpu

import "tostd/kernels"

func vectorSets() []instructionSet { return nil }

func integrate(_ instructionSet, task *kernels.Task, groups []float32) { integrateScalar(task, groups) }
