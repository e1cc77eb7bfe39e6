// Command tostd decides average bioequivalence with the multivariate TOST and
// α-TOST, for single files, for batches and as a daemon.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"tostd/internal/compute"
	"tostd/internal/crash"
)

func main() {
	crash.EndByAbort()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; a second has its usual effect.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, newRootCommand()))
}

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "tostd",
		Short: "Decide bioequivalence with the multivariate TOST and α-TOST",
		Long: `tostd decides average bioequivalence on several outcomes at once, with the
standard TOST and with the α-TOST, which raises the level until the true size is α.
--method adds a calibrated test, or a reference-scaled one for a replicate study.

Exit status: 0 when every study was analysed, whatever it decided; 1 when any was
refused or something failed; 2 for wrong usage; 134 (SIGABRT) after a crash.`,
		Example: `  tostd run study.csv
  tostd watch --inbox inbox --outbox outbox`,
		SilenceUsage:  true,
		SilenceErrors: true,
		// A command with a PersistentPreRun of its own sets its own pace.
		PersistentPreRun: func(*cobra.Command, []string) { compute.PaceGC() },
	}
	root.AddCommand(
		newRunCommand(),
		newNCACommand(),
		newWatchCommand(),
		newStatusCommand(),
		newRetryCommand(),
		newHealthCommand(),
		newPowerCommand(),
		newSampleSizeCommand(),
		newSimulateCommand(),
		newMergeCommand(),
		newVerifyCommand(),
		newSelftestCommand(),
		newVersionCommand(),
		newManualCommand(),
	)
	addHelpCommands(root)
	return root
}
