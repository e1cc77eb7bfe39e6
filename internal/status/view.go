// Package status does the work of tostd status: it tells which folders of an outbox
// are current, and what in them needs a person. It writes that as text, as tables
// and as a page.
package status

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tostd/internal/store/arrivals"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// Filter chooses among an outbox's folders. Which of them are current does not
// depend on it.
type Filter struct {
	// Since, unless zero, leaves out what was received earlier.
	Since time.Time
	// From, unless empty, has the folders or paths under the inbox to keep.
	From []string
	// All adds the superseded folders.
	All bool
}

func (f Filter) admits(folder *Folder) bool {
	return !folder.Received.Before(f.Since) && (len(f.From) == 0 || slices.ContainsFunc(f.From, func(from string) bool { return Below(folder.Input, from) }))
}

// Below reports whether a path with slashes is dir, or lies in it.
func Below(path, dir string) bool {
	rest, found := strings.CutPrefix(path, dir)
	return dir == "." || found && (rest == "" || rest[0] == '/')
}

// Entry is a folder with its place among the arrivals at its path.
type Entry struct {
	*Folder
	Superseded bool
	// Changes are the decisions of a current folder that an earlier one gave otherwise.
	Changes []Change
}

// View is an outbox at one moment.
type View struct {
	// Outbox is an absolute path.
	Outbox string
	Filter Filter
	Time   time.Time
	// Entries are in the order of their inputs' paths, and then newest first.
	Entries []Entry
	// Superseded counts those folders even without Filter.All. TakenAway counts the
	// paths whose current folder is no longer in the outbox.
	Superseded, TakenAway int
	Damaged               []Damage
	// Incomplete has a shard of each current input that lacks some, with the number found.
	Incomplete map[*Folder]int
	// shared has the current folders that hold each study name, if more than one does.
	shared map[string][]*Folder
}

// Load reads an outbox. It may be read-only, and daemons may be writing to it.
func Load(ctx context.Context, dir string, filter Filter) (*View, error) {
	root, err := locate(dir)
	if err != nil {
		return nil, err
	}
	v := &View{Outbox: root, Filter: filter, Time: time.Now(), Incomplete: map[*Folder]int{}}
	// The record comes first. A folder that appears meanwhile then has its own time,
	// whereas an arrival without its folder would count as taken away.
	type arrival struct {
		Input string
		Time  time.Time
	}
	recorded := map[string]arrival{}
	err = arrivals.At(root).Each(func(a arrivals.Arrival) {
		if !a.Time.Before(recorded[a.Folder].Time) {
			recorded[a.Folder] = arrival{a.Input, a.Time}
		}
	})
	if err != nil {
		return nil, err
	}
	folders, damaged, err := readFolders(ctx, root)
	if err != nil {
		return nil, err
	}
	for _, name := range durable.Older(filepath.Join(root, outbox.StateDir), outbox.RetryingPrefix, time.Minute) {
		damaged = append(damaged, Damage{outbox.StateDir + "/" + name, errors.New("a retry has not finished: unless it is still copying, run tostd retry again")})
	}
	v.Damaged = slices.SortedFunc(slices.Values(damaged), func(a, b Damage) int { return cmp.Compare(a.Path, b.Path) })

	all := make([]version, 0, len(folders))
	for i, f := range folders {
		if a, found := recorded[f.Path]; found {
			f.Received = a.Time
			delete(recorded, f.Path)
		}
		all = append(all, version{key: arrivals.Key(f.Input, f.Path), folders: folders[i : i+1 : i+1]})
	}
	for path, a := range recorded {
		all = append(all, version{key: arrivals.Key(a.Input, path), folders: []*Folder{{Path: path, Input: a.Input, Received: a.Time}}, gone: true})
	}
	v.arrange(all)
	return v, nil
}

// locate refuses a part of an outbox, whose folders would be judged without the record.
func locate(dir string) (string, error) {
	root, err := realPath(dir)
	if err != nil {
		return "", fmt.Errorf("cannot open the outbox: %w", err)
	}
	if info, err := os.Stat(root); err == nil && !info.IsDir() || outbox.KindOf(os.DirFS(root), ".") != outbox.Ordinary {
		return "", fmt.Errorf("%s is no outbox: name the folder that watch --outbox or run --out wrote to", dir)
	}
	for above := root; above != filepath.Dir(above) && !arrivals.At(root).Exists(); {
		if above = filepath.Dir(above); arrivals.At(above).Exists() {
			return "", fmt.Errorf("%s lies within the outbox %s: name that, and choose a sender's folder with --from", dir, above)
		}
	}
	return root, nil
}

func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// version is one arrival at a path: a folder, or the shards of one run.
type version struct {
	key string
	// folders are newest first.
	folders []*Folder
	// gone marks a folder that only the record knows.
	gone bool
}

