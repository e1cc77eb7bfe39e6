package compat

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// outbox compares the folders that two programs wrote for the same inputs, and
// reports whether the release wrote any results. The folders' names hold their ids.
func (c *comparison) outbox(was, now string) (hasResults bool) {
	current := filesBelow(c.T, now)
	for _, name := range filesBelow(c.T, was) {
		folder, base := filepath.Dir(name), filepath.Base(name)
		switch {
		case strings.HasPrefix(name, "."): // Work in progress.
		case strings.HasPrefix(name, "rejected/") && exists(now, strings.TrimPrefix(strings.TrimSuffix(folder, "/input"), "rejected/")):
			// The input is now decided, under the same id.
		case !slices.Contains(current, name):
			c.differs("the result folders", "file "+name, "written", "absent from "+strings.Join(current, " "))
		case filepath.Base(folder) == "input":
			if read(c.T, was, name) != read(c.T, now, name) {
				c.differs("the result folders", "file "+name, "the input's copy", "something else")
			}
		case base == "error.json":
			c.document(name, was, now, leeway{"error": anyValue, "time": anyValue, "version": anyValue})
		case base == "manifest.json":
			hasResults = true
			c.folder(folder, was, now)
		}
	}
	return hasResults
}

func (c *comparison) folder(folder, was, now string) {
	allowed := leeway{"time": anyValue, "backend": anyValue}
	for path := range parseDocument(c.T, read(c.T, was, folder, "manifest.json")) {
		if strings.HasPrefix(path, "files.") || strings.HasPrefix(path, "build.") || strings.HasPrefix(path, "merged_by.") {
			allowed[path] = anyValue
		}
	}
	c.document(folder+"/manifest.json", was, now, allowed)

	name := folder + "/results.jsonl"
	records := c.records(name, parseJSON(c.T, read(c.T, was, name)), parseJSON(c.T, read(c.T, now, name)))
	if c.corrected {
		return // The tables would repeat the corrections under other names.
	}
	for _, name := range []string{folder + "/results.csv", folder + "/results.parquet"} {
		c.resultTable(name, readTable(c.T, filepath.Join(was, name)), readTable(c.T, filepath.Join(now, name)), records)
	}
}

// document compares the JSON file of one name in two folders.
func (c *comparison) document(name, was, now string, allowed leeway) {
	c.fields(name, parseDocument(c.T, read(c.T, was, name)), parseDocument(c.T, read(c.T, now, name)), allowed)
}

func (p pair) testShards(t *testing.T) {
	t.Parallel()
	const input = "testdata/released/results/studies.csv.dfbf3ee50b3d2b29/input/studies.csv"
	shard := func(by program, part, out string) {
		by.succeed(t, "run", p.sample(input), p.sample("testdata/inbox/ticlopidine.parquet"), "--round", "2", "--shard", part, "--out", out)
	}
	shards, currentShards := t.TempDir(), t.TempDir()
	for _, part := range []string{"0/2", "1/2"} {
		shard(p.release, part, shards)
		shard(p.current, part, currentShards)
	}
	compare(t, input+" in shards").outbox(shards, currentShards)
	p.current.succeed(t, "verify", shards)

	// A shard that is run again is kept as it is.
	stored := snapshot(t, shards)
	shard(p.current, "0/2", shards)
	was, now := t.TempDir(), t.TempDir()
	p.release.succeed(t, "merge", shards, "--out", was)
	p.current.succeed(t, "merge", shards, "--out", now)
	if !compare(t, input+" merged from the release's shards").outbox(was, now) {
		t.Error("the release merged nothing")
	}
	p.current.succeed(t, "verify", was, now)
	expectUnchanged(t, shards, stored)
}

// snapshot returns the content of the files in an outbox's published folders.
func snapshot(t *testing.T, outbox string) map[string]string {
	files := map[string]string{}
	for _, name := range filesBelow(t, outbox) {
		if !strings.HasPrefix(name, ".") {
			files[name] = read(t, outbox, name)
		}
	}
	return files
}

func expectUnchanged(t *testing.T, outbox string, stored map[string]string) {
	t.Helper()
	for name, was := range stored {
		if now, err := os.ReadFile(filepath.Join(outbox, name)); err != nil || string(now) != was {
			t.Errorf("%s, which the release stored, was changed or removed", name)
		}
	}
}
