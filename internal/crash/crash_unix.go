//go:build unix

package crash

import (
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
)

// EndByAbort makes a fatal error or a panic end the process by SIGABRT. Go would
// exit with 2, which a service manager takes for wrong usage and does not retry.
func EndByAbort() {
	debug.SetTraceback("crash")
	// A core dump holds subjects' data, so it is left to those who ask for one.
	var core syscall.Rlimit
	if os.Getenv("GOTRACEBACK") != "crash" && syscall.Getrlimit(syscall.RLIMIT_CORE, &core) == nil {
		core.Cur = 0
		_ = syscall.Setrlimit(syscall.RLIMIT_CORE, &core) // A sandbox may forbid it.
	}
	// A container's first process is immune to its own SIGABRT, and Go then exits
	// with 2 after all. So there the work is done by a second process.
	if os.Getpid() == 1 {
		if status, err := runAsChild(); err == nil {
			os.Exit(status)
		}
	}
}

// runAsChild runs this command again, passes signals on to it, and returns its
// exit status as a shell gives it. It fails only if the child cannot be started.
func runAsChild() (status int, err error) {
	program, err := os.Executable()
	if err != nil {
		return 0, err
	}
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT)
	defer signal.Stop(signals)
	child, err := os.StartProcess(program, os.Args, &os.ProcAttr{
		Files: []*os.File{os.Stdin, os.Stdout, os.Stderr},
		// In this session it would get each Ctrl-C twice, and so not stop cleanly.
		Sys: &syscall.SysProcAttr{Setsid: true},
	})
	if err != nil {
		return 0, err
	}
	go func() {
		for received := range signals {
			_ = child.Signal(received) // It may have ended.
		}
	}()
	// The first process also inherits what --on-result commands leave behind.
	for {
		var ended syscall.WaitStatus
		switch pid, _ := syscall.Wait4(-1, &ended, 0, nil); {
		case pid != child.Pid:
		case ended.Signaled():
			return 128 + int(ended.Signal()), nil
		default:
			return ended.ExitStatus(), nil
		}
	}
}
