package study

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"tostd/internal/nca"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

// Options are the settings that bear on reading and fitting. What is left empty
// is detected. settings.Analysis.Study converts to it.
type Options struct {
	Layout, Design, Test, Reference, Variance, ScreenOutliers string
	Scale                                                     result.Scale
	Model                                                     Model
	Outcomes, Missing, Covariates, Where, Exclude             []string
	Columns                                                   map[string]string
	RequireBoth, CompleteCases                                bool
	// MinSubjects is the number of evaluable subjects below which a study needs review.
	MinSubjects int
	// Alpha is the one-sided level of the intervals that only describe. Zero stands for 0.05.
	Alpha float64
	// AlphaGiven says that the level is the operator's choice, and not the default.
	AlphaGiven bool
	// OutcomeSet says which outcomes are detected.
	OutcomeSet OutcomeSet
	NCA        nca.Options
}

// OutcomeSet is a value of --outcome-set.
type OutcomeSet string

// The outcome sets: every AUC and Cmax, or those of vocab.PrimaryOutcomes.
const (
	OutcomesAll     OutcomeSet = "all"
	OutcomesPrimary OutcomeSet = "primary"
)

// The designs.
const (
	designPaired    = "paired"
	design2x2       = "2x2"
	designReplicate = "replicate"
	designPartial   = "partial-replicate"
	// designCrossover is any other crossover. As a setting it admits them all.
	designCrossover = "crossover"
	designParallel  = "parallel"
	designSummary   = "summary"
)

const varianceWelch = "welch"

// Check finds the mistakes that do not depend on any file. Open calls it too.
func (o Options) Check() error {
	_, err := o.normalised()
	return err
}

func (o Options) normalised() (Options, error) {
	layouts := []string{layout.Subjects, layout.Parameters, layout.Wide, layout.Differences, layout.Summary, layout.Concentrations}
	if o.Layout = strings.ToLower(o.Layout); o.Layout != "" && !slices.Contains(layouts, o.Layout) {
		return o, fmt.Errorf("--layout %q must be one of %s", o.Layout, strings.Join(layouts, ", "))
	}
	designs := []string{design2x2, designReplicate, designPartial, designCrossover, designPaired, designParallel, designSummary}
	o.Design = strings.NewReplacer("×", "x", " ", "-", "_", "-").Replace(strings.ToLower(o.Design))
	if o.Design == "2x2x2" {
		o.Design = design2x2
	}
	if o.Design != "" && !slices.Contains(designs, o.Design) {
		return o, fmt.Errorf("--design %q must be one of %s", o.Design, strings.Join(designs, ", "))
	}
	for _, word := range slices.Sorted(maps.Keys(o.Columns)) {
		if _, known := vocab.ParseRole(word); !known {
			var roles []string
			for role := range vocab.Roles {
				roles = append(roles, role.String())
			}
			return o, fmt.Errorf("--column has no role %q: the roles are %s", word, strings.Join(roles, ", "))
		}
	}
	if o.Test != "" && vocab.SameTreatment(o.Test, o.Reference) {
		return o, fmt.Errorf("--test and --reference both name %s: they must differ", frame.Quote(o.Test))
	}
	if len(o.Covariates) > 0 && o.Variance == varianceWelch {
		return o, errors.New("--covariate needs a pooled variance: leave out --variance welch")
	}
	if o.Variance == "" && len(o.Covariates) == 0 {
		o.Variance = varianceWelch
	}
	o.Model = cmp.Or(o.Model, ModelFixed)
	if o.Scale == "" {
		o.Scale = result.ScaleLog
	}
	if len(o.Outcomes) == 0 {
		o.Outcomes = nil
	}
	return o, nil
}

// labelsOrDefault names the treatments of a layout that has no labels.
func (o *Options) labelsOrDefault() (test, reference string) {
	return cmp.Or(o.Test, "T"), cmp.Or(o.Reference, "R")
}

func (o Options) forLayout() layout.Settings {
	return layout.Settings{
		Layout: o.Layout, Test: o.Test, Reference: o.Reference, Screen: o.ScreenOutliers,
		Outcomes: o.Outcomes, Covariates: o.Covariates, Columns: o.Columns, Where: o.Where, Exclude: o.Exclude,
		Missing:     frame.NewMissing(o.Missing),
		Logged:      o.Scale == result.ScaleLogged,
		Raw:         o.Scale == result.ScaleRaw,
		PrimaryOnly: o.OutcomeSet == OutcomesPrimary,
		NCA:         o.NCA,
		AlphaGiven:  o.AlphaGiven,
		Parallel:    o.Design == designParallel,
	}
}
