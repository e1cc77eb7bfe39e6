//go:build linux

package inbox

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"tostd/internal/store/durable"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	check(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func open(t *testing.T, dir string, o Options) *Inbox {
	t.Helper()
	in, err := Open(dir, o)
	check(t, err)
	t.Cleanup(in.Close)
	return in
}

// next returns the next claim with its "name=content", or nil at the end.
func next(t *testing.T, in *Inbox) (*Claim, string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	claim, err := in.Next(ctx, false)
	if errors.Is(err, io.EOF) {
		return nil, ""
	}
	check(t, err)
	content, err := io.ReadAll(claim.Content())
	check(t, err)
	return claim, claim.Name() + "=" + string(content)
}

func expect(t *testing.T, in *Inbox, want string) {
	t.Helper()
	claim, got := next(t, in)
	if got != want {
		t.Fatalf("got %q, want %q", got, want)
	}
	check(t, claim.Release(t.Context()))
}

// expectDrain makes a run with Once, which must be given just these files.
func expectDrain(t *testing.T, dir string, o Options, want ...string) {
	t.Helper()
	o.Once = true
	in := open(t, dir, o)
	defer in.Close()
	var got []string
	for claim, file := next(t, in); claim != nil; claim, file = next(t, in) {
		got = append(got, file)
		check(t, claim.Release(t.Context()))
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func expectLeft(t *testing.T, dir string, want ...string) {
	t.Helper()
	var got []string
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (!entry.IsDir() || isHeldFolder(path)) {
			got = append(got, path)
		}
		return err
	}))
	if !slices.Equal(got, want) {
		t.Fatalf("the inbox holds %q, want %q", got, want)
	}
}

func TestOnlyRegularFilesWithFinalNamesAreTaken(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	skipped := []string{".a.csv.Xy12", ".rsync/a.csv", "a.csv.PART", "a.csv.filepart", "a.tmp", "b.done", "~$a.xlsx"}
	for _, name := range skipped {
		write(t, dir, name, "x")
	}
	check(t, syscall.Mkfifo(filepath.Join(dir, "fifo.csv"), 0o666))
	check(t, os.Symlink(write(t, outside, "a.csv", "x"), filepath.Join(dir, "link.csv")))
	check(t, os.Symlink(outside, filepath.Join(dir, "linked")))
	long := strings.Repeat("n", 255)
	for _, name := range []string{"acme/2026/a.csv", long, "odd\n\xff.csv"} {
		write(t, dir, name, "1")
	}
	expectDrain(t, dir, Options{}, "acme/2026/a.csv=1", long+"=1", "odd\n\xff.csv=1")
	expectLeft(t, dir, slices.Sorted(slices.Values(append(skipped, "fifo.csv", "link.csv", "linked")))...)
	expectLeft(t, outside, "a.csv")
}

func TestAFileMustSettleWhateverItsModificationTime(t *testing.T) {
	const settle = 200 * time.Millisecond
	dir := t.TempDir()
	in := open(t, dir, Options{Settle: settle})
	start := time.Now()
	check(t, os.Chtimes(write(t, dir, "a.csv", "1"), time.Time{}, start.AddDate(-1, 0, 0)))
	expect(t, in, "a.csv=1")
	if waited := time.Since(start); waited < settle {
		t.Errorf("taken after %v", waited)
	}
}

func TestStampsAreTrustedOnlyAsFarAsTheirClock(t *testing.T) {
	now := time.Unix(1_800_000_000, 500)
	for _, tc := range []struct {
		age   time.Duration
		local bool
		want  time.Duration
	}{
		{time.Hour, true, time.Hour - 10*time.Millisecond},
		{-time.Hour, true, 0},
		{time.Second + 500, true, 0}, // A file system that counts whole seconds.
		{time.Hour, false, 0},
		{27 * time.Hour, false, time.Hour},
	} {
		v := version{changed: now.Add(-tc.age).UnixNano()}
		if got := now.Sub(v.stillSince(now, tc.local)); got != tc.want {
			t.Errorf("%+v: still for %v", tc, got)
		}
	}
}

func TestAnOpenFileWaits(t *testing.T) {
	dir := t.TempDir()
	path := write(t, dir, "a.csv", "1")
	writer, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	reader, err := os.Open(path)
	check(t, err)
	info, err := reader.Stat()
	check(t, err)
	expectDrain(t, dir, Options{})
	if !new(procTable).writing(info) {
		t.Error("/proc does not show the writer")
	}
	check(t, writer.Close())
	if new(procTable).writing(info) {
		t.Error("/proc shows a reader as a writer")
	}
	expectDrain(t, dir, Options{}, "a.csv=1")
	check(t, reader.Close())
}

