// Package datafile writes the results that programs read: results.jsonl, with a
// line for each record, and the result table as CSV and as Parquet. The table has
// a row for each study, comparison and outcome, and one row for a refusal.
package datafile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"tostd/internal/result"
)

type kind uint8

const (
	text kind = iota
	number
	integer
	boolean
)

// cell is one value. Integers and booleans (0 or 1) are held in number.
type cell struct {
	present bool
	text    string
	number  float64
}

// column has exactly one of its functions: it takes its value from the record, from
// the row's outcome, or from that outcome in the record's other test.
type column struct {
	name      string
	kind      kind
	ofRecord  func(*record) cell
	ofOutcome func(*outcome) cell
	ofOther   func(*otherTest, *testOutcome) cell
}

type (
	record      = result.Record
	outcome     = result.Outcome
	otherTest   = result.OtherTest
	testOutcome = result.TestOutcome
)

func ofRecord(name string, k kind, value func(*record) cell) column {
	return column{name: name, kind: k, ofRecord: value}
}

func ofOutcome(name string, k kind, value func(*outcome) cell) column {
	return column{name: name, kind: k, ofOutcome: value}
}

func ofOther(name string, k kind, value func(*otherTest, *testOutcome) cell) column {
	return column{name: name, kind: k, ofOther: value}
}

