package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"tostd/daemon"
	"tostd/internal/delivery"
	"tostd/internal/retry"
	"tostd/internal/safetext"
	"tostd/internal/settings"
	"tostd/internal/store/outbox"
)

func newRetryCommand() *cobra.Command {
	var request retry.Request
	var configPath string
	cmd := &cobra.Command{
		Use:   "retry --inbox DIR --outbox DIR [PATH...]",
		Short: "Put rejected inputs back in the inbox for another try",
		Long: `Put the inputs of the current rejections back in the inbox: all of them, or those
at or below each PATH. The daemon may be running. A newer upload is never replaced.

The exit status is 1 if something failed, or if an input that a PATH chose was left.`,
		Example: `  tostd retry --inbox inbox --outbox outbox
  tostd retry --config tostd.toml acme/study2.csv`,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&request.Inbox, "inbox", "", "the daemon's inbox, a `DIR`")
	flags.StringVar(&request.Outbox, "outbox", "", "the daemon's outbox, a `DIR`")
	flags.BoolVar(&request.Marker, "require-marker", false, "give every input a .done marker, and not only those that came with one")
	flags.StringVar(&configPath, "config", "", "take these settings, and the patterns to ignore, from the daemon's TOML `FILE`")

	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := completeRetry(&request, configPath, paths); err != nil {
			return usageError(err)
		}
		var back, left, failed int
		out := cmd.OutOrStdout()
		request.Report = func(input string, cause error) {
			// A failure to print shows in the last line.
			if cause == nil {
				back++
				_, _ = fmt.Fprintln(out, "put back", safetext.Terminal(input))
				return
			}
			if left++; len(paths) > 0 || !errors.As(cause, new(retry.Unsuited)) {
				failed++
			}
			_, _ = fmt.Fprintln(out, safetext.Terminal("left "+input+": "+cause.Error()))
		}
		if err := retry.Run(cmd.Context(), request); err != nil {
			return err
		}
		_, err := fmt.Fprintf(out, "files: %d put back, %d left\n", back, left)
		if failed > 0 {
			return fmt.Errorf("%d file(s) could not be put back", failed)
		}
		return err
	}
	return cmd
}

// completeRetry fills in from the configuration what the flags left out, and checks all.
func completeRetry(request *retry.Request, configPath string, paths []string) error {
	cfg, err := settings.LoadConfig(configPath)
	if err != nil {
		return err
	}
	request.Inbox, request.Outbox = cmp.Or(request.Inbox, string(cfg.Watch.Inbox)), cmp.Or(request.Outbox, string(cfg.Watch.Outbox))
	required, _ := strconv.ParseBool(string(cfg.Watch.RequireMarker)) // The daemon refuses any other word.
	request.Paths, request.Marker = paths, request.Marker || required
	request.Delivery = func(name string) delivery.Options {
		analysis, _ := cfg.Resolve(settings.Layer{}, name) // The daemon reports the error.
		return analysis.Delivery
	}
	switch {
	case request.Inbox == "" || request.Outbox == "":
		return errors.New("give --inbox and --outbox, or the daemon's --config")
	case slices.Contains(paths, ""):
		return errors.New("a path is empty: name an input, or give no path to try them all")
	case outbox.Within(request.Outbox, request.Inbox) || outbox.Within(request.Inbox, request.Outbox):
		return fmt.Errorf("the outbox %s and the inbox %s overlap: %w", request.Outbox, request.Inbox, daemon.ErrOverlap)
	}
	return nil
}
