// Package cpu has the back ends that integrate on the processor: pure Go
// everywhere, AVX2 and AVX-512 on amd64, and NEON on arm64. The purego tag leaves
// only the first.
//
// All run the same float32 arithmetic, and widen their sums every 1,024
// points. A back end keeps up to 256 MB of points (23 MB for four
// outcomes), so share one between engines.
package cpu

import (
	"context"
	"fmt"
	"strings"

	"tostd/internal/numeric/points"
	"tostd/kernels"
)

//go:generate go run -C gen . -out ../kernel_amd64.s -arm64 ../kernel_arm64.s -coefficients ../coefficients.go

// instructionSet is a kernel's name.
type instructionSet string

const pureGo instructionSet = "go"

// Available returns new back ends for all that this machine can run, slowest first.
func Available() []kernels.Backend {
	backends := []kernels.Backend{newBackend(pureGo)}
	for _, set := range vectorSets() {
		backends = append(backends, newBackend(set))
	}
	return backends
}

// Best returns a new back end of the fastest kind that this machine can run.
func Best() kernels.Backend {
	backends := Available()
	return backends[len(backends)-1]
}

// ByName returns a new back end: "go", "avx2", "avx512" or "neon".
func ByName(name string) (kernels.Backend, error) {
	var names []string
	for _, b := range Available() {
		if b.Name() == name {
			return b, nil
		}
		names = append(names, b.Name())
	}
	return nil, fmt.Errorf("the back end %q cannot run on this processor with this build; choose from %s", name, strings.Join(names, ", "))
}

type backend struct {
	set    instructionSet
	points points.Cache
}

func newBackend(set instructionSet) *backend {
	return &backend{set: set, points: points.Cache{Scores: func(values []float32) { scores(set, values) }}}
}

func (b *backend) Name() string { return string(b.set) }

func (b *backend) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	var spare []float32
	for _, task := range tasks {
		if err := task.Validate(); err != nil {
			return err
		}
		task.Sums.Reset()
		m := len(task.Lower)
		for done := 0; done < task.Groups; {
			if err := ctx.Err(); err != nil {
				return err
			}
			groups := b.points.Run(task.Seed, m, task.First+done, task.Groups-done, &spare)
			integrate(b.set, task, groups)
			done += len(groups) / points.PackedLength(m)
		}
	}
	return nil
}
