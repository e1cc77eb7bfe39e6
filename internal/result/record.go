// Package result defines what tostd says about a study: the record behind one
// line of results.jsonl. Field names are a public contract; they may be added
// to but never changed.
package result

import (
	"slices"

	"tostd/internal/check"
)

// Schema is the version of the record format.
const Schema = 1

// Revision counts the releases that added to the records or the tables. Only
// results of one revision can be compared byte for byte.
const Revision = 1

// Status tells an analysed study from a refused one.
type Status string

// The statuses of a record.
const (
	StatusOK    Status = "ok"
	StatusError Status = "error"
)

// Scale says how the file's values relate to the analysis scale.
type Scale string

// The scales. Ratios in percent exist for all but ScaleRaw.
const (
	ScaleLog    Scale = "log"
	ScaleLogged Scale = "logged"
	ScaleRaw    Scale = "raw"
)

// Record is the result of one comparison in one study. A refused study has
// StatusError, an Error and no decision.
type Record struct {
	Schema int    `json:"schema"`
	Study  string `json:"study"`
	Status Status `json:"status"`
	Error  string `json:"error,omitempty"`

	Test      string   `json:"test,omitempty"`
	Reference string   `json:"reference,omitempty"`
	Design    string   `json:"design,omitempty"`
	Model     string   `json:"model,omitempty"`
	Layout    string   `json:"layout,omitempty"`
	Scale     Scale    `json:"scale,omitempty"`
	Method    Method   `json:"method,omitempty"`
	Decision  Decision `json:"decision,omitempty"`

	// Approximate marks outcomes whose df differ, where the paper's model
	// holds only approximately.
	Approximate bool `json:"approximate,omitempty"`
	// Rounding is the number of decimals to which percent limits were rounded
	// before deciding; nil when they were not.
	Rounding *int `json:"rounding,omitempty"`

	TOST      *TOST      `json:"tost,omitempty"`
	AlphaTOST *AlphaTOST `json:"alpha_tost,omitempty"`
	Outcomes  []Outcome  `json:"outcomes,omitempty"`
	// Correlation is that of the estimates, in the order of Outcomes.
	Correlation [][]float64 `json:"correlation,omitempty"`

	Sequences []SequenceCount `json:"sequences,omitempty"`
	Excluded  []Exclusion     `json:"excluded"`
	Flagged   []Flag          `json:"flagged,omitempty"`
	// Ignored lists the columns or parameters that were not analysed.
	Ignored []string `json:"ignored,omitempty"`
	// Warnings has the message of each of Checks. Only AddChecks sets these three.
	Warnings    []string        `json:"warnings"`
	Checks      []check.Finding `json:"checks"`
	NeedsReview bool            `json:"needs_review"`

	// A field that most records lack goes here, tagged omitempty. The writer of
	// results.jsonl then takes it up by itself.

	// OtherTests holds the test of Method, if that is neither the TOST nor the α-TOST.
	OtherTests []OtherTest `json:"other_tests,omitempty"`

	Provenance Provenance `json:"provenance"`

	// Detail is nil unless the study is reported in full. Subject data stays out
	// of the result tables.
	Detail *Detail `json:"-"`
	// Profiles is nil unless the study came as concentrations. It feeds
	// parameters.csv and the report's plots.
	Profiles *Profiles `json:"-"`
}

// AddChecks adds findings to the record, and keeps Warnings and NeedsReview in
// step with them.
func (r *Record) AddChecks(findings []check.Finding) {
	if len(findings) == 0 {
		return
	}
	r.Checks = slices.Concat(r.Checks, findings)
	r.Warnings, r.NeedsReview = check.Messages(r.Checks), check.NeedsReview(r.Checks)
}

// Outcome holds one outcome's figures on the analysis scale, with ratios in
// percent beside them unless the scale is raw.
type Outcome struct {
	Name string `json:"name"`
	// N counts subjects; nil for the summary layout.
	N *int `json:"n"`
	// DF is nil for a known variance, since JSON has no infinity.
	DF          *float64 `json:"df"`
	Estimate    float64  `json:"estimate"`
	SE          float64  `json:"se"`
	PValue      float64  `json:"p_value"`
	MarginLower float64  `json:"margin_lower"`
	MarginUpper float64  `json:"margin_upper"`

	RatioPct      *float64 `json:"ratio_pct,omitempty"`
	LimitLowerPct *float64 `json:"limit_lower_pct,omitempty"`
	LimitUpperPct *float64 `json:"limit_upper_pct,omitempty"`

	// MeanTest and MeanReference are least-squares means: geometric, in the
	// file's units, unless the scale is raw.
	MeanTest      *float64 `json:"mean_test,omitempty"`
	MeanReference *float64 `json:"mean_reference,omitempty"`
	CVPct         *float64 `json:"cv_pct,omitempty"`
	// CVKind says which variability CVPct measures, such as "within-subject".
	CVKind string `json:"cv_kind,omitempty"`

	TOST Interval `json:"tost"`
	// AlphaTOST repeats the TOST's interval where there is no α*.
	AlphaTOST Interval `json:"alpha_tost"`

	// A field that most outcomes lack goes here, tagged omitempty, as in Record.

	// Components is nil unless the model has random subjects.
	Components *Components `json:"variance_components,omitempty"`

	// WithinTest and WithinReference are set for a product that subjects took twice.
	WithinTest      *Within `json:"within_test,omitempty"`
	WithinReference *Within `json:"within_reference,omitempty"`
}

// Interval is a 100(1 − 2·level)% confidence interval.
type Interval struct {
	Lower    float64  `json:"lower"`
	Upper    float64  `json:"upper"`
	Within   bool     `json:"within"`
	LowerPct *float64 `json:"lower_pct,omitempty"`
	UpperPct *float64 `json:"upper_pct,omitempty"`
}

// SequenceCount is the number of subjects in a sequence, or in an arm of a
// parallel study.
type SequenceCount struct {
	Sequence string `json:"sequence"`
	N        int    `json:"n"`
}

// Exclusion names data that was left out of a fit.
type Exclusion struct {
	Subject string `json:"subject"`
	// Outcome is empty when the exclusion applies to every outcome.
	Outcome string `json:"outcome,omitempty"`
	Reason  string `json:"reason"`
}

// Flag marks an extreme subject who was kept in the analysis.
type Flag struct {
	Subject string  `json:"subject"`
	Outcome string  `json:"outcome"`
	RobustZ float64 `json:"robust_z"`
}
