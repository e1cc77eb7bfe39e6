package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"tostd/internal/dev/testenv"
)

// baseline is the release that BenchmarkAgainstRelease compares with.
const baseline = "68188a9"

// workload is an input, with the flags that only the current program is given.
type workload struct {
	name    string
	kind    kind
	studies int
	flags   []string
}

// Apart from the two large batches, the sizes give the release three to six seconds of
// processor time each.
var workloads = []workload{
	{name: "1-outcome", kind: kind{"outcomes-1", Outcomes{Count: 1}.Write}, studies: 50_000},
	{name: "4-outcomes", kind: summaries, studies: 40_000},
	{name: "12-outcomes", kind: kind{"outcomes-12", Outcomes{Count: 12}.Write}, studies: 3000},
	{name: "12-outcomes-alike", kind: kind{"alike-12", Outcomes{Count: 12, Alike: true}.Write}, studies: 2500},
	{name: "32-outcomes", kind: kind{"outcomes-32", Outcomes{Count: 32}.Write}, studies: 120},
	{name: "32-outcomes-alike", kind: kind{"alike-32", Outcomes{Count: 32, Alike: true}.Write}, studies: 50},
	{name: "summaries-html-parquet", kind: summaries, studies: largeBatch, flags: []string{"--write", "html,parquet"}},
	{name: "2x2", kind: crossovers, studies: largeBatch},
	{name: "replicates", kind: kind{"replicates", WriteReplicates}, studies: 20_000},
}

// BenchmarkAgainstRelease gives the release's processor time over the current program's,
// for whole runs on two cores. The two take turns, and the figures are medians.
func BenchmarkAgainstRelease(b *testing.B) {
	release, current := buildRelease(b), build(b)
	for _, w := range workloads {
		b.Run(w.name, func(b *testing.B) {
			input := w.kind.input(b, w.studies)
			for b.Loop() {
				var ratios, times []float64
				var was, now cost
				for range rounds {
					was, now = release.analyse(b, 2, input), current.analyse(b, 2, input, w.flags...)
					ratios = append(ratios, was.cpu.Seconds()/now.cpu.Seconds())
					times = append(times, float64(now.cpu.Microseconds())/float64(w.studies))
				}
				metrics(b, map[string]float64{
					"x-release": median(ratios), "cpu-µs/study": median(times), "disk-MB": now.diskMB, "release-disk-MB": was.diskMB,
				})
			}
		})
	}
}

// buildRelease builds the baseline from the repository's history, unless the variable
// that the test of the promises reads names a build of it.
func buildRelease(b *testing.B) program {
	if path := os.Getenv("TOSTD_RELEASE_" + baseline); path != "" {
		return program(path)
	}
	source, archive, path := b.TempDir(), filepath.Join(b.TempDir(), "release.tar"), filepath.Join(b.TempDir(), "tostd")
	for _, step := range []*exec.Cmd{
		exec.Command("git", "-C", testenv.Root(b), "archive", "--output", archive, baseline),
		exec.Command("tar", "-xf", archive, "-C", source),
		exec.Command("sh", filepath.Join(source, "deploy", "build.sh"), path),
	} {
		if output, err := step.CombinedOutput(); err != nil {
			b.Fatalf("%s: %v\n%s", step, err, output)
		}
	}
	return program(path)
}
