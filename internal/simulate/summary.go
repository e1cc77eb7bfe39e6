package simulate

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"tostd/internal/safetext"
)

// group is the scenarios of one figure, which differ only in σ and ρ.
type group struct {
	Name, Description string
	Scenarios         []summary
}

// summary is one scenario, with its size (κ = 1) and its power at the first κ.
type summary struct {
	Scenario
	counts ScenarioTally

	AlphaStar                 string
	TOSTSize, AlphaTOSTSize   share
	TOSTPower, AlphaTOSTPower share
}

func groups(t *Tally) []group {
	var all []group
	atLambda := slices.Index(t.Spec.Kappa, 1)
	for i, s := range t.Spec.Scenarios {
		name := safetext.Terminal(s.Simulation)
		description := fmt.Sprintf("m = %d, ν = %s, %s", len(s.Sigma), s.DFLabel(), s.Structure.Label())
		if n := len(all); n == 0 || all[n-1].Name != name || all[n-1].Description != description {
			all = append(all, group{Name: name, Description: description})
		}
		counts, last := t.Scenarios[i], &all[len(all)-1]
		last.Scenarios = append(last.Scenarios, summary{
			Scenario: s, counts: counts, AlphaStar: levelLabel(counts.Population.AlphaStar),
			TOSTSize:       shareOf(counts.TOST[atLambda], counts.Replicates),
			AlphaTOSTSize:  shareOf(counts.AlphaTOST[atLambda], counts.Replicates),
			TOSTPower:      shareOf(counts.TOST[0], counts.Replicates),
			AlphaTOSTPower: shareOf(counts.AlphaTOST[0], counts.Replicates),
		})
	}
	return all
}

func levelLabel(level *float64) string {
	if level == nil {
		return "none"
	}
	return fmt.Sprintf("%.4f", *level)
}

// WriteSummary writes each scenario's size and power as text.
func WriteSummary(w io.Writer, t *Tally) error {
	text := fmt.Sprintf("%s\nSize at κ = 1 and power at κ = %g, with standard errors, from %d replicates.\n",
		safetext.Terminal(t.Spec.Title), t.Spec.Kappa[0], t.Settings.Replicates)
	for _, g := range groups(t) {
		text += fmt.Sprintf("\n%s: %s\nσ\tρ\tα*\tTOST size\tα-TOST size\tTOST power\tα-TOST power\n", g.Name, g.Description)
		for _, s := range g.Scenarios {
			text += fmt.Sprintf("%s\t%g\t%s\t%s\t%s\t%s\t%s\n", s.SigmaLabel(), s.Rho, s.AlphaStar, s.TOSTSize, s.AlphaTOSTSize, s.TOSTPower, s.AlphaTOSTPower)
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, text); err != nil {
		return err
	}
	return table.Flush()
}
