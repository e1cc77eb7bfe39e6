//go:build linux

package daemon

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

func sumOf(content string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(content))) }

// expectText requires one file that matches, with the text in it.
func expectText(t *testing.T, dir, pattern, text string) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, pattern))
	if err != nil || len(paths) != 1 {
		t.Fatalf("%s: got %q, %v", pattern, paths, err)
	}
	content, err := os.ReadFile(paths[0])
	if err != nil || !strings.Contains(string(content), text) {
		t.Fatalf("%s lacks %q: %s, %v", pattern, text, content, err)
	}
}

// logLines lets a test wait for what a running daemon logs.
type logLines struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logLines) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logLines) has(text string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Contains(l.text.String(), text)
}

// start runs a daemon that hears of changes by events alone, until the test ends.
func start(t *testing.T, o Options) (await func(logged string)) {
	log, stopped := new(logLines), make(chan struct{})
	o.Arrival.Once, o.Arrival.Rescan, o.Log = false, time.Hour, slog.New(slog.NewTextHandler(log, nil))
	o.StopTimeout = time.Minute
	go func() {
		defer close(stopped)
		if _, err := Run(t.Context(), o); err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(func() { <-stopped })
	return func(logged string) {
		t.Helper()
		for begun := time.Now(); !log.has(logged); time.Sleep(2 * time.Millisecond) {
			if time.Since(begun) > time.Minute {
				t.Fatalf("%q is not logged", logged)
			}
		}
	}
}

func TestAFileThatItsChecksumContradictsWaitsAndIsThenRejected(t *testing.T) {
	for _, required := range []bool{false, true} {
		for marker, cause := range map[string]string{sumOf("other"): "does not match", sumOf("data")[:20]: "holds no hash"} {
			o := once(t, map[string]string{"a.csv": "data", "a.csv.sha256": marker})
			o.Arrival.RequireMarker, o.Grace = required, time.Hour
			expectRun(t, o, Summary{Waiting: 1})
			o.Grace = 0
			expectRun(t, o, Summary{Rejected: 1})
			expectText(t, o.Outbox, "rejected/*/error.json", `"incomplete"`)
			expectText(t, o.Outbox, "rejected/*/error.txt", cause)
			expectFiles(t, o.Outbox, "rejected/*/input/a.csv", "data")
			expectFiles(t, o.Inbox, "*")

			// The marker was at fault, so the rejection must not stand for the file.
			send(t, o, map[string]string{"a.csv": "data", "a.csv.sha256": sumOf("data")})
			expectRun(t, o, Summary{Published: 1})
			expectFiles(t, o.Inbox, "*")
		}
	}
}

func TestAnOldFileGivesANewMarkerItsTime(t *testing.T) {
	o := once(t, map[string]string{"a.csv": "data"})
	o.Grace = 300 * time.Millisecond
	time.Sleep(o.Grace)
	begun := time.Now()
	send(t, o, map[string]string{"a.csv.sha256": ""})
	start(t, o)("msg=rejected")
	if waited := time.Since(begun); waited < o.Grace {
		t.Errorf("rejected after %v", waited)
	}
}

func TestAWaitingFileIsTakenWhenItOrItsMarkerIsMended(t *testing.T) {
	for name, content := range map[string]string{"a.csv": "whole", "a.csv.sha256": sumOf("half")} {
		o := once(t, map[string]string{"a.csv": "half", "a.csv.sha256": sumOf("whole")})
		o.Grace = time.Hour
		await := start(t, o)
		await("does not match")
		send(t, o, map[string]string{name: content})
		await("msg=published")
	}
}

func TestAKeptFileIsTakenWhenItsMarkerIsMendedAfterTheRejection(t *testing.T) {
	o := once(t, map[string]string{"a.csv": "data", "a.csv.sha256": sumOf("other")})
	o.Arrival.Keep = true
	await := start(t, o)
	await("msg=rejected")
	send(t, o, map[string]string{"a.csv.sha256": sumOf("data")})
	await("msg=published")
}

func TestAMarkerThatComesDuringTheAnalysis(t *testing.T) {
	for marked, want := range map[string]Summary{"half": {Published: 1}, "whole": {Waiting: 1}} {
		o := once(t, map[string]string{"a.csv": "half"})
		o.Grace, o.Analyser = time.Hour, copier{func(context.Context, Job) error {
			return os.WriteFile(filepath.Join(o.Inbox, "a.csv.sha256"), []byte(sumOf(marked)), 0o666)
		}}
		if expectRun(t, o, want); want.Published > 0 {
			expectFiles(t, o.Inbox, "*")
		}
	}
}

// cutter finds that a text without a final line end looks cut.
type cutter struct{ copier }

func (c cutter) Analyse(ctx context.Context, job Job) (Outcome, error) {
	if content, err := os.ReadFile(job.Path); err != nil || job.MayWait && !strings.HasSuffix(string(content), "\n") {
		return Outcome{LooksCut: true}, err
	}
	return c.copier.Analyse(ctx, job)
}

func TestATextThatLooksCutIsGivenTimeToResume(t *testing.T) {
	cut := func(files map[string]string, resumeWait, grace time.Duration) Options {
		o := once(t, files)
		o.Analyser, o.ResumeWait, o.Grace = cutter{}, resumeWait, grace
		return o
	}
	half := map[string]string{"a.csv": "1,2"}
	o := cut(half, time.Hour, time.Hour)
	await := start(t, o)
	await("looks cut")
	send(t, o, map[string]string{"a.csv": "1,23\n"})
	await("msg=published")
	expectFiles(t, o.Outbox, "*/result", "1,23\n")

	// It is taken as it is after either time, with Once, or if a marker vouches for it.
	start(t, cut(half, 50*time.Millisecond, time.Hour))("msg=published")
	start(t, cut(half, time.Hour, 50*time.Millisecond))("msg=published")
	expectRun(t, cut(half, time.Hour, time.Hour), Summary{Published: 1})
	start(t, cut(map[string]string{"a.csv": "1,2", "a.csv.sha256": sumOf("1,2")}, time.Hour, time.Hour))("msg=published")
}
