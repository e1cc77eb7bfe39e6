package simulate

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"tostd/internal/report/wording"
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

	AlphaStar string
	Tests     []testSummary
}

type testSummary struct {
	// Title and Key are the test's name and the class of its curves.
	Title, Key  string
	Size, Power share
}

// Tests names the tests of the group's scenarios.
func (g group) Tests() []testSummary { return g.Scenarios[0].Tests }

// AlphaTOSTSize is the size that estimating α* may take above α.
func (s summary) AlphaTOSTSize() share {
	return s.Tests[slices.IndexFunc(s.Tests, func(t testSummary) bool { return t.Key == wording.KeyAlphaTOST })].Size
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
		summed := summary{Scenario: s, counts: counts, AlphaStar: levelLabel(counts.Population.AlphaStar)}
		for _, test := range counts.tests() {
			summed.Tests = append(summed.Tests, testSummary{
				Title: wording.Title(test.method), Key: wording.Key(test.method),
				Size: shareOf(test.passed[atLambda], counts.Replicates), Power: shareOf(test.passed[0], counts.Replicates),
			})
		}
		last.Scenarios = append(last.Scenarios, summed)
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
		var sizes, powers string
		for _, test := range g.Tests() {
			sizes, powers = sizes+"\t"+test.Title+" size", powers+"\t"+test.Title+" power"
		}
		text += fmt.Sprintf("\n%s: %s\nσ\tρ\tα*%s%s\n", g.Name, g.Description, sizes, powers)
		for _, s := range g.Scenarios {
			sizes, powers = "", ""
			for _, test := range s.Tests {
				sizes, powers = sizes+"\t"+test.Size.String(), powers+"\t"+test.Power.String()
			}
			text += fmt.Sprintf("%s\t%g\t%s%s%s\n", s.SigmaLabel(), s.Rho, s.AlphaStar, sizes, powers)
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, text); err != nil {
		return err
	}
	return table.Flush()
}
