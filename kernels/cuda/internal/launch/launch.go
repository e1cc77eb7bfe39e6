// Package launch turns a request into kernel launches that fit in a GPU's
// memory, and adds up what they return.
//
// A task is cut into pieces at fixed group numbers, and its pieces are added in
// order, so neither its neighbours nor the size of the GPU changes its sums. A
// problem is always one piece.
package launch

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"tostd/internal/numeric/points"
	"tostd/kernels"
	"tostd/kernels/cuda/internal/kernel"
	"tostd/kernels/cuda/internal/wire"
)

const (
	minBytes = 16 << 20
	maxBytes = 1 << 30
	// maxValues bounds the point values that one launch reads. A GPU that drives
	// a display kills a kernel after a few seconds, and tostd waits only so long.
	maxValues = 1 << 27
)

// Capacity is the size of a device's buffers, besides that for a request.
type Capacity struct {
	Pieces int
	// Points and Sums count float32 values.
	Points, Sums int
}

// Fit sizes the buffers to half of the free memory, and at most 1 GiB.
func Fit(free int64) (Capacity, error) {
	budget := int(min(free/2, maxBytes))
	if budget < minBytes {
		return Capacity{}, fmt.Errorf("only %d MiB of its memory are free, and %d are needed", free>>20, 2*minBytes>>20)
	}
	// A sixteenth goes to the pieces and their sums.
	pieces := budget / 16 / (16 + 4*kernel.Sums(kernels.MaxOutcomes))
	return Capacity{Pieces: pieces, Sums: pieces * kernel.Sums(kernels.MaxOutcomes), Points: (budget - budget/16 - wire.MaxRequest) / 4}, nil
}

// Device is a GPU with buffers of some Capacity.
type Device interface {
	// PutRequest replaces the tasks.
	PutRequest(request []byte) error
	// PutPoints writes values at an offset in the points.
	PutPoints(offset int, values []float32) error
	// Run integrates pieces of m outcomes, and writes the sums of each in turn.
	Run(m int, pieces []kernel.Piece, sums []float32) error
	// Solve does the same for pieces that are problems, and writes their answers.
	Solve(m int, pieces []kernel.Piece, answers []float32) error
}

// Scheduler answers requests on a device, one at a time.
type Scheduler struct {
	device   Device
	capacity Capacity
	store    store
	// working is called after each launch that is not a request's last.
	working func() error

	tasks []wire.Header
	// totals holds the sums of all tasks; those of task i begin at starts[i]. For
	// problems, starts gives their places in the reply.
	totals []float64
	starts []int

	// The next launch: its pieces, the task of each, and what they will read.
	m, values int
	pieces    []kernel.Piece
	owners    []int
	sums      []float32
}

// New returns a scheduler that calls working between the launches of a request.
func New(device Device, capacity Capacity, working func() error) *Scheduler {
	return &Scheduler{device: device, capacity: capacity, store: newStore(capacity.Points), working: working}
}

// Answer appends the reply to a request of tasks. After an error the scheduler is spent.
func (s *Scheduler) Answer(reply, request []byte) ([]byte, error) {
	var err error
	if s.tasks, err = wire.ParseRequest(s.tasks[:0], request); err != nil || len(s.tasks) == 0 {
		return reply, err
	}
	if err := s.device.PutRequest(request); err != nil {
		return nil, err
	}
	s.totals, s.starts = s.totals[:0], s.starts[:0]
	readers := map[chunk][]int{}
	for i, task := range s.tasks {
		s.starts = append(s.starts, len(s.totals))
		s.totals = append(s.totals, make([]float64, kernel.Sums(task.M))...)
		for group := task.First; group < task.First+task.Groups; {
			c := chunk{m: task.M, seed: task.Seed, first: group - group%points.ChunkGroups, groups: points.ChunkGroups}
			readers[c] = append(readers[c], i)
			group = c.end()
		}
	}
	// Going chunk by chunk makes each at most once, however few the device can
	// hold, and lets neighbouring blocks share it in the GPU's cache.
	for _, c := range slices.SortedFunc(maps.Keys(readers), compareChunks) {
		for _, i := range readers[c] {
			if err := s.add(c, i); err != nil {
				return nil, err
			}
		}
	}
	if err := s.launch(); err != nil {
		return nil, err
	}
	return wire.AppendSums(reply, s.totals), nil
}

func compareChunks(a, b chunk) int {
	return cmp.Or(cmp.Compare(a.m, b.m), cmp.Compare(a.seed, b.seed), cmp.Compare(a.first, b.first), cmp.Compare(a.groups, b.groups))
}

// add puts a task's piece of a chunk in the next launch.
func (s *Scheduler) add(c chunk, owner int) error {
	fits := c.m == s.m && len(s.pieces) < s.capacity.Pieces && s.values < maxValues && s.store.hasRoom(c)
	if len(s.pieces) > 0 && !fits {
		if err := s.launch(); err != nil {
			return err
		}
		if err := s.working(); err != nil {
			return err
		}
	}
	task := &s.tasks[owner]
	first, end := max(task.First, c.first), min(task.First+task.Groups, c.end())
	length := points.GroupLength(c.m)
	s.m, s.values = c.m, s.values+(end-first)*length
	s.owners = append(s.owners, owner)
	s.pieces = append(s.pieces, kernel.Piece{
		Task: uint32(task.Numbers), Terms: uint32(task.Terms),
		Points: uint32(s.store.place(c) + (first-c.first)*length), Groups: uint32(end - first),
	})
	return nil
}

func (s *Scheduler) launch() error {
	if len(s.pieces) == 0 {
		return nil
	}
	if err := s.store.upload(s.device); err != nil {
		return err
	}
	width := kernel.Sums(s.m)
	s.sums = slices.Grow(s.sums[:0], width*len(s.pieces))[:width*len(s.pieces)]
	if err := s.device.Run(s.m, s.pieces, s.sums); err != nil {
		return err
	}
	for piece, owner := range s.owners {
		totals := s.totals[s.starts[owner]:]
		for i, sum := range s.sums[piece*width:][:width] {
			totals[i] += float64(sum)
		}
	}
	s.pieces, s.owners, s.values = s.pieces[:0], s.owners[:0], 0
	return nil
}