func TestMarkers(t *testing.T) {
	dir, required := t.TempDir(), Options{RequireMarker: true}
	sum := func(content string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(content))) }
	write(t, dir, "stale.csv.done", "")
	time.Sleep(20 * time.Millisecond) // For the file system's clock to tick.
	for _, name := range []string{"bare", "done", "stale", "summed", "upper", "wrong"} {
		write(t, dir, name+".csv", "1")
	}
	write(t, dir, "done.csv.done", "")
	write(t, dir, "summed.csv.sha256", sum("1")+"  summed.csv\n")
	write(t, dir, "upper.csv.sha256", "SHA256 "+strings.ToUpper(sum("1"))+"\r\n")
	write(t, dir, "wrong.csv.sha256", sum("12"))
	write(t, dir, "wrong.csv.done", "")
	expectDrain(t, dir, required, "done.csv=1", "summed.csv=1", "upper.csv=1")
	expectLeft(t, dir, "bare.csv", "stale.csv", "stale.csv.done", "wrong.csv", "wrong.csv.done", "wrong.csv.sha256")

	required.Rescan = time.Hour
	in := open(t, dir, required)
	check(t, os.Rename(write(t, t.TempDir(), "new", "12"), filepath.Join(dir, "wrong.csv")))
	expect(t, in, "wrong.csv=12")
	write(t, dir, "bare.csv.done", "")
	expect(t, in, "bare.csv=1")
}

func TestAnOldMarkerDoesNotFitAFragmentLeftByRsync(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "a.csv.done", "")
	time.Sleep(20 * time.Millisecond) // For the file system's clock to tick.
	check(t, os.Chtimes(write(t, dir, "a.csv", "1"), time.Time{}, time.Unix(0, 12345)))
	expectDrain(t, dir, Options{RequireMarker: true})
	write(t, dir, "a.csv.done", "again")
	expectDrain(t, dir, Options{RequireMarker: true}, "a.csv=1")
}

func TestAChecksumCountsEvenIfNoMarkerIsRequired(t *testing.T) {
	dir, sum := t.TempDir(), fmt.Sprintf("%x", sha256.Sum256([]byte("1")))
	for name, marker := range map[string]string{"1": sum, "2": sum, "3": sum[:30], "4": ""} {
		write(t, dir, name, name)
		write(t, dir, name+".sha256", marker)
	}
	var log strings.Builder
	expectDrain(t, dir, Options{Log: slog.New(slog.NewTextHandler(&log, nil))}, "1=1")
	expectLeft(t, dir, "2", "2.sha256", "3", "3.sha256", "4", "4.sha256")
	if strings.Count(log.String(), "does not match") != 1 || strings.Count(log.String(), "holds no hash") != 2 {
		t.Errorf("the log has %q", log.String())
	}
}

func TestEventsFollowFoldersThatAppearAndMove(t *testing.T) {
	dir := t.TempDir()
	in := open(t, dir, Options{Rescan: time.Hour, Settle: 50 * time.Millisecond})
	for _, name := range []string{"a.csv", "new/deep/a.csv"} {
		write(t, dir, name, "")
		expect(t, in, name+"=")
	}
	check(t, os.Rename(filepath.Join(dir, "new"), filepath.Join(dir, "moved")))
	for _, name := range []string{"moved/deep/b.csv", "moved/deep/c.csv", "new/deep/d.csv", "new/deep/e.csv"} {
		write(t, dir, name, "")
		expect(t, in, name+"=")
	}
}

func TestAChangeWithoutAnEventIsFoundByTheRescan(t *testing.T) {
	dir := t.TempDir()
	// Writing through a link in another folder raises no event in the inbox.
	other := write(t, t.TempDir(), "a.csv", "1")
	check(t, os.Link(other, filepath.Join(dir, "a.csv")))
	in := open(t, dir, Options{Rescan: 20 * time.Millisecond, Keep: true})
	expect(t, in, "a.csv=1")
	file, err := os.OpenFile(other, os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	_, err = file.WriteString("2")
	check(t, errors.Join(err, file.Close()))
	expect(t, in, "a.csv=12")
}

// Removing one link moves the change time of all the others.
func TestOnceDrainsHardLinksOfOneFile(t *testing.T) {
	dir := t.TempDir()
	first, want := write(t, dir, "0", "x"), []string{"0=x"}
	for i := 1; i < 2*onceSetbacks; i++ {
		check(t, os.Link(first, filepath.Join(dir, fmt.Sprint(i))))
		want = append(want, fmt.Sprint(i, "=x"))
	}
	expectDrain(t, dir, Options{Settle: 20 * time.Millisecond}, want...)
}

func TestTheLockFollowsAReplacedInbox(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "inbox")
	write(t, dir, "a.csv", "1")
	in := open(t, dir, Options{Rescan: time.Hour})
	for range 2 {
		expect(t, in, "a.csv=1")
		if _, err := Open(dir, Options{}); err == nil || !strings.Contains(err.Error(), "another tostd") {
			t.Fatalf("a second Open gave %v", err)
		}
		check(t, os.Rename(dir, filepath.Join(t.TempDir(), "old")))
		write(t, dir, "a.csv", "1")
	}
}

