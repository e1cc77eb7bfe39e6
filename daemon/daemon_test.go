//go:build linux

package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"tostd/inbox"
)

// copier is an analyser whose result is its input. It first calls before.
type copier struct {
	before func(context.Context, Job) error
}

func (copier) ID(_, sha256 string) (string, error) { return fmt.Sprintf("%016.16s", sha256), nil }

func (c copier) Analyse(ctx context.Context, job Job) (Outcome, error) {
	if c.before != nil {
		if err := c.before(ctx, job); err != nil {
			return Outcome{}, err
		}
	}
	content, err := os.ReadFile(job.Path)
	if err != nil {
		return Outcome{}, err
	}
	file, err := job.Folder.Create("result")
	if err != nil {
		return Outcome{}, err
	}
	_, err = file.Write(content)
	return Outcome{Equivalent: 1}, errors.Join(err, file.Close())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// once returns the options for draining a new inbox with these files.
func once(t *testing.T, files map[string]string) Options {
	t.Helper()
	o := Options{Inbox: t.TempDir(), Outbox: t.TempDir(), Analyser: copier{}, Arrival: inbox.Options{Once: true}}
	send(t, o, files)
	return o
}

func send(t *testing.T, o Options, files map[string]string) {
	t.Helper()
	for name, content := range files {
		path := filepath.Join(o.Inbox, name)
		check(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)))
	}
}

func expectRun(t *testing.T, o Options, want Summary) {
	t.Helper()
	got, err := Run(t.Context(), o)
	check(t, err)
	if want.Equivalent = want.Published; got != want {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}

// expectFiles compares the contents of the files that match, in any order.
func expectFiles(t *testing.T, dir, pattern string, want ...string) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, pattern))
	check(t, err)
	var got []string
	for _, path := range paths {
		// The record of arrivals stays, but nothing else of the daemon's may.
		if filepath.Base(path) == ".tostd" {
			expectFiles(t, path, "[^a]*")
			continue
		}
		content, err := os.ReadFile(path)
		check(t, err)
		got = append(got, string(content))
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Fatalf("%s: got %q, want %q", pattern, got, want)
	}
}

func TestAFileChangedDuringItsAnalysis(t *testing.T) {
	appendTo := func(path string) error {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		_, err = io.WriteString(file, " and more")
		return errors.Join(err, file.Close())
	}
	for name, tc := range map[string]struct {
		change func(path string) error
		want   []string
	}{
		"appended to": {appendTo, []string{"first and more"}},
		"overwritten": {func(path string) error { return os.WriteFile(path, []byte("second"), 0o666) }, []string{"first", "second"}},
		"replaced": {func(path string) error {
			return errors.Join(os.WriteFile(path+".tmp", []byte("other"), 0o666), os.Rename(path+".tmp", path))
		}, []string{"first", "other"}},
		"removed": {os.Remove, []string{"first"}},
	} {
		for _, keep := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " keep=", keep), func(t *testing.T) {
				o := once(t, map[string]string{"a.csv": "first"})
				o.Arrival.Keep = keep
				var changed atomic.Bool
				o.Analyser = copier{func(context.Context, Job) error {
					if changed.Swap(true) {
						return nil
					}
					return tc.change(filepath.Join(o.Inbox, "a.csv"))
				}}
				expectRun(t, o, Summary{Published: len(tc.want)})
				expectFiles(t, o.Outbox, "*/result", tc.want...)
				expectFiles(t, o.Outbox, "*/input/a.csv", tc.want...)
				if !keep {
					expectFiles(t, o.Inbox, "*")
				}
			})
		}
	}
}

func TestARepeatedFileIsRemovedOnlyIfItsFolderStillHasTheCopy(t *testing.T) {
	o := once(t, map[string]string{"a.csv": "1"})
	o.Arrival.Keep = true
	expectRun(t, o, Summary{Published: 1})
	expectRun(t, o, Summary{Repeated: 1})
	copies, err := filepath.Glob(filepath.Join(o.Outbox, "*", "input", "a.csv"))
	check(t, err)
	o.Arrival.Keep = false
	for _, damage := range []func(string) error{os.Remove, func(path string) error { return os.WriteFile(path, []byte("2"), 0o666) }} {
		check(t, damage(copies[0]))
		if _, err := Run(t.Context(), o); err == nil || !strings.Contains(err.Error(), "lost its copy") {
			t.Fatalf("got %v", err)
		}
		expectFiles(t, o.Inbox, "*", "1")
	}
	check(t, os.WriteFile(copies[0], []byte("1"), 0o666))
	expectRun(t, o, Summary{Repeated: 1})
	expectFiles(t, o.Inbox, "*")
}

func TestHugeFilesHoldNoSmallOneBack(t *testing.T) {
	const huge, small = 10, 20
	files := map[string]string{}
	for i := range huge {
		files[fmt.Sprint("huge", i)] = strings.Repeat("x", 1<<20+1)
	}
	o := once(t, files)
	time.Sleep(20 * time.Millisecond) // The huge files are first in line.
	for i := range small {
		check(t, os.WriteFile(filepath.Join(o.Inbox, fmt.Sprint("small", i)), nil, 0o666))
	}
	var smallSeen atomic.Int32
	allSmall := make(chan struct{})
	o.Jobs, o.Analyser = 2, copier{func(_ context.Context, job Job) error {
		if strings.HasPrefix(job.Name, "huge") && !closedWithin(allSmall, time.Minute) {
			t.Error("the small files are waiting")
		} else if strings.HasPrefix(job.Name, "small") && smallSeen.Add(1) == small {
			close(allSmall)
		}
		return nil
	}}
	expectRun(t, o, Summary{Published: huge + small})
}

