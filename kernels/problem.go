package kernels

import (
	"context"
	"errors"
	"math"
	"slices"
)

// MaxProblemOutcomes is the largest dimension of a Problem.
const MaxProblemOutcomes = 8

// Solver is a back end that can run the engine's searches itself, which spares
// the host a request for each integral. It only proposes: it says where it ended
// on each face and what the integrand sums to there, and the engine judges that.
type Solver interface {
	Backend
	// Solve overwrites the Answer of each problem, with finite numbers. They depend
	// on that problem alone, bit for bit. After an error they mean nothing.
	Solve(ctx context.Context, problems []*Problem) error
}

// Goal is what a search maximises over the faces.
type Goal int

const (
	// Root is the critical value at which a face has the power Alpha. It gives α*.
	Root Goal = iota
	// Size is the power at Critical.
	Size
)

// Problem asks for the searches of one study, in the notation of package engine.
// Its dimension m is len(HalfWidths), from 2 to MaxProblemOutcomes.
type Problem struct {
	// HalfWidths is k, and Correlation is R, m by m.
	HalfWidths, Correlation []float32
	ProblemScalars

	// Answer, which the caller allocates with AnswerLength, is read by Face and Groups.
	Answer []float32
}

// ProblemScalars is the part of a Problem whose size is fixed.
type ProblemScalars struct {
	// Critical is Student's upper quantile at Alpha on DF, which is finite and at least m.
	DF, Alpha, Critical float32
	// LevelError and SizeError are the errors to aim at in α* and in the size.
	// A SizeError of zero leaves the size out.
	LevelError, SizeError float32
	// Seed selects the point set, of which an integral uses the first MaxGroups at most.
	Seed      uint64
	MaxGroups int
}

// Face is where a search ended with one outcome on its margin. Its slices are
// parts of the Answer, and are in the Problem's order of outcomes.
type Face struct {
	// Groups is the number of groups in the sums, from the first on. It is zero
	// for a face that was not searched, and nothing else then has a meaning.
	Groups int
	// T is the critical value, and Mean is μ.
	T    float32
	Mean []float32
	// Place is each outcome's place in the order of integration, and Pivot its
	// diagonal element of the factor.
	Place, Pivot []float32
	// These are the Sums of the Task for that order, T and Mean.
	Value        []float32
	Slope        float32
	Lower, Upper []float32
}

func faceLength(m int) int { return 3 + Replicates + 5*m }

// AnswerLength is the length of the Answer for m outcomes. It holds Groups, and
// then each Face of each Goal, with its fields in order.
func AnswerLength(m int, withSize bool) int {
	if withSize {
		return 1 + 2*m*faceLength(m)
	}
	return 1 + m*faceLength(m)
}

// Groups is the number of groups of points in all the evaluations behind the Answer.
func (p *Problem) Groups() int { return int(p.Answer[0]) }

// Face reads the face of outcome h from the Answer.
func (p *Problem) Face(goal Goal, h int) Face {
	m := len(p.HalfWidths)
	numbers := p.Answer[1+(int(goal)*m+h)*faceLength(m):]
	sums := numbers[2+3*m:]
	return Face{
		Groups: int(numbers[0]), T: numbers[1], Mean: numbers[2:][:m], Place: numbers[2+m:][:m], Pivot: numbers[2+2*m:][:m],
		Value: sums[:Replicates], Slope: sums[Replicates], Lower: sums[Replicates+1:][:m], Upper: sums[Replicates+1+m:][:m],
	}
}

// Equal reports whether two problems ask the same.
func (p *Problem) Equal(other *Problem) bool {
	return p.ProblemScalars == other.ProblemScalars && slices.Equal(p.HalfWidths, other.HalfWidths) && slices.Equal(p.Correlation, other.Correlation)
}

// Validate checks the shape of a problem, which a kernel takes on trust.
func (p *Problem) Validate() error {
	m := len(p.HalfWidths)
	if m < 2 || m > MaxProblemOutcomes || len(p.Correlation) != m*m || len(p.Answer) != AnswerLength(m, p.SizeError != 0) {
		return errors.New("kernels: the slices of a problem do not agree on a dimension from 2 to 8")
	}
	if !(p.DF >= float32(m) && p.DF <= math.MaxFloat32) {
		return errors.New("kernels: a problem's degrees of freedom must be finite, and no fewer than its outcomes")
	}
	if p.MaxGroups < 1 {
		return errors.New("kernels: a problem allows no points")
	}
	return nil
}
