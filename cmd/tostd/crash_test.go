//go:build linux

package main_test

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"testing"

	"tostd/internal/dev/testenv"
)

// crashes has ways in which Go ends a program, by the words that it then prints.
var crashes = map[string]func(){
	"panic: elsewhere":         func() { go panic("elsewhere") },
	"unlock of unlocked mutex": func() { new(sync.Mutex).Unlock() },
	"stack overflow": func() {
		debug.SetMaxStack(1 << 20)
		var descend func() int
		descend = func() int { return descend() + 1 }
		descend()
	},
	"out of memory": func() {
		_ = syscall.Setrlimit(syscall.RLIMIT_AS, &syscall.Rlimit{Cur: 1 << 36, Max: 1 << 36})
		runtime.KeepAlive(make([]byte, 1<<37))
	},
}

func poisonedSite(t *testing.T, crash string) *site {
	s := newMemorySite(t)
	s.env = []string{"TOSTD_TEST_FAULT=crash:" + crash}
	s.drop("poison.csv", study(1))
	return s
}

func TestACrashEndsBySIGABRTWithoutACoreDump(t *testing.T) {
	t.Parallel()
	for crash := range crashes {
		t.Run(crash, func(t *testing.T) {
			s := poisonedSite(t, crash)
			s.wrapper = []string{"sh", "-c", `cd "$0" && ulimit -c "$(ulimit -H -c)" && exec "$@"`, s.dir}
			p := s.watch("--once")
			p.expectExit(-1, crash)
			if ended := p.cmd.ProcessState.Sys().(syscall.WaitStatus); ended.Signal() != syscall.SIGABRT {
				t.Errorf("it ended with %v", p.cmd.ProcessState)
			}
			if cores, _ := filepath.Glob(filepath.Join(s.dir, "core*")); len(cores) > 0 {
				t.Errorf("it left %q", cores)
			}
		})
	}
}

func TestTheExitStatusesOfAContainersFirstProcess(t *testing.T) {
	t.Parallel()
	s := poisonedSite(t, "out of memory")
	s.wrapper = []string{testenv.Tool(t, "unshare"), "--map-root-user", "--pid", "--kill-child"}
	if refusal, err := exec.Command(s.wrapper[0], append(s.wrapper[1:], "true")...).CombinedOutput(); err != nil {
		testenv.Skip(t, "needs a PID namespace: "+strings.TrimSpace(string(refusal)))
	}
	s.watch("--once").expectExit(128+int(syscall.SIGABRT), "out of memory")
	s.watch("--onse").expectExit(2, "unknown flag")
	s.env = nil
	s.watch("--once").expectExit(0, "1 published")
}
