// Package datafile writes the results that programs read: results.jsonl, with a
// line for each record, and the result table as CSV and as Parquet. The table has
// a row for each study, comparison and outcome, and one row for a refusal.
package datafile

import (
	"math"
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

// column takes its value either from the record or from the row's outcome.
type column struct {
	name      string
	kind      kind
	ofRecord  func(*record) cell
	ofOutcome func(*outcome) cell
}

type (
	record  = result.Record
	outcome = result.Outcome
)

// columns is a public contract: add to its end, and change nothing.
var columns = [...]column{
	{"study", text, func(r *record) cell { return cell{present: true, text: r.Study} }, nil},
	{"test", text, func(r *record) cell { return textCell(r.Test) }, nil},
	{"reference", text, func(r *record) cell { return textCell(r.Reference) }, nil},
	{"outcome", text, nil, func(o *outcome) cell { return textCell(o.Name) }},
	{"status", text, func(r *record) cell { return textCell(r.Status) }, nil},
	{"decision", text, func(r *record) cell { return textCell(r.Decision) }, nil},
	{"method", text, func(r *record) cell { return textCell(r.Method) }, nil},
	{"tost_decision", text, func(r *record) cell { return textCell(orZero(r.TOST).Decision) }, nil},
	{"tost_level", number, tostLevel, nil},
	{"tost_size", number, func(r *record) cell { return optional(orZero(r.TOST).Size) }, nil},
	{"alpha_tost_decision", text, func(r *record) cell { return textCell(orZero(r.AlphaTOST).Decision) }, nil},
	{"alpha_tost_status", text, func(r *record) cell { return textCell(orZero(r.AlphaTOST).Status) }, nil},
	{"alpha_tost_level", number, func(r *record) cell { return optional(orZero(r.AlphaTOST).Level) }, nil},
	{"alpha_tost_level_error", number, func(r *record) cell { return optional(orZero(r.AlphaTOST).LevelError) }, nil},

	{"n", integer, nil, func(o *outcome) cell { return optional(o.N) }},
	{"df", number, nil, degreesOfFreedom},
	{"estimate", number, nil, func(o *outcome) cell { return numberCell(o.Estimate) }},
	{"se", number, nil, func(o *outcome) cell { return numberCell(o.SE) }},
	{"p_value", number, nil, func(o *outcome) cell { return numberCell(o.PValue) }},
	{"margin_lower", number, nil, func(o *outcome) cell { return numberCell(o.MarginLower) }},
	{"margin_upper", number, nil, func(o *outcome) cell { return numberCell(o.MarginUpper) }},
	{"tost_lower", number, nil, func(o *outcome) cell { return numberCell(o.TOST.Lower) }},
	{"tost_upper", number, nil, func(o *outcome) cell { return numberCell(o.TOST.Upper) }},
	{"tost_within", boolean, nil, func(o *outcome) cell { return booleanCell(o.TOST.Within) }},
	{"alpha_tost_lower", number, nil, func(o *outcome) cell { return numberCell(o.AlphaTOST.Lower) }},
	{"alpha_tost_upper", number, nil, func(o *outcome) cell { return numberCell(o.AlphaTOST.Upper) }},
	{"alpha_tost_within", boolean, nil, func(o *outcome) cell { return booleanCell(o.AlphaTOST.Within) }},
	{"ratio_pct", number, nil, func(o *outcome) cell { return optional(o.RatioPct) }},
	{"limit_lower_pct", number, nil, func(o *outcome) cell { return optional(o.LimitLowerPct) }},
	{"limit_upper_pct", number, nil, func(o *outcome) cell { return optional(o.LimitUpperPct) }},
	{"tost_lower_pct", number, nil, func(o *outcome) cell { return optional(o.TOST.LowerPct) }},
	{"tost_upper_pct", number, nil, func(o *outcome) cell { return optional(o.TOST.UpperPct) }},
	{"alpha_tost_lower_pct", number, nil, func(o *outcome) cell { return optional(o.AlphaTOST.LowerPct) }},
	{"alpha_tost_upper_pct", number, nil, func(o *outcome) cell { return optional(o.AlphaTOST.UpperPct) }},
	{"mean_test", number, nil, func(o *outcome) cell { return optional(o.MeanTest) }},
	{"mean_reference", number, nil, func(o *outcome) cell { return optional(o.MeanReference) }},
	{"cv_pct", number, nil, func(o *outcome) cell { return optional(o.CVPct) }},
	{"cv_kind", text, nil, func(o *outcome) cell { return textCell(o.CVKind) }},

	{"design", text, func(r *record) cell { return textCell(r.Design) }, nil},
	{"scale", text, func(r *record) cell { return textCell(r.Scale) }, nil},
	{"approximate", boolean, func(r *record) cell { return ifAnalysed(r, booleanCell(r.Approximate)) }, nil},
	{"exclusions", integer, func(r *record) cell { return ifAnalysed(r, numberCell(float64(len(r.Excluded)))) }, nil},
	{"warnings", text, func(r *record) cell { return textCell(strings.Join(r.Warnings, " | ")) }, nil},
	{"error", text, func(r *record) cell { return textCell(r.Error) }, nil},
	{"input", text, func(r *record) cell { return textCell(r.Provenance.Input) }, nil},
	{"backend", text, func(r *record) cell { return textCell(r.Provenance.Backend) }, nil},
}

// rowCount is the number of rows that r fills.
func rowCount(r *record) int { return max(len(r.Outcomes), 1) }

// at returns the column's value in one of r's rows.
func (c *column) at(r *record, row int) cell {
	switch {
	case c.ofRecord != nil:
		return c.ofRecord(r)
	case row < len(r.Outcomes):
		return c.ofOutcome(&r.Outcomes[row])
	}
	return cell{}
}

func tostLevel(r *record) cell {
	return cell{present: r.TOST != nil, number: orZero(r.TOST).Level}
}

// degreesOfFreedom restores the infinity that the record leaves out for JSON's sake.
func degreesOfFreedom(o *outcome) cell {
	if o.DF == nil {
		return cell{present: true, number: math.Inf(1)}
	}
	return numberCell(*o.DF)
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
