//go:build cuda

package cuda_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/audit/refcases"
	"tostd/internal/compute"
	"tostd/internal/dev/testenv"
	"tostd/kernels/cuda"
)

// standIn has tostd-cuda run on the stand-in for libcuda, with settings that
// testdata/standin/driver.cc describes. It returns a reader of its launches.
func standIn(t testing.TB, settings ...string) (launches func() []launch) {
	t.Helper()
	library := os.Getenv("TOSTD_STANDIN")
	if library == "" {
		testenv.Skip(t, "needs the stand-in for libcuda, which .ci/cuda builds")
	}
	log := filepath.Join(t.TempDir(), "log")
	for _, setting := range append([]string{"LD_LIBRARY_PATH=" + library, "STANDIN_LOG=" + log}, settings...) {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	return func() (all []launch) {
		text, _ := os.ReadFile(log) // Without a launch there is no file.
		for line := range strings.Lines(string(text)) {
			var l launch
			if _, err := fmt.Sscan(line, &l.gpu, &l.kernel, &l.blocks, &l.instructions, &l.took); err != nil {
				t.Fatal(err)
			}
			all = append(all, l)
		}
		return all
	}
}

type launch struct {
	gpu                  int
	kernel               string
	blocks, instructions int
	took                 time.Duration
}

type solved struct {
	engine.Result
	backend string
}

// solve runs some reference cases, as part of work that is large enough for a GPU.
func solve(t *testing.T, config compute.Config) ([]solved, error) {
	t.Helper()
	pool, err := compute.Open(t.Context(), config)
	if err != nil {
		return nil, err
	}
	defer func() { _ = pool.Close() }()
	cases := slices.DeleteFunc(refcases.All(), func(c refcases.Case) bool { return len(c.Study.SE) != 2 || !c.Exists })[:8]
	results, heavy := make([]solved, len(cases)), compute.Work{Jobs: 1e6, Outcomes: 8}
	// Two calls, so that a fault can fall between them as well as within one.
	for first := 0; first < len(cases) && err == nil; first += 4 {
		err = pool.For(t.Context(), heavy).Each(t.Context(), engine.Options{}, 4, func(ctx context.Context, e *engine.Engine, i int) error {
			result, err := e.Test(ctx, cases[first+i].Study)
			if err == nil && i == 0 {
				// A power is not a search, so it sends single integrals.
				_, err = e.Power(ctx, cases[first].Study.Problem, 0.05, []float64{0, 0})
			}
			results[first+i] = solved{result, e.Backend()}
			return err
		})
	}
	return results, err
}

func mustSolve(t *testing.T, config compute.Config) []solved {
	t.Helper()
	results, err := solve(t, config)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// launchesAtStart counts those of the known requests.
const launchesAtStart = 17

// So a fault from the 18th launch on meets problems, and one from the 20th integrals.
var faults = map[string]string{
	"PATH=/nowhere":            "tostd-cuda is neither beside",
	"LD_LIBRARY_PATH=/nowhere": "the NVIDIA driver is not installed",
	"STANDIN_DEVICES=0":        "found no GPU",
	"STANDIN_MIB=20":           "only 20 MiB of its memory are free",

	"STANDIN_FAULT=cuInit 803 1":               "cuInit failed: SystemDriverMismatch",
	"STANDIN_FAULT=cuInit 34 1":                "cuInit failed: StubLibrary",
	"STANDIN_FAULT=cuCtxCreate 46 1":           "cuCtxCreate failed: DeviceUnavailable",
	"STANDIN_FAULT=cuModuleLoadData 222 1":     "cuModuleLoadData failed: UnsupportedPtxVersion",
	"STANDIN_FAULT=cuModuleLoadData 223 1":     "cuModuleLoadData failed: JitCompilationDisabled",
	"STANDIN_FAULT=cuInit crash 1":             "SIGSEGV",
	"STANDIN_FAULT=cuInit hang 1":              "hung",
	"STANDIN_FAULT=cuDriverGetVersion old 1":   "supports CUDA 11.8",
	"STANDIN_FAULT=cuDriverGetVersion 1 1":     "cuDriverGetVersion failed",
	"STANDIN_FAULT=cuDeviceGetCount 4 1":       "cuDeviceGetCount failed",
	"STANDIN_FAULT=cuDeviceGet 101 1":          "cuDeviceGet failed: InvalidDevice",
	"STANDIN_FAULT=cuDeviceGetName 1 1":        "cuDeviceGetName failed",
	"STANDIN_FAULT=cuDeviceGetAttribute 1 1":   "cuDeviceGetAttribute failed",
	"STANDIN_FAULT=cuDeviceGetAttribute old 1": "compute capability 6",
	"STANDIN_FAULT=cuCtxCreate 2 1":            "cuCtxCreate failed: OutOfMemory",
	"STANDIN_FAULT=cuModuleLoadData 218 1":     "cuModuleLoadData failed: InvalidPtx",
	"STANDIN_FAULT=cuModuleGetFunction 500 9":  "cuModuleGetFunction failed: NotFound",
	"STANDIN_FAULT=cuMemGetInfo 1 1":           "cuMemGetInfo failed",
	"STANDIN_FAULT=cuMemAlloc 2 3":             "cuMemAlloc failed: OutOfMemory",
	"STANDIN_FAULT=cuMemAlloc short 4":         "cuCtxSynchronize failed: IllegalAddress",
	"STANDIN_FAULT=cuMemcpyDtoH wrong 1":       "wrong answer: in the known task with 1 outcomes",
	"STANDIN_FAULT=cuMemcpyDtoH wrong 10":      "wrong answer: in the known task with 32 outcomes",
	"STANDIN_FAULT=cuMemcpyDtoH wrong 11":      "of the known problem with 2 outcomes",

	"STANDIN_FAULT=cuMemcpyHtoD 214 60":      "cuMemcpyHtoD failed: EccUncorrectable",
	"STANDIN_FAULT=cuLaunchKernel 2 18":      "cuLaunchKernel failed: OutOfMemory",
	"STANDIN_FAULT=cuLaunchKernel crash 20":  "SIGSEGV",
	"STANDIN_FAULT=cuCtxSynchronize 702 18":  "cuCtxSynchronize failed: LaunchTimeout",
	"STANDIN_FAULT=cuCtxSynchronize hang 18": "hung",
	"STANDIN_FAULT=cuMemcpyDtoH 719 20":      "cuMemcpyDtoH failed: LaunchFailed",
	"STANDIN_FAULT=cuMemcpyDtoH rounded 18":  "no longer gives a known answer",
	"STANDIN_FAULT=cuMemcpyDtoH nan 20":      "not a finite number",
	"STANDIN_FAULT=cuMemcpyDtoH rounded 20":  "no longer gives a known answer",
	"STANDIN_FAULT=cuMemcpyDtoH nan 18":      "not a finite number",
}

func TestEveryFaultMovesTheWorkToTheCPUUnlessCUDAWasAskedFor(t *testing.T) {
	standIn(t)
	cpuName := cpu.Best().Name()
	want := map[string][]solved{cpuName: mustSolve(t, compute.Config{Backend: cpuName}), cuda.Name: mustSolve(t, compute.Config{Backend: cuda.Name})}
	for fault, reason := range faults {
		t.Run(fault, func(t *testing.T) {
			standIn(t, fault)
			var log bytes.Buffer
			config := compute.Config{Log: slog.New(slog.NewTextHandler(&log, nil))}
			if reason == "hung" {
				config.GPUTimeout = time.Second
			}
			results := mustSolve(t, config)
			for i, result := range results {
				if !reflect.DeepEqual(result, want[result.backend][i]) {
					t.Errorf("case %d is not what %s alone gives", i, result.backend)
				}
			}
			if results[len(results)-1].backend != cpuName || strings.Count(log.String(), "computing on the CPU") != 1 || !strings.Contains(log.String(), reason) {
				t.Errorf("the last case ran on %s, and the log should say %q once:\n%s", results[len(results)-1].backend, reason, &log)
			}
			config.Backend = cuda.Name
			if _, err := solve(t, config); err == nil || !strings.Contains(err.Error(), reason) {
				t.Errorf("--backend cuda gave %v, want %q", err, reason)
			}
		})
	}
}

func TestResultsDoNotDependOnTheGPUs(t *testing.T) {
	standIn(t)
	want := mustSolve(t, compute.Config{Backend: cuda.Name})
	for _, c := range []struct {
		setting       string
		devices, used []int
	}{
		{"STANDIN_DEVICES=3", nil, []int{0, 1, 2}},
		{"STANDIN_DEVICES=3", []int{2, 1, 2}, []int{1, 2}},
		{"STANDIN_MIB=32", nil, []int{0}},
		{"STANDIN_FAULT=cuInit chatter 1", nil, []int{0}},
	} {
		t.Run(fmt.Sprint(c.setting, c.devices), func(t *testing.T) {
			launches := standIn(t, c.setting)
			if got := mustSolve(t, compute.Config{Backend: cuda.Name, Devices: c.devices, Workers: 3}); !reflect.DeepEqual(got, want) {
				t.Error("the results changed")
			}
			var used []int
			for _, l := range launches() {
				used = append(used, l.gpu)
			}
			if slices.Sort(used); !slices.Equal(slices.Compact(used), c.used) {
				t.Errorf("GPUs %v were used, want %v", slices.Compact(used), c.used)
			}
		})
	}
}

func TestAFaultyGPUIsNamedAndCanBeLeftOut(t *testing.T) {
	for fault, reason := range map[string]string{
		"cuMemcpyDtoH rounded 1 1": "GPU 1 (stand-in, not a GPU) round differently",
		"cuCtxCreate 46 1 1":       "GPU 1: cuCtxCreate failed",
	} {
		standIn(t, "STANDIN_DEVICES=2", "STANDIN_FAULT="+fault)
		if _, err := solve(t, compute.Config{Backend: cuda.Name}); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v", fault, err)
		}
		mustSolve(t, compute.Config{Backend: cuda.Name, Devices: []int{0}})
	}
	if _, err := solve(t, compute.Config{Backend: cuda.Name, Devices: []int{2}}); err == nil || !strings.Contains(err.Error(), "GPU 2: there is no such GPU") {
		t.Errorf("got %v", err)
	}
}
