package simulate

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"tostd/internal/store/shard"
)

// tallyFormat is the version of the file.
const tallyFormat = 1

// envelope lets a reader tell a damaged or edited file from a sound one.
type envelope struct {
	Format int             `json:"format"`
	SHA256 string          `json:"sha256"`
	Tally  json.RawMessage `json:"tally"`
}

// TallyFile names the file of a shard, or of a whole run. Shards can share a folder.
func TallyFile(part shard.Spec) string {
	if part.IsZero() {
		return "simulation.json"
	}
	return fmt.Sprintf("shard-%d-of-%d.simulation.json", part.Index, part.Count)
}

// ShardFiles lists the shards' files at or below a path.
func ShardFiles(path string) []string {
	if matches, err := filepath.Match("shard-*-of-*.simulation.json", filepath.Base(path)); err == nil && matches {
		return []string{path}
	}
	// A folder that cannot be listed shows in the merge as shards that are missing.
	entries, _ := os.ReadDir(path)
	var files []string
	for _, entry := range entries {
		if entry.IsDir() || filepath.Ext(entry.Name()) == ".json" {
			files = append(files, ShardFiles(filepath.Join(path, entry.Name()))...)
		}
	}
	return files
}

// Encode returns the content of the tally's file.
func (t *Tally) Encode() ([]byte, error) {
	content, err := json.Marshal(t)
	if err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(envelope{Format: tallyFormat, SHA256: checksum(content), Tally: content})
	return append(encoded, '\n'), err
}

// LoadTally reads a tally's file.
func LoadTally(path string) (*Tally, error) {
	encoded, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	t, err := decodeTally(encoded)
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return t, nil
}

func decodeTally(encoded []byte) (*Tally, error) {
	damaged := errors.New("the file is damaged or was edited: delete it and run its simulation again")
	var file envelope
	if json.Unmarshal(encoded, &file) != nil {
		return nil, damaged
	}
	if file.Format > tallyFormat {
		return nil, fmt.Errorf("the file has format %d, and this tostd reads up to %d: use a newer one", file.Format, tallyFormat)
	}
	var t Tally
	if checksum(file.Tally) != file.SHA256 || json.Unmarshal(file.Tally, &t) != nil {
		return nil, damaged
	}
	var err error
	if t.Spec, err = ParseSpec(t.Settings.Source); err != nil {
		return nil, fmt.Errorf("its scenario file: %w", err)
	}
	return &t, nil
}

func checksum(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}
