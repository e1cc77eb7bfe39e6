//go:build linux

package main_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

// atEachStep prepares a site and acts on it, once for a fault and once for a kill at
// each step of that act. Then it calls verify.
func atEachStep(t *testing.T, prepare func(*site), act func(*site) *process, verify func(s *site, step string)) {
	try := func(t *testing.T, fault string) (*site, string) {
		s := newMemorySite(t)
		prepare(s)
		s.env = []string{"TOSTD_TEST_FAULT=" + fault}
		p := act(s)
		p.wait()
		s.env = nil
		return s, p.stdout.String()
	}
	_, trace := try(t, "trace")
	var steps []string
	for line := range strings.Lines(trace) {
		// The daemon's test of the outbox is no step of an input.
		if step, ok := strings.CutPrefix(strings.TrimSpace(line), "step "); ok && !strings.Contains(step, ".staging") {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		t.Fatalf("no steps in %q", trace)
	}
	for i, step := range steps {
		for j, mode := range []string{"fail", "kill"} {
			if (2*i+j)%scaled(5, 1) != 0 {
				continue
			}
			t.Run(fmt.Sprint(mode, i), func(t *testing.T) {
				t.Parallel()
				s, output := try(t, mode+":"+step)
				if !strings.Contains(output, "step "+step) {
					t.Fatalf("%q was not reached", step)
				}
				verify(s, step)
			})
		}
	}
}

func TestAFileThatComesBackIsCurrentAfterAFaultOrAKillAtEachStep(t *testing.T) {
	t.Parallel()
	prepare := func(s *site) {
		s.send("s.csv", study(0))
		s.send("s.csv", study(1))
		s.drop("s.csv", study(0))
	}
	act := func(s *site) *process { return s.watch("--once", "--jobs", "1") }
	t.Run("alone", func(t *testing.T) {
		atEachStep(t, prepare, act, func(s *site, _ string) {
			s.watch("--once").expectExit(0, "0 left waiting")
			s.expectCurrent("s.csv:equivalent")
		})
	})
	// What the crash has left in a holding folder must not supersede a later upload.
	t.Run("overtaken", func(t *testing.T) {
		atEachStep(t, prepare, act, func(s *site, _ string) {
			s.send("s.csv", junk)
			s.expectCurrent("s.csv:rejected")
		})
	})
}

func TestARetryLosesNothingAfterAFaultOrAKillAtEachStep(t *testing.T) {
	t.Parallel()
	prepare := func(s *site) {
		s.drop("s.csv", part(0))
		s.dropParts(0, 2)
		s.drop("pk/_SUCCESS", "")
		s.watch("--once", "--outcomes", "Cmax").expectExit(1, "2 rejected")
	}
	// The daemon takes whatever the retry has left. The rejections must then be still there
	// for the next retry, or else have been tried again.
	atEachStep(t, prepare, func(s *site) *process { return s.retry() }, func(s *site, step string) {
		for _, name := range []string{"s.csv", partName(0), partName(1)} {
			if len(s.folders("rejected/*/input/"+name))+len(s.folders(".tostd/retr*/*/input/"+name)) == 0 {
				s.Fatalf("after %q, the outbox has no copy of %s", step, name)
			}
		}
		s.watch("--once").wait()
		s.retry().expectExit(0, "0 left")
		s.watch("--once").expectExit(0, "0 left waiting")
		s.expectParts(2)
		left, _ := filepath.Glob(filepath.Join(s.inbox, "*", "*.partial"))
		if rows := s.statusRows(); len(rows) != 2 || rows[0].Status != "published" || rows[1].Status != "published" || len(left) > 0 {
			s.Fatalf("after %q, current are %+v, and the inbox has %q", step, rows, left)
		}
	})
}
