package arrivals

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"tostd/internal/store/durable"
)

const (
	// buckets is how many files the record is spread over, by the hash of the input's
	// path. An arrival reads only one of them, and a reader of all opens few files.
	buckets = 256
	// compactEvery is how many lines of one path have its bucket rewritten.
	compactEvery = 16
	lockPatience = 30 * time.Second
)

// bucket is a file with a JSON line for each arrival.
type bucket struct {
	record *Record
	path   string
}

func (r *Record) bucket(i int) bucket {
	return bucket{r, filepath.Join(r.dir, fmt.Sprintf("%02x", i))}
}

func (r *Record) bucketOf(input string) bucket {
	return r.bucket(int(sha256.Sum256([]byte(input))[0]))
}

// Each calls visit with every arrival, in no order. It takes no lock and writes nothing.
func (r *Record) Each(visit func(Arrival)) error {
	for i := range buckets {
		all, err := r.bucket(i).read(nil)
		if err != nil {
			return fmt.Errorf("cannot read the record of arrivals: %w", err)
		}
		for _, a := range all {
			visit(a)
		}
	}
	return nil
}

// Prune forgets what can no longer bear on which folder is current.
func (r *Record) Prune(ctx context.Context) (err error) {
	for i := 0; i < buckets && err == nil && ctx.Err() == nil; i++ {
		if b := r.bucket(i); !durable.Gone(b.path) {
			err = r.locked(ctx, func() error { return b.compact() })
		}
	}
	return err
}

// locked keeps other writers out. Where the file system has no locks, one may lose
// its line to another's rewriting of the same bucket.
func (r *Record) locked(ctx context.Context, do func() error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	// Not MkdirAll, which would bring back an outbox that is no longer mounted.
	for _, dir := range []string{filepath.Dir(r.dir), r.dir} {
		if err := os.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	unlock, err := durable.Lock(ctx, filepath.Join(r.dir, "lock"), lockPatience)
	if err != nil {
		return err
	}
	defer unlock()
	return do()
}

// read returns, oldest first, the arrivals whose lines start with prefix.
func (b bucket) read(prefix []byte) (all []Arrival, err error) {
	stored, err := os.ReadFile(b.path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	}
	for line := range bytes.Lines(stored) {
		if !bytes.HasPrefix(line, prefix) {
			continue
		}
		// A line that a crash has cut short was never relied on.
		if a := new(Arrival); json.Unmarshal(line, a) == nil && filepath.IsLocal(a.Folder) {
			all = append(all, *a)
		}
	}
	slices.SortStableFunc(all, byTime)
	return all, err
}

func byTime(a, b Arrival) int { return a.Time.Compare(b.Time) }

func (b bucket) history(of Arrival) ([]Arrival, error) {
	input, err := json.Marshal(of.Input)
	if err != nil {
		return nil, err
	}
	all, err := b.read(append([]byte(`{"input":`), input...))
	return slices.DeleteFunc(all, func(a Arrival) bool { return a.key() != of.key() }), err
}

func encode(w io.Writer, all []Arrival) error {
	encoder := json.NewEncoder(w)
	for _, a := range all {
		if err := encoder.Encode(a); err != nil {
			return err
		}
	}
	return nil
}

func (b bucket) append(all ...Arrival) error {
	// The line break in front ends whatever a failed write has left.
	lines := bytes.NewBufferString("\n")
	if err := encode(lines, all); err != nil {
		return err
	}
	err := durable.Step("write", b.path, func() error {
		file, err := os.OpenFile(b.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		_, err = lines.WriteTo(file)
		return errors.Join(err, file.Close())
	})
	if errors.Is(err, fs.ErrPermission) {
		return b.compact(all...) // Another account's file can still be replaced.
	}
	return err
}

func (b bucket) sync() error {
	// Another account's file has no line from this one.
	if err := durable.SyncTree(b.path); err != nil && !errors.Is(err, fs.ErrPermission) {
		return err
	}
	return durable.SyncDir(b.record.dir)
}

// compact adds some arrivals, and keeps only those that still matter: the latest for
// each folder that is there, and the last of a path. Without that last one, taking
// its folder away would make a withdrawn result current again.
func (b bucket) compact(added ...Arrival) error {
	all, err := b.read(nil)
	if err != nil {
		return err
	}
	all = append(all, added...)
	slices.SortStableFunc(all, byTime)

	type source struct{ folder, inbox string }
	latest, last := map[source]int{}, map[string]int{}
	for i, a := range all {
		latest[source{a.Folder, a.Inbox}], last[a.key()] = i, i
	}
	var kept []Arrival
	hasFolder := map[string]bool{}
	for i, a := range all {
		key := a.key()
		needed := last[key] == i && (hasFolder[key] || time.Since(a.Time) < Life)
		if needed || latest[source{a.Folder, a.Inbox}] == i && !durable.Gone(b.record.path(a)) {
			kept, hasFolder[key] = append(kept, a), true
		}
	}
	if len(kept) == len(all) && len(added) == 0 {
		return nil
	}
	return durable.Replace(b.path, func(w io.Writer) error { return encode(w, kept) })
}
