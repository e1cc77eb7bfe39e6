package store

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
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
		case isRejection(root):
			return nil, fmt.Errorf("%s holds a rejected input, which has no results: see its error.txt", root)
		default:
			return nil, fmt.Errorf("%s holds no result folder: give one that --out or watch wrote, with its %s", root, ManifestFile)
		}
	}
	return dirs, nil
}

func find(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	switch {
	case err != nil || isRejection(dir):
		return nil, err
	case isResult(dir):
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

// IsPublished reports whether dir is a whole result folder or a rejection.
func IsPublished(dir string) bool {
	_, err := readManifest(dir)
	return err == nil || isRejection(dir)
}

// isResult also holds for a folder that has lost its manifest, which must be
// reported and not overlooked.
func isResult(dir string) bool {
	return hasFile(dir, ManifestFile) || hasInput(dir) && slices.ContainsFunc(resultFiles, func(name string) bool { return hasFile(dir, name) })
}

// isRejection does not hold for results to which a rejection's file was added.
func isRejection(dir string) bool {
	return hasFile(dir, outbox.RejectionFile) && hasInput(dir) && !isResult(dir)
}

func hasFile(dir, name string) bool {
	info, err := os.Stat(filepath.Join(dir, name))
	return err == nil && info.Mode().IsRegular()
}

func hasInput(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, outbox.InputDir))
	return err == nil && info.IsDir()
}