// columns is a public contract: add to its end, and change nothing.
var columns = [...]column{
	ofRecord("study", text, func(r *record) cell { return cell{present: true, text: r.Study} }),
	ofRecord("test", text, func(r *record) cell { return textCell(r.Test) }),
	ofRecord("reference", text, func(r *record) cell { return textCell(r.Reference) }),
	ofOutcome("outcome", text, func(o *outcome) cell { return textCell(o.Name) }),
	ofRecord("status", text, func(r *record) cell { return textCell(r.Status) }),
	ofRecord("decision", text, func(r *record) cell { return textCell(r.Decision) }),
	ofRecord("method", text, func(r *record) cell { return textCell(r.Method) }),
	ofRecord("tost_decision", text, func(r *record) cell { return textCell(orZero(r.TOST).Decision) }),
	ofRecord("tost_level", number, tostLevel),
	ofRecord("tost_size", number, func(r *record) cell { return optional(orZero(r.TOST).Size) }),
	ofRecord("alpha_tost_decision", text, func(r *record) cell { return textCell(orZero(r.AlphaTOST).Decision) }),
	ofRecord("alpha_tost_status", text, func(r *record) cell { return textCell(orZero(r.AlphaTOST).Status) }),
	ofRecord("alpha_tost_level", number, func(r *record) cell { return optional(orZero(r.AlphaTOST).Level) }),
	ofRecord("alpha_tost_level_error", number, func(r *record) cell { return optional(orZero(r.AlphaTOST).LevelError) }),

	ofOutcome("n", integer, func(o *outcome) cell { return optional(o.N) }),
	ofOutcome("df", number, func(o *outcome) cell { return degreesOfFreedom(o.DF) }),
	ofOutcome("estimate", number, func(o *outcome) cell { return numberCell(o.Estimate) }),
	ofOutcome("se", number, func(o *outcome) cell { return numberCell(o.SE) }),
	ofOutcome("p_value", number, func(o *outcome) cell { return numberCell(o.PValue) }),
	ofOutcome("margin_lower", number, func(o *outcome) cell { return numberCell(o.MarginLower) }),
	ofOutcome("margin_upper", number, func(o *outcome) cell { return numberCell(o.MarginUpper) }),
	ofOutcome("tost_lower", number, func(o *outcome) cell { return numberCell(o.TOST.Lower) }),
	ofOutcome("tost_upper", number, func(o *outcome) cell { return numberCell(o.TOST.Upper) }),
	ofOutcome("tost_within", boolean, func(o *outcome) cell { return booleanCell(o.TOST.Within) }),
	ofOutcome("alpha_tost_lower", number, func(o *outcome) cell { return numberCell(o.AlphaTOST.Lower) }),
	ofOutcome("alpha_tost_upper", number, func(o *outcome) cell { return numberCell(o.AlphaTOST.Upper) }),
	ofOutcome("alpha_tost_within", boolean, func(o *outcome) cell { return booleanCell(o.AlphaTOST.Within) }),
	ofOutcome("ratio_pct", number, func(o *outcome) cell { return optional(o.RatioPct) }),
	ofOutcome("limit_lower_pct", number, func(o *outcome) cell { return optional(o.LimitLowerPct) }),
	ofOutcome("limit_upper_pct", number, func(o *outcome) cell { return optional(o.LimitUpperPct) }),
	ofOutcome("tost_lower_pct", number, func(o *outcome) cell { return optional(o.TOST.LowerPct) }),
	ofOutcome("tost_upper_pct", number, func(o *outcome) cell { return optional(o.TOST.UpperPct) }),
	ofOutcome("alpha_tost_lower_pct", number, func(o *outcome) cell { return optional(o.AlphaTOST.LowerPct) }),
	ofOutcome("alpha_tost_upper_pct", number, func(o *outcome) cell { return optional(o.AlphaTOST.UpperPct) }),
	ofOutcome("mean_test", number, func(o *outcome) cell { return optional(o.MeanTest) }),
	ofOutcome("mean_reference", number, func(o *outcome) cell { return optional(o.MeanReference) }),
	ofOutcome("cv_pct", number, func(o *outcome) cell { return optional(o.CVPct) }),
	ofOutcome("cv_kind", text, func(o *outcome) cell { return textCell(o.CVKind) }),

	ofRecord("design", text, func(r *record) cell { return textCell(r.Design) }),
	ofRecord("scale", text, func(r *record) cell { return textCell(r.Scale) }),
	ofRecord("approximate", boolean, func(r *record) cell { return ifAnalysed(r, booleanCell(r.Approximate)) }),
	ofRecord("exclusions", integer, func(r *record) cell { return ifAnalysed(r, numberCell(float64(len(r.Excluded)))) }),
	ofRecord("warnings", text, func(r *record) cell { return textCell(strings.Join(r.Warnings, separator)) }),
	ofRecord("error", text, func(r *record) cell { return textCell(r.Error) }),
	ofRecord("input", text, func(r *record) cell { return textCell(r.Provenance.Input) }),
	ofRecord("backend", text, func(r *record) cell { return textCell(r.Provenance.Backend) }),

	ofRecord("needs_review", boolean, func(r *record) cell { return booleanCell(r.NeedsReview) }),
	ofRecord("checks", text, checkCodes),

	// The other test's name and decision are in the columns method and decision.
	ofOther("other_level", number, func(t *otherTest, _ *testOutcome) cell { return numberCell(t.Level) }),
	ofOther("other_level_error", number, func(t *otherTest, _ *testOutcome) cell { return optional(t.LevelError) }),
	ofOther("other_df", number, func(_ *otherTest, o *testOutcome) cell { return degreesOfFreedom(o.DF) }),
	ofOther("other_estimate", number, func(_ *otherTest, o *testOutcome) cell { return numberCell(o.Estimate) }),
	ofOther("other_se", number, func(_ *otherTest, o *testOutcome) cell { return numberCell(o.SE) }),
	ofOther("other_margin_lower", number, func(_ *otherTest, o *testOutcome) cell { return numberCell(o.MarginLower) }),
	ofOther("other_margin_upper", number, func(_ *otherTest, o *testOutcome) cell { return numberCell(o.MarginUpper) }),
	ofOther("other_lower", number, func(_ *otherTest, o *testOutcome) cell { return numberCell(o.Lower) }),
	ofOther("other_upper", number, func(_ *otherTest, o *testOutcome) cell { return numberCell(o.Upper) }),
	ofOther("other_within", boolean, func(_ *otherTest, o *testOutcome) cell { return booleanCell(o.Within) }),
	ofOther("other_ratio_pct", number, func(_ *otherTest, o *testOutcome) cell { return optional(o.RatioPct) }),
	ofOther("other_limit_lower_pct", number, func(_ *otherTest, o *testOutcome) cell { return optional(o.LimitLowerPct) }),
	ofOther("other_limit_upper_pct", number, func(_ *otherTest, o *testOutcome) cell { return optional(o.LimitUpperPct) }),
	ofOther("other_lower_pct", number, func(_ *otherTest, o *testOutcome) cell { return optional(o.LowerPct) }),
	ofOther("other_upper_pct", number, func(_ *otherTest, o *testOutcome) cell { return optional(o.UpperPct) }),
	ofOther("other_unmet", text, unmetConditions),
	ofOther("other_figures", text, figures),

	ofOutcome("cv_test_pct", number, func(o *outcome) cell { return optional(orZero(o.WithinTest).CVPct) }),
	ofOutcome("cv_reference_pct", number, func(o *outcome) cell { return optional(orZero(o.WithinReference).CVPct) }),
}

