//go:build linux

package main_test

import (
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Part i of a parallel study has four subjects, two on each product, and ratios
// of exp(i/10). So parts 0 to n-1 together estimate (n-1)/20, and no other run of
// parts up to the last does.
func partName(i int) string {
	return fmt.Sprintf("pk/site=%d/part-%05d-0a1b2c3d-1111-2222-3333-444444444444.c000.csv", i%2, i)
}

func part(i int) string {
	text := "subject,treatment,AUC\n"
	for j, value := range []float64{90, 110} {
		text += fmt.Sprintf("R%d%d,R,%v\nT%d%d,T,%v\n", i, j, value, i, j, value*math.Exp(float64(i)/10))
	}
	return text
}

func (s *site) dropParts(from, to int) {
	for i := from; i < to; i++ {
		s.drop(partName(i), part(i))
		s.drop(path.Dir(partName(i))+"/."+path.Base(partName(i))+".crc", "crc")
	}
}

// dropHalf sends the start of a study with the checksum of all of it.
func (s *site) dropHalf(name string) {
	s.drop(name, part(0))
	s.drop(name+".sha256", fmt.Sprintf("%x", sha256.Sum256([]byte(part(0)+"more"))))
}

// expectParts requires a whole result for each of these numbers of parts, and no other.
func (s *site) expectParts(want ...int) {
	s.Helper()
	var got []int
	for _, folder := range s.folders("pk.*") {
		copies, err := filepath.Glob(filepath.Join(folder, "input", "pk", "*", "*"))
		check(s, err)
		got = append(got, len(copies))
		for i := range copies {
			if s.read(folder, "input", partName(i)) != part(i) {
				s.Fatalf("%s has another part %d", folder, i)
			}
		}
		if estimate := s.record(folder).Outcomes[0].Estimate; math.Abs(estimate-float64(len(copies)-1)/20) > 1e-12 {
			s.Fatalf("%s estimates %v from %d parts", folder, estimate, len(copies))
		}
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		s.Fatalf("the results have %v parts, want %v", got, want)
	}
}

func TestADeliveryComesOutOnceAfterAFaultOrAKillAtEachStep(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		send  func(*site)
		parts []int
	}{
		"whole": {func(s *site) {
			s.dropParts(0, 3)
			s.drop("pk/_SUCCESS", "")
			s.dropHalf("half.csv")
		}, []int{3}},
		"late": {func(s *site) {
			s.dropParts(0, 2)
			s.drop("pk/_SUCCESS", "")
			s.watch("--once").expectExit(0, "1 published")
			s.dropParts(2, 4)
			s.drop("half/data_0.csv", part(1))
			s.dropHalf("half/data_1.csv")
			s.drop("half/_SUCCESS", "")
		}, []int{2, 4}},
	} {
		prepare := func(t *testing.T) *site {
			s := newMemorySite(t)
			tc.send(s)
			s.flags = []string{"--grace", "0s"}
			return s
		}
		for i, step := range traceSteps(prepare(t)) {
			for _, mode := range []string{"fail", "kill"} {
				if leaving := mode == "kill" && strings.HasPrefix(step, "remove inbox"); i%scaled(20, 1) != 0 && !leaving {
					continue
				}
				t.Run(fmt.Sprint(name, mode, i), func(t *testing.T) {
					t.Parallel()
					s := prepare(t)
					p := drainTwo(s, mode+":"+step)
					if p.wait(); !strings.Contains(p.stdout.String(), "step "+step) {
						t.Fatalf("%q was not reached", step)
					}
					if mode == "fail" && s.waiting() > 0 {
						t.Fatalf("after a fault at %q, the input was not tried again", step)
					}
					drainTwo(s, "").wait()
					s.expectParts(tc.parts...)
					if folders, rejected := s.folders("[^.]*"), s.folders("rejected/*"); len(folders) != len(tc.parts)+1 || len(rejected) != 1 || s.waiting() > 0 {
						t.Fatalf("after %q, the outbox has %q and %q, and the inbox %d files", step, folders, rejected, s.waiting())
					}
					if ran := s.read(s.dir, "commands"); !strings.Contains(ran, "pk\n") || len(s.folders(".staging*")) > 0 {
						t.Errorf("after %q, the command ran for %q, and %q is left", step, ran, s.folders(".staging*"))
					}
				})
			}
		}
	}
}

func TestMembersLeaveOnlyAfterTheirCopiesAndTheirRecordAreSynced(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.dropParts(0, 2)
	s.drop("pk/_SUCCESS", "")
	s.drop("bad.csv", "not,a\nstudy,file\n")
	steps := traceSteps(s)
	for _, prefix := range []string{
		"sync outbox/.staging/input/" + partName(1), "rename outbox/pk.", "sync outbox ",
		"sync outbox/.tostd/delivery-", "rename outbox/.tostd/delivery-", "sync outbox/.tostd ",
	} {
		i := slices.IndexFunc(steps, func(step string) bool { return strings.HasPrefix(step, prefix) || strings.Contains(step, " inbox/pk") })
		if i < 0 || !strings.HasPrefix(steps[i], prefix) {
			t.Fatalf("no %q before the first change to the inbox in %q", prefix, steps)
		}
		steps = steps[i+1:]
	}
}

func TestWatchGivesADeliveryTheFolderThatRunDoes(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.dropParts(0, 3)
	s.drop("pk/_SUCCESS", "")
	s.drop("cro/s1/pk.csv", part(1))
	s.drop("cro/s1/README.txt", "The study that you asked for.\n")
	s.drop("cro/s1/old.bak", "x")
	s.drop("../tostd.toml", "ignore = [\"*.bak\"]\n[[rule]]\npath = \"cro/*\"\ndelivery = \"folder\"\n")
	config := filepath.Join(s.dir, "tostd.toml")
	s.start("run", s.inbox, "--config", config, "--out", s.outbox).expectExit(0, "")
	s.watch("--once", "--config", config).expectExit(0, "0 published, 0 rejected, 2 already done, 0 left waiting")
	s.dropParts(3, 4)
	s.watch("--once", "--config", config).expectExit(0, "1 published")
	s.expectParts(3, 4)
	s.start("verify", s.outbox).expectExit(0, "")
}

func TestADroppedUploadOfATextResumes(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.watch("--resume-wait", "1h")
	s.drop("s.csv", strings.TrimRight(part(1), "0123456789.\n"))
	p.awaitLog("looks cut")
	s.drop("s.csv", part(1))
	p.awaitEmptyInbox()
	if folders := s.folders("[^.]*"); len(folders) != 1 || s.read(folders[0], "input", "s.csv") != part(1) {
		t.Errorf("the outbox has %q", folders)
	}
}

func TestATruncatedArchiveWaitsForTheRest(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	var packed strings.Builder
	writer := gzip.NewWriter(&packed)
	_, err := io.WriteString(writer, part(1))
	check(t, errors.Join(err, writer.Close()))
	s.drop("s.csv.gz", packed.String()[:packed.Len()-4])
	s.watch("--once").expectExit(0, "0 published, 0 rejected, 0 already done, 1 left waiting")
	s.watch("--once", "--keep", "--grace", "0s").expectExit(1, "reason=incomplete")
	s.drop("s.csv.gz", packed.String())
	s.watch("--once").expectExit(0, "1 published")
}
