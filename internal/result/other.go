package result

import (
	"encoding/json"
	"reflect"
	"strings"
	"sync"
)

// OtherTest is the result of a method other than the TOST and the α-TOST.
type OtherTest struct {
	Summary
	// Outcomes follow the order of the record's.
	Outcomes []TestOutcome `json:"outcomes"`
}

// TestOutcome is one outcome as one test sees it. The fields that Outcome has
// too mean the same, but a method may have its own estimate and limits.
type TestOutcome struct {
	Name     string   `json:"name"`
	Estimate float64  `json:"estimate"`
	SE       float64  `json:"se"`
	DF       *float64 `json:"df"`
	PValue   float64  `json:"p_value"`
	// Interval.Within is the outcome's verdict: where there are Conditions, it
	// says that all of them are met.
	Interval
	MarginLower   float64  `json:"margin_lower"`
	MarginUpper   float64  `json:"margin_upper"`
	RatioPct      *float64 `json:"ratio_pct,omitempty"`
	LimitLowerPct *float64 `json:"limit_lower_pct,omitempty"`
	LimitUpperPct *float64 `json:"limit_upper_pct,omitempty"`
	// LimitsReason says in words why these limits apply.
	LimitsReason string `json:"limits_reason,omitempty"`
	// Conditions lists all that the outcome must meet. It is empty where that is
	// only to have its interval within its limits.
	Conditions []Condition `json:"conditions,omitempty"`
	// Figures are written as further fields of the outcome, such as sw_reference.
	Figures Figures `json:"-"`
}

// Figures holds the finite numbers that only some methods have, by field name.
type Figures map[string]float64

// Condition is one thing that an outcome must meet, with its own verdict.
type Condition struct {
	Name string `json:"name"`
	// Value must be from Lower to Upper. An end that is open is nil, and so are
	// all three for ConditionInterval.
	Value *float64 `json:"value,omitempty"`
	Lower *float64 `json:"lower,omitempty"`
	Upper *float64 `json:"upper,omitempty"`
	Met   bool     `json:"met"`
}

// The conditions that several methods share. Any other is named after the figure
// that it bounds.
const (
	// ConditionInterval is that the outcome's interval lies within its limits.
	ConditionInterval = "interval"
	// ConditionEstimate bounds the point estimate, on the analysis scale.
	ConditionEstimate = "estimate"
)

// fixedFields is a TestOutcome without its JSON methods.
type fixedFields TestOutcome

// MarshalJSON puts the figures beside the other fields.
func (o TestOutcome) MarshalJSON() ([]byte, error) {
	fields, err := json.Marshal(fixedFields(o))
	if err != nil || len(o.Figures) == 0 {
		return fields, err
	}
	figures, err := json.Marshal(o.Figures)
	if err != nil {
		return nil, err
	}
	fields[len(fields)-1] = ','
	return append(fields, figures[1:]...), nil
}

// UnmarshalJSON takes every number that has no field of its own for a figure.
func (o *TestOutcome) UnmarshalJSON(data []byte) error {
	if err := json.Unmarshal(data, (*fixedFields)(o)); err != nil {
		return err
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return err
	}
	o.Figures = nil
	for name, value := range fields {
		var figure *float64
		if fixedNames()[name] || json.Unmarshal(value, &figure) != nil || figure == nil {
			continue
		}
		if o.Figures == nil {
			o.Figures = Figures{}
		}
		o.Figures[name] = *figure
	}
	return nil
}

var fixedNames = sync.OnceValue(func() map[string]bool {
	names := map[string]bool{}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[TestOutcome]()) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		names[name] = true
	}
	return names
})
