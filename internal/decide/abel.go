package decide

import (
	"context"
	"fmt"
	"math"
	"slices"

	"tostd/internal/check"
	"tostd/internal/decide/scaled"
	"tostd/internal/result"
	"tostd/internal/study"
	"tostd/internal/study/vocab"
)

// exposure is the kind of parameter that an outcome's name says it is.
type exposure string

const (
	exposureAUC     exposure = "AUC"
	exposureCmax    exposure = "Cmax"
	exposureUnknown exposure = ""
)

func exposureOf(name string) exposure {
	switch m := vocab.Classify(name); {
	case m.Kind != vocab.Primary && m.Kind != vocab.Variant:
		return exposureUnknown
	case m.Family == "cmax":
		return exposureCmax
	}
	return exposureAUC
}

// isSoleAndUnnamed reports whether the only outcome has a name such as "PK", as in the
// EMA's own data sets. The method can have been chosen only to scale it.
func isSoleAndUnnamed(names []string) bool {
	return len(names) == 1 && vocab.Classify(names[0]).Topic == vocab.Neutral
}

// regulator is one variant of expanding limits.
type regulator struct {
	// name is the value of --regulator, and title its name in a sentence.
	name, title string
	rule        scaled.Expanding
	// widening says in words what the limits become above a CV of 30%.
	widening string
	// scales is the parameter whose limits may widen.
	scales exposure
	// cmaxByEstimate says that Cmax needs only its estimate within the limits.
	cmaxByEstimate  bool
	needsMixedModel bool
	// decimals is how it rounds percentages.
	decimals int
}

// regulators has the default first.
var regulators = []regulator{{
	name: "ema", title: "the EMA", scales: exposureCmax, decimals: 2,
	rule:     scaled.Expanding{Slope: 0.760, Widest: 0.760 * scaled.SD(50)},
	widening: "exp(±0.760·swR), but no further than 69.84–143.19%",
}, {
	name: "gcc", title: "the Gulf Cooperation Council", scales: exposureCmax, decimals: 2,
	rule:     scaled.Expanding{Slope: math.Inf(1), Widest: -math.Log(0.75)},
	widening: "75.00–133.33%",
}, {
	name: "health-canada", title: "Health Canada", scales: exposureAUC, decimals: 1, cmaxByEstimate: true, needsMixedModel: true,
	rule:     scaled.Expanding{Slope: 0.760, Widest: math.Log(1.5)},
	widening: "exp(±0.760·swR), but no further than 66.7–150.0%",
}}

// Regulators lists the values of --regulator, the default first.
func Regulators() []string {
	names := make([]string, len(regulators))
	for i := range regulators {
		names[i] = regulators[i].name
	}
	return names
}

// findRegulator gives the default for a name that is not in the list.
func findRegulator(name string) *regulator {
	return &regulators[max(0, slices.IndexFunc(regulators, func(r regulator) bool { return r.name == name }))]
}

// NeedsMixedModel reports whether the options name a regulator who asks for one.
func (o Options) NeedsMixedModel() bool {
	return o.Method == result.MethodABEL && findRegulator(o.Regulator).needsMixedModel
}

// abel is average bioequivalence with expanding limits. It takes the fit's estimates,
// whatever the model, and swR from the reference's rows alone.
type abel struct{}

func (abel) Info() Info {
	return Info{
		Name: result.MethodABEL, Title: "ABEL test", Labels: scaledLabels,
		Settings: []string{SettingRegulator, SettingScaledOutcomes, SettingAdjustAlpha},
	}
}

func (abel) Prepare(o Options, _ *study.Options) error { return needsRatios(o) }

func (abel) OnContrasts(model study.Model) bool { return model == study.ModelMixed }

func (abel) Rules(o Options, names []string, margins []Margins) ([]scaled.Rule, error) {
	r := findRegulator(o.Regulator)
	marked, err := o.scaledOutcomes(names, margins, func(name string) bool { return exposureOf(name) == r.scales || isSoleAndUnnamed(names) })
	if err != nil {
		return nil, err
	}
	rules := make([]scaled.Rule, len(names))
	for j, m := range margins {
		switch {
		case marked[j]:
			rules[j] = r.rule
		case r.cmaxByEstimate && exposureOf(names[j]) == exposureCmax:
			rules[j] = scaled.EstimateOnly{Lower: m.Lower, Upper: m.Upper}
		default:
			rules[j] = scaled.Fixed{Lower: m.Lower, Upper: m.Upper}
		}
	}
	return rules, nil
}

