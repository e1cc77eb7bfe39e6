package inbox

import (
	"fmt"
	"log/slog"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/fsnotify/fsnotify"
)

// hints delivers the file events of a tree, as far as the system will. Without
// them, files are found at the next scan.
type hints struct {
	tree *tree
	log  *slog.Logger
	// watcher and events are nil if there are no events.
	watcher *fsnotify.Watcher
	events  <-chan fsnotify.Event
	// watched has the watched folders: true for those seen since the last pruning.
	watched map[string]bool
	warned  sync.Once
	// maxEntries, unless 0, is how many names the watched folders may hold in all.
	// entries then counts them by folder, and allEntries is its sum.
	maxEntries, allEntries int
	entries                map[string]int
}

// kqueueEntries limits the names that are watched on macOS, where fsnotify holds a
// descriptor for each. A process there may have as few as 10,240.
const kqueueEntries = 2000

// newHints calls lost whenever events have been lost.
func newHints(t *tree, o Options, lost func()) *hints {
	h := &hints{tree: t, log: o.Log, watched: map[string]bool{}, entries: map[string]int{}}
	if runtime.GOOS == "darwin" {
		h.maxEntries = kqueueEntries
	}
	if o.Once {
		return h
	}
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		h.warn(err)
		return h
	}
	h.watcher, h.events = watcher, watcher.Events
	t.writes.start()
	// fsnotify can hold its lock while it sends an error, so the goroutine that
	// adds watches must not be the one that receives them.
	go func() {
		for err := range watcher.Errors {
			h.log.Info("file events lost; rescanning", "cause", err.Error())
			lost()
		}
	}()
	return h
}

func (h *hints) warn(err error) {
	h.warned.Do(func() {
		h.log.Warn("file events not available; some files will wait for a rescan", "error", err.Error())
	})
}

func (h *hints) close() {
	if h.watcher != nil {
		_ = h.watcher.Close()
		h.tree.writes.stop()
		h.watcher, h.events = nil, nil
		clear(h.watched)
	}
}

func (h *hints) watch(dir string) {
	if h.watcher != nil && h.maxEntries > 0 {
		h.count(dir, h.entriesIn(dir))
	}
	if h.watcher == nil {
		return
	}
	if err := h.watcher.Add(h.tree.path(dir)); err == nil {
		h.watched[dir] = true
		h.tree.writes.watch(h.tree.path(dir))
	} else if !absent(err) {
		h.warn(err)
	}
}

// entriesIn counts a folder's names, but stops once they are too many.
func (h *hints) entriesIn(dir string) int {
	folder, err := h.tree.open(dir)
	if err != nil {
		return 0 // The scan reports it.
	}
	defer func() { _ = folder.Close() }()
	names, _ := folder.Readdirnames(h.maxEntries + 1)
	return len(names)
}

// count notes how many names a folder holds, and gives up events if the tree has too many.
func (h *hints) count(dir string, entries int) {
	h.allEntries += entries - h.entries[dir]
	if h.entries[dir] = entries; entries == 0 {
		delete(h.entries, dir)
	}
	if h.allEntries > h.maxEntries {
		h.warn(fmt.Errorf("the inbox holds over %d files and folders, and each would need a descriptor", h.maxEntries))
		h.close()
	}
}

func (h *hints) unwatch(dir string) {
	_ = h.watcher.Remove(h.tree.path(dir)) // The system may have dropped it already.
	h.tree.writes.unwatch(h.tree.path(dir))
	delete(h.watched, dir)
	h.count(dir, 0)
}

// pruneMissing drops the folders that no scan has seen since its last call.
func (h *hints) pruneMissing() {
	for dir, seen := range h.watched {
		if h.watched[dir] = false; !seen {
			h.unwatch(dir)
		}
	}
}

// locate returns the location in the tree that an event is about.
func (h *hints) locate(event fsnotify.Event) (location string, ok bool) {
	relative, err := filepath.Rel(h.tree.dir, event.Name)
	if err != nil || !filepath.IsLocal(relative) {
		return "", false
	}
	location = filepath.ToSlash(relative)
	// Watches follow a folder that moves, but go on reporting its old name.
	if _, isFolder := h.watched[location]; isFolder && event.Has(fsnotify.Rename) {
		for dir := range h.watched {
			if dir == location || strings.HasPrefix(dir, location+"/") {
				h.unwatch(dir)
			}
		}
	}
	switch dir := path.Dir(location); {
	case h.maxEntries == 0:
	case event.Has(fsnotify.Create):
		h.count(dir, h.entries[dir]+1)
	case event.Has(fsnotify.Remove | fsnotify.Rename):
		h.count(dir, max(h.entries[dir]-1, 0))
	}
	return location, true
}
