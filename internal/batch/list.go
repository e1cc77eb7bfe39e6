package batch

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/check"
	"tostd/internal/delivery"
	"tostd/internal/delivery/contents"
	"tostd/internal/store"
)

// List gives the named files, and the inputs in and below the named folders in
// lexical order. In a folder it passes over what the daemon would, over result
// folders, and over the paths in except. What it cannot list becomes a fault.
func (r *Run) List(paths, except []string) (inputs []Input, faults []error) {
	l := lister{run: r, pieces: map[string]int{}, numbered: map[string]map[string][]string{}, cut: map[string]bool{}}
	for _, name := range except {
		if info, err := os.Stat(name); err == nil {
			l.except = append(l.except, info)
		}
	}
	for _, name := range paths {
		before := len(l.inputs) + len(l.faults)
		absolute, _ := filepath.Abs(name) // It is "" after an error.
		switch info, err := os.Stat(name); {
		case err != nil:
			l.faults = append(l.faults, err)
		case slices.Contains(strings.Split(filepath.ToSlash(name), "/"), delivery.TemporaryDir):
			l.faults = append(l.faults, fmt.Errorf("%s is a writer's unfinished work: analyse the data set once it has %s", name, delivery.SuccessMarker))
		case info.IsDir():
			if l.folder(name, "", filepath.Base(absolute)); len(l.inputs)+len(l.faults) == before {
				l.faults = append(l.faults, fmt.Errorf("%s holds no file to analyse", name))
			}
		case !info.Mode().IsRegular():
			l.faults = append(l.faults, fmt.Errorf("%s is not a regular file: save the data to one first", name))
		default:
			l.add(Input{Path: name, Name: filepath.Base(name), Size: info.Size()})
		}
	}
	return l.inputs, l.faults
}

type lister struct {
	run    *Run
	except []os.FileInfo
	// pieces remembers what countPieces gave for each folder.
	pieces map[string]int
	// numbered has each folder's files by their series, and cut says of a pattern
	// whether the files that it matches seem to be one table.
	numbered map[string]map[string][]string
	cut      map[string]bool
	inputs   []Input
	faults   []error
}

// options gives those of a name. Settings that do not go together are reported
// when the input is analysed.
func (l *lister) options(name string) delivery.Options {
	analysis, _ := l.run.Settings(name)
	analysis.Delivery.Relate = contents.Relate
	return analysis.Delivery
}

// folder lists dir, whose path below the folder that was given is prefix. It is
// called name if it is one input.
func (l *lister) folder(dir, prefix, name string) {
	files, options := shown{l, dir, path.Base(name)}, l.options(prefix)
	if options.IsOne(files, files.base) {
		l.delivery(files, name, options)
		return
	}
	entries, err := files.ReadDir(files.base)
	if err != nil {
		l.faults = append(l.faults, err)
	}
	for _, entry := range entries {
		full, name := filepath.Join(dir, entry.Name()), path.Join(prefix, entry.Name())
		if _, isMarker := delivery.MarkedFile(name); isMarker && !entry.IsDir() || l.options(name).PassesOver(name) {
			continue
		}
		switch info, err := os.Stat(full); {
		case err != nil:
			l.faults = append(l.faults, err)
		case info.Mode().IsRegular():
			l.add(Input{Path: full, Name: name, Size: info.Size()})
		// A link to a folder is not followed, as it could lead round in a circle.
		case entry.IsDir():
			l.folder(full, name, name)
		}
	}
}

func (l *lister) delivery(files shown, name string, options delivery.Options) {
	tree, err := options.List(files, files.base)
	input := Input{Path: files.dir, Name: name, Size: tree.Bytes, Members: tree.Members}
	for i, m := range input.Members {
		input.Members[i].Path = files.path(m.Path)
	}
	switch {
	case err != nil:
		l.faults = append(l.faults, fmt.Errorf("%s: %w", files.dir, err))
		return
	case tree.Unfinished != "" && (tree.AwaitsSuccess || !tree.Succeeded && !options.Folder):
		l.faults = append(l.faults, fmt.Errorf("%s is not whole: %s; run again once its writer has finished", files.dir, tree.Unfinished))
		return
	case tree.Members == nil:
		return
	case tree.Unfinished != "":
		input.Caveats = append(input.Caveats, check.StillWritten.Found(tree.Unfinished))
	case tree.AwaitsSuccess && !l.belowSuccess(files.dir):
		input.Caveats = append(input.Caveats, check.StillWritten.Found("Spark ends its work with "+delivery.SuccessMarker+", and there is none"))
	}
	if !options.Folder && l.continuesBeside(files.dir, input.Members[0].Name) {
		input.Caveats = append(input.Caveats, check.BarePartition.Found(strconv.Quote(files.base)))
	}
	l.add(input)
}

