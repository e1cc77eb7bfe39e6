package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/store/shard"
)

// mergeChunk is how many records are passed on at a time.
const mergeChunk = 512

// ShardSet is every shard of one input, in order.
type ShardSet struct {
	Shards []Folder
	// Manifest describes the merged folder.
	Manifest Manifest
	Settings settings.Analysis
}

// GatherShards finds the shards at or below the roots, and gives a Set for each input
// in the order of the run. It fails unless each input has every shard exactly once,
// intact, and made by one version with the same settings.
func GatherShards(ctx context.Context, roots []string) ([]ShardSet, error) {
	dirs, err := Find(roots)
	if err != nil {
		return nil, err
	}
	byInput := map[Input][]Folder{}
	// One name in one place is one input, even if each version has all its shards.
	type slot struct {
		name  string
		place int
	}
	bySlot := map[slot]Folder{}
	for _, dir := range dirs {
		stored, err := Open(dir)
		if err != nil {
			return nil, err
		}
		if stored.Shard == nil {
			continue // An earlier merge may lie among its shards.
		}
		at := slot{stored.Input.Name, stored.Shard.Place}
		if other, taken := bySlot[at]; taken && other.Input != stored.Input {
			return nil, fmt.Errorf("%s and %s were run on different inputs of one name: remove the shards of one, and run every shard on the same file", other.Dir, dir)
		}
		bySlot[at], byInput[stored.Input] = stored, append(byInput[stored.Input], stored)
	}
	if len(byInput) == 0 {
		return nil, fmt.Errorf("%s is a whole result, and there are no shards: make them with run --shard I/N --out DIR", dirs[0])
	}
	var sets []ShardSet
	var faults []error
	for _, shards := range slices.SortedFunc(maps.Values(byInput), inRunOrder) {
		if set, err := newShardSet(ctx, shards); err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", shards[0].Input.Name, err))
		} else {
			sets = append(sets, set)
		}
	}
	return sets, errors.Join(faults...)
}

func inRunOrder(a, b []Folder) int {
	return cmp.Or(cmp.Compare(a[0].Shard.Place, b[0].Shard.Place), cmp.Compare(a[0].Dir, b[0].Dir))
}

// CheckShardInputs fails if the shards were given an input of which none has a folder.
func CheckShardInputs(sets []ShardSet) error {
	given, found := 0, map[string]bool{}
	for _, set := range sets {
		found[set.Manifest.Input.Name] = true
		for _, stored := range set.Shards {
			given = max(given, stored.Shard.Names)
		}
	}
	if len(found) < given {
		return fmt.Errorf("the shards were given %d files, but only %d of them are here: see why the shards ended, run them again, then merge again", given, len(found))
	}
	return nil
}

func newShardSet(ctx context.Context, shards []Folder) (ShardSet, error) {
	slices.SortStableFunc(shards, func(a, b Folder) int { return cmp.Compare(a.Shard.Index, b.Shard.Index) })
	first := shards[0]
	analysis, err := first.Analysis()
	if err != nil {
		return ShardSet{}, err
	}
	var specs []shard.Spec
	var asked settings.Outputs
	for _, s := range shards {
		if err := checkAlike(first, s, analysis); err != nil {
			return ShardSet{}, err
		}
		specs, asked = append(specs, s.Shard.Spec), asked|s.Settings.Outputs()
	}
	if err := shard.CheckComplete(specs); err != nil {
		return ShardSet{}, err
	}
	next := 0
	for i, s := range shards {
		if s.Shard.First != next || i == len(shards)-1 && s.Shard.End != first.Input.Studies {
			return ShardSet{}, fmt.Errorf("%s does not hold the studies that the other shards leave to it: remove the shards, and run each with the same files in the same order", s.Dir)
		}
		next = s.Shard.End
		if faults := s.Check(ctx); len(faults) > 0 {
			return ShardSet{}, fmt.Errorf("%s: %w; remove the folder and run shard %s again", s.Dir, faults[0], s.Shard)
		}
	}
	merged := first.Manifest
	merged.Shard, merged.Backend, merged.MergedBy = nil, "", new(ThisBuild())
	// A folder's time is that of its first record.
	if i := slices.IndexFunc(shards, func(s Folder) bool { return s.Shard.End > 0 }); i > 0 {
		merged.Time = shards[i].Time
	}
	return ShardSet{shards, merged, analysis}.Writing(asked), nil
}

// Writing gives the set with a choice of outputs for the merged folder, in place
// of all those that any shard was asked for.
func (s ShardSet) Writing(outputs settings.Outputs) ShardSet {
	s.Settings = s.Settings.Writing(outputs)
	s.Manifest.Settings = s.Settings.Sources
	return s
}

func checkAlike(first, other Folder, analysis settings.Analysis) error {
	if first.Build.Version != other.Build.Version || first.Build.Commit != other.Build.Commit {
		return fmt.Errorf("%s was made by %s and %s by %s: remove the shards of one, and run them again with the other", first.Dir, first.Build, other.Dir, other.Build)
	}
	theirs, err := other.Analysis()
	if err != nil {
		return err
	}
	want, got := analysis.Describe(), theirs.Describe()
	for _, name := range slices.Sorted(maps.Keys(want)) {
		if want[name] != got[name] {
			return fmt.Errorf("%s has %s %q (%s) and %s has %q (%s): run every shard with the same settings",
				first.Dir, name, want[name].Value, want[name].Origin, other.Dir, got[name].Value, got[name].Origin)
		}
	}
	return nil
}

// Backends lists the back ends that the shards ran on.
func (s ShardSet) Backends() []string {
	var names []string
	for _, stored := range s.Shards {
		if stored.Backend != "" && !slices.Contains(names, stored.Backend) {
			names = append(names, stored.Backend)
		}
	}
	return names
}

// Each passes the records of all the shards to write, in input order.
func (s ShardSet) Each(ctx context.Context, write func([]result.Record) error) error {
	records := make([]result.Record, 0, mergeChunk)
	for _, stored := range s.Shards {
		for record, err := range stored.Records() {
			if err != nil {
				return err
			}
			if len(records) == mergeChunk {
				if err := cmp.Or(ctx.Err(), write(records)); err != nil {
					return err
				}
				records = records[:0]
			}
			records = append(records, record)
		}
	}
	return write(records)
}
