//go:build linux

package inbox

import (
	"fmt"
	"log/slog"
	"testing"

	"github.com/fsnotify/fsnotify"
)

func limitedHints(t *testing.T, dir string, limit int) *hints {
	tree, err := openTree(dir)
	check(t, err)
	h := newHints(tree, Options{Log: slog.New(slog.DiscardHandler)}, func() {})
	h.maxEntries = limit
	t.Cleanup(func() { h.close(); tree.close() })
	return h
}

func TestEventsAreGivenUpBeforeTheirDescriptorsRunOut(t *testing.T) {
	dir := t.TempDir()
	for i := range 3 {
		write(t, dir, fmt.Sprint("a/", i), "")
		write(t, dir, fmt.Sprint("b/", i), "")
	}
	h := limitedHints(t, dir, 5)
	for range 3 {
		h.watch("a")
	}
	if h.events == nil {
		t.Fatal("a folder was counted again at each scan")
	}
	if h.watch("b"); h.events != nil {
		t.Fatal("six files are watched, with a limit of five")
	}
	h.pruneMissing()
	h.pruneMissing()
}

func TestFilesThatArriveBetweenScansCountTowardsTheLimit(t *testing.T) {
	h := limitedHints(t, t.TempDir(), 2)
	h.watch(".")
	report := func(name string, op fsnotify.Op) { h.locate(fsnotify.Event{Name: h.tree.path(name), Op: op}) }
	for range 5 {
		report("passing", fsnotify.Create)
		report("passing", fsnotify.Remove)
	}
	report("first", fsnotify.Create)
	if report("second", fsnotify.Create); h.events == nil {
		t.Fatal("files that have left still count")
	}
	if report("third", fsnotify.Create); h.events != nil {
		t.Fatal("three files are watched, with a limit of two")
	}
}
