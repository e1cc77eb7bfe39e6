package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"tostd/internal/audit"
	"tostd/internal/audit/refcases"
	"tostd/internal/compute"
	"tostd/internal/settings"
	"tostd/internal/store"
)

func newSelftestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "selftest",
		Short: "Run the reference cases on each back end",
		Long: `Selftest solves the built-in reference cases on each back end that this machine
can use, or on the one named, and compares α* and the TOST's size with values that
were computed independently. Keep its output to qualify an installation.`,
		Example: `  tostd selftest
  tostd selftest --backend go`,
		Args: cobra.NoArgs,
	}
	flags := bindCompute(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		backends := []string{flags.Backend}
		if flags.Backend == "" || flags.Backend == compute.Auto {
			backends = usableBackends(cmd, flags.Devices)
		}
		var table, failures strings.Builder
		const row = "%-9s %6v %18v %20v  %s\n"
		fmt.Fprintf(&table, "%s\n\n"+row, store.ThisBuild(), "back end", "cases", "worst error in α*", "worst error in size", "result")
		for _, backend := range backends {
			trial, err := selftest(cmd.Context(), *flags, backend)
			if err != nil {
				return err
			}
			verdict := "pass"
			for _, failure := range trial.Failures {
				verdict = "FAIL"
				fmt.Fprintf(&failures, "\n%s, %s", backend, failure)
			}
			fmt.Fprintf(&table, row, backend, trial.Cases, fmt.Sprintf("%.1e", trial.AlphaStarError), fmt.Sprintf("%.1e", trial.SizeError), verdict)
		}
		fmt.Fprintf(&table, "\nAllowed: %.1e in α* and %.1e in size.\n", refcases.AlphaStarTolerance, refcases.SizeTolerance)
		if _, err := fmt.Fprint(cmd.OutOrStdout(), table.String()); err != nil || failures.Len() == 0 {
			return err
		}
		return errors.New("the self-test failed:" + failures.String())
	}
	return cmd
}

func selftest(ctx context.Context, flags computeFlags, backend string) (audit.Trial, error) {
	defaults, err := settings.Resolve(settings.Layer{})
	if err != nil {
		return audit.Trial{}, err
	}
	flags.Backend = backend
	pool, err := flags.open(ctx, nil)
	if err != nil {
		return audit.Trial{}, err
	}
	defer closePool(pool)
	return audit.Selftest(ctx, pool, backend, defaults.Engine(), refcases.All())
}
