package main

import (
	"io"

	"github.com/spf13/cobra"

	"tostd/internal/batch"
	"tostd/internal/report"
	"tostd/internal/result"
	"tostd/internal/safetext"
	"tostd/internal/settings"
	"tostd/internal/study/layout"
)

func newNCACommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "nca FILE|DIR...",
		Short: "Print the parameters of concentration profiles",
		Long: `Print a row for each concentration profile, with its Cmax, Tmax, AUClast,
terminal rate constant, half-life and AUCinf. Nothing is compared, so the file
needs no treatments. tostd run computes the same parameters before it decides.`,
		Example: `  tostd nca concentrations.csv
  tostd nca concentrations.csv --auc linear-log --outcomes AUC0-72 --format csv
  tostd nca steady-state.csv --tau 12`,
		Args: needArguments("name a file of concentrations"),
	}
	var run batch.Run
	cmd.Flags().SortFlags = false
	results := &resultFlags{
		text: report.NewParametersText,
		json: func(w io.Writer) report.Writer { return warningsApart{report.NewParametersJSONL(w), cmd} },
		csv:  func(w io.Writer) report.Writer { return warningsApart{report.NewParametersCSV(w), cmd} },
	}
	results.bindFormat(cmd)
	cmd.Flags().StringVar(&run.Study, "study", "", "list only the study called `NAME`")
	analysis := new(analysisFlags)
	analysis.bind(cmd.Flags(), "outcomes", "column", "missing", "where", "exclude", "auc", "tau", "sheet", "decimal", "encoding", "delivery", "ignore", "tables")
	cmd.Flags().Lookup("outcomes").Usage = "further parameters, as `A,B,...`, such as AUC0-72"
	// Nothing is integrated.
	cmd.Flags().Lookup("backend").Hidden, cmd.Flags().Lookup("devices").Hidden = true, true

	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		return runFiles(cmd, paths, &run, results, analysis, func(cfg *settings.Config, flags settings.Layer, name string) (settings.Analysis, error) {
			flags.Layout = settings.Value{layout.Concentrations}
			resolved, err := cfg.Resolve(flags, name)
			resolved.Study.NCA.ListOnly = true
			return resolved, err
		})
	}
	return cmd
}

// warningsApart sends the warnings and the rows left out, for which a table has no place, to standard error.
type warningsApart struct {
	report.Writer
	cmd *cobra.Command
}

func (w warningsApart) Write(records []result.Record) error {
	for i := range records {
		for _, e := range records[i].Excluded {
			w.cmd.PrintErrln("Excluded:", safetext.Terminal(records[i].Study+": subject "+e.Subject+": "+e.Reason))
		}
		for _, warning := range records[i].Warnings {
			w.cmd.PrintErrln("Warning:", safetext.Terminal(records[i].Study+": "+warning))
		}
	}
	return w.Writer.Write(records)
}