func (m abel) Assess(_ context.Context, c *Case) (Assessment, error) {
	rules, err := c.rules(m)
	if err != nil {
		return Assessment{}, err
	}
	r, a := findRegulator(c.Regulator), c.withIntervals(c.standard.TOST)
	if a.Decimals = r.decimals; r.needsMixedModel && c.Fit.FittedBy() == study.ModelFixed {
		a.Checks = append(a.Checks, check.RegulatorModel.Found(r.title))
	}
	models := make([]scaled.Outcome, len(rules))
	for j, rule := range rules {
		o, within := &a.Outcomes[j], c.Fit.Outcomes[j].WithinReference
		var reference scaled.Variance
		var subjects int
		if within != nil {
			reference, subjects = scaled.Variance{Mean: within.SD * within.SD, DF: float64(within.DF)}, within.N
			o.Figures = result.Figures{figureSDReference: within.SD}
		}
		switch rule.(type) {
		case scaled.Expanding:
			if err := c.checkReference(&a, j, reference, subjects); err != nil {
				return Assessment{}, err
			}
			r.expand(o, within.SD)
			models[j] = scaled.Outcome{Rule: rule, Sampling: m.sampling(c, j, reference)}
		case scaled.EstimateOnly:
			o.IntervalWaived, o.EstimateMargins = true, &c.Margins[j]
			o.MarginsReason = "fixed, and " + r.title + " asks only that the estimate of Cmax lies within them"
		default:
			r.keepFixed(c, &a, j)
		}
	}
	if err := c.settleLevel(&a, models); err != nil {
		return Assessment{}, err
	}
	if o := &a.Outcomes[0]; c.ScaledOutcomes == nil && o.Margins.Upper > usual.Upper && isSoleAndUnnamed(c.Fit.OutcomeNames()) {
		matters := o.Lower < usual.Lower || o.Upper > usual.Upper
		a.Checks = append(a.Checks, check.TakenAsScaled.Found(fmt.Sprintf("%q", c.Fit.Outcomes[0].Name), r.scales).ReviewIf(matters))
	}
	return a, nil
}

// sampling takes both products to vary as the reference did, in the study's own design.
func (m abel) sampling(c *Case, j int, reference scaled.Variance) scaled.Sampling {
	if m.OnContrasts(c.Fit.FittedBy()) {
		if contrasts := c.Fit.Contrasts(j); contrasts.DF > 0 {
			return scaled.Contrasts(scaled.Variance{Mean: contrasts.Factor * reference.Mean, DF: contrasts.DF}, reference, scaled.Variance{})
		}
	}
	precision := c.Fit.Precision(j)
	return scaled.Pooled(reference, precision.Factor, precision.DF)
}

func (r *regulator) expand(o *Outcome, swR float64) {
	o.EstimateMargins = &usual
	if cv := scaled.CVPct(swR); r.rule.Expands(swR) {
		o.Margins = scaledMargins(r.rule.Limits(swR))
		o.MarginsReason = fmt.Sprintf("the reference's CV of %.2f%% is over 30%%, so they widen to %s", cv, r.widening)
	} else {
		o.MarginsReason = fmt.Sprintf("the reference's CV of %.2f%% is not over 30%%, so they do not widen", cv)
	}
}

// keepFixed says why outcome j is not scaled.
func (r *regulator) keepFixed(c *Case, a *Assessment, j int) {
	fitted, o := &c.Fit.Outcomes[j], &a.Outcomes[j]
	if c.ScaledOutcomes != nil {
		o.MarginsReason = notListed
		return
	}
	o.MarginsReason = "fixed, as " + r.title + " widens only those of " + string(r.scales)
	if w := fitted.WithinReference; w != nil && r.rule.Expands(w.SD) && exposureOf(fitted.Name) == exposureUnknown {
		a.Checks = append(a.Checks, check.NotScaled.Found(fmt.Sprintf("%q", fitted.Name), scaled.CVPct(w.SD)))
	}
}

const notListed = "fixed, as --scaled-outcomes does not name this outcome"

func (abel) Describe(record *result.Record, test result.Test) string {
	r := findRegulator(record.Provenance.Settings[SettingRegulator].Value)
	which := string(r.scales)
	if listed := record.Provenance.Settings[SettingScaledOutcomes].Value; listed != "" {
		which = listed
	} else if len(record.Outcomes) == 1 && isSoleAndUnnamed([]string{record.Outcomes[0].Name}) {
		which = record.Outcomes[0].Name
	}
	text := fmt.Sprintf("Average bioequivalence with expanding limits (ABEL) followed the rule of %s. "+
		"The reference's within-subject standard deviation, swR, came from a fit of subject and period to the reference's values alone. "+
		"For %s, the limits of the %.4g%% interval widen to %s if that gives a CV over 30%%, and the estimate must lie within 80–125%%.",
		r.title, which, 100*(1-2*test.Level), r.widening)
	for j := range record.Outcomes {
		if o := test.Outcome(j); len(o.Conditions) == 1 {
			text += " For " + o.Name + ", only the estimate must lie within the limits."
		}
	}
	return text + typeISentence(record, test)
}