func (v version) head() *Folder { return v.folders[0] }

func (v version) incomplete() bool { return len(v.folders) < v.head().Shards }

func (v *View) arrange(all []version) {
	slices.SortFunc(all, func(a, b version) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return cmp.Or(b.head().Received.Compare(a.head().Received), cmp.Compare(a.head().Path, b.head().Path))
	})
	current := make([]*Folder, 0, len(all))
	for len(all) > 0 {
		n := 1
		for n < len(all) && all[n].key == all[0].key {
			n++
		}
		current, all = v.addPath(joinShards(all[:n]), current), all[n:]
	}
	v.shared = sharedNames(current)
}

func joinShards(history []version) []version {
	joined := history[:0]
	for _, next := range history {
		if f := next.head(); f.Shards > 0 {
			sameRun := func(v version) bool {
				return v.head().Shards == f.Shards && outbox.IDInName(v.head().Path) == outbox.IDInName(f.Path)
			}
			if i := slices.IndexFunc(joined, sameRun); i >= 0 {
				joined[i].folders = append(joined[i].folders, f)
				continue
			}
		}
		joined = append(joined, next)
	}
	return joined
}

// addPath enters the versions of one path, newest first, and appends the folders of
// the current ones to current.
func (v *View) addPath(history []version, current []*Folder) []*Folder {
	// A folder for one study supersedes only those for the same study.
	var replacedAll bool
	var replaced []string
	for i, version := range history {
		head := version.head()
		superseded := replacedAll || slices.Contains(replaced, head.Only)
		if replacedAll = replacedAll || head.Only == ""; !replacedAll {
			replaced = append(replaced, head.Only)
		}
		if !superseded && !version.gone {
			current = append(current, version.folders...)
		}
		switch {
		case !v.Filter.admits(head):
		case version.gone:
			if !superseded && !slices.ContainsFunc(v.Damaged, func(d Damage) bool { return d.Path == head.Path }) {
				v.TakenAway++
			}
		case superseded:
			if v.Superseded += len(version.folders); v.Filter.All {
				for _, f := range version.folders {
					v.Entries = append(v.Entries, Entry{Folder: f, Superseded: true})
				}
			}
		default:
			if version.incomplete() {
				v.Incomplete[head] = len(version.folders)
			}
			changed := changes(history[i:], v.Filter.Since)
			for _, f := range version.folders {
				v.Entries = append(v.Entries, Entry{Folder: f, Changes: changed[f]})
			}
		}
	}
	return current
}

func sharedNames(current []*Folder) map[string][]*Folder {
	first, shared := make(map[string]*Folder, len(current)), map[string][]*Folder{}
	for _, f := range current {
		for _, s := range f.Studies {
			switch holder, holders := first[s.Name], shared[s.Name]; {
			case holder == nil:
				first[s.Name] = f
			case holders == nil && holder != f:
				shared[s.Name] = []*Folder{holder, f}
			case holders != nil && holders[len(holders)-1] != f:
				shared[s.Name] = append(holders, f)
			}
		}
	}
	return shared
}

// alsoIn gives another current folder that has a study of this name, if there is one.
func (v *View) alsoIn(e Entry, name string) *Folder {
	for _, f := range v.shared[name] {
		if f != e.Folder && !e.Superseded {
			return f
		}
	}
	return nil
}

// Counts are the numbers of comparisons by decision, and of refused studies.
type Counts struct{ Equivalent, NotShown, Refused, NeedsReview int }

func (c *Counts) add(f *Folder) {
	for i := range f.Studies {
		s := &f.Studies[i]
		switch s.Decision {
		case Equivalent:
			c.Equivalent++
		case Refused:
			c.Refused++
		default:
			c.NotShown++
		}
		if s.NeedsReview {
			c.NeedsReview++
		}
	}
}

// CountFolder counts the studies of one result folder. A rejection has none.
func CountFolder(ctx context.Context, dir string) (c Counts, err error) {
	f, err := readFolder(ctx, dir)
	if err == nil {
		c.add(f)
	}
	return c, err
}

// Totals counts what is current.
type Totals struct {
	Counts
	Published, Rejected, Changed int
}

// Totals counts the entries that are current.
func (v *View) Totals() (t Totals) {
	for _, e := range v.Entries {
		switch {
		case e.Superseded:
			continue
		case e.Rejection != "":
			t.Rejected++
		default:
			t.Published++
		}
		t.add(e.Folder)
		t.Changed += len(e.Changes)
	}
	return t
}

// Fault is nil unless the view lacks folders that cannot be read.
func (v *View) Fault() error {
	if len(v.Damaged) == 0 {
		return nil
	}
	return fmt.Errorf("%d folder(s) cannot be read and were left out, such as %s: %w", len(v.Damaged), v.Damaged[0].Path, v.Damaged[0].Err)
}
