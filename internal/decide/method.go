// Package decide turns a fitted comparison into decisions.
//
// A Method says what each outcome must meet: an interval, its limits, and any
// further conditions. It gives no verdict. Every verdict, with the rounding that
// --round asks for, comes from verdict.go, so it is the same for all methods.
//
// To add a method, implement Method in a file of its own and add it to methods.
// The --method setting, the record, the reports, the tables and verify follow.
package decide

import (
	"context"
	"fmt"
	"slices"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study"
)

// methods lists every method, the default first.
var methods = []Method{
	alphaTOST{},
	tost{},
	calibrated{},
	abel{},
	rsabe{},
	nti{},
}

// Method is a test of equivalence. It must be safe for concurrent use.
type Method interface {
	Info() Info
	// Prepare is called once for the method that --method names, before any file
	// is read. It refuses settings that the method cannot work with, and asks the
	// fit for the statistics that it needs.
	Prepare(options Options, fit *study.Options) error
	// Assess says what the outcomes must meet. An *UnsuitableError refuses the
	// study, and any error that is not the engine's refusal is the machine's.
	Assess(ctx context.Context, c *Case) (Assessment, error)
	// Describe gives the method's sentences for the methods paragraph of a report.
	// It has only the stored record to go by.
	Describe(r *result.Record, test result.Test) string
}

// Info names a method and its figures.
type Info struct {
	// Name is the value of --method.
	Name result.Method
	// Title is its name in reports, and must read well after "the".
	Title string
	// Labels gives reports the words for each of its figures and conditions.
	Labels map[string]string
	// Settings names those that it takes, among the settings that only some methods do.
	Settings []string
}

// Label returns the words for a figure or a condition, or else its name.
func (i Info) Label(name string) string {
	if label, found := i.Labels[name]; found {
		return label
	}
	return name
}

// Options are the settings that bear on decisions.
type Options struct {
	// Method gives the decision.
	Method result.Method
	Scale  result.Scale
	// Round is the number of decimals to which percentages are rounded before
	// deciding; nil to decide on unrounded ones.
	Round *int
	// Tolerance is the error allowed in an adjusted level.
	Tolerance float64
	// MaxLevel caps the level of the α-TOST and the calibrated test; 0 for no cap.
	MaxLevel float64

	// Regulator names the variant of expanding limits.
	Regulator string
	// ScaledOutcomes names the outcomes whose limits may scale; nil for the regulator's.
	ScaledOutcomes []string
	// AdjustAlpha lowers a scaled test's level until its type I error is α.
	AdjustAlpha bool
}

// Case is a comparison to be decided. A method must not change it.
type Case struct {
	Options
	Fit *study.Comparison
	// Margins holds each outcome's limits as the settings and the file give them.
	Margins []Margins
	// Alpha is the nominal level.
	Alpha  float64
	Engine *engine.Engine

	// standard holds the TOST and the α-TOST, which one call of the engine gives.
	// alphaTOST is the second, once it is as precise as the rounding needs.
	standard  engine.Result
	alphaTOST engine.AdjustedTest
	// percentages is one allocation for the many that a record points to.
	percentages []float64
}

// Assessment is a method's account of a case, short of the verdicts.
type Assessment struct {
	// Status, Level, LevelError and Figures are as in result.Summary.
	Status     result.AlphaStatus
	Level      float64
	LevelError *float64
	Figures    result.Figures
	// Outcomes follow the order of the fit's.
	Outcomes []Outcome
	// Checks call for review only if the method gives the decision.
	Checks []check.Finding
	// Points counts the integrand evaluations that the method spent.
	Points int64
	// Decimals is how its regulator rounds percentages, or 0 for the usual two.
	Decimals int
}

// Outcome is what one outcome must meet, on the analysis scale.
type Outcome struct {
	// Estimate, SE and DF need not be those of the fit. DF may be +Inf.
	Estimate, SE, DF float64
	// Lower and Upper are the ends of its confidence interval.
	Lower, Upper float64
	// Margins must hold the interval, unless IntervalWaived leaves the verdict to
	// the other conditions.
	Margins        Margins
	IntervalWaived bool
	// MarginsReason says why the margins apply, if they are not the case's.
	MarginsReason string
	// EstimateMargins, if set, must hold the estimate.
	EstimateMargins *Margins
	// Ceilings are further conditions.
	Ceilings []Ceiling
	// Figures are reported with the outcome. Those that are not finite are left out.
	Figures result.Figures
}

// Ceiling is the condition that one of an outcome's Figures is at most Limit. A
// figure that is missing or not finite fails it.
type Ceiling struct {
	Figure string
	Limit  float64
}

// UnsuitableError says that a method cannot be applied to a study.
type UnsuitableError struct {
	Method result.Method
	// Reason gives the cause and the remedy.
	Reason string
}

func (e *UnsuitableError) Error() string {
	return fmt.Sprintf("--method %s cannot decide this study: %s", e.Method, e.Reason)
}

// Names lists the values of --method, the default first.
func Names() []result.Method {
	names := make([]result.Method, len(methods))
	for i, m := range methods {
		names[i] = m.Info().Name
	}
	return names
}

// Taking lists the methods that have a setting among their Info.Settings.
func Taking(setting string) (names []result.Method) {
	for _, m := range methods {
		if info := m.Info(); slices.Contains(info.Settings, setting) {
			names = append(names, info.Name)
		}
	}
	return names
}

// Find returns the method with a name. A name that this version does not know, as
// in a record of a later one, gives a method that can be reported but not run.
func Find(name result.Method) Method {
	if i := slices.IndexFunc(methods, func(m Method) bool { return m.Info().Name == name }); i >= 0 {
		return methods[i]
	}
	return unknown(name)
}

type unknown result.Method

func (u unknown) Info() Info { return Info{Name: result.Method(u), Title: string(u) + " test"} }

func (u unknown) Prepare(Options, *study.Options) error { return u.refusal() }

func (u unknown) Assess(context.Context, *Case) (Assessment, error) { return Assessment{}, u.refusal() }

func (u unknown) Describe(*result.Record, result.Test) string {
	return fmt.Sprintf("The %s was applied too, by a later version of tostd.", u.Info().Title)
}

func (u unknown) refusal() error {
	return &UnsuitableError{result.Method(u), fmt.Sprintf("this version has only the methods %v", Names())}
}
