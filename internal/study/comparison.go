package study

import (
	"math"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study/frame"
)

// Comparison is one test treatment against the reference, fitted and ready for
// the engine. Its slices may be shared with other comparisons of the study, so
// append to them but do not modify them.
type Comparison struct {
	Test, Reference string
	Layout          string
	Design          string
	// Model says in words how the estimates were fitted.
	Model string

	Outcomes []Outcome
	// Correlation is that of the estimates. It is positive semi-definite, and
	// singular when an outcome repeats another.
	Correlation [][]float64
	// DF is the degrees of freedom for α*; +Inf for a known covariance.
	DF float64
	// Approximate marks outcomes that differ in df or in the rows they rest on,
	// and fits by REML. A finding in Checks then says so.
	Approximate bool
	// Alpha is a summary file's own nominal level, if it has one.
	Alpha *float64

	Sequences []result.SequenceCount
	Excluded  []result.Exclusion
	Flagged   []result.Flag
	Ignored   []string
	Checks    []check.Finding
	Detected  Detected

	// Detail is nil unless it was asked for and the file has subjects' values.
	Detail *result.Detail
	// Profiles is nil unless the file has concentrations. It is all that a
	// comparison has, beside Checks, under nca.Options.ListOnly.
	Profiles *result.Profiles

	// sample holds the rows that were fitted; nil for a summary.
	sample *sample
}

// Outcome is the fit of one outcome, on the analysis scale.
type Outcome struct {
	Name string
	// N counts the subjects with a value; 0 in the summary layout.
	N            int
	Estimate, SE float64
	// DF belongs to this outcome's interval; +Inf for a known variance.
	DF float64
	// ArmDF is as in fit.Outcome: zero unless the test is Welch's.
	ArmDF [2]float64

	// The rest is nil where it does not apply. Means and CV are as in
	// result.Outcome; the margins are a summary file's own.
	MeanTest, MeanReference  *float64
	CVPct                    *float64
	CVKind                   string
	MarginLower, MarginUpper *float64
	Components               *result.Components
	// WithinTest and WithinReference are set for a product that subjects took twice.
	WithinTest, WithinReference *result.Within
}

// Detected holds the settings that were found in the data, each as it would be
// typed after the flag of its name. A field is empty where the options gave it
// or it does not apply.
type Detected struct {
	Layout, Design, Test, Reference, Outcomes string
	// Column lists ROLE=NAME for the roles that the options left open, joined
	// by "; ".
	Column string
}

// OutcomeNames lists the outcomes.
func (c *Comparison) OutcomeNames() []string {
	names := make([]string, len(c.Outcomes))
	for j := range names {
		names[j] = c.Outcomes[j].Name
	}
	return names
}

// Only gives the comparison with some of its outcomes, as they were fitted.
func (c *Comparison) Only(chosen []int) Comparison {
	part := *c
	part.Outcomes, part.Correlation, part.DF = frame.Pick(c.Outcomes, chosen), frame.Pick(c.Correlation, chosen), 0
	for j, row := range part.Correlation {
		part.Correlation[j], part.DF = frame.Pick(row, chosen), max(part.DF, part.Outcomes[j].DF)
	}
	if c.sample != nil {
		part.sample = new(*c.sample)
		part.sample.values = frame.Pick(c.sample.values, chosen)
	}
	return part
}

// settleDF chooses the df for α*. sameRows says that every outcome was fitted
// on the same observations.
func (c *Comparison) settleDF(sameRows bool) {
	smallest := math.Inf(1)
	for _, o := range c.Outcomes {
		smallest, c.DF = min(smallest, o.DF), max(c.DF, o.DF)
	}
	switch {
	case smallest != c.DF:
		c.Approximate = true
		c.raise(check.UnequalDF.Found(smallest, c.DF))
	case !sameRows:
		c.Approximate = true
		c.raise(check.UnequalRows.Found())
	}
}

func (c *Comparison) raise(f check.Finding) { c.Checks = append(c.Checks, f) }
