package bench

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"tostd/internal/dev/testenv"
)

const seed = 1

// kind is a sort of large input.
type kind struct {
	name  string
	write func(w io.Writer, studies int, seed uint64) error
}

var (
	summaries  = kind{"summaries", WriteSummaries}
	crossovers = kind{"crossovers", WriteCrossovers}
)

func (k kind) input(b *testing.B, studies int) string {
	b.Helper()
	path := filepath.Join(cmp.Or(os.Getenv("TOSTD_BENCH_INPUTS"), b.TempDir()), fmt.Sprintf("%s-%d.parquet", k.name, studies))
	if _, err := os.Stat(path); err == nil {
		return path
	}
	file, err := os.Create(path + ".part")
	if err != nil {
		b.Fatal(err)
	}
	if err := errors.Join(k.write(file, studies, seed), file.Close()); err != nil {
		b.Fatal(err)
	}
	if err := os.Rename(file.Name(), path); err != nil {
		b.Fatal(err)
	}
	return path
}

// program is the path of the built tostd.
type program string

func build(b *testing.B) program {
	b.Helper()
	path := filepath.Join(b.TempDir(), "tostd")
	cmd := exec.Command("go", "build", "-o", path, "./cmd/tostd")
	cmd.Dir, cmd.Env = testenv.Root(b), append(os.Environ(), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	return program(path)
}

// cost is what one run took.
type cost struct {
	wall, cpu time.Duration
	peakMB    float64
	// diskMB is the size of the result folder, with its copy of the input.
	diskMB float64
}

// run runs tostd on so many cores, and fails unless it analyses every study.
func (p program) run(b *testing.B, cores int, args ...string) cost {
	b.Helper()
	if runtime.NumCPU() < cores {
		testenv.Skip(b, fmt.Sprintf("needs %d cores", cores))
	}
	var stderr bytes.Buffer
	cmd := exec.Command(string(p), args...)
	cmd.Stderr = &stderr
	start := time.Now()
	if err := startOn(cores, cmd); err != nil {
		b.Fatal(err)
	}
	exited := make(chan struct{})
	peak := make(chan float64)
	go func() { peak <- watchPeak(cmd.Process.Pid, exited) }()
	err := cmd.Wait()
	wall := time.Since(start)
	close(exited)
	peakMB := <-peak
	if err != nil {
		b.Fatalf("%v: %s", err, &stderr)
	}
	return cost{wall: wall, cpu: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), peakMB: peakMB}
}

// startOn starts cmd on the first cores that this process may use. A child
// inherits the affinity of the thread that starts it.
func startOn(cores int, cmd *exec.Cmd) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var allowed, chosen unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return err
	}
	for core := 0; chosen.Count() < cores; core++ {
		if allowed.IsSet(core) {
			chosen.Set(core)
		}
	}
	if err := unix.SchedSetaffinity(0, &chosen); err != nil {
		return err
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return errors.Join(cmd.Start(), unix.SchedSetaffinity(0, &allowed))
}

// watchPeak follows the kernel's mark of a process's highest resident memory.
// The figure that wait gives would include this process's own, from before exec.
func watchPeak(pid int, exited <-chan struct{}) (megabytes float64) {
	tick := time.NewTicker(20 * time.Millisecond)
	defer tick.Stop()
	for {
		select {
		case <-exited:
			return megabytes
		case <-tick.C:
		}
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)) // It may just have exited.
		_, rest, _ := strings.Cut(string(status), "VmHWM:")
		figure, _, _ := strings.Cut(rest, "kB")
		if kibibytes, err := strconv.ParseFloat(strings.TrimSpace(figure), 64); err == nil {
			megabytes = kibibytes * 1024 / 1e6
		}
	}
}

// analyse runs an input to all outputs, in a folder that it removes afterwards.
func (p program) analyse(b *testing.B, cores int, input string, flags ...string) cost {
	b.Helper()
	out := b.TempDir()
	took := p.run(b, cores, append([]string{"run", input, "--out", out}, flags...)...)
	err := filepath.Walk(out, func(_ string, info os.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			took.diskMB += float64(info.Size()) / 1e6
		}
		return err
	})
	if err := errors.Join(err, os.RemoveAll(out)); err != nil {
		b.Fatal(err)
	}
	return took
}

// ownCPU gives the processor time that this process has used.
func ownCPU(b *testing.B) time.Duration {
	var usage unix.Rusage
	if err := unix.Getrusage(unix.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
