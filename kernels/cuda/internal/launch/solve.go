package launch

import (
	"maps"
	"slices"

	"tostd/kernels"
	"tostd/kernels/cuda/internal/kernel"
	"tostd/kernels/cuda/internal/wire"
)

// maxProblems bounds the time of a launch, as maxValues does, even if every search
// in it runs to the end of its budget.
const maxProblems = 8192

// Solve appends the reply to a request of problems. After an error the scheduler is spent.
func (s *Scheduler) Solve(reply, request []byte) ([]byte, error) {
	var err error
	if s.tasks, err = wire.ParseProblems(s.tasks[:0], request); err != nil || len(s.tasks) == 0 {
		return reply, err
	}
	if err := s.device.PutRequest(request); err != nil {
		return nil, err
	}
	s.starts = append(s.starts[:0], len(reply))
	readers := map[chunk][]int{}
	for i, problem := range s.tasks {
		s.starts = append(s.starts, s.starts[i]+wire.AnswerBytes(problem, request))
		c := chunk{m: problem.M, seed: problem.Seed, groups: problem.Groups}
		readers[c] = append(readers[c], i)
	}
	end := s.starts[len(s.tasks)]
	reply = slices.Grow(reply, end-len(reply))[:end]
	launched := false
	for _, c := range slices.SortedFunc(maps.Keys(readers), compareChunks) {
		for owners := range slices.Chunk(readers[c], min(maxProblems, s.capacity.Pieces, s.capacity.Sums/kernels.AnswerLength(c.m, true))) {
			if launched {
				if err := s.working(); err != nil {
					return nil, err
				}
			}
			if err := s.solve(reply, c, owners); err != nil {
				return nil, err
			}
			launched = true
		}
	}
	return reply, nil
}

// solve launches some problems that read one chunk, and puts their answers in the reply.
func (s *Scheduler) solve(reply []byte, c chunk, owners []int) error {
	points := uint32(s.store.place(c))
	if err := s.store.upload(s.device); err != nil {
		return err
	}
	pieces := s.pieces[:0]
	for _, i := range owners {
		pieces = append(pieces, kernel.Piece{Task: uint32(s.tasks[i].Numbers), Terms: uint32(s.tasks[i].Terms), Points: points, Groups: uint32(c.groups)})
	}
	s.pieces = pieces[:0]
	width := kernels.AnswerLength(c.m, true)
	s.sums = slices.Grow(s.sums[:0], width*len(owners))[:width*len(owners)]
	if err := s.device.Solve(c.m, pieces, s.sums); err != nil {
		return err
	}
	for piece, i := range owners {
		copy(reply[s.starts[i]:s.starts[i+1]], wire.Bytes(s.sums[piece*width:]))
	}
	return nil
}