func TestAFileThatPanicsOrStallsIsSetAside(t *testing.T) {
	for name, poison := range map[string]func(context.Context) error{
		"panics": func(context.Context) error { panic("poison") },
		"stalls": func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := once(t, map[string]string{"poison": "1", "slow": "2"})
			var tries atomic.Int32
			o.HangTimeout, o.Analyser = 300*time.Millisecond, copier{func(ctx context.Context, job Job) error {
				if job.Name == "poison" {
					tries.Add(1)
					return poison(ctx)
				}
				for range 50 {
					time.Sleep(10 * time.Millisecond)
					job.Progress()
				}
				return ctx.Err()
			}}
			expectRun(t, o, Summary{Published: 1, Rejected: 1})
			expectFiles(t, o.Outbox, "rejected/*/input/poison", "1")
			expectFiles(t, o.Outbox, ".*")
			if tries.Load() != maxTries {
				t.Errorf("tried %d times", tries.Load())
			}
		})
	}
}

func TestSuspectsTakeTurnsAndTheLastTryIsAlone(t *testing.T) {
	all := &tries{dir: t.TempDir()}
	admit := func(key string, want bool) *turn {
		t.Helper()
		u, err := all.admit(key)
		if (err == nil) != want {
			t.Fatalf("admitting %s gave %v", key, err)
		}
		return u
	}
	for key, crashes := range map[string]int{"a": 1, "b": 1, "last": maxTries - 1} {
		for range crashes {
			u := admit(key, true)
			check(t, u.begin())
			u.leave()
		}
	}
	a, fresh := admit("a", true), admit("fresh", true)
	admit("b", false)
	a.leave()
	admit("last", false)
	fresh.leave()
	admit("last", true)
	if all.alone.TryRLock() {
		t.Error("another file could run beside a last try")
	}
}

func TestAStopFinishesOrHandsBackWithoutBlame(t *testing.T) {
	stuck := make(chan struct{})
	defer close(stuck)
	for name, tc := range map[string]struct {
		limit time.Duration
		work  func(context.Context) error
		want  Summary
	}{
		"finishes":     {time.Minute, func(ctx context.Context) error { time.Sleep(50 * time.Millisecond); return ctx.Err() }, Summary{Published: 1, Equivalent: 1}},
		"is cancelled": {0, func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }, Summary{Waiting: 1}},
		"is stuck":     {0, func(context.Context) error { <-stuck; return io.EOF }, Summary{Waiting: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, stop := context.WithCancel(t.Context())
			defer stop()
			o := once(t, map[string]string{"a.csv": "1"})
			o.StopTimeout, o.Analyser = tc.limit, copier{func(ctx context.Context, _ Job) error { stop(); return tc.work(ctx) }}
			if got, err := Run(ctx, o); got != tc.want || err != nil {
				t.Fatalf("got %+v, %v", got, err)
			}
			expectFiles(t, o.Outbox, ".*")
			o.Analyser = copier{}
			expectRun(t, o, Summary{Published: tc.want.Waiting})
		})
	}
}

func TestAFailingCommandLosesNothing(t *testing.T) {
	for _, command := range [][]string{{"false"}, {"sh", "-c", "sleep 600; :"}, {filepath.Join(t.TempDir(), "absent")}} {
		o := once(t, map[string]string{"a.csv": "1", "b.csv": "2"})
		o.OnResult, o.OnResultTimeout = command, 100*time.Millisecond
		expectRun(t, o, Summary{Published: 2, FailedCommands: 2})
		expectFiles(t, o.Outbox, "*/result", "1", "2")
		expectFiles(t, o.Outbox, ".*")
	}
}

func TestACommandRunsEvenIfItsFolderWasTakenAway(t *testing.T) {
	o := once(t, map[string]string{"a.csv": "1", "b.csv": "2"})
	// The first command waits for the inbox to empty, and then takes both folders.
	o.OnResult = []string{"sh", "-c", `while [ -n "$(ls -A "$0")" ]; do sleep 0.01; done; rm -rf "$1"/*.csv.*; printf x >> "$1/ran"`, o.Inbox, o.Outbox}
	expectRun(t, o, Summary{Published: 2})
	expectFiles(t, o.Outbox, "*", "xx")
}

func TestACommandOfALaterVersionIsLeftAlone(t *testing.T) {
	const later = `{"schema":2,"folder":"."}`
	o := once(t, nil)
	o.OnResult = []string{"false"}
	state := filepath.Join(o.Outbox, ".tostd")
	check(t, os.Mkdir(state, 0o777))
	check(t, os.WriteFile(filepath.Join(state, "command-"+recordKey(o.Inbox, "")[:8]+"-key"), []byte(later), 0o666))
	expectRun(t, o, Summary{})
	expectFiles(t, state, "*", later)
}

func TestOverlappingFoldersAreRefused(t *testing.T) {
	o := once(t, map[string]string{"a.csv": "1"})
	link := filepath.Join(t.TempDir(), "link")
	check(t, os.Symlink(o.Inbox, link))
	for _, o.Outbox = range []string{o.Inbox, filepath.Join(o.Inbox, "new", "out"), filepath.Join(link, "out"), filepath.Dir(o.Inbox)} {
		if _, err := Run(t.Context(), o); !errors.Is(err, ErrOverlap) {
			t.Errorf("%s: got %v", o.Outbox, err)
		}
	}
	expectFiles(t, o.Inbox, "*", "1")
}
