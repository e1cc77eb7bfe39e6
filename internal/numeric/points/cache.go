package points

import (
	"sync"
	"sync/atomic"

	"tostd/kernels"
)

const (
	// ChunkGroups is the number of groups that are made, and kept, together.
	ChunkGroups = 16

	// The cache keeps up to setChunks and setBytes of one set, and cacheBytes in all.
	// They trade memory for speed, and change no result.
	setChunks  = 512
	setBytes   = 160 << 20
	cacheBytes = 256 << 20
)

// Cache keeps the first groups of the point sets in use, within a fixed budget
// of memory. It is safe for concurrent use.
type Cache struct {
	// Scores is FillPacked's argument of that name.
	Scores func([]float32)

	// sets is indexed by the number of outcomes; each slot holds one seed.
	sets  [kernels.MaxOutcomes + 1]atomic.Pointer[set]
	bytes atomic.Int64
}

type set struct {
	seed   uint64
	chunks []chunk
}

type chunk struct {
	once   sync.Once
	values []float32
}

// Run returns read-only packed groups from number first on: at least one, at most
// count, and none past the end of first's chunk. Those that the cache has no
// room for are made in *spare, which grows as needed.
func (c *Cache) Run(seed uint64, m, first, count int, spare *[]float32) []float32 {
	index, offset := first/ChunkGroups, first%ChunkGroups
	length := PackedLength(m)
	count = min(count, ChunkGroups-offset)
	s := c.set(seed, m)
	if index >= len(s.chunks) {
		if cap(*spare) < count*length {
			*spare = make([]float32, ChunkGroups*length)
		}
		values := (*spare)[:count*length]
		FillPacked(values, seed, m, first, c.Scores)
		return values
	}
	kept := &s.chunks[index]
	kept.once.Do(func() {
		kept.values = make([]float32, ChunkGroups*length)
		FillPacked(kept.values, seed, m, index*ChunkGroups, c.Scores)
		c.charge(m)
	})
	return kept.values[offset*length:][:count*length]
}

func chunkBytes(m int) int { return 4 * ChunkGroups * PackedLength(m) }

func (c *Cache) set(seed uint64, m int) *set {
	s := c.sets[m].Load()
	if s == nil || s.seed != seed {
		s = &set{seed: seed, chunks: make([]chunk, min(setBytes/chunkBytes(m), setChunks))}
		c.sets[m].Store(s)
	}
	return s
}

// charge counts a new chunk. Over budget it drops every set, since making the
// ones still in use again costs milliseconds.
func (c *Cache) charge(m int) {
	if c.bytes.Add(int64(chunkBytes(m))) <= cacheBytes {
		return
	}
	c.bytes.Store(0)
	for i := range c.sets {
		c.sets[i].Store(nil)
	}
}
