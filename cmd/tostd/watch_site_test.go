//go:build linux

package main_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"tostd/internal/dev/testenv"
)

// scaled chooses a test's size: the full one under TOSTD_FULL=1, as in CI.
func scaled(quick, full int) int {
	if os.Getenv("TOSTD_FULL") == "1" {
		return full
	}
	return quick
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	start := time.Now()
	for !done() {
		waited := time.Since(start)
		if waited > 5*time.Minute {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(min(time.Millisecond+waited/20, 200*time.Millisecond))
	}
}

// site is an inbox and an outbox, side by side in dir.
type site struct {
	testing.TB
	dir, inbox, outbox string
	env                []string
	// flags are given to every watch.
	flags []string
	// wrapper is a command that runs tostd.
	wrapper []string
}

func newSite(t testing.TB) *site { return siteIn(t, t.TempDir()) }

// newMemorySite spares a test of many files the waits for a disk.
func newMemorySite(t testing.TB) *site {
	dir := t.TempDir()
	if syscall.Mount("tmpfs", dir, "tmpfs", 0, "") == nil {
		t.Cleanup(func() { check(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	}
	return siteIn(t, dir)
}

func siteIn(t testing.TB, dir string) *site {
	s := &site{TB: t, dir: dir, inbox: filepath.Join(dir, "inbox"), outbox: filepath.Join(dir, "outbox")}
	check(t, errors.Join(os.Mkdir(s.inbox, 0o777), os.Mkdir(s.outbox, 0o777)))
	return s
}

func (s *site) mountTmpfs(dir, options string) {
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, options); err != nil {
		testenv.Skip(s, "needs the right to mount a tmpfs: "+err.Error())
	}
	s.Cleanup(func() { _ = syscall.Unmount(dir, syscall.MNT_DETACH) })
}

// drop renames a file into the inbox.
func (s *site) drop(name, content string) {
	s.Helper()
	// A child that another test forks now would inherit the open file, and be
	// seen as its writer.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	path := filepath.Join(s.inbox, name)
	temporary := filepath.Join(filepath.Dir(path), ".upload")
	check(s, os.MkdirAll(filepath.Dir(path), 0o777))
	check(s, errors.Join(os.WriteFile(temporary, []byte(content), 0o666), os.Rename(temporary, path)))
}

func (s *site) read(path ...string) string {
	s.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	check(s, err)
	return string(content)
}

// folders lists what matches a pattern under the outbox.
func (s *site) folders(pattern string) []string {
	matches, err := filepath.Glob(filepath.Join(s.outbox, pattern))
	check(s, err)
	return matches
}

func (s *site) awaitFolder(pattern string) string {
	s.Helper()
	eventually(s, pattern, func() bool { return len(s.folders(pattern)) > 0 })
	return s.folders(pattern)[0]
}

// waiting counts the files in the inbox, hidden ones too.
func (s *site) waiting() (count int) {
	_ = filepath.WalkDir(s.inbox, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && (!entry.IsDir() || entry.Name()[0] == '.') {
			count++
		}
		return nil
	})
	return count
}

// Study i has a name and an estimate of its own. With a standard error of 0.05,
// an estimate near 0 is far inside the limits of ±0.223, and 0.3 is outside.
func studyName(i int) string      { return fmt.Sprintf("cro%d/s%d.csv", i%7, i) }
func studyEstimate(i int) float64 { return float64(i%2)*0.3 + float64(i)*1e-7 }
func study(i int) string {
	return fmt.Sprintf("outcome,estimate,df,se,cor_1\nAUC,%v,19,0.05,1\n", studyEstimate(i))
}

func (s *site) dropStudies(from, to int) {
	for i := from; i < to; i++ {
		s.drop(studyName(i), study(i))
	}
}

type record struct {
	Decision string
	Outcomes []struct {
		Estimate    float64
		MarginUpper float64 `json:"margin_upper"`
	}
}

func (s *site) record(folder string) (r record) {
	s.Helper()
	check(s, json.Unmarshal([]byte(s.read(folder, "results.jsonl")), &r))
	return r
}

// expectWhole checks each folder of a numbered study, and returns their numbers.
func (s *site) expectWhole() map[int]bool {
	s.Helper()
	seen := map[int]bool{}
	for _, folder := range s.folders("cro*/*") {
		var i int
		_, err := fmt.Sscanf(filepath.Base(folder), "s%d.csv", &i)
		check(s, err)
		r := s.record(folder)
		if seen[i] || r.Decision != []string{"equivalent", "not_shown"}[i%2] || r.Outcomes[0].Estimate != studyEstimate(i) {
			s.Fatalf("%s: seen before %v, %+v", folder, seen[i], r)
		}
		seen[i] = true
		if s.read(folder, "input", filepath.Base(studyName(i))) != study(i) ||
			!strings.HasSuffix(s.read(folder, "results.parquet"), "PAR1") ||
			!strings.HasSuffix(s.read(folder, "results.csv"), "\n") ||
			!strings.Contains(s.read(folder, "report.html"), "</html>") ||
			!json.Valid([]byte(s.read(folder, "manifest.json"))) {
			s.Fatalf("%s is not whole", folder)
		}
	}
	return seen
}

// expectFinished requires one right folder for each study, so many rejections,
// and nothing left over on either side.
func (s *site) expectFinished(studies, rejections int) {
	s.Helper()
	if whole, rejected := len(s.expectWhole()), s.folders("rejected/*"); whole != studies || len(rejected) != rejections {
		s.Fatalf("%d studies have a folder and %q are rejected, want %d and %d", whole, rejected, studies, rejections)
	}
	hidden := slices.DeleteFunc(append(s.folders(".*"), s.folders(".tostd/*")...), func(path string) bool {
		return slices.Contains([]string{".tostd", "arrivals-v1"}, filepath.Base(path))
	})
	if waiting := s.waiting(); waiting > 0 || len(hidden) > 0 {
		s.Fatalf("%d files are left in the inbox, and %q in the outbox", waiting, hidden)
	}
}