func TestOneInboxMayNotLieInsideAnother(t *testing.T) {
	outer, link := t.TempDir(), filepath.Join(t.TempDir(), "link")
	inner, sibling := filepath.Dir(write(t, outer, "acme/2026/a.csv", "")), filepath.Dir(write(t, outer, "acme/2027/a.csv", ""))
	check(t, os.Symlink(inner, link))
	for _, pair := range [][2]string{{outer, inner}, {inner, outer}, {outer, link}, {link, outer}} {
		first := open(t, pair[0], Options{})
		if _, err := Open(pair[1], Options{}); err == nil || !strings.Contains(err.Error(), "another tostd") {
			t.Fatalf("opening %s beside %s gave %v", pair[1], pair[0], err)
		}
		first.Close()
	}
	open(t, inner, Options{})
	open(t, sibling, Options{})
}

// The uploader acts at the worst moment: after the last check of the name.
func TestReleaseKeepsWhatArrivesAtTheLastMoment(t *testing.T) {
	for how, change := range map[string]func(path string){
		"replaced":    func(path string) { check(t, os.Rename(write(t, t.TempDir(), "new", "2"), path)) },
		"overwritten": func(path string) { check(t, os.WriteFile(path, []byte("2"), 0o666)) },
	} {
		for _, moment := range []string{"rename", "remove"} {
			t.Run(how+" before "+moment, func(t *testing.T) {
				dir := t.TempDir()
				path := write(t, dir, "acme/a.csv", "1")
				in := open(t, dir, Options{})
				durable.Intercept(func(step, _ string) error {
					if step == moment {
						durable.Intercept(nil)
						change(path)
					}
					return nil
				})
				expect(t, in, "acme/a.csv=1")
				expect(t, in, "acme/a.csv=2")
				expectLeft(t, dir)
			})
		}
	}
}

func TestAFileOverTheLimitIsNeitherReadNorRemoved(t *testing.T) {
	dir := t.TempDir()
	check(t, os.Truncate(write(t, dir, "a.csv", ""), 1<<40))
	claim, err := open(t, dir, Options{}).Next(t.Context(), false)
	check(t, err)
	check(t, claim.Release(t.Context()))
	expectLeft(t, dir, "a.csv")
}

func TestAClaimKnowsThatItsFileWasMovedWithinTheInbox(t *testing.T) {
	dir := t.TempDir()
	path := write(t, dir, "acme/a.csv", "1")
	in := open(t, dir, Options{})
	claim, _ := next(t, in)
	if claim.Moved() {
		t.Error("moved before the move")
	}
	check(t, os.Rename(path, filepath.Join(dir, "b.csv")))
	second, _ := next(t, in)
	if !claim.Moved() {
		t.Error("the move was missed")
	}
	check(t, os.Rename(filepath.Join(dir, "b.csv"), filepath.Join(t.TempDir(), "b.csv")))
	if claim.Moved() || second.Moved() {
		t.Error("a file that left the inbox will not be offered again")
	}
	check(t, errors.Join(claim.Release(t.Context()), second.Release(t.Context())))
}

func TestAFullInboxIsEmptied(t *testing.T) {
	defer durable.Intercept(nil)
	for _, refused := range []string{"mkdir", "rename"} {
		dir := t.TempDir()
		write(t, dir, "a.csv", "1")
		durable.Intercept(func(step, _ string) error {
			if step == refused {
				return syscall.ENOSPC
			}
			return nil
		})
		expectDrain(t, dir, Options{}, "a.csv=1")
		expectLeft(t, dir)
	}
}

func TestAnUnclosedWriteFollowsARename(t *testing.T) {
	dir := t.TempDir()
	var log writeLog
	log.start()
	defer log.stop()
	log.watch(dir)
	writer, err := os.Create(filepath.Join(dir, "a.part"))
	check(t, err)
	_, err = writer.WriteString("1")
	path := filepath.Join(dir, "a.csv")
	check(t, errors.Join(err, os.Rename(writer.Name(), path)))
	if !log.writing(path) {
		t.Error("the rename hid the writer")
	}
	check(t, writer.Close())
	if log.writing(path) {
		t.Error("the close was missed")
	}
	check(t, os.Rename(write(t, dir, "b.part", "2"), path))
	if log.writing(path) {
		t.Error("a closed file has a writer after its rename")
	}
}
