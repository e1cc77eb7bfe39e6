package store

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"tostd/internal/store/outbox"
)

// Find lists the result folders at or below each root, in lexical order. A root
// without any is an error.
func Find(roots []string) ([]string, error) {
	var dirs []string
	for _, root := range roots {
		found, err := find(root)
		switch {
		case err != nil:
			return nil, err
		case len(found) > 0:
			dirs = append(dirs, found...)
		case kindOf(root) == outbox.Rejected:
			return nil, fmt.Errorf("%s holds a rejected input, which has no results: see its error.txt", root)
		default:
			return nil, fmt.Errorf("%s holds no result folder: give one that run, watch or the merge of a run wrote, with its %s", root, ManifestFile)
		}
	}
	return dirs, nil
}

func find(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	switch kind := kindOf(dir); {
	case err != nil || kind == outbox.Rejected:
		return nil, err
	case kind == outbox.Results:
		return []string{dir}, nil
	}
	var dirs []string
	for _, entry := range entries {
		// Unfinished folders are hidden.
		if entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			below, err := find(filepath.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			dirs = append(dirs, below...)
		}
	}
	return dirs, nil
}

// IsPublished reports whether dir is a whole result folder or a rejection. It
// reads the manifest, since a CRO's folder may have a file of that name too.
func IsPublished(dir string) bool {
	if kind := kindOf(dir); kind != outbox.Results {
		return kind == outbox.Rejected
	}
	_, err := readManifest(dir)
	return err == nil
}

func kindOf(dir string) outbox.Kind { return outbox.KindOf(os.DirFS(dir), ".") }
