package daemon

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"tostd/internal/delivery"
	"tostd/internal/store/outbox"
)

// nearbyFolders is how many folders on either side of a data set may be its partitions.
const nearbyFolders = 4

// compareWithNeighbours says why the input may be only a piece of a study, if it may.
// The doubt is stored with the result, since the input's copy cannot show it.
func (f *file) compareWithNeighbours(ctx context.Context) (doubt string) {
	analyser, takesFolders := f.analyser.(FolderAnalyser)
	if !takesFolders {
		return ""
	}
	rules := analyser.Rules(f.name)
	if rules.Relate == nil || f.whole != nil && rules.Folder {
		return ""
	}
	files := neighbourhood{f, f.claim.Uploads(), delivery.Options{Ignore: rules.Ignore}, map[string]place{}}
	own, others := files.find()
	if len(others) == 0 {
		return ""
	}
	const remedy = "if they are one study, send them in one archive"
	other := make(chan string, 1)
	switch f.look(ctx, f.name, recordKey(f.key(), "neighbours"), func() delivery.Relation {
		for _, name := range others {
			if relation := rules.Relate(files, []string{own, name}); relation != delivery.Unclear {
				other <- name
				return relation
			}
		}
		return delivery.Unclear
	}) {
	case delivery.Pieces:
		return fmt.Sprintf("%q seems to hold other rows of the same study as %q, and each is analysed on its own; %s", <-other, own, remedy)
	case delivery.Unread:
		return fmt.Sprintf("%q could not be compared with the files named like it, such as %q; %s", own, others[0], remedy)
	}
	return ""
}

// neighbourhood is the inbox with some of the files that have left it. A file is on
// record before it leaves, so one that is sought first here and then there is found.
type neighbourhood struct {
	of      *file
	inbox   fs.FS
	ignored delivery.Options
	places  map[string]place
}

// place says which input a file is or belongs to.
type place struct{ input, member string }

// find gives a file of the input, and the files that could continue it: those with
// the numbers next to its own, or the same part in the folders beside a data set.
func (n neighbourhood) find() (own string, others []string) {
	name := n.of.name
	if n.of.whole == nil {
		n.places[name] = place{input: name}
		return name, slices.DeleteFunc(delivery.Neighbours(name), func(other string) bool { return !n.has(other, "") })
	}
	if len(n.of.whole.members) == 0 {
		return "", nil
	}
	part := n.of.whole.members[0].Name
	if !delivery.MayLackKey(part) || !n.has(name, part) {
		return "", nil
	}
	entries, _ := fs.ReadDir(n.inbox, path.Dir(name)) // Folders stay when their files leave.
	entries = slices.DeleteFunc(entries, func(entry fs.DirEntry) bool { return !entry.IsDir() })
	at := slices.IndexFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == path.Base(name) })
	for _, entry := range entries[max(0, at-nearbyFolders):min(len(entries), at+1+nearbyFolders)] {
		if dir := path.Join(path.Dir(name), entry.Name()); dir != name && n.has(dir, part) {
			others = append(others, path.Join(dir, part))
		}
	}
	return path.Join(name, part), others
}

// has reports whether an input, or a member of it, is in the inbox or has been.
func (n neighbourhood) has(input, member string) bool {
	name := path.Join(input, member)
	n.places[name] = place{input, member}
	_, err := n.Stat(name)
	return err == nil && !n.ignored.Ignores(input)
}

func (n neighbourhood) Open(name string) (fs.File, error) {
	if file, err := n.inbox.Open(name); err == nil {
		return file, nil
	}
	return os.Open(n.latestCopy(name))
}

func (n neighbourhood) Stat(name string) (fs.FileInfo, error) {
	if info, err := fs.Stat(n.inbox, name); err == nil {
		return info, nil
	}
	return os.Stat(n.latestCopy(name))
}

// latestCopy gives the file's path in its current result folder, or else "".
func (n neighbourhood) latestCopy(name string) string {
	at := n.places[name]
	arrival, _ := n.of.arrivals.Latest(at.input, "") // A damaged record shows nothing.
	folder := filepath.Join(n.of.outbox.Dir(), filepath.FromSlash(arrival.Folder))
	switch {
	case arrival.Folder == "":
		return ""
	case at.member != "":
		return filepath.Join(folder, outbox.MemberPath(at.input, at.member))
	}
	return filepath.Join(folder, outbox.InputDir, outbox.InputName(at.input))
}
