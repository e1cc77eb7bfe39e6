package arrivals

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"tostd/internal/store/outbox"
)

type failer interface {
	Helper()
	Fatal(args ...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func folderOf(input string, version int) string { return fmt.Sprintf("%s.%016x", input, version) }

// sight makes the folder of a version of an input, unless that is there.
func sight(t failer, dir, input string, version int) Sighting {
	path := filepath.Join(dir, folderOf(input, version))
	_, missing := os.Stat(path)
	check(t, os.MkdirAll(path, 0o777))
	return Sighting{Input: input, Folder: outbox.Folder{Path: path, Existed: missing == nil}}
}

// read gives the last arrival at each path, and the number of lines.
func read(t failer, dir string) (last map[string]Arrival, lines int) {
	last = map[string]Arrival{}
	check(t, At(dir).Each(func(a Arrival) {
		if lines++; a.Time.After(last[a.Input].Time) {
			last[a.Input] = a
		}
	}))
	return last, lines
}

func TestTheLastArrivalIsCurrentWhateverIsTakenAwayOrPruned(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		dir, want := t.TempDir(), map[string]string{}
		inputs, versions := rapid.SampledFrom([]string{"a", "a.csv", `cro/"a"`}), rapid.IntRange(1, 3)
		for range rapid.IntRange(1, 12).Draw(r, "steps") {
			input, version := inputs.Draw(r, "input"), versions.Draw(r, "version")
			switch rapid.IntRange(0, 5).Draw(r, "action") {
			case 0:
				check(r, os.RemoveAll(filepath.Join(dir, folderOf(input, version))))
			case 1:
				check(r, At(dir).Prune(t.Context()))
			case 2: // A crash cuts a line short.
				if file, err := os.OpenFile(At(dir).bucketOf(input).path, os.O_WRONLY|os.O_APPEND, 0); err == nil {
					_, _ = file.WriteString(`{"input":"a","folder":"a.0`)
					check(r, file.Close())
				}
			default:
				superseded, err := At(dir).Add(t.Context(), sight(r, dir, input, version))
				check(r, err)
				if before := want[input]; superseded.Folder != before && (superseded.Folder != "" || before != folderOf(input, version)) {
					r.Fatalf("it supersedes %q, and not %q", superseded.Folder, before)
				}
				want[input] = folderOf(input, version)
			}
		}
		got, _ := read(r, dir)
		for input, folder := range want {
			if got[input].Folder != folder {
				r.Fatalf("%s is current, and not %s", got[input].Folder, folder)
			}
		}
	})
}

func TestTheRecordStaysSmallAndLosesNoWritersLine(t *testing.T) {
	const writers, rounds = 4, 3 * compactEvery
	dir := t.TempDir()
	var inputs []string // They share a bucket.
	for i := 0; len(inputs) < writers; i++ {
		if input := fmt.Sprint(i); At(dir).bucketOf(input).path == At(dir).bucket(0).path {
			inputs = append(inputs, input)
		}
	}
	var group sync.WaitGroup
	for _, input := range inputs {
		sightings := []Sighting{sight(t, dir, input, 0), sight(t, dir, input, 1)}
		group.Go(func() {
			for i := range rounds {
				superseded, err := At(dir).Add(t.Context(), sightings[i%2])
				if err != nil || i > 0 && superseded.Folder != folderOf(input, 1-i%2) {
					t.Errorf("round %d supersedes %q: %v", i, superseded.Folder, err)
				}
			}
		})
	}
	group.Wait()
	if _, lines := read(t, dir); lines > writers*compactEvery {
		t.Errorf("it has %d lines", lines)
	}
}

func TestAPathIsForgottenOnlyWhenItIsOldAndHasNoFolder(t *testing.T) {
	dir, old := t.TempDir(), time.Now().Add(-Life-time.Hour)
	r := At(dir)
	sight(t, dir, "withdrawn", 1)
	check(t, os.MkdirAll(r.dir, 0o777))
	for _, a := range []Arrival{
		{Input: "old", Folder: folderOf("old", 1), Time: old},
		{Input: "recent", Folder: folderOf("recent", 1), Time: time.Now()},
		{Input: "withdrawn", Folder: folderOf("withdrawn", 1), Time: old},
		{Input: "withdrawn", Folder: folderOf("withdrawn", 2), Time: old.Add(time.Second)},
	} {
		check(t, r.bucketOf(a.Input).append(a))
	}
	check(t, r.Prune(t.Context()))
	if last, lines := read(t, dir); lines != 3 || len(last) != 2 || last["withdrawn"].Folder != folderOf("withdrawn", 2) {
		t.Errorf("%d lines are left: %v", lines, last)
	}
}

func TestOrderThatTheClockDoesNotGive(t *testing.T) {
	dir := t.TempDir()
	r := At(dir)
	add := func(s Sighting, current int) {
		t.Helper()
		_, err := r.Add(t.Context(), s)
		check(t, err)
		if last, _ := read(t, dir); last["a"].Folder != folderOf("a", current) {
			t.Fatalf("%s is current", last["a"].Folder)
		}
	}
	held := sight(t, dir, "a", 1)
	held.Leftover, held.Displaced = true, time.Now().Add(-time.Second)
	add(sight(t, dir, "a", 2), 2)
	add(held, 2)

	check(t, r.bucketOf("a").append(Arrival{Input: "a", Folder: folderOf("a", 2), Time: time.Now().Add(time.Hour)}))
	add(sight(t, dir, "a", 3), 3)
}

func TestNamesThatAreNotUTF8StayApart(t *testing.T) {
	box := outbox.At(t.TempDir())
	for _, input := range []string{"\xfe.csv", "\xff.csv"} {
		folder := outbox.Folder{Path: box.Path(input, "0123456789abcdef", false)}
		if superseded, err := At(box.Dir()).Add(t.Context(), Sighting{Input: input, Folder: folder}); err != nil || superseded.Folder != "" {
			t.Errorf("%q supersedes %q: %v", input, superseded.Folder, err)
		}
	}
}

// BenchmarkAdd is what the record costs the daemon for each file, once its folder has appeared.
func BenchmarkAdd(b *testing.B) {
	r := At(b.TempDir())
	for i := 0; b.Loop(); i++ {
		input := fmt.Sprintf("cro/study-%d.csv", i)
		_, err := r.Add(b.Context(), Sighting{Input: input, Folder: outbox.Folder{Path: filepath.Join(r.outbox, folderOf(input, i))}})
		check(b, err)
	}
}
