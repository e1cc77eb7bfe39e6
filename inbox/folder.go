package inbox

import (
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"tostd/internal/delivery"
	"tostd/internal/table"
)

// Member is a file of a claimed folder.
type Member struct {
	// Name is its path below the folder, with slashes, in valid UTF-8.
	Name   string
	SHA256 string
	// Doubt, unless empty, says how its .sha256 marker contradicts it, and Vouched
	// that a marker of its own says that it is whole.
	Doubt   string
	Vouched bool

	upload *upload
}

// Open reads the file. An uploader can still change it, so a copy is good only if
// it has the member's hash. One that has gone reads as empty.
func (m Member) Open() (io.ReadCloser, error) {
	file, _, err := m.upload.tree.openRegular(m.upload.location)
	if absent(err) || errors.Is(err, errChanged) {
		return io.NopCloser(strings.NewReader("")), nil
	} else if err != nil {
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{io.LimitReader(file, m.upload.version.size), file}, nil
}

// folder is one version of a folder that is one input.
type folder struct {
	tree    *tree
	name    string
	options delivery.Options
	// version stands for the whole tree, hidden files included, since rsync
	// writes a part under a hidden name.
	version version
	listed  delivery.Tree
	// excess is the limit that the folder is over, if any. It then has no members.
	excess  error
	members []Member
	// litter has the writer's files that leave with the members.
	litter map[string]version
	// done is the .done marker beside the folder.
	done version
}

// survey lists the folder, and reads no file.
func (f *folder) survey() (err error) {
	if info, err := f.tree.lstat(f.name); err != nil {
		return err
	} else if !info.IsDir() {
		return fs.ErrNotExist
	}
	// The version comes first, so that it cannot cover a file that the list lacks.
	var held []*upload
	if f.version, held, err = f.measure(); err != nil {
		return err
	}
	if f.listed, err = f.options.List(uploads{f.tree}, f.name); errors.Is(err, table.ErrLimit) {
		f.excess = err
		return nil
	} else if absent(err) {
		return errChanged
	} else if err != nil {
		return err
	}
	byName := map[string]*upload{}
	for _, m := range f.listed.Members {
		byName[m.Name] = &upload{tree: f.tree, location: m.Path, version: versionOf(m.Info)}
	}
	// A held file goes before the one that has taken its name, which then comes late.
	for _, u := range held {
		byName[delivery.ValidName(strings.TrimPrefix(u.name(), f.name+"/"))] = u
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		f.members = append(f.members, Member{Name: name, upload: byName[name]})
	}
	f.litter = map[string]version{}
	for _, location := range f.listed.Litter {
		if f.litter[location], err = f.tree.versionAt(location); err != nil {
			return err
		}
	}
	f.done, err = f.tree.versionAt(f.name + delivery.DoneSuffix)
	return err
}

// measure gives the tree a version: a digest in place of the inode, the size of
// all its files, and its latest change. It also finds the files that are held.
func (f *folder) measure() (v version, held []*upload, err error) {
	digest := fnv.New64a()
	err = fs.WalkDir(uploads{f.tree}, f.name, func(location string, entry fs.DirEntry, err error) error {
		var info fs.FileInfo
		if err == nil {
			info, err = entry.Info()
		}
		switch {
		case absent(err):
			return errChanged
		case err != nil && entry != nil && delivery.Temporary(entry.Name()) && !isHeldFolder(location):
			return nil // An uploader's private folder need not be readable.
		case err != nil:
			return err
		case f.options.Ignores(location) || entry.Name() == delivery.TemporaryDir:
			if entry.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		own := versionOf(info)
		if v.changed = max(v.changed, own.touched()); entry.IsDir() {
			return nil
		}
		v.size += own.size
		_, _ = fmt.Fprintln(digest, location, own.inode, own.size, own.modified)
		if isHeldFolder(path.Dir(location)) && info.Mode().IsRegular() {
			held = append(held, &upload{tree: f.tree, location: location, version: own})
		}
		return nil
	})
	v.inode = digest.Sum64()
	return v, held, err
}

// changed reports whether the tree is other than it was surveyed.
func (f *folder) changed() (bool, error) {
	now, _, err := f.measure()
	if errors.Is(err, errChanged) {
		return true, nil
	}
	return err == nil && !now.sameData(f.version), err
}

// sealed reports whether a marker says that the folder has all its members.
func (f *folder) sealed() bool {
	return f.listed.Succeeded || f.done.exists() && !slices.ContainsFunc(f.members, func(m Member) bool {
		return f.done.touched() < m.upload.version.written()
	})
}
