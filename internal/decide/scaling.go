package decide

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/decide/scaled"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/study"
	"tostd/internal/study/vocab"
)

// Scaler is a method whose limits depend on how much the reference varies within
// subjects. Planning needs no more of it than this.
type Scaler interface {
	Method
	// Rules gives the rule for each outcome, from its name and its fixed margins.
	Rules(o Options, names []string, margins []Margins) ([]scaled.Rule, error)
	// OnContrasts reports whether its standard errors behave like those of
	// within-subject contrasts, and not like those of an analysis of variance.
	OnContrasts(model study.Model) bool
}

// The settings that only scaled methods have.
const (
	SettingRegulator      = "regulator"
	SettingScaledOutcomes = "scaled-outcomes"
	SettingAdjustAlpha    = "adjust-alpha"
)

// The figures of scaled methods.
const (
	figureSDReference  = "sw_reference"
	figureSDTest       = "sw_test"
	figureSDRatioUpper = "sw_ratio_upper"
	figureBound        = "bound"
	figureTypeI        = "type1_error"
	figureTypeIAtAlpha = "type1_error_unadjusted"
	figureContrast     = "contrast_estimate"
	figureContrastSE   = "contrast_se"
	figureContrastN    = "n_contrast"
	figureReferenceN   = "n_reference"
	figureTestN        = "n_test"
)

var scaledLabels = map[string]string{
	figureSDReference:  "swR",
	figureSDTest:       "swT",
	figureSDRatioUpper: "upper bound of swT/swR",
	figureBound:        "Howe's bound",
	figureTypeI:        "type I error at this CV and size",
	figureTypeIAtAlpha: "type I error had α not been adjusted",
	figureContrast:     "mean contrast (log scale)",
	figureContrastSE:   "standard error of the mean contrast",
	figureContrastN:    "subjects with every period",
	figureReferenceN:   "subjects for swR",
	figureTestN:        "subjects for swT",
}

// fewReplicates is the least number of subjects from which regulators take swR.
const fewReplicates = 12

// usual is 80–125%.
var usual = FromPercent(80, 125, "")

func needsRatios(o Options) error {
	if o.Scale == result.ScaleRaw {
		return fmt.Errorf("--method %s works on ratios, which --scale raw does not have: leave one out", o.Method)
	}
	return nil
}

// scaledOutcomes marks the outcomes that --scaled-outcomes names or, without it,
// those that the regulator allows. It refuses a name that is none of the outcomes, and
// limits of the user's own on an outcome whose limits the regulator's rule would replace.
func (o Options) scaledOutcomes(names []string, margins []Margins, allowed func(name string) bool) ([]bool, error) {
	marked := make([]bool, len(names))
	for listed := o.ScaledOutcomes; len(listed) > 0; {
		// The list was split at every comma, even that of "Cmax,ss".
		words := min(2, len(listed))
		found := vocab.Find(strings.Join(listed[:words], ","), names)
		if found == nil {
			words, found = 1, vocab.Find(listed[0], names)
		}
		if found == nil {
			return nil, fmt.Errorf("--scaled-outcomes names %q, but the outcomes are %q: correct the name, or add it to --outcomes", listed[0], names)
		}
		listed = listed[words:]
		for _, j := range found {
			marked[j] = true
		}
	}
	for j, m := range margins {
		if o.ScaledOutcomes == nil {
			marked[j] = allowed(names[j])
		}
		if marked[j] && (RoundPercent(m.LowerPct, regulatoryDecimals) != usual.LowerPct || RoundPercent(m.UpperPct, regulatoryDecimals) != usual.UpperPct) {
			return nil, fmt.Errorf("outcome %q is given limits of %.5g–%.5g%%, but scaling starts from 80–125%% and would replace them: "+
				"give limits only to the other outcomes, as in --limits NAME=LO,HI, or name only those to scale in --scaled-outcomes", names[j], m.LowerPct, m.UpperPct)
		}
	}
	return marked, nil
}

// rules gives the method's rule for each of the case's outcomes, or refuses the study.
func (c *Case) rules(m Scaler) ([]scaled.Rule, error) {
	if !slices.ContainsFunc(c.Fit.Outcomes, func(o study.Outcome) bool { return o.WithinReference != nil }) {
		return nil, c.unsuitable("it needs the reference's variability within subjects, and this study (design: %s) has too few subjects, or none, who took the reference twice: "+
			"supply the subjects' values from a replicate design, such as TRTR|RTRT, or give --method tost", c.Fit.Design)
	}
	rules, err := m.Rules(c.Options, c.Fit.OutcomeNames(), c.Margins)
	if err != nil {
		return nil, c.unsuitable("%v", err)
	}
	return rules, nil
}

