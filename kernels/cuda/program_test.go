//go:build cuda

package cuda_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tostd/cpu"
	"tostd/internal/dev/bench"
	"tostd/internal/dev/testenv"
)

func tostd(t *testing.T, status int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "tostd"), args...)
	// tostd must find its helper beside itself.
	command.Stdout, command.Stderr, command.Env = &out, &errs, append(os.Environ(), "PATH=")
	if err := command.Run(); command.ProcessState.ExitCode() != status {
		t.Fatalf("tostd %s: %v, want status %d\n%s", strings.Join(args, " "), err, status, &errs)
	}
	return out.String(), errs.String()
}

// With a first study of heavy outcomes, manyStudies repay a GPU at the tolerance fine.
const manyStudies, light, heavy, fine = 2500, 2, 8, "3e-5"

// writeStudies puts a file of distinct studies in a folder of its own. The first
// has so many outcomes; the others are light, which spares the stand-in.
func writeStudies(t *testing.T, count, wide int) string {
	t.Helper()
	table := []byte("study,outcome,estimate,se,df")
	for j := range wide {
		table = fmt.Appendf(table, ",cor_%d", j+1)
	}
	for i, m := 0, wide; i < count; i, m = i+1, light {
		for j := range m {
			correlations := strings.Repeat(",0.6", j) + ",1" + strings.Repeat(",0.6", m-1-j) + strings.Repeat(",", wide-m)
			table = fmt.Appendf(table, "\ns%d,y%d,0.01,%g,40%s", i, j, 0.06+float64(i+i*j)*1e-5, correlations)
		}
	}
	table = append(table, '\n')
	path := filepath.Join(t.TempDir(), "studies.csv")
	if err := os.WriteFile(path, table, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func countOn(backend, records string) int { return strings.Count(records, `"backend":"`+backend+`"`) }

func TestAutoTakesHeavyWorkToTheGPU(t *testing.T) {
	standIn(t)
	records, log := tostd(t, 0, "run", writeStudies(t, manyStudies, heavy), "--format", "json", "--tolerance", fine)
	if countOn("cuda", records) != manyStudies || strings.Count(log, "computing on the GPU") != 1 {
		t.Errorf("%d of %d studies ran on the GPU\n%s", countOn("cuda", records), manyStudies, log)
	}
}

func TestALaunchServesThousandsOfStudies(t *testing.T) {
	launches := standIn(t)
	tostd(t, 0, "run", writeStudies(t, manyStudies, light), "--format", "json", "--tolerance", "0.01", "--backend", "cuda")
	largest := slices.MaxFunc(launches(), func(a, b launch) int { return a.blocks - b.blocks })
	t.Logf("%d launches, the largest of %d blocks", len(launches()), largest.blocks)
	if len(launches()) > manyStudies/20 || largest.kernel != "solve" || largest.blocks != manyStudies {
		t.Error("too few studies share a launch")
	}
}

func writeParquet(t *testing.T, write func(w io.Writer, studies int, seed uint64) error, studies int) string {
	t.Helper()
	var table bytes.Buffer
	path := filepath.Join(t.TempDir(), "studies.parquet")
	if err := errors.Join(write(&table, studies, 1), os.WriteFile(path, table.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

// launched counts the problems, and the pieces of integrals, after the start's own.
func launched(launches []launch) (problems, pieces int) {
	for _, l := range launches[launchesAtStart:] {
		if l.kernel == "solve" {
			problems += l.blocks
		} else {
			pieces += l.blocks
		}
	}
	return problems, pieces
}

// A study is stopped and analysed again on a GPU, which must leave no trace in its record.
func TestRecordsFromSubjectsAreThoseOfTheCPU(t *testing.T) {
	launches := standIn(t)
	input := writeParquet(t, bench.WriteCrossovers, 40)
	lines := func(backend string) []string {
		records, _ := tostd(t, 0, "run", input, "--format", "json", "--method", "calibrated", "--backend", backend)
		// Only what is integrated may differ.
		varying := regexp.MustCompile(`"(time|backend)":"[^"]*"|-?\d+\.\d+(e-?\d+)?|\de-\d+|"points":\d+`)
		return strings.Split(varying.ReplaceAllString(records, ""), "\n")
	}
	got, want := lines("cuda"), lines(cpu.Best().Name())
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("got  %s\nwant %s", got[i], want[i])
		}
	}
	if problems, _ := launched(launches()); problems < 2*40 {
		t.Errorf("the GPU solved %d problems for the two adjusted tests of 40 studies", problems)
	}
}

// This is the screening benchmark's file, whose checks pose problems of their own.
func TestScreeningNeedsOneRequest(t *testing.T) {
	const studies = 600
	launches := standIn(t, "STANDIN_MIB=256")
	tostd(t, 0, "run", writeParquet(t, bench.WriteSummaries, studies), "--format", "json", "--backend", "cuda")
	// The first request has a launch for the studies, one for their primary outcomes, and
	// one for the known problem.
	later := launches()[launchesAtStart+3:]
	if problems, _ := launched(launches()); problems < studies {
		t.Fatalf("only %d problems were sent", problems)
	}
	t.Logf("the first request was followed by %d launches", len(later))
	for _, l := range later {
		if l.kernel == "solve" && l.blocks > studies/20 || len(later) > studies/20 {
			t.Fatalf("the first request was followed by %+v", later)
		}
	}
}

func TestSimulateAndPowerSendProblems(t *testing.T) {
	scenarios := filepath.Join(t.TempDir(), "s.toml")
	if err := os.WriteFile(scenarios, []byte("replicates = 256\n[[simulation]]\nm = 2\ndf = [20]\nsigma = [0.1]\nrho = [0.5]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, command := range [][]string{
		{"simulate", scenarios, "--out", t.TempDir()},
		{"power", "--n", "24", "--cv", "28,32", "--correlation", "0.7", "--replicates", "256"},
	} {
		launches := standIn(t)
		tostd(t, 0, append(command, "--backend", "cuda")...)
		if problems, pieces := launched(launches()); problems < 200 || pieces > 100 {
			t.Errorf("%s sent %d problems and %d pieces of integrals for 256 studies", command[0], problems, pieces)
		}
	}
}

func TestAutoLeavesTheGPUAloneForSmallWork(t *testing.T) {
	launches := standIn(t)
	records, log := tostd(t, 0, "run", writeStudies(t, 50, heavy), "--format", "json")
	if countOn(cpu.Best().Name(), records) != 50 || len(launches()) > 0 || strings.Contains(log, "computing") {
		t.Errorf("%d launches\n%s", len(launches()), log)
	}
}

func TestACrashLosesNoStudy(t *testing.T) {
	standIn(t, "STANDIN_FAULT=cuLaunchKernel crash 20")
	input := writeStudies(t, manyStudies, heavy)
	records, log := tostd(t, 0, "run", input, "--format", "json", "--tolerance", fine)
	if countOn("cuda", records)+countOn(cpu.Best().Name(), records) != manyStudies || strings.Count(log, "SIGSEGV") != 1 {
		t.Errorf("%d records\n%s", strings.Count(records, "\n"), log)
	}
	if records, log = tostd(t, 1, "run", input, "--format", "json", "--backend", "cuda"); records != "" || !strings.Contains(log, "--backend cuda cannot be used") {
		t.Errorf("--backend cuda wrote %d bytes\n%s", len(records), log)
	}
}

func TestTheDaemonStopsAndKeepsTheFileWhenARequiredGPUFails(t *testing.T) {
	standIn(t, "STANDIN_FAULT=cuLaunchKernel 719 18")
	inbox, outbox := filepath.Dir(writeStudies(t, 5, light)), t.TempDir()
	watch := []string{"watch", "--inbox", inbox, "--outbox", outbox, "--settle", "10ms", "--backend", "cuda"}
	if _, log := tostd(t, 1, watch...); !strings.Contains(log, "cuLaunchKernel failed") {
		t.Error(log)
	}
	t.Setenv("STANDIN_FAULT", "")
	tostd(t, 0, append(watch, "--once")...)
	folders, err := filepath.Glob(filepath.Join(outbox, "studies.csv.*"))
	if err != nil || len(folders) != 1 {
		t.Fatalf("published %v, %v", folders, err)
	}
	tostd(t, 0, "verify", folders[0])
}

func TestVersionListsCUDAOnlyWhenItWorks(t *testing.T) {
	standIn(t)
	if out, _ := tostd(t, 0, "version"); !strings.Contains(out, ", cuda\n") {
		t.Error(out)
	}
	t.Setenv("STANDIN_FAULT", "cuMemcpyDtoH wrong 1")
	if out, log := tostd(t, 0, "version"); strings.Contains(out, "cuda") || !strings.Contains(log, "wrong answer") {
		t.Error(out, log)
	}
}
