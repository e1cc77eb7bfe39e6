package vocab

import (
	"strings"
	"sync"
)

// A memo holds at most memoNames names of up to memoLength bytes.
const memoNames, memoLength = 4096, 100

// memo keeps how names were read. Each header is asked about many times, and a
// daemon meets the same ones in file after file.
type memo[T any] struct {
	mu    sync.RWMutex
	known map[string]T
}

func (m *memo[T]) get(name string, read func(string) T) T {
	if len(name) > memoLength {
		return read(name)
	}
	m.mu.RLock()
	reading, found := m.known[name]
	m.mu.RUnlock()
	if found {
		return reading
	}
	name = strings.Clone(name) // It may be a part of a large buffer.
	reading = read(name)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.known == nil || len(m.known) == memoNames {
		m.known = map[string]T{}
	}
	m.known[name] = reading
	return reading
}
