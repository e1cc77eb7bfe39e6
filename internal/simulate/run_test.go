package simulate

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tostd/internal/compute"
	"tostd/internal/store/durable"
	"tostd/internal/store/shard"
)

const small = `replicates = 101
[[simulation]]
m = [1, 3]
df = 12
sigma = [0.08, 0.14]
rho = 0.5
[size_curves]
m = [1, 2]
rho = 0
sigma = { from = 0.05, to = 0.1, points = 3 }
`

func openPool(t *testing.T, workers int) *compute.Pool {
	t.Helper()
	pool, err := compute.Open(t.Context(), compute.Config{Backend: "auto", Workers: workers})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pool.Close() })
	return pool
}

func newJob(t *testing.T, source string) Job {
	t.Helper()
	spec, err := ParseSpec(source)
	if err != nil {
		t.Fatal(err)
	}
	return Job{Source: source, Spec: spec, Replicates: spec.Replicates, Seed: spec.Seed, Tolerance: 1e-4, Out: t.TempDir(), Messages: io.Discard}
}

func run(t *testing.T, job Job, workers int) *Tally {
	t.Helper()
	counts, err := Run(t.Context(), openPool(t, workers), job)
	if err != nil {
		t.Fatal(err)
	}
	return counts
}

// runShard returns the shard's own folder.
func runShard(t *testing.T, job Job, index, count int) string {
	t.Helper()
	job.Shard, job.Out = shard.Spec{Index: index, Count: count}, t.TempDir()
	run(t, job, 1)
	return job.Out
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func write(t *testing.T, content []byte, path ...string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(path...), content, 0o666); err != nil {
		t.Fatal(err)
	}
}

func checkSameFiles(t *testing.T, got, want string) {
	t.Helper()
	for _, name := range []string{"simulation.json", "results.csv", "results.parquet", "report.html"} {
		if !bytes.Equal(read(t, got, name), read(t, want, name)) {
			t.Errorf("%s differs from that of a single run", name)
		}
	}
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

// interrupt runs a job until it reports its first scenario.
func interrupt(t *testing.T, job Job) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	job.Messages = cancelOnWrite(cancel)
	if _, err := Run(ctx, openPool(t, 2), job); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want an interruption", err)
	}
}

type cancelOnWrite context.CancelFunc

func (cancel cancelOnWrite) Write(message []byte) (int, error) {
	cancel()
	return len(message), nil
}

func TestMergedShardsEqualASingleRun(t *testing.T) {
	// With two replicates, some of the shards get none of a scenario's.
	for _, replicates := range []int{101, 2} {
		job := newJob(t, small)
		job.Replicates = replicates
		run(t, job, 3)
		shards := []string{runShard(t, job, 2, 3), runShard(t, job, 0, 3), runShard(t, job, 1, 3)}
		for range 2 {
			if _, err := Merge(shards, shards[0]); err != nil {
				t.Fatal(err)
			}
			checkSameFiles(t, shards[0], job.Out)
		}
	}
}

func TestInterruptedRunResumes(t *testing.T) {
	whole, resumed := newJob(t, small), newJob(t, small)
	run(t, whole, 1)
	interrupt(t, resumed)
	var messages strings.Builder
	resumed.Messages = &messages
	run(t, resumed, 2)
	checkSameFiles(t, resumed.Out, whole.Out)
	if got := messages.String(); !strings.Contains(got, "101 of 404") || strings.Contains(got, "scenario 1 of") {
		t.Errorf("the first scenario was not kept:\n%s", got)
	}
}

func TestRunResumesWithinAScenario(t *testing.T) {
	const source = "replicates = 50\n[[simulation]]\nm = 2\ndf = 12\nsigma = 0.1\nrho = 0"
	whole, resumed := newJob(t, source), newJob(t, source)
	run(t, whole, 1)
	// A shorter run counts what a longer one has when it is stopped there.
	shorter := newJob(t, source)
	shorter.Replicates = 17
	stopped := run(t, shorter, 1)
	stopped.Settings.Replicates = 50
	if err := saveTally(resumed.Out, stopped); err != nil {
		t.Fatal(err)
	}
	run(t, resumed, 1)
	checkSameFiles(t, resumed.Out, whole.Out)
}

