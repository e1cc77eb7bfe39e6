package simulate

import (
	"fmt"
	"slices"

	"tostd/internal/store/shard"
)

// HoldsShards reports whether a path is the file of a simulation's shard, or a
// folder with any below it.
func HoldsShards(path string) bool { return len(ShardFiles(path)) > 0 }

// Merge adds up the shards at the paths, and writes to the folder out what a
// single run would have written.
func Merge(paths []string, out string) (*Tally, error) {
	parts, err := loadShards(paths)
	if err != nil {
		return nil, err
	}
	// The first shard holds the pictures.
	whole := parts[0]
	for _, part := range parts[1:] {
		if err := whole.Add(part); err != nil {
			return nil, fmt.Errorf("shard %s does not fit shard %s: %w. Run it again as that one was run", part.Shard, whole.Shard, err)
		}
	}
	whole.Shard = shard.Spec{}
	if _, err := claim(out, whole.Shard, whole.CheckSame); err != nil {
		return nil, err
	}
	if err := saveTally(out, whole); err != nil {
		return nil, err
	}
	return whole, writeResults(out, whole)
}

// loadShards returns every shard of one simulation, finished and in order.
func loadShards(paths []string) ([]*Tally, error) {
	var files []string
	for _, path := range paths {
		found := ShardFiles(path)
		if len(found) == 0 {
			return nil, fmt.Errorf("%s holds no shard of a simulation: give the --out folders of `tostd simulate --shard`", path)
		}
		files = append(files, found...)
	}
	var parts []*Tally
	var specs []shard.Spec
	for _, file := range files {
		part, err := LoadTally(file)
		if err != nil {
			return nil, err
		}
		parts, specs = append(parts, part), append(specs, part.Shard)
		if err := parts[0].CheckSame(part); err != nil {
			return nil, fmt.Errorf("%s does not belong with %s: %w. Run every shard with the same file and flags", file, files[0], err)
		}
		if !part.Finished() {
			done, total := part.Progress()
			return nil, fmt.Errorf("%s is unfinished, with %d of %d replicates: run shard %s again, and it resumes", file, done, total, part.Shard)
		}
	}
	slices.SortFunc(parts, func(a, b *Tally) int { return a.Shard.Index - b.Shard.Index })
	return parts, shard.CheckComplete(specs)
}
