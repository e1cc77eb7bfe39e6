package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tostd/internal/safetext"
	"tostd/internal/status"
)

func newStatusCommand() *cobra.Command {
	var (
		filter  status.Filter
		results resultFlags
		studies bool
	)
	cmd := &cobra.Command{
		Use:   "status OUTBOX",
		Short: "Show what is current in an outbox, and what needs attention",
		Long: `Count the current results of an outbox. Then list the rejections, the refusals,
the decisions that need review and those that a correction changed. The last
arrival at a path is current, and supersedes the earlier ones.

The exit status is 0 whatever was decided, and 1 if a folder cannot be read.`,
		Example: `  tostd status outbox --since 12h
  tostd status outbox --from acme --studies --format csv
  tostd status outbox --out overview`,
		Args: cobra.MatchAll(needArguments("name the outbox"), cobra.MaximumNArgs(1)),
		// It keeps most of what it reads, so the roomy heap of an analysis would only cost memory.
		PersistentPreRun: func(*cobra.Command, []string) { debug.SetGCPercent(70) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Func("since", "only what was received since `TIME`: 12h, 7d, 2026-01-05 or 2026-01-05T18:00", func(text string) (err error) {
		filter.Since, err = parseSince(text, time.Now())
		return err
	})
	flags.Func("from", "only what came from `FOLDER` under the inbox; may be repeated", func(folder string) error {
		if !filepath.IsLocal(folder) {
			return errors.New("give a path under the inbox, such as acme")
		}
		filter.From = append(filter.From, path.Clean(filepath.ToSlash(folder)))
		return nil
	})
	flags.BoolVar(&filter.All, "all", false, "add the superseded folders, and cut no list short")
	flags.BoolVar(&studies, "studies", false, "give a row for each study")
	results.bindFormat(cmd)
	flags.StringVar(&results.out, "out", "", "also write studies.parquet, studies.csv and index.html to `DIR`")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case !slices.Contains([]string{"text", "json", "csv"}, results.format):
			return usageError(fmt.Errorf("--format %q must be text, json or csv", results.format))
		case args[0] == "" || results.out == "" && flags.Changed("out"):
			return usageError(errors.New("the outbox and --out cannot be empty: name a folder"))
		}
		view, err := status.Load(cmd.Context(), args[0], filter)
		if err != nil {
			return err
		}
		if results.out != "" {
			if err := view.WriteOverview(results.out); err != nil {
				return err
			}
			defer cmd.PrintErrln("Overview:", safetext.Terminal(filepath.Join(results.out, "index.html")))
		}
		out := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
		return errors.Join(writeStatus(out, view, results.format, studies), out.Flush(), view.Fault())
	}
	return cmd
}

func writeStatus(out io.Writer, view *status.View, format string, studies bool) error {
	switch {
	case format == "json" && studies:
		return status.WriteJSON(out, view.StudyRows)
	case format == "json":
		return status.WriteJSON(out, view.FileRows)
	case format == "csv" && studies:
		return status.WriteCSV(out, view.StudyRows)
	case format == "csv":
		return status.WriteCSV(out, view.FileRows)
	case studies:
		return view.WriteStudies(out)
	}
	return view.WriteSummary(out)
}

// parseSince reads a length of time before now, or a date. A date without a zone is local.
func parseSince(text string, now time.Time) (time.Time, error) {
	if days, found := strings.CutSuffix(text, "d"); found {
		if n, err := strconv.ParseUint(days, 10, 16); err == nil {
			return now.Add(-time.Duration(n) * 24 * time.Hour), nil
		}
	}
	if length, err := time.ParseDuration(text); err == nil && length >= 0 {
		return now.Add(-length), nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if moment, err := time.ParseInLocation(layout, strings.Replace(text, " ", "T", 1), now.Location()); err == nil {
			return moment, nil
		}
	}
	return time.Time{}, errors.New("give a length of time such as 12h or 7d, or a date such as 2026-01-05 or 2026-01-05T18:00")
}
