package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"tostd/daemon"
	"tostd/internal/status"
)

func newWatchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch --inbox DIR --outbox DIR",
		Short: "Turn each file dropped in an inbox into a result folder",
		Long: `Watch an inbox and its subfolders. Each complete file becomes one folder in the
outbox, or in outbox/rejected with the reason, and only then leaves the inbox.

SIGTERM stops the daemon cleanly, and SIGHUP reloads the analysis settings and
rules of --config. After a crash, starting it again completes everything.`,
		Example: `  tostd watch --inbox inbox --outbox outbox --listen :9464
  tostd watch --inbox inbox --outbox outbox --once --keep
  tostd watch --config tostd.toml`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().SortFlags = false
	flags, analysis := bindWatch(cmd.Flags()), bindAnalysis(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		summary, err := watch(cmd, flags, analysis)
		switch {
		case errors.Is(err, daemon.ErrOverlap):
			return usageError(err)
		case errors.Is(err, daemon.ErrHung) && cmd.Context().Err() == nil:
			return errors.Join(err, restart())
		case flags.Arrival.Once && (err == nil || summary != daemon.Summary{}):
			return errors.Join(err, cmd.Context().Err(), conclude(cmd.OutOrStdout(), summary, flags.Arrival.Keep))
		}
		return err
	}
	return cmd
}

func watch(cmd *cobra.Command, flags *watchFlags, analysis *analysisFlags) (daemon.Summary, error) {
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	// A log reader that goes away must not take the daemon with it.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	layer, cfg, err := analysis.load()
	if err != nil {
		return daemon.Summary{}, err
	}
	options, err := flags.options(cfg.Watch, analysis.configPath, cmd.ErrOrStderr())
	if err != nil {
		return daemon.Summary{}, usageError(err)
	}
	pool, err := analysis.open(ctx, cfg, options.Log)
	if err != nil {
		return daemon.Summary{}, err
	}
	if flags.listen != "" {
		if options.Listener, err = net.Listen("tcp", flags.listen); err != nil {
			_ = pool.Close()
			return daemon.Summary{}, fmt.Errorf("cannot serve --listen: %w", err)
		}
	}

	noteDefaultMethod(options.Log, layer, cfg)
	reloads, failedReloads := make(chan daemon.Analyser), make(chan error)
	analyser := watchAnalyser{pool, layer, cfg, cfg.Resolver(layer), options.Inbox, options.Log}
	options.Analyser, options.Backend = analyser, pool.Backend()
	options.Reload, options.ReloadFailed = reloads, failedReloads
	go func() {
		for range hangups {
			_, fresh, err := analysis.load()
			if err != nil {
				select {
				case failedReloads <- err:
				case <-ctx.Done():
				}
				continue
			}
			if !maps.Equal(fresh.Watch.Flags(), cfg.Watch.Flags()) || fresh.Backend != cfg.Backend || fresh.Workers != cfg.Workers {
				options.Log.Warn("changes to [watch], backend and workers need a restart")
			}
			analyser.config, analyser.shared = fresh, fresh.Resolver(layer)
			select {
			case reloads <- analyser:
			case <-ctx.Done():
				return
			}
		}
	}()
	// Under --backend cuda, every file would fail once a GPU has.
	defer context.AfterFunc(pool.Broken(), cancel)()
	summary, err := runDaemon(ctx, options, flags.overview)
	err = cmp.Or(context.Cause(pool.Broken()), err)
	// After a stop or a hang, closing could wait for an abandoned analysis.
	if ctx.Err() == nil && !errors.Is(err, daemon.ErrHung) {
		_ = pool.Close()
	}
	return summary, err
}

// runDaemon also keeps an overview, if a folder is named for it.
func runDaemon(ctx context.Context, options daemon.Options, overviewDir string) (daemon.Summary, error) {
	if overviewDir == "" {
		return daemon.Run(ctx, options)
	}
	overview := status.KeepOverview(options.Outbox, overviewDir, options.Log)
	options.OnArrival = overview.Notify
	summary, err := daemon.Run(ctx, options)
	// A stop is clean even without it, and the next start makes up for that.
	if unwritten := overview.Close(ctx); options.Arrival.Once {
		err = cmp.Or(err, unwritten)
	} else if unwritten != nil && err == nil {
		options.Log.Error("overview not updated", "error", unwritten.Error())
	}
	return summary, err
}

// storedOutcome counts the decisions in a published folder.
func storedOutcome(ctx context.Context, folder string) (daemon.Outcome, error) {
	c, err := status.CountFolder(ctx, folder)
	return daemon.Outcome{Equivalent: c.Equivalent, NotShown: c.NotShown, Refused: c.Refused, Reviews: &daemon.Reviews{Decisions: c.NeedsReview}}, err
}

// restart replaces the process with a new run of the same command. It returns
// only where it cannot, which leaves the restart to a service manager.
func restart() error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	return syscall.Exec(program, os.Args, os.Environ())
}

// conclude prints the summary of --once, and returns an error unless all went well.
func conclude(out io.Writer, s daemon.Summary, keep bool) error {
	_, err := fmt.Fprintf(out, "files: %d published, %d rejected, %d already done, %d left waiting\nstudies: %d equivalent, %d not shown, %d refused\n",
		s.Published, s.Rejected, s.Repeated, s.Waiting, s.Equivalent, s.NotShown, s.Refused)
	// A file that is kept would otherwise fail every later run too.
	if !keep {
		s.Rejected += s.RepeatedRejections
	}
	if s.Rejected > 0 {
		err = errors.Join(err, fmt.Errorf("%d file(s) rejected: see error.txt in the outbox's rejected folder", s.Rejected))
	}
	if s.Refused > 0 {
		err = errors.Join(err, fmt.Errorf("%d of the studies refused: the reports say why", s.Refused))
	}
	if s.FailedCommands > 0 {
		err = errors.Join(err, fmt.Errorf("--on-result failed %d time(s): see the log", s.FailedCommands))
	}
	return err
}
