package store

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/store/outbox"
	"tostd/internal/store/shard"
)

func TestDecodingKeepsOrderAndLineNumbersAcrossBlocks(t *testing.T) {
	const n = 1500
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, `{"schema":1,"study":"%d","status":"error","error":"%s"}`+"\n", i, strings.Repeat("x", i))
	}
	for ending, want := range map[string]string{"": "<nil>", `{"schema":`: "line 1501 "} {
		seen := 0
		err := decodeParallel(strings.NewReader(text.String()+ending), func(r result.Record) error {
			if r.Study != fmt.Sprint(seen) {
				return fmt.Errorf("record %d is study %s", seen, r.Study)
			}
			seen++
			return nil
		})
		if seen != n || !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("%d records, then %v; want %d, then %s", seen, err, n, want)
		}
	}
}

func TestAShardKeepsMissingDifferences(t *testing.T) {
	staged, err := outbox.At(t.TempDir()).Stage()
	if err != nil {
		t.Fatal(err)
	}
	defer staged.Discard()
	w, err := NewWriter(staged, Manifest{Input: NewInput("s.csv", "", 2), Shard: &Part{Spec: shard.Spec{Count: 1}, End: 2}})
	if err != nil {
		t.Fatal(err)
	}
	plain := result.Record{Schema: result.Schema, Status: result.StatusError}
	paired := plain
	paired.Detail = &result.Detail{Subjects: []string{"1", "2"}, Differences: [][]result.Number{{0.1, result.NoNumber()}}}
	if err := w.Write([]result.Record{plain, paired}); err != nil {
		t.Fatal(err)
	}
	manifest, err := w.Finish()
	if err != nil {
		t.Fatal(err)
	}
	published, err := staged.Publish("s.csv", "id")
	if err != nil {
		t.Fatal(err)
	}
	var got []*result.Detail
	for record, err := range (Folder{published.Path, manifest}).Records() {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, record.Detail)
	}
	if got[0] != nil || fmt.Sprint(got[1].Subjects, got[1].Differences) != "[1 2] [[0.1 NaN]]" {
		t.Errorf("got %v and %v", got[0], got[1])
	}
}

func TestAManifestCannotPointOutOfItsFolder(t *testing.T) {
	for copyPath, valid := range map[string]bool{"input/s.csv": true, "../s.csv": false, "/s.csv": false, "input/../../s.csv": false, "": false} {
		dir := t.TempDir()
		text := fmt.Sprintf(`{"kind":"tostd-results","version":1,"input":{"copy":%q}}`, copyPath)
		if err := os.WriteFile(filepath.Join(dir, ManifestFile), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := readManifest(dir); (err == nil) != valid {
			t.Errorf("%q gave %v", copyPath, err)
		}
	}
}

// A later version that named folders otherwise would decide every input again.
// The value is that of: printf '00\n%s\n' "$(true | sha256sum | cut -c-64)" | sha256sum
func TestTheIDIsFrozen(t *testing.T) {
	defaults, err := settings.Resolve(settings.Layer{})
	if err != nil {
		t.Fatal(err)
	}
	if got := FolderID("00", defaults, ""); got != "ddc5a9d0af8d1a9a" {
		t.Errorf("got %s", got)
	}
}
