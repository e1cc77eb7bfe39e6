package inbox

import (
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"tostd/internal/delivery"
)

// Grouping lets an inbox offer a folder as one input: a partitioned data set, or
// any folder that the rules name. Names are paths under the inbox, with slashes.
// Its methods are called from several goroutines.
type Grouping interface {
	// Rules returns the operator's rules for a file or folder.
	Rules(name string) Rules
	// Continues reports whether a file, by its path below a folder, belongs with
	// what has been taken from that folder before.
	Continues(folder, member string) (bool, error)
}

// Rules say what is an input.
type Rules struct {
	// Folder makes a folder one input, whatever it holds.
	Folder bool
	// Ignore has patterns, as for --ignore, of the names that are no input.
	Ignore []string
	// Relate, if not nil, tells the numbered parts of one table from numbered studies.
	Relate delivery.Relater
}

// grouper tells which input a file belongs to.
type grouper struct {
	// grouping is nil if each file is an input.
	grouping Grouping
	// listings has a *listing for each folder, so that a burst of files does not
	// have their folder read once for each. Every scan empties it.
	listings sync.Map
	// plain has the folders in which the scanner has seen all the names, and none
	// that suggests a data set. An ordinary file there costs no listing at all.
	plain sync.Map
}

// listing is what a folder was found to be.
type listing struct {
	mu      sync.Mutex
	read    time.Time
	dataSet bool
}

// reset forgets what is known of the folders, so that those that have gone take no memory.
func (g *grouper) reset() {
	g.listings.Clear()
	g.plain.Clear()
}

// notice must be told each name before the queue is. It reports whether the name
// suggests a data set.
func (g *grouper) notice(location string) bool {
	name := publicName(location)
	suggests := g.grouping != nil && delivery.SuggestsDataSet(name)
	if suggests {
		g.plain.Delete(path.Dir(name))
	}
	return suggests
}

func (g *grouper) options(name string) delivery.Options {
	if g.grouping == nil {
		return delivery.Options{}
	}
	rules := g.grouping.Rules(name)
	return delivery.Options{Folder: rules.Folder, Ignore: rules.Ignore, Relate: rules.Relate}
}

// inputOf returns the name of the input that a file is or belongs to, or "" if it
// is passed over. It judges by the tree as that was at some time after seen.
func (g *grouper) inputOf(t *tree, name string, seen time.Time) (string, error) {
	dir := ""
	for base, rest, more := strings.Cut(name, "/"); more && g.grouping != nil; base, rest, more = strings.Cut(rest, "/") {
		dir = path.Join(dir, base)
		options := g.options(dir)
		if options.PassesOver(dir) {
			return "", nil
		}
		if options.Folder || g.isDataSet(t, options, dir, seen) {
			return dir, nil
		}
		if continues, err := g.grouping.Continues(dir, delivery.ValidName(rest)); continues || err != nil {
			return dir, err
		}
	}
	if g.options(name).PassesOver(name) {
		return "", nil
	}
	return name, nil
}

func (g *grouper) isDataSet(t *tree, options delivery.Options, dir string, seen time.Time) bool {
	if _, plain := g.plain.Load(dir); plain {
		return false
	}
	stored, _ := g.listings.LoadOrStore(dir, new(listing))
	l := stored.(*listing)
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.read.After(seen) {
		l.read = time.Now()
		l.dataSet = options.IsDataSet(uploads{t}, dir)
	}
	return l.dataSet
}

// uploads is the tree without its result folders. Unlike the FS of an os.Root, it
// follows no link to a file, and takes names that are not UTF-8.
type uploads struct{ tree *tree }

func (u uploads) Open(name string) (fs.File, error)     { return u.tree.open(name) }
func (u uploads) Stat(name string) (fs.FileInfo, error) { return u.tree.root.Lstat(name) }

func (u uploads) ReadDir(name string) ([]fs.DirEntry, error) {
	dir, err := u.tree.open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = dir.Close() }()
	entries, err := dir.ReadDir(-1)
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		return entry.IsDir() && u.tree.published(path.Join(name, entry.Name()))
	}), err
}
