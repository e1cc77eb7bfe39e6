//go:build !(amd64 || arm64) || purego

package cpu

import (
	"tostd/internal/numeric/points"
	"tostd/kernels"
)

func vectorSets() []instructionSet { return nil }

func integrate(_ instructionSet, task *kernels.Task, groups []float32) { integrateScalar(task, groups) }

func scores(_ instructionSet, values []float32) { points.Scores(values) }
