package compute

import (
	"context"
	"errors"
	"slices"
	"sync"

	"tostd/engine"
	"tostd/kernels"
)

// maxQuestions bounds how often a job is run again. One with more problems waits for
// the rest, so that its time does not grow with their square.
const maxQuestions = 4

// errStopped ends a try of a job that cannot go on without the GPU.
var errStopped = errors.New("the job is stopped until the GPU can serve it")

// stage is how far a job on the GPUs has come.
type stage int

const (
	running stage = iota
	// A job that is asking is stopped for an answer to its newest problem, and one that
	// needsLane for a goroutine in which it may wait.
	asking
	needsLane
	failed
	done
)

// progress is what a job keeps from one try to the next.
type progress struct {
	stage     stage
	asked     *question
	questions int
}

// question is a problem of a job, in a list with the newest first.
type question struct {
	kernels.Problem
	earlier *question
}

var idleQuestions = sync.Pool{New: func() any { return new(question) }}

// ask adds a copy of a problem, with room for its answer.
func (p *progress) ask(problem *kernels.Problem) {
	q := idleQuestions.Get().(*question)
	q.Problem = kernels.Problem{
		HalfWidths: append(q.HalfWidths[:0], problem.HalfWidths...), Correlation: append(q.Correlation[:0], problem.Correlation...),
		Chi: append(q.Chi[:0], problem.Chi...), ProblemScalars: problem.ProblemScalars,
		Answer: slices.Grow(q.Answer[:0], len(problem.Answer))[:len(problem.Answer)],
	}
	q.earlier, p.asked, p.stage = p.asked, q, asking
	p.questions++
}

// recall gives a problem its answer, if it was asked in an earlier try.
func (p *progress) recall(problem *kernels.Problem) bool {
	for q := p.asked; q != nil; q = q.earlier {
		if q.Equal(problem) {
			copy(problem.Answer, q.Answer)
			return true
		}
	}
	return false
}

func (p *progress) finish() {
	for p.stage = done; p.asked != nil; {
		q := p.asked
		p.asked, q.earlier = q.earlier, nil
		idleQuestions.Put(q)
	}
}

// lane is the back end of one job at a time. A job that may wait holds one of the
// CPU's slots except while it waits for the device, so that Workers still applies.
type lane struct {
	*accelerator
	engine          *engine.Engine
	options         engine.Options
	job             *progress
	mayWait, inSlot bool
}

func (l *lane) Name() string { return l.device.Name() }

func (l *lane) Solve(ctx context.Context, problems []*kernels.Problem) error {
	for i, problem := range problems {
		switch {
		case l.job.stage != running:
			return errStopped
		case l.job.recall(problem):
		case l.mayWait:
			return l.wait(ctx, func() error { return l.device.Solve(ctx, problems[i:]) })
		case l.job.questions == maxQuestions:
			l.job.stage = needsLane
			return errStopped
		default:
			l.job.ask(problem)
			return errStopped
		}
	}
	return nil
}

func (l *lane) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	if !l.mayWait && l.job.stage == running {
		l.job.stage = needsLane
	}
	if l.job.stage != running {
		return errStopped
	}
	return l.wait(ctx, func() error { return l.device.Integrate(ctx, tasks) })
}

func (l *lane) wait(ctx context.Context, request func() error) error {
	l.leave()
	err := request()
	if err == nil {
		return l.enter(ctx)
	}
	if l.blame(ctx, err) {
		l.job.stage = failed
	}
	return err
}

func (l *lane) enter(ctx context.Context) error {
	err := l.cpu.slots.acquire(ctx)
	l.inSlot = err == nil
	return err
}

func (l *lane) leave() {
	if l.inSlot {
		l.cpu.slots.release()
		l.inSlot = false
	}
}
