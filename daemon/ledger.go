package daemon

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"tostd/inbox"
	"tostd/internal/delivery"
	"tostd/internal/store/arrivals"
	"tostd/internal/store/durable"
)

// ledger remembers the members of each folder that was taken as one input. Once
// they have left the inbox and a reader has moved the result, nothing else shows
// that a later part is only a part.
type ledger struct{ dir string }

const (
	deliverySchema = 1
	deliveryPrefix = "delivery-"
)

// delivered is the stored record of one folder of the inbox.
type delivered struct {
	Schema int    `json:"schema"`
	Input  string `json:"input"`
	// Sealed says that a marker, such as _SUCCESS, came with the members.
	Sealed bool `json:"sealed"`
	// Members are in the order of their names.
	Members []deliveredMember `json:"members"`
}

type deliveredMember struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
	// Folder is the result folder that has its copy, relative to the outbox.
	Folder string `json:"folder"`
	// Doubtful says that its .sha256 marker contradicted it.
	Doubtful bool `json:"doubtful,omitempty"`
}

func (d delivered) member(name string) (deliveredMember, bool) {
	i, found := slices.BinarySearchFunc(d.Members, name, func(m deliveredMember, name string) int { return strings.Compare(m.Name, name) })
	if !found {
		return deliveredMember{}, false
	}
	return d.Members[i], true
}

func (l ledger) path(name string) string {
	return filepath.Join(l.dir, deliveryPrefix+recordKey(name, ""))
}

func noRecord(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// read returns a record without members for a folder that has none.
func (l ledger) read(name string) (d delivered, err error) {
	stored, err := os.ReadFile(l.path(name))
	if noRecord(err) {
		return d, nil
	} else if err != nil {
		return d, err
	}
	if json.Unmarshal(stored, &d) != nil || d.Schema != deliverySchema {
		return d, fmt.Errorf("the record %s of what %q held before is damaged, or from a newer tostd: delete it if the inbox has that whole delivery", l.path(name), name)
	}
	return d, nil
}

// write replaces a record, whole or not at all.
func (l ledger) write(name string, d delivered) error {
	d.Schema, d.Input = deliverySchema, name
	stored, err := json.Marshal(d)
	if err != nil {
		return err
	}
	draft := l.path(name) + ".new"
	if err := durable.MkdirAll(l.dir); err != nil {
		return err
	}
	if err := durable.Write(draft, bytes.NewReader(stored)); err != nil {
		return err
	}
	if err := durable.SyncTree(draft); err != nil {
		return err
	}
	return durable.SyncDirAfter(func() error { return durable.Rename(draft, l.path(name)) }, l.dir, filepath.Dir(l.dir))
}

// prune forgets the deliveries that have long been quiet, once none of their result
// folders is left.
func (l ledger) prune(outbox string) {
	for _, name := range durable.Older(l.dir, deliveryPrefix, arrivals.Life) {
		var d delivered
		stored, err := os.ReadFile(filepath.Join(l.dir, name))
		if err == nil && json.Unmarshal(stored, &d) == nil && d.Schema == deliverySchema &&
			!slices.ContainsFunc(d.Members, func(m deliveredMember) bool { return !durable.Gone(filepath.Join(outbox, m.Folder)) }) {
			_ = os.Remove(filepath.Join(l.dir, name)) // One that stays is tried again tomorrow.
		}
	}
}

// grouping tells the inbox what belongs together.
type grouping struct{ *daemon }

func (g grouping) Rules(name string) (rules inbox.Rules) {
	if analyser, ok := (*g.analyser.Load()).(FolderAnalyser); ok {
		rules = analyser.Rules(name)
	}
	if rules.Relate != nil {
		rules.Relate = g.guarded(rules.Relate)
	}
	return rules
}

// Continues claims only what looks like the earlier members, so that a sender's
// folder which once held a data set can still take unrelated files.
func (g grouping) Continues(folder, member string) (bool, error) {
	if _, err := os.Lstat(g.ledger.path(folder)); noRecord(err) {
		return false, nil
	}
	top, _, nested := strings.Cut(member, "/")
	if _, _, isPartition := delivery.Partition(top); nested && isPartition || !nested && delivery.IsPart(top) {
		return true, nil
	}
	earlier, err := g.ledger.read(folder)
	_, known := earlier.member(member)
	series, _ := delivery.SeriesOf(member)
	return known || !nested && slices.ContainsFunc(earlier.Members, func(m deliveredMember) bool {
		theirs, _ := delivery.SeriesOf(m.Name)
		return series != "" && series == theirs || earlier.Sealed && path.Ext(m.Name) == path.Ext(member)
	}), err
}
