package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"tostd/internal/decide"
	"tostd/internal/result"
	"tostd/internal/safetext"
	"tostd/internal/settings"
	"tostd/internal/simulate"
)

func newSimulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate SCENARIOS.toml",
		Short: "Simulate the size and power of the tests over a grid of scenarios",
		Long: `Simulate how often the TOST and the α-TOST declare equivalence along each test's
worst-case direction λ, and write results.csv, results.parquet and report.html.
--method calibrated adds that test. The same command resumes an interrupted run.

A scenario file, in which every key above the first table is optional:

  title = "My study"
  replicates = 50000
  seed = 1
  alpha = 0.05
  limits = [80, 125]
  kappa = { from = 0, to = 1.2, points = 30 }

  [[simulation]]       # every combination; repeatable
  name = "Four outcomes"
  m = 4
  df = [20, 40]
  sigma = [0.1, [0.05, 0.05, 0.1, 0.1]]
  structure = "ar1"    # default: "compound-symmetric"
  rho = [0, 0.5, 0.9]

The tables [size_curves] and [[surface]] add pictures: see docs/simulation.md.`,
		Example: `  tostd simulate scenarios/quick.toml --out quick
  tostd simulate scenarios/paper.toml --shard 0/8 --out shards`,
		Args: cobra.MatchAll(needArguments("name a scenario file, such as scenarios/quick.toml"), cobra.MaximumNArgs(1)),
	}
	var job simulate.Job
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&job.Out, "out", "", "write to the folder `DIR` (default: the file's name with -results)")
	flags.Var(&job.Shard, "shard", "simulate only part I of N, from 0, for 'tostd merge' to add up")
	flags.IntVar(&job.Replicates, "replicates", 0, "simulate `N` studies for each scenario (default: the file's)")
	flags.Uint64Var(&job.Seed, "seed", 0, "`SEED` of the simulation (default: the file's)")
	layer := settings.Bind(flags, "method", "tolerance")
	flags.Lookup("method").Usage = "`TEST` to simulate beside the TOST and the α-TOST: calibrated"
	flags.Lookup("method").DefValue = ""
	hardware := bindCompute(flags)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		given, errLayer := layer()
		analysis, errResolve := settings.Resolve(given)
		if err := cmp.Or(errLayer, errResolve); err != nil {
			return usageError(err)
		}
		if _, scaled := decide.Find(analysis.Decide.Method).(decide.Scaler); scaled {
			return usageError(fmt.Errorf("--method %s is not simulated here: `tostd power` gives its power and type I error", analysis.Decide.Method))
		}
		if flags.Changed("replicates") && (job.Replicates < 1 || job.Replicates > simulate.MaxReplicates) {
			return usageError(fmt.Errorf("--replicates must be from 1 to %d", simulate.MaxReplicates))
		}
		source, err := os.ReadFile(args[0])
		if err != nil {
			return err
		}
		if job.Spec, err = simulate.ParseSpec(string(source)); err == nil {
			err = job.Spec.CheckSigmas()
		}
		if err != nil {
			return usageError(fmt.Errorf("%s: %w", args[0], err))
		}
		if err := analysis.Decide.CheckAlpha(job.Spec.Test.Alpha); err != nil {
			return usageError(fmt.Errorf("%s: %w", args[0], err))
		}
		job.Calibrated = analysis.Decide.Method == result.MethodCalibrated
		job.Source, job.Tolerance, job.Messages = string(source), analysis.Tolerance, cmd.ErrOrStderr()
		job.Replicates = cmp.Or(job.Replicates, job.Spec.Replicates)
		if !flags.Changed("seed") {
			job.Seed = job.Spec.Seed
		}
		job.Out = cmp.Or(job.Out, strings.TrimSuffix(filepath.Base(args[0]), filepath.Ext(args[0]))+"-results")
		return runSimulation(cmd, hardware, job)
	}
	return cmd
}

func runSimulation(cmd *cobra.Command, hardware *computeFlags, job simulate.Job) error {
	pool, err := hardware.open(cmd.Context(), nil)
	if err != nil {
		return err
	}
	defer closePool(pool)
	out := safetext.Terminal(job.Out)
	counts, err := simulate.Run(cmd.Context(), pool, job)
	switch {
	case errors.Is(err, context.Canceled):
		cmd.PrintErrf("The work so far is in %s. Run the same command to resume.\n", out)
		return err
	case err != nil:
		return err
	case !job.Shard.IsZero():
		cmd.PrintErrf("Shard %s is in %s. When all are done, add them up with 'tostd merge'.\n", job.Shard, out)
		return nil
	}
	return showSimulation(cmd, counts, job.Out)
}

// mergeSimulation is merge for the shards of simulate.
func mergeSimulation(cmd *cobra.Command, paths []string, results *resultFlags) error {
	if results.out == "" || results.format != "text" {
		return usageError(errors.New("a simulation is merged into files: give --out DIR, and no --format"))
	}
	counts, err := simulate.Merge(paths, results.out)
	if err != nil {
		return err
	}
	return showSimulation(cmd, counts, results.out)
}

func showSimulation(cmd *cobra.Command, counts *simulate.Tally, out string) error {
	cmd.PrintErrf("The results are in %s.\n", safetext.Terminal(out))
	return simulate.WriteSummary(cmd.OutOrStdout(), counts)
}