func TestTheCPUResumesWhatAGPUBegan(t *testing.T) {
	job := newJob(t, "replicates = 20\n[[simulation]]\nm = 2\ndf = 12\nsigma = 0.1\nrho = 0")
	begun := run(t, job, 1)
	onCPU := begun.Settings.Backend
	begun.Settings.Backend, job.Replicates, begun.Settings.Replicates = "cuda", 30, 30
	if err := saveTally(job.Out, begun); err != nil {
		t.Fatal(err)
	}
	resumed := run(t, job, 1)
	if done, _ := resumed.Progress(); done != 30 || resumed.Settings.Backend != "cuda" || resumed.Fallback != onCPU {
		t.Errorf("%d replicates on %q, then on %q", done, resumed.Settings.Backend, resumed.Fallback)
	}
}

func TestFailedWriteKeepsTheEarlierFiles(t *testing.T) {
	job := newJob(t, small)
	run(t, job, 1)
	before, full := read(t, job.Out, "simulation.json"), errors.New("disk full")
	t.Cleanup(func() { durable.Intercept(nil) })
	for _, failing := range []string{"write", "sync", "rename"} {
		durable.Intercept(func(step, _ string) error {
			if step == failing {
				return full
			}
			return nil
		})
		_, err := Run(t.Context(), openPool(t, 1), job)
		files, errList := os.ReadDir(job.Out)
		if !errors.Is(err, full) || errList != nil || len(files) != 4 || !bytes.Equal(read(t, job.Out, "simulation.json"), before) {
			t.Errorf("a failed %s gives %v and leaves %v", failing, err, files)
		}
	}
}

func TestRunOverwritesNothingElse(t *testing.T) {
	job := newJob(t, small)
	run(t, job, 1)
	job.Seed++
	_, err := Run(t.Context(), openPool(t, 1), job)
	checkError(t, err, "its seed is 1, not 2")

	job.Out = t.TempDir()
	write(t, []byte("someone's work"), job.Out, "results.csv")
	_, err = Run(t.Context(), openPool(t, 1), job)
	checkError(t, err, "already holds a results.csv")
}

func TestMergeRefusesWhatIsNotOneSimulation(t *testing.T) {
	job := newJob(t, small)
	job.Replicates = 4
	first, second := runShard(t, job, 0, 2), runShard(t, job, 1, 2)
	vary := func(change func(*Job)) string {
		other := job
		change(&other)
		return runShard(t, other, 1, 2)
	}
	unfinished := job
	unfinished.Shard, unfinished.Out = shard.Spec{Index: 1, Count: 2}, t.TempDir()
	interrupt(t, unfinished)
	name, edited := TallyFile(unfinished.Shard), t.TempDir()
	write(t, bytes.Replace(read(t, second, name), []byte(`"tost":[`), []byte(`"tost":[1`), 1), edited, name)

	for want, others := range map[string][]string{
		"shard 1/2 is missing":  {},
		"there twice":           {second, filepath.Join(second, name)},
		"different splits":      {runShard(t, job, 1, 3)},
		"holds no shard":        {second, t.TempDir()},
		"unfinished":            {unfinished.Out},
		"damaged":               {edited},
		"seed":                  {vary(func(j *Job) { j.Seed++ })},
		"replicates":            {vary(func(j *Job) { j.Replicates++ })},
		"--tolerance":           {vary(func(j *Job) { j.Tolerance *= 2 })},
		"another scenario file": {vary(func(j *Job) { *j = newJob(t, "alpha = 0.1\n"+small); j.Replicates = 4 })},
	} {
		out := filepath.Join(t.TempDir(), "merged")
		_, err := Merge(append([]string{first}, others...), out)
		checkError(t, err, want)
		if _, err := os.Stat(out); err == nil {
			t.Errorf("%s: the merge wrote something", want)
		}
	}
}

// The shards in testdata were written by the first release.
func TestReleasedShardsStillMerge(t *testing.T) {
	out := t.TempDir()
	if _, err := Merge([]string{"testdata/released"}, out); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(read(t, out, "results.csv"), read(t, "testdata/released/results.csv")) {
		t.Error("results.csv differs from that of the release's single run")
	}
}
