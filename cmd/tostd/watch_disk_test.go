//go:build linux

package main_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"tostd/internal/dev/testenv"
)

// The outbox is a tmpfs, so this also crosses file systems.
func TestAFullDiskIsUnhealthyAndRejectsNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.mountTmpfs(s.outbox, "size=2m")
	filler := filepath.Join(s.outbox, "filler")
	if err := os.WriteFile(filler, make([]byte, 3<<20), 0o666); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk gave %v", err)
	}
	p := s.watch("--listen", ":0")
	p.awaitHealth(http.StatusServiceUnavailable, "no space left")
	s.start("health", "--listen", p.address()).expectExit(1, "no space left")
	s.dropStudies(0, 3)
	p.awaitHealth(http.StatusServiceUnavailable, "3 file(s) cannot be finished")
	if p.metric("tostd_queue_depth") != 3 || p.metric("tostd_oldest_file_age_seconds") <= 0 || p.metric("tostd_healthy") != 0 {
		t.Error("the metrics do not show the queue")
	}
	check(t, os.Remove(filler))
	p.awaitEmptyInbox()
	p.awaitHealth(http.StatusOK, "ok")
	s.start("health", "--listen", p.address()).expectExit(0, "ok")
	p.stop()
	s.expectFinished(3, 0)
}

func TestADiskThatFillsAtAnyPage(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.mountTmpfs(s.outbox, "size=4k")
	s.dropStudies(0, 1)
	for pages := 1; s.waiting() > 0; pages += scaled(3, 1) {
		check(t, syscall.Mount("", s.outbox, "", syscall.MS_REMOUNT, fmt.Sprint("nr_blocks=", pages)))
		if p := s.watch("--once"); p.wait() != 0 {
			p.expectExit(1, "no space left")
			left, want := s.folders("*"), 0
			// The disk may fill after the folder is whole, as its arrival is recorded.
			if len(s.expectWhole()) == 1 {
				p.expectExit(1, "arrivals-v1")
				want = len([]string{".tostd", "cro0"})
			}
			if len(left) != want || s.waiting() != 1 {
				t.Fatalf("with %d pages, the outbox holds %q", pages, left)
			}
		}
	}
	s.expectFinished(1, 0)
}

func TestAnUnwritableOutboxIsRetried(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	p := s.watch("--listen", ":0")
	p.awaitLog("msg=watching") // Until then, its first probe could recreate the outbox.
	p.awaitHealth(http.StatusOK, "ok")
	check(t, errors.Join(os.RemoveAll(s.outbox), os.WriteFile(s.outbox, nil, 0o666)))
	s.dropStudies(0, 1)
	p.awaitHealth(http.StatusServiceUnavailable, "1 file(s) cannot be finished")
	check(t, os.Remove(s.outbox))
	p.awaitEmptyInbox()
	p.stop()
	s.expectFinished(1, 0)
}

func TestNothingIsPublishedUnderAnUnmountedOutbox(t *testing.T) {
	t.Parallel()
	for _, mount := range []func(*site){
		func(s *site) { s.mountTmpfs(s.outbox, "") },
		func(s *site) { s.bind(filepath.Join(s.dir, "elsewhere"), s.outbox) },
	} {
		s := newSite(t)
		mount(s)
		p := s.watch("--listen", ":0")
		p.awaitHealth(http.StatusOK, "ok")
		check(t, syscall.Unmount(s.outbox, syscall.MNT_DETACH))
		s.dropStudies(0, 1)
		p.awaitHealth(http.StatusServiceUnavailable, "stay in the inbox: the outbox is under")
		mount(s)
		p.awaitEmptyInbox()
		p.stop()
		s.expectFinished(1, 0)
	}
}

func TestAReadOnlyInbox(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.mountTmpfs(s.inbox, "")
	s.dropStudies(0, 2)
	check(t, syscall.Mount("", s.inbox, "", syscall.MS_REMOUNT|syscall.MS_RDONLY, ""))
	s.watch("--once", "--keep").expectExit(0, "2 published")
	s.watch("--once", "--keep").expectExit(0, "0 published, 0 rejected, 2 already done, 0 left")
	p := s.watch("--once")
	p.expectExit(1, "use --keep")
	p.expectExit(1, "0 already done, 2 left waiting")
	if len(s.expectWhole()) != 2 {
		t.Error("a result is missing")
	}
}

func TestTheInboxMayBeUnmountedRemovedAndMounted(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.mountTmpfs(s.inbox, "")
	p := s.watch("--listen", ":0", "--rescan", "1h")
	p.awaitHealth(http.StatusOK, "ok")
	for i, change := range []func(){
		func() { check(t, syscall.Unmount(s.inbox, syscall.MNT_DETACH)) },
		func() {
			check(t, os.RemoveAll(s.inbox))
			p.awaitHealth(http.StatusServiceUnavailable, "cannot open the inbox")
		},
		func() { s.mountTmpfs(s.inbox, "") },
	} {
		change()
		s.dropStudies(i, i+1)
		p.awaitEmptyInbox()
		p.awaitHealth(http.StatusOK, "ok")
	}
	p.stop()
	s.expectFinished(3, 0)
}

// The daemon is frozen while the files arrive, so that at full size their events
// overflow the kernel's queue. No timed rescan comes to the rescue.
func TestABurst(t *testing.T) {
	t.Parallel()
	files := scaled(500, 20_000)
	s := newMemorySite(t)
	s.dropStudies(0, 7)
	p := s.watch("--rescan", "1h")
	p.awaitEmptyInbox()
	check(t, p.cmd.Process.Signal(syscall.SIGSTOP))
	s.dropStudies(7, files)
	check(t, p.cmd.Process.Signal(syscall.SIGCONT))
	p.awaitEmptyInbox()
	p.stop()
	s.expectFinished(files, 0)
	log := p.log.String()
	if lines := strings.Count(log, "msg=published"); lines != files {
		t.Errorf("%d lines in the log for %d files", lines, files)
	}
	t.Logf("events overflowed: %v", strings.Contains(log, "events lost"))
}

func (s *site) bind(source, target string) {
	check(s, errors.Join(os.MkdirAll(source, 0o777), os.MkdirAll(target, 0o777)))
	if err := syscall.Mount(source, target, "", syscall.MS_BIND, ""); err != nil {
		testenv.Skip(s, "needs the right to mount: "+err.Error())
	}
	s.Cleanup(func() { _ = syscall.Unmount(target, syscall.MNT_DETACH) })
}

// A container's two volumes look unrelated from inside it.
func TestAnOverlapThroughABindMountIsRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.bind(filepath.Join(s.inbox, "my results"), s.outbox)
	s.watch("--once").expectExit(2, "overlap")
	s = newSite(t)
	s.bind(filepath.Join(s.outbox, "drop"), s.inbox)
	s.watch("--once").expectExit(2, "overlap")
}

func TestResultsMountedInTheInboxAreLeftAlone(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.bind(filepath.Join(s.outbox, "cro0"), filepath.Join(s.inbox, "cro0", "results"))
	s.dropStudies(0, 1)
	p := s.watch("--once")
	p.expectExit(0, "1 published, 0 rejected, 0 already done, 0 left")
	p.expectExit(0, "result folders in the inbox are passed over")
	s.start("verify", s.outbox).expectExit(0, "verified")
}

func TestAMountWithinTheOutboxIsNamed(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.bind(t.TempDir(), filepath.Join(s.outbox, "cro0"))
	s.dropStudies(0, 1)
	s.watch("--once").expectExit(1, "the outbox must be a single mount")
}