func (c *Case) unsuitable(format string, args ...any) error {
	return &UnsuitableError{c.Method, fmt.Sprintf(format, args...)}
}

// checkReference refuses an outcome whose swR cannot be scaled by, and notes one
// that rests on few subjects.
func (c *Case) checkReference(a *Assessment, j int, reference scaled.Variance, subjects int) error {
	// negligibleSD is far below any assay's precision, and far above rounding error.
	const negligibleSD = 1e-9
	switch name := c.Fit.Outcomes[j].Name; {
	case !(reference.DF > 0):
		return c.unsuitable("too few subjects of one sequence have two values of outcome %q under the reference to estimate its variability: "+
			"supply more, or leave it out of --outcomes", name)
	case reference.Mean < negligibleSD*negligibleSD:
		return c.unsuitable("outcome %q does not vary between a subject's values under the reference: check that they were not copied", name)
	case subjects < fewReplicates:
		a.Checks = append(a.Checks, check.FewReplicates.Found(subjects, fmt.Sprintf("%q", name), fewReplicates))
	}
	return nil
}

// settleLevel sets the test's level, with each outcome's interval at it, and gives each
// scaled outcome its type I error. models has no rule for the other outcomes. With
// --adjust-alpha the level is the lowest that any outcome needs.
func (c *Case) settleLevel(a *Assessment, models []scaled.Outcome) error {
	resolution := scaled.Quick
	if a.Level = c.Alpha; c.AdjustAlpha {
		a.Status, resolution = result.AlphaOK, scaled.Medium
		for j := range models {
			if models[j].Rule == nil {
				continue
			}
			level, found := models[j].AdjustedLevel(c.Alpha, resolution)
			if !found {
				return c.unsuitable("no level brings the type I error of outcome %q down to α, as the study is large and its CV near the one at which the limits jump: "+
					"leave out --adjust-alpha, or give --method tost", c.Fit.Outcomes[j].Name)
			}
			a.Level = min(a.Level, level)
		}
	}
	for j := range models {
		if models[j].Rule == nil {
			continue
		}
		// The quadrature has no more digits than these to give.
		typeI := func(level float64) float64 { return math.Round(1e4*models[j].TypeIError(level, resolution)) / 1e4 }
		if a.Outcomes[j].Figures[figureTypeI] = typeI(a.Level); a.Level < c.Alpha {
			a.Outcomes[j].Figures[figureTypeIAtAlpha] = typeI(c.Alpha)
		}
	}
	for j := range a.Outcomes {
		o := &a.Outcomes[j]
		half := numeric.StudentCritical(a.Level, o.DF) * o.SE
		o.Lower, o.Upper = o.Estimate-half, o.Estimate+half
	}
	return nil
}

// scaledMargins gives the limits that swR implies.
func scaledMargins(lower, upper float64) Margins {
	m := FromMargins(lower, upper, "")
	// A limit such as 75% must not come back from its logarithm a hair inside itself.
	m.LowerPct, m.UpperPct = RoundPercent(m.LowerPct, 12), RoundPercent(m.UpperPct, 12)
	m.Unrounded = true
	return m
}

// typeISentence gives the largest type I error of a scaled outcome, or what was done about it.
func typeISentence(r *result.Record, test result.Test) string {
	largest, name := 0.0, ""
	for j := range r.Outcomes {
		if o := test.Outcome(j); o.Figures[figureTypeI] > largest {
			largest, name = o.Figures[figureTypeI], o.Name
		}
	}
	switch {
	case name == "":
		return ""
	case test.Level < r.TOST.Level:
		return fmt.Sprintf(" The level was lowered until the type I error at the observed CV of the reference was %.6g "+
			"(Labes and Schütz, Pharmaceutical Research 2016, doi:10.1007/s11095-016-2006-1).", r.TOST.Level)
	}
	text := fmt.Sprintf(" If the reference's CV is as observed, the type I error for %s in a study of this size is %.3f", name, largest)
	if math.Round(1e3*largest) > 1e3*r.TOST.Level {
		text += fmt.Sprintf(", above the nominal %.6g", r.TOST.Level)
	}
	return text + "."
}
