package main

import (
	"github.com/spf13/cobra"

	"tostd/internal/plan"
)

func newPowerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "power [PILOT]",
		Short: "Compute the power and true size of each test for a planned study",
		Long: `Compute how likely a study is to show equivalence with the TOST and with the
α-TOST, together with each test's size, its worst case λ, and α*. --method adds
the calibrated test or a reference-scaled one.

Describe the study with flags, or give a pilot study's file: its design, size,
CVs, ratios and correlations are then assumed, except where a flag replaces them.`,
		Example: `  tostd power --design 2x2 --n 24 --cv 28,22 --ratio 95,97 --correlation 0.7
  tostd power pilot.csv --n 36 --ratio 95
  tostd power --method rsabe --n 32 --cv-test 35 --cv-reference 40 --ratio 90`,
		Args: atMostOnePilot,
	}
	subjects := cmd.Flags().IntSlice("n", nil, "`N` subjects in all, or N1,N2,... in each sequence (default: the pilot's)")
	flags := bindPlanning(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return runPlanning(cmd, args, flags, func(p plan.Planner, a plan.Assumptions) (*plan.PowerReport, error) {
			return p.Power(cmd.Context(), a, *subjects)
		}, plan.PowerSheet)
	}
	return cmd
}
