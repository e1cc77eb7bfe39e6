// Package shard splits numbered work among independent runs, and checks that a
// set of runs covers it.
package shard

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// maxCount is well above the largest job array that schedulers allow by default.
const maxCount = 1_000_000

// Spec is shard Index of Count, from 0. The zero Spec is the whole work. A
// *Spec is the value of a --shard flag.
type Spec struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// IsZero reports whether the work is not split.
func (s Spec) IsZero() bool { return s == Spec{} }

// Valid reports whether s is one shard of a split.
func (s Spec) Valid() bool { return s.Index >= 0 && s.Index < s.Count && s.Count <= maxCount }

// Set reads I/N.
func (s *Spec) Set(text string) error {
	first, second, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(first)
	count, countErr := strconv.Atoi(second)
	spec := Spec{index, count}
	if indexErr != nil || countErr != nil || !spec.Valid() {
		return fmt.Errorf("must be I/N, with I from 0 to N-1 and N at most %d, such as 0/4", maxCount)
	}
	*s = spec
	return nil
}

func (s Spec) String() string {
	if s.IsZero() {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Type names the flag's value in help texts.
func (Spec) Type() string { return "I/N" }

// Range gives the shard's part of total items, first to end-1. The parts lie
// in shard order and differ by at most one item. Where several lists are split
// in turn, before counts the items of the earlier ones: the odd items then go
// round, and the shards' totals still differ by at most one.
func (s Spec) Range(total, before int) (first, end int) {
	if s.IsZero() {
		return 0, total
	}
	// Dealt like cards, the first n items give this many to the shards below index.
	dealt := func(n, index int) int { return n/s.Count*index + min(n%s.Count, index) }
	start := func(index int) int { return dealt(before+total, index) - dealt(before, index) }
	return start(s.Index), start(s.Index + 1)
}

// CheckComplete says what keeps the shards from being each shard of one split
// exactly once.
func CheckComplete(shards []Spec) error {
	if len(shards) == 0 {
		return errors.New("there are no shards")
	}
	count := shards[0].Count
	seen := map[int]bool{}
	for _, s := range shards {
		switch {
		case !s.Valid():
			return fmt.Errorf("%d/%d is not a shard", s.Index, s.Count)
		case s.Count != count:
			return fmt.Errorf("shards %s and %s belong to different splits: give those of one", shards[0], s)
		case seen[s.Index]:
			return fmt.Errorf("shard %s is there twice: give it once", s)
		}
		seen[s.Index] = true
	}
	const listed = 10
	var missing []string
	for index := 0; index < count && len(missing) < listed; index++ {
		if !seen[index] {
			missing = append(missing, Spec{index, count}.String())
		}
	}
	switch absent := count - len(seen); {
	case absent == 0:
		return nil
	case absent == 1:
		return fmt.Errorf("shard %s is missing: run it, then merge again", missing[0])
	case absent > listed:
		missing = append(missing, fmt.Sprintf("and %d more", absent-listed))
	}
	return fmt.Errorf("shards %s are missing: run them, then merge again", strings.Join(missing, ", "))
}
