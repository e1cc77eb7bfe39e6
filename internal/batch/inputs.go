package batch

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"

	"tostd/internal/delivery"
	"tostd/internal/store"
)

// Input is a file to analyse.
type Input struct {
	Path string
	// Name is the file's own name, or its path below the folder that was given.
	Name string
	Size int64
}

// List gives the named files, and those in and below the named folders in
// lexical order. In a folder it passes over what the daemon would, over result
// folders, and over the paths in except. What it cannot list becomes a fault.
func List(paths, except []string) (inputs []Input, faults []error) {
	var l lister
	for _, name := range except {
		if info, err := os.Stat(name); err == nil {
			l.except = append(l.except, info)
		}
	}
	for _, name := range paths {
		switch info, err := os.Stat(name); {
		case err != nil:
			l.faults = append(l.faults, err)
		case info.IsDir():
			before := len(l.inputs)
			if l.walk(name, ""); len(l.inputs) == before {
				l.faults = append(l.faults, fmt.Errorf("%s holds no file to analyse", name))
			}
		case !info.Mode().IsRegular():
			l.faults = append(l.faults, fmt.Errorf("%s is not a regular file: save the data to one first", name))
		default:
			l.inputs = append(l.inputs, Input{name, filepath.Base(name), info.Size()})
		}
	}
	return l.inputs, l.faults
}

type lister struct {
	except []os.FileInfo
	inputs []Input
	faults []error
}

func (l *lister) walk(dir, prefix string) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		l.faults = append(l.faults, err)
	}
	for _, entry := range entries {
		if _, isMarker := delivery.MarkedFile(entry.Name()); delivery.Temporary(entry.Name()) || isMarker && !entry.IsDir() {
			continue
		}
		full, name := filepath.Join(dir, entry.Name()), path.Join(prefix, entry.Name())
		switch info, err := os.Stat(full); {
		case err != nil:
			l.faults = append(l.faults, err)
		case slices.ContainsFunc(l.except, func(other os.FileInfo) bool { return os.SameFile(info, other) }):
		case info.Mode().IsRegular():
			l.inputs = append(l.inputs, Input{full, name, info.Size()})
		// A link to a folder is not followed, as it could lead round in a circle.
		case entry.IsDir() && !store.IsPublished(full):
			l.walk(full, name)
		}
	}
}
