package cuda

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"tostd/cpu"
	"tostd/internal/numeric"
	"tostd/kernels"
	"tostd/kernels/cuda/internal/wire"
)

// knownProblem has no two numbers alike, and opens every face in both searches.
func knownProblem(m int) *kernels.Problem {
	const df, alpha, roughly = 20, 0.05, 2e-3
	p := &kernels.Problem{
		Correlation: make([]float32, m*m), Answer: make([]float32, kernels.AnswerLength(m, true)),
		ProblemScalars: kernels.ProblemScalars{
			DF: df, Alpha: alpha, Critical: float32(numeric.StudentCritical(alpha, df)), LevelError: roughly, SizeError: roughly, Seed: 1, MaxGroups: 16,
		},
	}
	loading := func(j int) float64 { return 0.8 * math.Sin(float64(1+2*j)) }
	for j := range m {
		for k := range m {
			p.Correlation[j*m+k] = float32(loading(j) * loading(k))
		}
		p.Correlation[j*m+j], p.HalfWidths = 1, append(p.HalfWidths, float32(2.6+0.4*math.Cos(float64(1+j))))
	}
	return p
}

// checkAnswer has the CPU integrate each face where the GPU says that it ended. The
// engine trusts no more of an answer than that: a search that went astray only fails
// its stopping test.
func checkAnswer(m int, reply []byte) error {
	p := knownProblem(m)
	copy(wire.Bytes(p.Answer), reply)
	for _, goal := range []kernels.Goal{kernels.Root, kernels.Size} {
		for h := range m {
			if err := checkFace(p, p.Face(goal, h)); err != nil {
				return fmt.Errorf("wrong answer: on face %d of the known problem with %d outcomes, %w", h, m, err)
			}
		}
	}
	return nil
}

func checkFace(p *kernels.Problem, face kernels.Face) error {
	m := len(p.HalfWidths)
	order := make([]int, m)
	for i := range order {
		order[i] = slices.Index(face.Place, float32(i))
	}
	if face.Groups < 1 || face.Groups > p.MaxGroups || slices.Contains(order, -1) {
		return errors.New("the search did not end properly")
	}
	task := &kernels.Task{
		Chi: numeric.BartlettPolynomials(nil, m, float64(p.DF)), Critical: face.T / float32(math.Sqrt(float64(p.DF))),
		Seed: p.Seed, Groups: face.Groups, Sums: newSums(m),
	}
	got, factor := newSums(m), make([]float64, m*m)
	for i, j := range order {
		task.Lower, task.Upper = append(task.Lower, -p.HalfWidths[j]-face.Mean[j]), append(task.Upper, p.HalfWidths[j]-face.Mean[j])
		got.Lower[i], got.Upper[i] = float64(face.Lower[j]), float64(face.Upper[j])
		for c, other := range order[:i+1] {
			factor[i*m+c] = float64(p.Correlation[j*m+other])
		}
	}
	numeric.Cholesky(factor, m, 0)
	for _, x := range factor {
		task.Factor = append(task.Factor, float32(x))
	}
	for i, j := range order {
		if !(math.Abs(float64(face.Pivot[j])-factor[i*m+i]) <= knownTolerance) {
			return fmt.Errorf("pivot %d is %g, but should be %g", i, face.Pivot[j], factor[i*m+i])
		}
	}
	for r, value := range face.Value {
		got.Value[r] = float64(value)
	}
	got.Slope = float64(face.Slope)
	if err := cpu.Best().Integrate(context.Background(), []*kernels.Task{task}); err != nil {
		return err
	}
	return compareSums(got, task.Sums)
}
