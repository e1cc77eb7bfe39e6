package main

import (
	"github.com/spf13/cobra"

	"tostd/internal/plan"
)

func newSampleSizeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "samplesize [PILOT]",
		Short: "Find the number of subjects that each test needs",
		Long: `Find the smallest study, in equal sequences, that reaches a power with the TOST
and with the α-TOST. --method adds the calibrated test or a reference-scaled one.

Describe the study with flags, or give a pilot study's file: its design, CVs,
ratios and correlations are then assumed, except where a flag replaces them.`,
		Example: `  tostd samplesize --cv 30,24,25 --ratio 95 --correlation 0.8 --power 0.8
  tostd samplesize pilot.csv --ratio 95 --dropout 10 --html plan.html
  tostd samplesize --method abel --outcomes AUC,Cmax --cv 28,45 --correlation 0.7`,
		Args: atMostOnePilot,
	}
	power := cmd.Flags().String("power", "0.8", "`POWER` to reach, as 0.8 or 80%")
	dropout := cmd.Flags().String("dropout", "0", "`PERCENT` of the enrolled subjects expected to drop out")
	curve := cmd.Flags().Bool("curve", false, "add the power of smaller and larger studies; --html draws it")
	flags := bindPlanning(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		goal, err := plan.ParseGoal(*power, *dropout)
		if err != nil {
			return usageError(err)
		}
		return runPlanning(cmd, args, flags, func(p plan.Planner, a plan.Assumptions) (*plan.SampleSizeReport, error) {
			report, err := p.SampleSize(cmd.Context(), a, goal)
			if err == nil && (*curve || flags.page != "") {
				err = p.AddCurve(cmd.Context(), report)
			}
			return report, err
		}, plan.SampleSizeSheet)
	}
	return cmd
}
