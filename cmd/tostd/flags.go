package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"tostd/cpu"
	"tostd/internal/compute"
	"tostd/internal/safetext"
	"tostd/internal/settings"
	"tostd/kernels/cuda"
)

var backendNames = []string{compute.Auto, "go", "avx2", "avx512", "neon", cuda.Name}

// usableBackends names the back ends that this machine can run, slowest first.
// If tostd-cuda is installed but does not work, it says why on standard error.
func usableBackends(cmd *cobra.Command, devices []int) []string {
	var names []string
	for _, backend := range cpu.Available() {
		names = append(names, backend.Name())
	}
	if gpus, err := cuda.Open(cmd.Context(), cuda.Options{Devices: devices}); err == nil {
		_ = gpus.Close() // It has done no work.
		names = append(names, cuda.Name)
	} else if !errors.Is(err, cuda.ErrNoHelper) {
		cmd.PrintErrln(safetext.Terminal("The cuda back end cannot be used: " + err.Error()))
	}
	return names
}

// closePool is for a pool whose work is done, which no failure can then undo.
func closePool(pool *compute.Pool) { _ = pool.Close() }

// computeFlags choose the hardware, for every command that integrates.
type computeFlags struct{ compute.Config }

func bindCompute(flags *pflag.FlagSet) *computeFlags {
	c := new(computeFlags)
	flags.StringVar(&c.Backend, "backend", "", "`NAME` of the back end: auto, go, avx2, avx512, neon or cuda (default auto)")
	flags.IntVar(&c.Workers, "workers", 0, "solve `N` studies at a time (default: one for each core)")
	flags.IntSliceVar(&c.Devices, "devices", nil, "GPUs to use, as `I,J,...` (default: all)")
	return c
}

// open starts the workers. With a nil log, the choice of GPU or CPU goes to standard error.
func (c computeFlags) open(ctx context.Context, log *slog.Logger) (*compute.Pool, error) {
	if c.Workers < 0 {
		return nil, usageError(errors.New("--workers must be 1 or more"))
	}
	if c.Backend = cmp.Or(c.Backend, compute.Auto); !slices.Contains(backendNames, c.Backend) {
		return nil, usageError(fmt.Errorf("the back end %q must be one of %s", c.Backend, strings.Join(backendNames, ", ")))
	}
	c.Log = cmp.Or(log, slog.New(slog.NewTextHandler(os.Stderr, nil)))
	return compute.Open(ctx, c.Config)
}

// analysisFlags are the flags that run, watch and the planning commands share.
type analysisFlags struct {
	layer      func() (settings.Layer, error)
	configPath string
	compute    *computeFlags
}

func bindAnalysis(flags *pflag.FlagSet) *analysisFlags {
	a := new(analysisFlags)
	a.bind(flags)
	return a
}

// bind adds the named settings, or all if none is named, with --config and the hardware.
func (a *analysisFlags) bind(flags *pflag.FlagSet, names ...string) {
	a.layer = settings.Bind(flags, names...)
	flags.Func("config", "read settings from the TOML `FILE`; flags override it", func(path string) error {
		// An unset shell variable must not leave the defaults to decide.
		if a.configPath = path; path == "" {
			return errors.New("name a file, or leave it out")
		}
		return nil
	})
	a.compute = bindCompute(flags)
}

// load reads the configuration afresh and checks it together with the flags.
func (a *analysisFlags) load() (settings.Layer, *settings.Config, error) {
	layer, err := a.layer()
	if err != nil {
		return layer, nil, usageError(err)
	}
	cfg, err := settings.LoadConfig(a.configPath)
	if err != nil {
		return layer, nil, usageError(err)
	}
	return layer, cfg, usageError(cfg.Check(layer))
}

// open starts the workers that the flags, or else the configuration, ask for.
func (a *analysisFlags) open(ctx context.Context, cfg *settings.Config, log *slog.Logger) (*compute.Pool, error) {
	chosen := *a.compute
	chosen.Backend, chosen.Workers = cmp.Or(chosen.Backend, cfg.Backend), cmp.Or(chosen.Workers, cfg.Workers)
	return chosen.open(ctx, log)
}
