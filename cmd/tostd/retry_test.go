//go:build linux

package main_test

import (
	"os"
	"path/filepath"
	"testing"
)

func (s *site) retry(args ...string) *process {
	return s.start(append([]string{"retry", "--inbox", s.inbox, "--outbox", s.outbox}, args...)...)
}

func TestRetryLeadsToANewTryBesideARunningDaemon(t *testing.T) {
	t.Parallel()
	for _, flags := range [][]string{nil, {"--keep"}, {"--require-marker"}} {
		s := newMemorySite(t)
		s.drop("cro/s.csv", part(0))
		s.drop("cro/s.csv.done", "")
		s.dropParts(0, 3)
		s.drop("pk/_SUCCESS", "")
		p := s.watch(append(flags, "--outcomes", "Cmax", "--listen", ":0")...)
		for tries := 2.0; ; tries += 2 {
			eventually(t, "the rejections", func() bool {
				return p.metric(`tostd_files_total{outcome="rejected"}`) == tries && p.metric("tostd_queue_depth") == 0
			})
			if tries == 6 {
				break
			}
			s.retry().expectExit(0, "2 put back, 0 left")
		}
		p.stop()
		s.expectCurrent("cro/s.csv:rejected pk:rejected")

		s.retry().expectExit(0, "2 put back, 0 left")
		s.watch(append(flags, "--once")...).expectExit(0, "2 published")
		s.expectParts(3)
	}
}

func TestRetryChoosesByPathAndLeavesWhatItMust(t *testing.T) {
	t.Parallel()
	s := newMemorySite(t)
	s.flags = []string{"--grace", "0s"}
	s.send("corrected.csv", junk)
	s.drop("corrected.csv", study(0))
	for _, name := range []string{"a/1.csv", "a/2.csv", "ab/1.csv", "altered.csv", "replaced.csv"} {
		s.drop(name, junk)
	}
	s.drop("set/data_0.csv", junk)
	s.drop("set/data_1.csv", junk)
	s.dropHalf("half.csv")
	s.watch("--once").expectExit(1, "1 published, 7 rejected")
	s.drop("replaced.csv", study(1))
	s.drop("set/data_2.csv", junk)
	check(t, os.WriteFile(s.folders("rejected/altered.csv.*/input/*")[0], []byte(study(0)), 0o666))
	check(t, os.Remove(filepath.Join(s.inbox, "a")))

	s.retry("a", "corrected.csv").expectExit(1, "corrected.csv has no current rejection")
	s.retry("a/").expectExit(0, "put back a/1.csv\nput back a/2.csv\nfiles: 2 put back")
	s.retry(s.folders("rejected/ab/*")[0]).expectExit(0, "put back ab/1.csv\nfiles: 1 put back")
	s.retry("replaced.csv").expectExit(1, "left replaced.csv: a newer upload")
	all := s.retry()
	for _, text := range []string{"0 put back, 4 left", "left half.csv: it may be only a part", "left set: a newer upload", "left altered.csv: the copy"} {
		all.expectExit(0, text)
	}
	if s.read(s.inbox, "replaced.csv") != study(1) || s.read(s.inbox, "a/2.csv") != junk || s.waiting() != 5 {
		t.Errorf("the inbox has %d files, or the wrong ones", s.waiting())
	}
}
