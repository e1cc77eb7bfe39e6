package status

import (
	"context"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/klauspost/compress/s2"

	"tostd/internal/store/arrivals"
	"tostd/internal/store/durable"
)

const (
	// indexName changes with the fields of Folder.
	indexName = ".tostd-index-v1"
	// indexFrom is the number of studies read that makes it worth writing the index.
	indexFrom = 200
)

// Damage is a folder that cannot be read.
type Damage struct {
	Path string
	Err  error
}

// indexPlaces gives where the index of an outbox may lie. It is not in the daemon's
// own dot folder, which another account's status must not be the one to create.
// Whoever may only read the outbox has an index in their cache.
func indexPlaces(root string) []string {
	places := []string{filepath.Join(root, indexName)}
	if cache, err := os.UserCacheDir(); err == nil {
		sum := sha256.Sum256([]byte(root))
		places = append(places, filepath.Join(cache, "tostd", fmt.Sprintf("%s-%x", indexName, sum[:8])))
	}
	return places
}

// readIndex returns what it can of the newest index, since that is only a cache.
func readIndex(root string) map[string]*Folder {
	var newest string
	var written time.Time
	for _, place := range indexPlaces(root) {
		if info, err := os.Stat(place); err == nil && info.Mode().IsRegular() && info.ModTime().After(written) {
			newest, written = place, info.ModTime()
		}
	}
	file, err := os.Open(newest)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }() // It was only read.
	// The compression is there for its checksums: a damaged byte must not change a decision.
	index, decoder := map[string]*Folder{}, gob.NewDecoder(s2.NewReader(file))
	for {
		f := new(Folder)
		if decoder.Decode(f) != nil {
			return index
		}
		index[f.Path] = f
	}
}

func writeIndex(root string, folders []*Folder) {
	for i, place := range indexPlaces(root) {
		if i > 0 {
			_ = os.MkdirAll(filepath.Dir(place), 0o700) // Replace fails without it.
			durable.RemoveOld(filepath.Dir(place), indexName, arrivals.Life)
		}
		err := durable.Replace(place, func(w io.Writer) error {
			packed := s2.NewWriter(w, s2.WriterConcurrency(1))
			encoder := gob.NewEncoder(packed)
			for _, f := range folders {
				if err := encoder.Encode(f); err != nil {
					return err
				}
			}
			return packed.Close()
		})
		if err == nil {
			return
		}
	}
}

// readFolders describes every folder of an outbox. A published folder never changes,
// so only those that the index lacks are opened.
func readFolders(ctx context.Context, root string) (folders []*Folder, damaged []Damage, err error) {
	var index map[string]*Folder
	var workers sync.WaitGroup
	workers.Go(func() { index = readIndex(root) })
	paths, err := arrivals.ListFolders(ctx, root)
	if workers.Wait(); err != nil {
		return nil, nil, err
	}

	folders = make([]*Folder, len(paths))
	var next, indexed, studiesRead atomic.Int64
	var mu sync.Mutex
	describe := func(path string) (*Folder, error) {
		dir := filepath.Join(root, path)
		info, err := os.Lstat(dir)
		if err != nil {
			return nil, err
		}
		if f := index[path]; f != nil && f.Modified == info.ModTime().UnixNano() {
			indexed.Add(1)
			return f, nil
		}
		f, err := readFolder(ctx, dir)
		if err == nil {
			f.Path, f.Modified = path, info.ModTime().UnixNano()
			studiesRead.Add(int64(max(len(f.Studies), 1)))
		}
		return f, err
	}
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(paths) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				var err error
				if folders[i], err = describe(paths[i]); err != nil && !durable.Gone(filepath.Join(root, paths[i])) {
					mu.Lock()
					damaged = append(damaged, Damage{paths[i], err})
					mu.Unlock()
				}
			}
		})
	}
	if workers.Wait(); ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	folders = slices.DeleteFunc(folders, func(f *Folder) bool { return f == nil })
	// The index must not keep the names and reasons of folders that have gone.
	if studiesRead.Load() >= indexFrom || int(indexed.Load()) < len(index) {
		writeIndex(root, folders)
	}
	return folders, damaged, nil
}
