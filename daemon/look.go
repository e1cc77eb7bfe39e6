package daemon

import (
	"context"
	"fmt"
	"io/fs"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"tostd/internal/delivery"
)

const (
	// lookLimit is how long a look may take, unless HangTimeout is shorter.
	lookLimit = 30 * time.Second
	// rememberedLooks bounds the memory of what folders' files have shown.
	rememberedLooks = 1024
)

// look reads files that have not been claimed, to tell how they go together. Like
// an analysis it has a recorded try, so a file that crashes a parser cannot do so for
// ever. It gives delivery.Unread if it came to nothing or has no try left.
func (d *daemon) look(ctx context.Context, name, key string, read func() delivery.Relation) delivery.Relation {
	limit := lookLimit
	if d.HangTimeout > 0 {
		limit = min(limit, d.HangTimeout)
	}
	timely, cancel := context.WithCancel(ctx)
	defer cancel()
	watchdog(timely, limit, cancel)

	turn, err := d.tries.admit(key)
	for ; err != nil; turn, err = d.tries.admit(key) {
		if closedWithin(timely.Done(), suspectPause) {
			return delivery.Unread
		}
	}
	defer turn.leave()
	if turn.exhausted() {
		return delivery.Unread
	}
	// A full outbox must not change what belongs together.
	_ = turn.begin()

	found := make(chan delivery.Relation, 1)
	go func() {
		defer close(found)
		defer func() {
			// The panic's value is left out: it may quote a file.
			if recover() != nil {
				d.Log.Error("panic", "file", name, "stack", string(debug.Stack()))
			}
		}()
		found <- read()
	}()
	select {
	case relation, returned := <-found:
		if returned {
			turn.succeed()
			return relation
		}
	case <-timely.Done():
	}
	if ctx.Err() != nil {
		turn.undo()
	} else {
		d.Log.Warn("not compared with the files beside it, as reading them failed or took too long", "file", name)
	}
	return delivery.Unread
}

// looks remembers what files have shown, since a folder is judged anew for each of
// its files and at every scan.
type looks struct {
	mu    sync.Mutex
	found map[string]delivery.Relation
}

// guarded makes each call of relate a look, once for each version of the files.
func (d *daemon) guarded(relate delivery.Relater) delivery.Relater {
	return func(files fs.FS, names []string) delivery.Relation {
		var versions strings.Builder
		for _, name := range names {
			if info, err := fs.Stat(files, name); err == nil {
				fmt.Fprintf(&versions, "%q %d %d", name, info.Size(), info.ModTime().UnixNano())
			}
		}
		key := recordKey(names[0], versions.String())
		d.looks.mu.Lock()
		relation, known := d.looks.found[key]
		d.looks.mu.Unlock()
		if known {
			return relation
		}
		relation = d.look(d.running, names[0], key, func() delivery.Relation { return relate(files, names) })
		d.looks.mu.Lock()
		defer d.looks.mu.Unlock()
		if d.looks.found == nil || len(d.looks.found) == rememberedLooks {
			d.looks.found = map[string]delivery.Relation{}
		}
		d.looks.found[key] = relation
		return relation
	}
}
