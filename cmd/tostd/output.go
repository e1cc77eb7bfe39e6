package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"tostd/internal/batch"
	"tostd/internal/report"
	"tostd/internal/settings"
	"tostd/internal/store/outbox"
)

// resultFlags say where a command puts its results.
type resultFlags struct {
	format, out string
	// text, json and csv write standard output in each format.
	text, json, csv func(io.Writer) report.Writer
}

func (f *resultFlags) bindFormat(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.format, "format", "text", "`FORMAT` of standard output: text, json (an object a line) or csv")
}

func bindResults(cmd *cobra.Command) *resultFlags {
	f := &resultFlags{json: report.NewJSONL, csv: report.NewCSV}
	f.text = func(w io.Writer) report.Writer { return report.NewText(w, report.TextOptionsFor(w)) }
	f.bindFormat(cmd)
	cmd.Flags().StringVar(&f.out, "out", "", "also write each input's report and tables to a folder in `DIR`")
	return f
}

func (f *resultFlags) open(cmd *cobra.Command) (*batch.Output, error) {
	output, stdout := new(batch.Output), cmd.OutOrStdout()
	switch f.format {
	case "text":
		output.Stream = f.text(stdout)
	case "json":
		output.Stream = f.json(stdout)
	case "csv":
		output.Stream = f.csv(stdout)
	default:
		return nil, usageError(fmt.Errorf("--format %q must be text, json or csv", f.format))
	}
	var err error
	if f.out != "" {
		output.Outbox, err = outbox.Open(f.out)
	} else if cmd.Flags().Changed("out") {
		// An unset shell variable must not cost a night's results.
		err = usageError(errors.New("--out is empty: name a folder, or leave it out"))
	} else if cmd.Flags().Changed(settings.SettingWrite) {
		err = usageError(errors.New("--write chooses the files of a result folder: give --out DIR too, or use --format for standard output"))
	}
	return output, err
}

// progress returns where a bar may be drawn without running into the results.
func (f *resultFlags) progress(cmd *cobra.Command) io.Writer {
	if f.format != "text" && isTerminal(cmd.OutOrStdout()) {
		return io.Discard
	}
	return cmd.ErrOrStderr()
}

// finish completes the output of work that ended with the given failure, if
// any, and adds an error if studies were refused.
func (f *resultFlags) finish(cmd *cobra.Command, output *batch.Output, failure error) error {
	if err := cmd.Context().Err(); err != nil {
		return err
	}
	summary := &output.Summary
	if failure != nil && summary.Records == 0 {
		return failure
	}
	failure = errors.Join(failure, output.Close(), output.Record(cmd.Context()), output.PrintFolders(cmd.ErrOrStderr()))
	if summary.Refused == 0 {
		return failure
	}
	refused := fmt.Sprintf("refused %d of %d", summary.Refused, summary.Records)
	// On a terminal the text has just given the reasons.
	if f.format != "text" || !isTerminal(cmd.OutOrStdout()) {
		refused += ":" + summary.Reasons()
	}
	failure = errors.Join(errors.New(refused), failure)
	// Only the files could tell that --margins was needed.
	if summary.Refused == summary.Records && strings.Contains(summary.Reasons(), settings.ErrNoMargins.Error()) {
		return usageError(failure)
	}
	return failure
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
