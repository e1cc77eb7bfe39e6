//go:build linux

package main_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"tostd/internal/store/durable"
)

// The tostd that tests start is this binary, so it can be told to go wrong at a
// step of package durable. No such variable exists in the real program.
func init() {
	switch mode, target, _ := strings.Cut(os.Getenv("TOSTD_TEST_FAULT"), ":"); mode {
	case "trace", "fail", "kill":
		durable.Intercept(atStep(mode, target))
	case "crash", "hang":
		durable.Intercept(onPoison(mode, target))
	}
}

func die() {
	_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	select {}
}

// varying matches the parts of a path that differ between runs.
var varying = regexp.MustCompile(`^.*/(inbox|outbox)|(\.staging|\.tostd-held|/command|\.draft|/retrying|/retried)-[^/.]*`)

// atStep names each step like "sync outbox/cro0 #1", and acts on the target.
func atStep(mode, target string) durable.Interceptor {
	var mu sync.Mutex
	seen := map[string]int{}
	return func(step, path string) error {
		mu.Lock()
		defer mu.Unlock()
		step += " " + varying.ReplaceAllString(path, "$1$2")
		seen[step]++
		if step = fmt.Sprintf("%s #%d", step, seen[step]); mode != "trace" && step != target {
			return nil
		}
		fmt.Printf("step %s\n", step)
		switch mode {
		case "fail":
			return syscall.ENOSPC
		case "kill":
			die()
		}
		return nil
	}
}

// onPoison makes the analysis of any file named poison* fatal: by a hang, by one of
// the crashes, or else by a kill.
func onPoison(mode, crash string) durable.Interceptor {
	return func(_, path string) error {
		if poison, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "input", "poison*")); len(poison) > 0 && filepath.Base(path) == "results.csv" {
			if crash != "" {
				crashes[crash]()
			} else if mode == "crash" {
				die()
			}
			time.Sleep(time.Hour)
		}
		return nil
	}
}

// drainTwo takes a good and a bad file through every step that there is.
func drainTwo(s *site, fault string) *process {
	s.env = []string{"TOSTD_TEST_FAULT=" + fault}
	return s.watch("--once", "--jobs", "1", "--on-result", fmt.Sprintf(`sh -c 'echo "$TOSTD_INPUT" >> "$0"' "%s/commands"`, s.dir))
}

func siteOfTwo(t *testing.T) *site {
	s := newMemorySite(t)
	s.dropStudies(0, 1)
	s.drop("bad.csv", "not,a\nstudy,file\n")
	return s
}

func traceSteps(s *site) (steps []string) {
	p := drainTwo(s, "trace")
	p.expectExit(1, "1 published, 1 rejected")
	for line := range strings.Lines(p.stdout.String()) {
		if step, ok := strings.CutPrefix(strings.TrimSpace(line), "step "); ok {
			steps = append(steps, step)
		}
	}
	return steps
}

// No kill shows what a power cut would lose, so the order itself is checked.
func TestAnInputLeavesOnlyAfterItsFolderIsSynced(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.dropStudies(0, 1)
	s.drop("bad.csv", "not,a\nstudy,file\n")
	steps := traceSteps(s)
	after := func(from int, prefix string) int {
		t.Helper()
		i := slices.IndexFunc(steps[from:], func(step string) bool { return strings.HasPrefix(step, prefix) })
		if i < 0 {
			t.Fatalf("no %q after %q", prefix, steps[from])
		}
		return from + i
	}
	copied, published := after(0, "write outbox/.staging/input/s0.csv"), after(0, "rename outbox/cro0/s0.csv.")
	for _, name := range []string{"", "/input", "/input/s0.csv", "/results.jsonl", "/results.csv", "/results.parquet", "/report.html", "/manifest.json"} {
		if after(copied, "sync outbox/.staging"+name+" ") > published {
			t.Errorf("%q is not synced before the rename", name)
		}
	}
	left := after(0, "rename inbox/cro0/.tostd-held/s0.csv")
	if after(published, "sync outbox/cro0 ") > left || after(published, "sync outbox ") > left {
		t.Errorf("the input leaves before the rename is synced: %q", steps)
	}
	recorded := after(after(published, "sync outbox "), "write outbox/.tostd/arrivals-v1/")
	if after(after(recorded, "sync outbox/.tostd/arrivals-v1/"), "sync outbox/.tostd/arrivals-v1 ") > left {
		t.Errorf("the input leaves before its arrival is synced: %q", steps)
	}
}

