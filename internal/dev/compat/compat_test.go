package compat

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"tostd/internal/dev/testenv"
)

// patience is far longer than any step takes, even on a loaded machine.
const patience = 5 * time.Minute

func TestPromises(t *testing.T) {
	if os.Getenv("TOSTD_FULL") != "1" {
		testenv.Skip(t, "builds every release; set TOSTD_FULL=1")
	}
	if runtime.GOOS != "linux" {
		testenv.Skip(t, "needs Linux")
	}
	git, root := testenv.Tool(t, "git"), testenv.Root(t)
	testenv.Shared(t, "studies")
	for _, commit := range releases {
		if exec.Command(git, "-C", root, "cat-file", "-e", commit).Run() != nil {
			testenv.Skip(t, "needs commit "+commit+" in the Git history; a shallow clone gets it with git fetch --unshallow")
		}
	}
	current := program{name: "the current program", source: root, path: build(t, root, "current")}
	for _, commit := range releases {
		t.Run(commit[:7], func(t *testing.T) {
			p := pair{release: checkOut(t, root, commit), current: current}
			for name, test := range map[string]func(*testing.T){
				"go-api":        p.testGoAPI,
				"flags":         p.testCommandsAndFlags,
				"exit-statuses": p.testExitStatuses,
				"results":       p.testResults,
				"planning":      p.testPlanning,
				"shards":        p.testShards,
				"simulation":    p.testInterruptedSimulation,
				"daemon":        p.testDaemon,
				"killed-daemon": p.testKilledDaemon,
			} {
				t.Run(name, test)
			}
		})
	}
	expectCorrectionsApplied(t)
}

// pair is a release and the program that is held to it.
type pair struct{ release, current program }

// sample returns the path of a file in the release's source, which later commits cannot change.
func (p pair) sample(name string) string { return filepath.Join(p.release.source, name) }

// program is a build of tostd, with the folder of its source.
type program struct{ name, source, path string }

func checkOut(t *testing.T, root, commit string) program {
	source, archive := t.TempDir(), filepath.Join(t.TempDir(), "release.tar")
	runTool(t, exec.Command("git", "-C", root, "archive", "--output", archive, commit))
	runTool(t, exec.Command("tar", "-xf", archive, "-C", source))
	path := os.Getenv("TOSTD_RELEASE_" + commit[:7])
	if path == "" {
		path = build(t, source, commit)
	}
	return program{name: "release " + commit[:7], source: source, path: path}
}

// build stamps the program with a commit, by which verify tells another build's folders from its own.
func build(t *testing.T, source, commit string) string {
	path := filepath.Join(t.TempDir(), "tostd")
	script := exec.Command("sh", filepath.Join(source, "deploy", "build.sh"), path)
	script.Env = append(os.Environ(), "TOSTD_COMMIT="+commit)
	runTool(t, script)
	return path
}

func runTool(t *testing.T, tool *exec.Cmd) {
	t.Helper()
	if output, err := tool.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", tool, err, output)
	}
}

// exit is what a command left when it ended.
type exit struct {
	status         int
	stdout, stderr string
}

// command prepares a process that cannot outlive the test.
func (p program) command(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return exec.CommandContext(ctx, p.path, args...)
}

func (p program) run(t *testing.T, args ...string) exit {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := p.command(t, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		check(t, err)
	}
	return exit{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// succeed runs a command that must exit with 0, and returns its standard output.
func (p program) succeed(t *testing.T, args ...string) string {
	t.Helper()
	e := p.run(t, args...)
	if e.status != 0 {
		t.Fatalf("%s exits with %d on %q:\n%s%s", p.name, e.status, args, e.stdout, e.stderr)
	}
	return e.stdout
}

// process is a program that runs in the background.
type process struct {
	*exec.Cmd
	logPath string
}

func (p program) start(t *testing.T, args ...string) process {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "stderr"))
	check(t, err)
	started := process{p.command(t, args...), log.Name()}
	started.Stderr = log
	check(t, cmp.Or(started.Start(), log.Close()))
	t.Cleanup(func() {
		if started.ProcessState == nil {
			started.end(os.Kill)
			t.Logf("the log of %s, which was left running:\n%s", p.name, read(t, started.logPath))
		}
	})
	return started
}

// end sends a signal and returns the exit status, which is -1 if the signal was fatal.
func (p process) end(signal os.Signal) int {
	_ = p.Process.Signal(signal) // It may have ended.
	_ = p.Wait()                 // The status is in ProcessState.
	return p.ProcessState.ExitCode()
}

func await(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(content)
}

// write creates a file with the folders above it, and returns its path.
func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	check(t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

// filesBelow lists the files of a tree by their paths within it.
func filesBelow(t *testing.T, dir string) (names []string) {
	t.Helper()
	check(t, filepath.WalkDir(dir, func(path string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, path[len(dir)+1:])
		}
		return err
	}))
	return names
}

func exists(pattern ...string) bool {
	matches, _ := filepath.Glob(filepath.Join(pattern...)) // The patterns are well formed.
	return len(matches) > 0
}
