//go:build linux

package daemon

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"tostd/internal/store/arrivals"
	"tostd/internal/store/durable"
)

func TestOnlyOldRecordsWithoutAFolderArePruned(t *testing.T) {
	o := once(t, nil)
	l, old := ledger{filepath.Join(o.Outbox, ".tostd")}, time.Now().Add(-arrivals.Life-time.Hour)
	check(t, os.Mkdir(filepath.Join(o.Outbox, "present"), 0o777))
	for name, folder := range map[string]string{"old": "gone", "recent": "gone", "old with a folder": "present"} {
		check(t, l.write(name, delivered{Members: []deliveredMember{{Name: "part-0.csv", Folder: folder}}}))
	}
	retried := func(word string) string { return filepath.Join(l.dir, "retried-"+word) }
	for _, word := range []string{"old", "recent"} {
		check(t, os.MkdirAll(filepath.Join(retried(word), "a.csv"), 0o777))
	}
	for _, path := range []string{l.path("old"), l.path("old with a folder"), retried("old")} {
		check(t, os.Chtimes(path, old, old))
	}
	expectRun(t, o, Summary{})
	for path, gone := range map[string]bool{
		l.path("old"): true, l.path("recent"): false, l.path("old with a folder"): false, retried("old"): true, retried("recent"): false,
	} {
		if durable.Gone(path) != gone {
			t.Errorf("%s has gone: %v", path, !gone)
		}
	}
}