func TestAFaultOrAKillAtEachStep(t *testing.T) {
	t.Parallel()
	steps := traceSteps(siteOfTwo(t))
	t.Logf("%d steps", len(steps))
	for i, step := range steps {
		if i%scaled(6, 1) != 0 && !strings.HasPrefix(step, "rename") {
			continue
		}
		for _, mode := range []string{"fail", "kill"} {
			t.Run(fmt.Sprint(mode, i), func(t *testing.T) {
				t.Parallel()
				s := siteOfTwo(t)
				p := drainTwo(s, mode+":"+step)
				if p.wait(); !strings.Contains(p.stdout.String(), "step "+step) {
					t.Fatalf("%q was not reached", step)
				}
				if s.expectWhole(); mode == "fail" && s.waiting() > 0 {
					t.Fatalf("after a fault at %q, the file was not tried again", step)
				}
				// A record that could not be removed goes when its file comes again.
				if mode == "fail" && strings.HasPrefix(step, "remove outbox/.tostd/try") {
					s.dropStudies(0, 1)
					s.drop("bad.csv", "not,a\nstudy,file\n")
				}
				drainTwo(s, "").wait()
				s.expectFinished(1, 1)
				if reason := s.read(s.folders("rejected/bad.csv.*")[0], "error.json"); strings.Contains(reason, "no space") || !strings.Contains(reason, `"invalid"`) {
					t.Errorf("after %q, the rejection is %s", step, reason)
				}
				if ran := s.read(s.dir, "commands"); !strings.Contains(ran, "bad.csv") || !strings.Contains(ran, "s0.csv") {
					t.Errorf("after %q, the command ran only for %q", step, ran)
				}
			})
		}
	}
}

func TestRandomKills(t *testing.T) {
	t.Parallel()
	files, kills := scaled(200, 1000), scaled(10, 50)
	s, random := newSite(t), rand.New(rand.NewPCG(1, 2))
	published := map[string]os.FileInfo{}
	interrupted := 0
	for round := range kills {
		s.dropStudies(round*files/kills, (round+1)*files/kills)
		// Most kills are timed by the daemon's progress, to meet work under way
		// however loaded the machine is. The rest fall during its start.
		goal := s.waiting() - random.IntN(files/kills)
		p := s.watch()
		if round%5 != 0 {
			p.awaitLog("msg=watching")
			eventually(t, "progress", func() bool { return s.waiting() <= goal })
		}
		time.Sleep(time.Duration(random.IntN(10_000)) * time.Microsecond)
		p.kill()
		if len(s.folders(".staging-*")) > 0 {
			interrupted++
		}
		for _, folder := range s.folders("cro*/*") {
			info, err := os.Stat(folder)
			check(t, err)
			if earlier, ok := published[folder]; ok && (!os.SameFile(earlier, info) || !earlier.ModTime().Equal(info.ModTime())) {
				t.Fatalf("%s was written again", folder)
			}
			published[folder] = info
		}
	}
	s.watch("--once").expectExit(0, "0 left waiting")
	s.expectFinished(files, 0)
	if t.Logf("%d of %d kills met work under way", interrupted, kills); interrupted == 0 {
		t.Error("the test proved nothing")
	}
}

func TestFilesThatKillTheProcessAreSetAsideAndTheirNeighboursAreNot(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.env = []string{"TOSTD_TEST_FAULT=crash"}
	s.dropStudies(0, 5)
	s.drop("poison1.csv", study(1))
	s.drop("poison2.csv", study(2))
	s.dropStudies(5, 20)
	for deaths := 0; s.watch("--once").wait() == -1; deaths++ {
		if deaths == 8 {
			t.Fatal("two files have had more than four tries each")
		}
	}
	s.expectFinished(20, 2)
	if reason := s.read(s.folders("rejected/poison1.csv.*")[0], "error.json"); !strings.Contains(reason, `"set_aside"`) {
		t.Errorf("the rejection is %s", reason)
	}
}

func TestTheDaemonRestartsItselfUntilAFileThatHangsIsSetAside(t *testing.T) {
	t.Parallel()
	s := newMemorySite(t)
	s.env = []string{"TOSTD_TEST_FAULT=hang"}
	s.drop("poison.csv", study(1))
	s.dropStudies(0, 5)
	p := s.watch("--hang-timeout", "1s")
	p.awaitLog("reason=set_aside")
	p.awaitEmptyInbox()
	p.stop()
	s.expectFinished(5, 1)
}

func TestSIGTERMHandsBackWhatDoesNotFinish(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.env = []string{"TOSTD_TEST_FAULT=hang"}
	s.drop("poison.csv", study(0))
	p := s.watch("--stop-timeout", "100ms")
	s.awaitFolder(".tostd/try-*")
	p.stop()
	if left := s.folders("*"); len(left) > 0 || s.read(s.inbox, "poison.csv") != study(0) {
		t.Errorf("the outbox holds %q", left)
	}
}
