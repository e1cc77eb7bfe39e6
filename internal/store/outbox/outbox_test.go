package outbox

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"tostd/internal/dev/testenv"
	"tostd/internal/store/durable"
)

const id = "0123456789abcdef"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func stage(t *testing.T, box *Outbox, name, content string) *Staged {
	t.Helper()
	staged := must(box.Stage())
	t.Cleanup(staged.Discard)
	must(staged.CopyInput(t.Context(), name, strings.NewReader(content)))
	return staged
}

func TestAFolderIsNeverReplaced(t *testing.T) {
	box := must(Open(filepath.Join(t.TempDir(), "new", "outbox")))
	first, second := stage(t, box, "acme/a.csv", "first"), stage(t, box, "acme/a.csv", "second")
	if _, found, err := box.Existing("acme/a.csv", id); found || err != nil {
		t.Fatalf("before publishing: found %v, %v", found, err)
	}
	want := Folder{Path: filepath.Join(box.Dir(), "acme", "a.csv."+id)}
	if got := must(first.Publish("acme/a.csv", id)); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	want.Existed = true
	if got := must(second.Publish("acme/a.csv", id)); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	first.Discard()
	second.Discard()
	if got := must(os.ReadFile(filepath.Join(want.Path, "input", "a.csv"))); string(got) != "first" {
		t.Errorf("the folder holds %q", got)
	}
	if entries := must(os.ReadDir(box.Dir())); len(entries) != 1 {
		t.Errorf("the outbox holds %v", entries)
	}
}

func TestAConsumerMayTakeAFolderBeforeItIsSynced(t *testing.T) {
	box, taken := must(Open(t.TempDir())), filepath.Join(t.TempDir(), "taken")
	staged := stage(t, box, "acme/2026/a.csv", "1")
	durable.Intercept(func(step, path string) error {
		if step == "sync" && filepath.Base(path) == "2026" {
			return os.Rename(filepath.Dir(path), taken)
		}
		return nil
	})
	defer durable.Intercept(nil)
	must(staged.Publish("acme/2026/a.csv", id))
	must(os.Stat(filepath.Join(taken, "2026", "a.csv."+id, "input", "a.csv")))
}

func TestARejectionHoldsTheInputAndTheReasonAlone(t *testing.T) {
	box := must(Open(t.TempDir()))
	staged := stage(t, box, "a.csv", "bad")
	if err := must(staged.Create("results.jsonl")).Close(); err != nil {
		t.Fatal(err)
	}
	folder := must(staged.Reject("a.csv", id, Rejection{Reason: Invalid, Error: "row 3: \x1b[2J"}))
	if found, _, _ := box.Existing("a.csv", id); !found.Rejected || found.Path != filepath.Join(box.Dir(), "rejected", "a.csv."+id) {
		t.Errorf("found %+v", found)
	}
	if entries := must(os.ReadDir(folder.Path)); len(entries) != 3 {
		t.Errorf("the folder holds %v", entries)
	}
	var stored map[string]any
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(folder.Path, "error.json"))), &stored); err != nil {
		t.Fatal(err)
	}
	if stored["schema"] != 1.0 || stored["reason"] != "invalid" || stored["error"] != "row 3: \x1b[2J" {
		t.Errorf("error.json is %v", stored)
	}
	if text := string(must(os.ReadFile(filepath.Join(folder.Path, "error.txt")))); !strings.Contains(text, `row 3: \x1b[2J`) {
		t.Errorf("error.txt is %q", text)
	}
}

func TestSweepTakesOnlyWhatHasNoWriter(t *testing.T) {
	box := must(Open(t.TempDir()))
	live, dead := stage(t, box, "live.csv", "x"), stage(t, box, "dead.csv", "x")
	if err := dead.lock.Close(); err != nil {
		t.Fatal(err)
	}
	must(Open(box.Dir()))
	if left := must(filepath.Glob(dead.dir + "*")); len(left) > 0 {
		t.Errorf("%v was left", left)
	}
	must(os.Stat(filepath.Join(must(live.Publish("live.csv", id)).Path, "input", "live.csv")))
}

func TestWhatAnOutageLeftIsSweptWhenItEnds(t *testing.T) {
	box := must(Open(t.TempDir()))
	live, cutOff := stage(t, box, "live.csv", "x"), stage(t, box, "a.csv", "x")
	// A closed handle fails as one on a lost mount does.
	if err := cutOff.root.Close(); err != nil {
		t.Fatal(err)
	}
	cutOff.Discard()
	must(os.Stat(cutOff.dir))
	stage(t, box, "a.csv", "x")
	if left := must(filepath.Glob(cutOff.dir + "*")); len(left) > 0 {
		t.Errorf("%v was left", left)
	}
	must(live.Publish("live.csv", id))
}

func TestOrdinaryNamesAreKept(t *testing.T) {
	for _, name := range []string{"a.csv", "acme/2026/Étude 3 (final).xlsx", "acme/rejected/a.csv", "rejected", "-rf", "v1.2/a"} {
		if got := filepath.ToSlash(folderName(name, id)); got != name+"."+id {
			t.Errorf("%q became %q", name, got)
		}
	}
}

func TestEveryNameGetsASafeFolderOfItsOwn(t *testing.T) {
	element := rapid.OneOf(
		rapid.SampledFrom([]string{"rejected", "REJECTED", "a.csv", "a.csv." + id, "input", "..", ".tostd", `..\a`, "a\nb.csv", "\xff.csv", "\xfe.csv"}),
		rapid.Map(rapid.IntRange(110, 125), func(n int) string { return strings.Repeat("é", n) + ".csv" }),
		rapid.StringMatching(`[^/\x00]{1,12}`),
	)
	name := rapid.Map(rapid.SliceOfN(element, 1, 8), func(elements []string) string { return strings.Join(elements, "/") })
	testenv.Property(t, func(t *rapid.T) {
		a, b := name.Draw(t, "a"), name.Draw(t, "b")
		folder, other := filepath.ToSlash(folderName(a, id)), filepath.ToSlash(folderName(b, id))
		if a != b && strings.HasPrefix(other+"/", folder+"/") {
			t.Fatalf("%q is or holds %q", folder, other)
		}
		if strings.HasPrefix(strings.ToLower(folder), "rejected/") || !utf8.ValidString(folder) || len(folder) > 700 {
			t.Fatalf("the folder is %q", folder)
		}
		for _, element := range append(strings.Split(folder, "/"), InputName(a)) {
			if len(element) > 255 || element[0] == '.' || strings.ContainsAny(element, "\\\n") {
				t.Fatalf("%q is in the path", element)
			}
		}
		if strings.HasSuffix(a, "é.csv") && !strings.HasSuffix(InputName(a), ".csv") {
			t.Fatalf("%q lost its extension", InputName(a))
		}
	})
}
