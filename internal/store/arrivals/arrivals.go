// Package arrivals keeps an outbox's record of when each input came, which tells
// the current result of a path from those that it supersedes. The folders alone
// cannot: an input that comes a second time gets no new one.
package arrivals

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"tostd/internal/safetext"
	"tostd/internal/store/outbox"
)

// Life is how long the outbox remembers an input after its last folder has gone.
const Life = 90 * 24 * time.Hour

// Arrival is one line of the record.
type Arrival struct {
	// Input is the path under the inbox, and Folder that of its result or rejection
	// under the outbox. Both have slashes.
	Input  string    `json:"input"`
	Folder string    `json:"folder"`
	Time   time.Time `json:"time"`
	// Inbox tells apart the daemons that share an outbox, and Stamp the versions of
	// a file in one inbox. Both are empty unless a daemon saw the input.
	Inbox string `json:"inbox,omitempty"`
	Stamp string `json:"stamp,omitempty"`
}

// Key is the same for all the folders of one input path.
func Key(input, folder string) string {
	if input = safetext.ValidUTF8(input); !strings.ContainsRune(input, utf8.RuneError) {
		return input
	}
	// JSON has lost the bytes that are not UTF-8, but the folder's name has their hash.
	return input + "\x00" + stem(folder)
}

func (a Arrival) key() string { return Key(a.Input, a.Folder) }

// Sighting is an input that has a folder. It is an arrival unless it has been
// recorded already, as when a restart finds it in the inbox once more.
type Sighting struct {
	Input        string
	Folder       outbox.Folder
	Inbox, Stamp string
	// Kept says that inputs stay in this inbox.
	Kept bool
	// Leftover says that this may be what a crash left of the input's removal.
	Leftover bool
	// Displaced, unless zero, is when the input gave up its name in the inbox.
	// Whatever has been recorded since then came after it.
	Displaced time.Time
}

// Record is the record of one outbox. Any number of goroutines and processes may
// use it at once.
type Record struct {
	outbox, dir string
	// mu spares the goroutines of one process the polling of the lock.
	mu sync.Mutex
}

// At returns the record of the outbox at dir, without touching the disk.
func At(dir string) *Record {
	return &Record{outbox: dir, dir: filepath.Join(dir, outbox.StateDir, "arrivals-v1")}
}

// Add returns once the sighting is safely in the record. It gives what Supersedes would have.
func (r *Record) Add(ctx context.Context, s Sighting) (superseded Arrival, err error) {
	err = r.withHistory(ctx, s, func(b bucket, a Arrival, history []Arrival) error {
		isNew := false
		if a, superseded, isNew = s.place(a, history); !isNew {
			return nil
		}
		if len(history)%compactEvery == compactEvery-1 {
			return b.compact(a)
		}
		return b.append(a)
	})
	if err != nil {
		return Arrival{}, err
	}
	// This is outside the lock, so that the syncs of many inputs overlap. It is done
	// even for an old line, whose writer may have died before its own.
	return superseded, r.bucketOf(safetext.ValidUTF8(s.Input)).sync()
}

// Supersedes gives the current arrival, with another folder, whose place the sighting
// would take, or else the zero Arrival. That folder may have been taken away.
func (r *Record) Supersedes(ctx context.Context, s Sighting) (superseded Arrival, err error) {
	err = r.withHistory(ctx, s, func(_ bucket, a Arrival, history []Arrival) error {
		_, superseded, _ = s.place(a, history)
		return nil
	})
	return superseded, err
}

// Latest gives the last arrival at the path of an input that has the folder, or the
// zero Arrival if there is none. It takes no lock and writes nothing.
func (r *Record) Latest(input, folder string) (Arrival, error) {
	history, err := r.bucketOf(input).history(Arrival{Input: input, Folder: folder})
	if len(history) == 0 {
		return Arrival{}, err
	}
	return history[len(history)-1], err
}

func (r *Record) describe(input, folder string) (Arrival, error) {
	relative, err := filepath.Rel(r.outbox, folder)
	return Arrival{Input: safetext.ValidUTF8(input), Folder: filepath.ToSlash(relative)}, err
}

func (r *Record) path(a Arrival) string { return filepath.Join(r.outbox, filepath.FromSlash(a.Folder)) }

// withHistory calls use, under the lock, with the sighting's line and the earlier
// arrivals at its path.
func (r *Record) withHistory(ctx context.Context, s Sighting, use func(b bucket, a Arrival, history []Arrival) error) error {
	a, err := r.describe(s.Input, s.Folder.Path)
	if err != nil {
		return err
	}
	a.Inbox, a.Stamp = s.Inbox, s.Stamp
	return r.locked(ctx, func() error {
		if err := r.adopt(ctx, a.Folder); err != nil {
			return err
		}
		b := r.bucketOf(a.Input)
		history, err := b.history(a)
		if err != nil {
			return err
		}
		return use(b, a, history)
	})
}

// place gives the sighting's line its time, unless the history has it already.
func (s Sighting) place(a Arrival, history []Arrival) (timed, superseded Arrival, isNew bool) {
	if s.Folder.Existed && s.recorded(a, history) {
		return a, Arrival{}, false
	}
	a.Time = s.time(a, history)
	if n := len(history); n > 0 && history[n-1].Folder != a.Folder && a.Time.After(history[n-1].Time) {
		superseded = history[n-1]
	}
	return a, superseded, true
}

func (s Sighting) recorded(a Arrival, history []Arrival) bool {
	if len(history) == 0 {
		return false
	}
	if last := history[len(history)-1]; last.Folder == a.Folder && (s.Leftover || a.Stamp != "" && a.Stamp == last.Stamp) {
		return true
	}
	// Another daemon's input may have superseded one that lies untouched in this inbox.
	for _, earlier := range slices.Backward(history) {
		if earlier.Inbox == a.Inbox {
			return s.Kept && earlier.Folder == a.Folder && earlier.Stamp == a.Stamp
		}
	}
	return false
}

// time orders the sighting within its history, even if the clock has been set back.
func (s Sighting) time(a Arrival, history []Arrival) time.Time {
	now := time.Now().UTC()
	if len(history) == 0 {
		return now
	}
	switch last := history[len(history)-1]; {
	case s.Kept && s.Folder.Existed && last.Folder == a.Folder && last.Stamp == "":
		return last.Time // It was there before the record was, and only gets its stamp.
	case !s.Displaced.IsZero() && last.Time.After(s.Displaced) && last.Folder != a.Folder:
		return last.Time.Add(-1)
	case !now.After(last.Time):
		return last.Time.Add(1)
	}
	return now
}
