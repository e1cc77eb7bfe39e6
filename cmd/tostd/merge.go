package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tostd/internal/safetext"
	"tostd/internal/settings"
	"tostd/internal/simulate"
	"tostd/internal/store"
)

func newMergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the shards of a run or a simulation",
		Long: `Merge finds the shards in the folders, checks that each is there exactly once,
intact, with the same input and settings, and writes what a single run gives.
If a shard fails these checks it writes nothing. The shards are left as they are.`,
		Example: `  tostd run screen.parquet --shard 0/2 --out shards
  tostd run screen.parquet --shard 1/2 --out shards
  tostd merge shards --out results`,
		Args: needArguments("name the folders that hold the shards"),
	}
	results := bindResults(cmd)
	layer := settings.Bind(cmd.Flags(), settings.SettingWrite)
	write := cmd.Flags().Lookup(settings.SettingWrite)
	write.DefValue, write.Usage = "", write.Usage+" (default: as the shards were told)"
	cmd.RunE = func(cmd *cobra.Command, dirs []string) error {
		flags, err := layer()
		if err != nil {
			return usageError(err)
		}
		if slices.ContainsFunc(dirs, simulate.HoldsShards) {
			if write.Changed {
				return usageError(errors.New("--write is for the shards of run: leave it out for a simulation"))
			}
			return mergeSimulation(cmd, dirs, results)
		}
		sets, err := store.GatherShards(cmd.Context(), dirs)
		if err != nil {
			return err
		}
		output, err := results.open(cmd)
		if err != nil {
			return err
		}
		faults := []error{store.CheckShardInputs(sets)}
		for _, set := range sets {
			if backends := set.Backends(); len(backends) > 1 {
				cmd.PrintErrln(safetext.Terminal("Warning: the shards of " + set.Manifest.Input.Name + " ran on " + strings.Join(backends, " and ") +
					", so they match a single run within the tolerance, not bit for bit."))
			}
			if write.Changed {
				set = set.Writing(settings.Sources{Flags: flags}.Outputs())
			}
			faults = append(faults, output.Merge(cmd.Context(), set))
		}
		return results.finish(cmd, output, errors.Join(faults...))
	}
	return cmd
}