// rowCount is the number of rows that r fills.
func rowCount(r *record) int { return max(len(r.Outcomes), 1) }

// at returns the column's value in one of r's rows.
func (c *column) at(r *record, row int) cell {
	switch {
	case c.ofRecord != nil:
		return c.ofRecord(r)
	case c.isEmptyFor(r):
		return cell{}
	case c.ofOutcome != nil:
		return c.ofOutcome(&r.Outcomes[row])
	}
	return c.ofOther(&r.OtherTests[0], &r.OtherTests[0].Outcomes[row])
}

// isEmptyFor reports that r lacks what the column takes its values from.
func (c *column) isEmptyFor(r *record) bool {
	return c.ofOther != nil && len(r.OtherTests) == 0 || c.ofOutcome != nil && len(r.Outcomes) == 0
}

// separator stands between the items of a cell.
const separator = " | "

func checkCodes(r *record) cell {
	if len(r.Checks) == 0 {
		return cell{}
	}
	codes := make([]string, len(r.Checks))
	for i, finding := range r.Checks {
		codes[i] = finding.Code
	}
	return textCell(strings.Join(codes, separator))
}

func unmetConditions(_ *otherTest, o *testOutcome) cell {
	var names []string
	if within, _ := o.IntervalVerdict(); !within {
		names = append(names, result.ConditionInterval)
	}
	for _, c := range o.Conditions {
		if !c.Met && c.Name != result.ConditionInterval {
			names = append(names, c.Name)
		}
	}
	return textCell(strings.Join(names, separator))
}

// figures lists NAME=VALUE for the outcome, then for the test as a whole.
func figures(t *otherTest, o *testOutcome) cell {
	var items []string
	for _, set := range []result.Figures{o.Figures, t.Figures} {
		for _, name := range slices.Sorted(maps.Keys(set)) {
			items = append(items, name+"="+string(formatFloat(nil, set[name])))
		}
	}
	return textCell(strings.Join(items, separator))
}

func tostLevel(r *record) cell {
	return cell{present: r.TOST != nil, number: orZero(r.TOST).Level}
}

// degreesOfFreedom restores the infinity that the record leaves out for JSON's sake.
func degreesOfFreedom(df *float64) cell {
	if df == nil {
		return cell{present: true, number: math.Inf(1)}
	}
	return numberCell(*df)
}

func textCell[T ~string](s T) cell { return cell{present: s != "", text: string(s)} }

// numberCell is empty wherever results.jsonl has null, so that tables rebuilt
// from that file come out the same.
func numberCell(v float64) cell { return cell{present: math.Abs(v) <= math.MaxFloat64, number: v} }

func booleanCell(v bool) cell {
	if v {
		return numberCell(1)
	}
	return numberCell(0)
}

func optional[T int | float64](v *T) cell {
	if v == nil {
		return cell{}
	}
	return numberCell(float64(*v))
}

func ifAnalysed(r *record, c cell) cell {
	if r.Status != result.StatusOK {
		return cell{}
	}
	return c
}

func orZero[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}
