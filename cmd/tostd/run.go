package main

import (
	"errors"
	"runtime"

	"github.com/spf13/cobra"

	"tostd/internal/batch"
	"tostd/internal/safetext"
	"tostd/internal/settings"
)

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run FILE|DIR...",
		Short: "Analyse files, or all the files in folders",
		Long: `Run decides each study in the files by the TOST and the α-TOST, and prints the
results in input order. A study that cannot be analysed is refused with its
reason, the others go on, and the exit status is 1.

A setting comes from its flag, else --config, else --guideline, else the file's
own columns, else its default.`,
		Example: `  tostd run study.csv
  tostd run study.xlsx --reference B --limits Cmax=75,133.33 --out results
  tostd run screen.parquet --format csv > screen.csv
  tostd run screen.parquet --write html,parquet --out results
  tostd run screen.parquet --study S-1042 --out results
  tostd run screen.parquet --shard 0/4 --out shards`,
		Args: needArguments("name a file or a folder to analyse"),
	}
	var run batch.Run
	cmd.Flags().SortFlags = false
	results := bindResults(cmd)
	cmd.Flags().StringVar(&run.Study, "study", "", "analyse only the study called `NAME`, and report it in full")
	cmd.Flags().Var(&run.Shard, "shard", "analyse only part I of N, from 0; tostd merge joins the parts")
	analysis := bindAnalysis(cmd.Flags())
	cmd.MarkFlagsMutuallyExclusive("study", "shard")

	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		return runFiles(cmd, paths, &run, results, analysis, (*settings.Config).Resolve)
	}
	return cmd
}

// resolver gives the settings of the input with a name.
type resolver func(cfg *settings.Config, flags settings.Layer, name string) (settings.Analysis, error)

// runFiles does the work of run and nca.
func runFiles(cmd *cobra.Command, paths []string, run *batch.Run, results *resultFlags, analysis *analysisFlags, resolve resolver) error {
	layer, cfg, err := analysis.load()
	if err != nil {
		return err
	}
	run.Settings = func(name string) (settings.Analysis, error) { return resolve(cfg, layer, name) }
	if run.Pool, err = analysis.open(cmd.Context(), cfg, nil); err != nil {
		return err
	}
	defer closePool(run.Pool)
	// Reading and writing are half the work, so they keep to --workers too.
	if workers := run.Pool.Workers(); workers < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(workers)
	}
	if run.Output, err = results.open(cmd); err != nil {
		return err
	}
	run.Progress = results.progress(cmd)
	inputs, faults := run.List(paths, []string{results.out, analysis.configPath})
	for _, input := range inputs {
		for _, warning := range cfg.NearMisses(input.Name, input.Path) {
			cmd.PrintErrln("Warning:", safetext.Terminal(warning))
		}
	}
	faults = append(faults, run.Files(cmd.Context(), inputs))
	return results.finish(cmd, run.Output, errors.Join(faults...))
}
