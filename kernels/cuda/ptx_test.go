//go:build cuda

package cuda_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"tostd/engine"
	"tostd/internal/compute"
	"tostd/kernels/cuda"
	"tostd/kernels/cuda/internal/kernel"
)

// The stand-in runs the PTX, so damage that leaves the source alone must show.
func TestADamagedInstructionIsCaught(t *testing.T) {
	start := strings.Index(kernel.PTX, ".visible .entry integrate2(")
	sound, _, _ := strings.Cut(kernel.PTX[start:], "\n}\n")
	for _, c := range []struct{ name, pattern, replacement, want string }{
		{"nothing", `ret;`, "ret;", ""},
		{"a sign", `sub\.rn\.f32`, "add.rn.f32", "wrong answer"},
		{"a lost barrier", `bar\.sync\s+0;`, "", "wrong answer"},
		{"an address", `(ld\.global\.nc\.f32\s+%f\d+, \[%rd\d+)\]`, "$1+2]", "IllegalAddress"},
	} {
		t.Run(c.name, func(t *testing.T) {
			standIn(t)
			pattern, folder := regexp.MustCompile(c.pattern), t.TempDir()
			at := pattern.FindStringIndex(sound)
			damaged := sound[:at[0]] + pattern.ReplaceAllString(sound[at[0]:at[1]], c.replacement) + sound[at[1]:] + "\n}\n"
			if err := os.WriteFile(filepath.Join(folder, "damaged.ptx"), []byte(damaged), 0o600); err != nil {
				t.Fatal(err)
			}
			const build = `go run tostd/internal/dev/ptx "$0/damaged.ptx" "$0" && testdata/standin/compile.sh "$0/integrate2.cc" "$0"`
			if output, err := exec.CommandContext(t.Context(), "sh", "-c", build, folder).CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			t.Setenv("LD_LIBRARY_PATH", folder+":"+os.Getenv("LD_LIBRARY_PATH"))
			backend, err := cuda.Open(t.Context(), cuda.Options{})
			if err == nil {
				_ = backend.Close()
			}
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

// BenchmarkInstructions gives the estimate of docs/gpu.md, which explains its method.
// It counts on the stand-in, and measures no GPU.
func BenchmarkInstructions(b *testing.B) {
	const warpSize, assumedShareOfPeak = 32, 0.25
	// From NVIDIA's data sheets: FP32 cores times the boost clock.
	peaks := map[string]float64{"T4": 2560 * 1.59e9, "A100": 6912 * 1.41e9}
	for m, name := range []string{2: "m=2", 4: "m=4", 8: "m=8"} {
		if name == "" {
			continue
		}
		b.Run(name, func(b *testing.B) {
			launches := standIn(b)
			pool, err := compute.Open(b.Context(), compute.Config{Backend: cuda.Name})
			if err != nil {
				b.Fatal(err)
			}
			defer func() { _ = pool.Close() }()
			atStart, instructions := len(launches()), 0
			if err := pool.Each(b.Context(), engine.Options{}, b.N, func(ctx context.Context, e *engine.Engine, i int) error {
				_, err := e.Test(ctx, screeningStudy(uint64(i), m))
				return err
			}); err != nil {
				b.Fatal(err)
			}
			for _, l := range launches()[atStart:] {
				instructions += l.instructions
			}
			perStudy := float64(instructions) / float64(b.N)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(perStudy, "warp-instructions/study")
			for gpu, peak := range peaks {
				b.ReportMetric(assumedShareOfPeak*peak/(warpSize*perStudy), "estimated-studies/s-on-"+gpu)
			}
		})
	}
}
