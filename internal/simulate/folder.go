package simulate

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"tostd/internal/store/durable"
	"tostd/internal/store/shard"
)

// resultFiles are written in this order, so a folder with a page is complete.
var resultFiles = []struct {
	name  string
	write func(io.Writer, *Tally) error
}{
	{"results.csv", WriteCSV},
	{"results.parquet", WriteParquet},
	{"report.html", WritePage},
}

// claim makes sure that writing a part to a folder overwrites nothing but an
// earlier run that checkSame accepts, whose tally it returns if there is one.
func claim(dir string, part shard.Spec, checkSame func(earlier *Tally) error) (*Tally, error) {
	path := filepath.Join(dir, TallyFile(part))
	earlier, err := LoadTally(path)
	if err == nil {
		if err := checkSame(earlier); err != nil {
			return nil, fmt.Errorf("%s holds another simulation: %w. Repeat its settings, or choose another --out", path, err)
		}
		if earlier.Shard != part {
			return nil, fmt.Errorf("%s was renamed from %s: give it its name back", path, TallyFile(earlier.Shard))
		}
		return earlier, nil
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, file := range resultFiles {
		if _, err := os.Lstat(filepath.Join(dir, file.name)); err == nil && part.IsZero() {
			return nil, fmt.Errorf("%s already holds a %s that is not this simulation's: choose another --out", dir, file.name)
		}
	}
	return nil, durable.MkdirAll(dir)
}

func saveTally(dir string, t *Tally) error {
	content, err := t.Encode()
	if err != nil {
		return err
	}
	return replace(filepath.Join(dir, TallyFile(t.Shard)), content)
}

func writeResults(dir string, t *Tally) error {
	for _, file := range resultFiles {
		var content bytes.Buffer
		if err := file.write(&content, t); err != nil {
			return fmt.Errorf("making %s: %w", file.name, err)
		}
		if err := replace(filepath.Join(dir, file.name), content.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

// replace leaves a file with either its old content or the new, whenever the
// machine stops. Two copies of a requeued shard may call it at once.
func replace(path string, content []byte) error {
	dir := filepath.Dir(path)
	temporary := filepath.Join(dir, ".partial-"+rand.Text())
	err := durable.Write(temporary, bytes.NewReader(content))
	if err == nil {
		err = durable.SyncTree(temporary)
	}
	if err == nil {
		err = durable.Rename(temporary, path)
	}
	if err != nil {
		return errors.Join(err, durable.Remove(temporary))
	}
	return durable.SyncDir(dir)
}