// continuesBeside reports whether dir and the folders beside it each have a part
// of the same name, and those are pieces of one study.
func (l *lister) continuesBeside(dir, part string) bool {
	if !delivery.MayLackKey(part) {
		return false
	}
	dir, _ = filepath.Abs(dir) // It is "" after an error.
	parent := filepath.Dir(dir)
	key := filepath.Join(parent, "*", part)
	if _, known := l.cut[key]; !known && !isPartition(dir) {
		parts, _ := fs.Glob(os.DirFS(parent), "*/"+part) // A part's name is a sound pattern.
		l.cut[key] = delivery.Options{Relate: contents.Relate}.Relation(os.DirFS(parent), parts) == delivery.Pieces
	}
	return l.cut[key]
}

// belowSuccess reports whether dir is a partition of a finished data set.
func (l *lister) belowSuccess(dir string) bool {
	for dir, _ = filepath.Abs(dir); isPartition(dir); {
		dir = filepath.Dir(dir)
		if _, err := os.Stat(filepath.Join(dir, delivery.SuccessMarker)); err == nil {
			return true
		}
	}
	return false
}

func isPartition(name string) bool {
	_, _, is := delivery.Partition(filepath.Base(name))
	return is
}

// add notes whether the input is a piece of a larger data set.
func (l *lister) add(input Input) {
	at, _ := filepath.Abs(input.Path) // It is "" after an error.
	series, _ := delivery.SeriesOf(filepath.Base(at))
	dir, partial := filepath.Dir(at), false
	for ; isPartition(at) || isPartition(filepath.Dir(at)) || delivery.SurelyPart(filepath.Base(at)); at = filepath.Dir(at) {
		partial = partial || l.countPieces(filepath.Dir(at)) > 1
	}
	if partial {
		input.Caveats = append(input.Caveats, check.PartOfDataSet.Found(strconv.Quote(filepath.Base(at))))
	} else if series != "" && input.Members == nil && l.isCut(dir, series) {
		input.Caveats = append(input.Caveats, check.PartOfSeries.Found(strconv.Quote(series)))
	}
	l.inputs = append(l.inputs, input)
}

// isCut reports whether a series of files seems to be one table.
func (l *lister) isCut(dir, series string) bool {
	if l.numbered[dir] == nil {
		l.numbered[dir] = map[string][]string{}
		entries, _ := os.ReadDir(dir) // The input may be readable though its folder is not.
		for _, entry := range entries {
			of, _ := delivery.SeriesOf(entry.Name())
			l.numbered[dir][of] = append(l.numbered[dir][of], entry.Name())
		}
	}
	names, key := l.numbered[dir][series], filepath.Join(dir, series)
	if _, known := l.cut[key]; !known && len(names) > 1 {
		relation := delivery.Options{Relate: contents.Relate}.Relation(os.DirFS(dir), names)
		l.cut[key] = relation == delivery.Pieces || relation == delivery.Unclear && delivery.IsPart(names[0]) && delivery.CountsFromZero(names)
	}
	return l.cut[key]
}

// countPieces counts a folder's partitions, and the files that are surely parts.
func (l *lister) countPieces(dir string) int {
	if count, known := l.pieces[dir]; known {
		return count
	}
	entries, _ := os.ReadDir(dir) // The input may be readable though its folder is not.
	count := 0
	for _, entry := range entries {
		base := entry.Name()
		_, isMarker := delivery.MarkedFile(base)
		isData := delivery.IsPart(base) || !isMarker && !delivery.IsDocument(base) && !(delivery.Options{}).PassesOver(base)
		if entry.IsDir() && isPartition(base) || delivery.SurelyPart(base) || isPartition(dir) && isData {
			count++
		}
	}
	l.pieces[dir] = count
	return count
}

// shown is a file system that holds the folder dir under the name base, less the
// result folders and the paths that run passes over.
type shown struct {
	*lister
	dir, base string
}

func (s shown) path(name string) string {
	return filepath.Join(s.dir, filepath.FromSlash(strings.TrimPrefix(name, s.base)))
}

func (s shown) Open(name string) (fs.File, error)     { return os.Open(s.path(name)) }
func (s shown) Stat(name string) (fs.FileInfo, error) { return os.Stat(s.path(name)) }

func (s shown) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(s.path(name))
	return slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		full := filepath.Join(s.path(name), entry.Name())
		if entry.IsDir() && store.IsPublished(full) {
			return true
		}
		return slices.ContainsFunc(s.except, func(other os.FileInfo) bool {
			info, err := os.Stat(full)
			return err == nil && os.SameFile(info, other)
		})
	}), err
}
