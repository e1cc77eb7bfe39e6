package compute

import (
	"context"
	"errors"
	"slices"
	"sync"

	"tostd/engine"
	"tostd/kernels"
)

// maxRounds bounds how often a job is run again. One with more problems waits for
// the rest, so that its time does not grow with their square.
const maxRounds = 4

// ErrStopped ends a try of a job that cannot go on without the GPU. A job that
// knows of other problems that it will have may pose them before it returns.
var ErrStopped = errors.New("the job is stopped until the GPU can serve it")

// stage is how far a job on the GPUs has come.
type stage int

const (
	running stage = iota
	// A job that is asking is stopped for the answers to its newest problems, and one that
	// needsLane for a goroutine in which it may wait.
	asking
	needsLane
	failed
	done
)

// progress is what a job keeps from one try to the next.
type progress struct {
	stage  stage
	rounds int
	// The questions from answered on have been sent.
	asked, answered *question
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
		ProblemScalars: problem.ProblemScalars,
		Answer:         slices.Grow(q.Answer[:0], len(problem.Answer))[:len(problem.Answer)],
	}
	q.earlier, p.asked = p.asked, q
}

// find returns the job's copy of a problem, if it has asked it.
func (p *progress) find(problem *kernels.Problem) *question {
	q := p.asked
	for q != nil && !q.Equal(problem) {
		q = q.earlier
	}
	return q
}

// send appends the problems that have no answer yet.
func (p *progress) send(problems []*kernels.Problem) []*kernels.Problem {
	for q := p.asked; q != p.answered; q = q.earlier {
		problems = append(problems, &q.Problem)
	}
	p.answered = p.asked
	p.rounds++
	return problems
}

func (p *progress) finish() {
	for p.stage, p.answered = done, nil; p.asked != nil; {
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
	job := l.job
	for i, problem := range problems {
		switch asked := job.find(problem); {
		case job.stage == running && asked != nil:
			copy(problem.Answer, asked.Answer)
		case job.stage == running && l.mayWait:
			return l.wait(ctx, func() error { return l.device.Solve(ctx, problems[i:]) })
		case job.stage == running && job.rounds == maxRounds:
			job.stage = needsLane
		case (job.stage == running || job.stage == asking) && asked == nil:
			job.stage = asking
			job.ask(problem)
		}
	}
	if job.stage != running {
		return ErrStopped
	}
	return nil
}

func (l *lane) Integrate(ctx context.Context, tasks []*kernels.Task) error {
	if !l.mayWait && l.job.stage == running {
		l.job.stage = needsLane
	}
	if l.job.stage != running {
		return ErrStopped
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
