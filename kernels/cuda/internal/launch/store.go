package launch

import (
	"runtime"
	"slices"
	"sync"

	"tostd/internal/numeric/points"
)

// chunk names a run of groups that are made, and kept, together.
type chunk struct {
	m, first, groups int
	seed             uint64
}

func (c chunk) end() int    { return c.first + c.groups }
func (c chunk) length() int { return c.groups * points.GroupLength(c.m) }

// store keeps track of the points on the device. When it is full it drops them
// all, since making the ones in common use again costs milliseconds.
type store struct {
	capacity, used int
	offsets        map[chunk]int
	// missing holds the chunks that have a place but no values yet.
	missing []chunk
	// staging has a buffer for each core that makes points.
	staging [][]float32
}

func newStore(capacity int) store {
	return store{capacity: capacity, offsets: map[chunk]int{}, staging: make([][]float32, min(runtime.GOMAXPROCS(0), 16))}
}

// hasRoom reports whether place would leave the other chunks where they are.
func (s *store) hasRoom(c chunk) bool {
	_, kept := s.offsets[c]
	return kept || s.used+c.length() <= s.capacity
}

// place returns the offset that a chunk has after the next upload.
func (s *store) place(c chunk) int {
	if offset, kept := s.offsets[c]; kept {
		return offset
	}
	if !s.hasRoom(c) {
		clear(s.offsets)
		s.used = 0
	}
	s.offsets[c], s.missing = s.used, append(s.missing, c)
	s.used += c.length()
	return s.offsets[c]
}

// upload makes the missing chunks on all cores, and copies them from the
// caller's thread, which owns the device.
func (s *store) upload(device Device) error {
	for batch := range slices.Chunk(s.missing, len(s.staging)) {
		var making sync.WaitGroup
		for i, c := range batch {
			s.staging[i] = slices.Grow(s.staging[i][:0], c.length())[:c.length()]
			making.Go(func() { points.Fill(s.staging[i], c.seed, c.m, c.first) })
		}
		making.Wait()
		for i, c := range batch {
			if err := device.PutPoints(s.offsets[c], s.staging[i]); err != nil {
				return err
			}
		}
	}
	s.missing = s.missing[:0]
	return nil
}
