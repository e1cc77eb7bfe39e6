package decide

import (
	"context"
	"fmt"
	"math"

	"tostd/internal/check"
	"tostd/internal/decide/scaled"
	"tostd/internal/fit"
	"tostd/internal/result"
	"tostd/internal/study"
)

// rsabe is the FDA's reference-scaled average bioequivalence, for highly variable
// drugs. Each outcome takes the scaled or the unscaled route by its own swR.
type rsabe struct{}

func (rsabe) Info() Info {
	return Info{Name: result.MethodRSABE, Title: "RSABE test", Labels: scaledLabels, Settings: []string{SettingScaledOutcomes, SettingAdjustAlpha}}
}

func (rsabe) Prepare(o Options, _ *study.Options) error { return needsRatios(o) }

func (rsabe) OnContrasts(study.Model) bool { return true }

func (rsabe) Rules(o Options, names []string, margins []Margins) ([]scaled.Rule, error) {
	marked, err := o.scaledOutcomes(names, margins, func(string) bool { return true })
	if err != nil {
		return nil, err
	}
	rules := make([]scaled.Rule, len(names))
	for j, m := range margins {
		if rules[j] = (scaled.Fixed{Lower: m.Lower, Upper: m.Upper}); marked[j] {
			rules[j] = scaled.HighlyVariable{}
		}
	}
	return rules, nil
}

func (m rsabe) Assess(_ context.Context, c *Case) (Assessment, error) {
	rules, err := c.rules(m)
	if err != nil {
		return Assessment{}, err
	}
	a := Assessment{Outcomes: make([]Outcome, len(rules))}
	models, contrasts := make([]scaled.Outcome, len(rules)), make([]fit.Contrasts, len(rules))
	for j, rule := range rules {
		if _, fixed := rule.(scaled.Fixed); fixed {
			err = c.byMixedModel(&a.Outcomes[j], j, notListed)
		} else if contrasts[j], err = c.contrasts(&a, j); err == nil {
			models[j] = fdaModel(rule, &contrasts[j])
			err = m.route(c, &a, j, &contrasts[j])
		}
		if err != nil {
			return Assessment{}, err
		}
	}
	if err := c.settleLevel(&a, models); err != nil {
		return Assessment{}, err
	}
	for j := range models {
		if x := &contrasts[j]; models[j].Rule != nil {
			critical := scaled.NewCritical(a.Level, x.DF, x.Reference.DF, 0)
			a.Outcomes[j].Figures[figureBound] = scaled.HighlyVariableTheta.Bound(&critical, x.Estimate, x.SE, math.Sqrt(x.Reference.Variance))
		}
	}
	return a, nil
}

// route gives outcome j the estimate and the conditions that its swR calls for.
func (rsabe) route(c *Case, a *Assessment, j int, x *fit.Contrasts) error {
	o, swR := &a.Outcomes[j], math.Sqrt(x.Reference.Variance)
	if swR < scaled.SwitchSD {
		if x.Confounded {
			a.Checks = append(a.Checks, check.ConfoundedBound.Found(fmt.Sprintf("%q", c.Fit.Outcomes[j].Name)))
		}
		o.Figures[figureContrast], o.Figures[figureContrastSE] = x.Estimate, x.SE
		return c.byMixedModel(o, j, fmt.Sprintf("with a CV of %.2f%%, swR is below 0.294, so they do not scale and the mixed model's interval decides", scaled.CVPct(swR)))
	}
	if x.Confounded {
		return c.confounded(j)
	}
	o.Estimate, o.SE, o.DF = x.Estimate, x.SE, x.DF
	o.Margins, o.IntervalWaived = scaledMargins(scaled.HighlyVariable{}.Limits(swR)), true
	o.MarginsReason = fmt.Sprintf("with a CV of %.2f%%, swR is at least 0.294, so they scale to exp(±0.8926·swR) and Howe's bound decides, not the interval", scaled.CVPct(swR))
	o.EstimateMargins, o.Ceilings = &usual, []Ceiling{{figureBound, 0}}
	return nil
}

func (rsabe) Describe(r *result.Record, test result.Test) string {
	which := "An outcome"
	if listed := r.Provenance.Settings[SettingScaledOutcomes].Value; listed != "" {
		which += " among those that may scale (" + listed + ")"
	}
	return fmt.Sprintf("Reference-scaled average bioequivalence (RSABE) followed the FDA's rule for highly variable drugs. "+contrastsSentence+
		" %s with swR of at least 0.294 passes if Howe's %.4g%% upper bound on (T − R)² − (ln 1.25/0.25)²·σ²wR is at most 0, and its estimate is within 80–125%%. "+
		"Any other must have the %.4g%% interval of the FDA's mixed model within its fixed limits.",
		which, 100*(1-test.Level), 100*(1-2*test.Level)) + typeISentence(r, test)
}

const contrastsSentence = "The difference T − R came from the contrasts of subjects with every period, and each within-subject standard deviation (swR for the reference) " +
	"from the differences of subjects with two values, all fitted on sequence."

// nti is the FDA's test for a narrow therapeutic index.
type nti struct{}

func (nti) Info() Info { return Info{Name: result.MethodNTI, Title: "NTI test", Labels: scaledLabels} }

func (nti) Prepare(o Options, _ *study.Options) error { return needsRatios(o) }

func (nti) OnContrasts(study.Model) bool { return true }

func (nti) Rules(_ Options, _ []string, margins []Margins) ([]scaled.Rule, error) {
	rules := make([]scaled.Rule, len(margins))
	for j, m := range margins {
		rules[j] = scaled.NarrowIndex{Fixed: scaled.Fixed{Lower: m.Lower, Upper: m.Upper}}
	}
	return rules, nil
}

func (m nti) Assess(_ context.Context, c *Case) (Assessment, error) {
	rules, err := c.rules(m)
	if err != nil {
		return Assessment{}, err
	}
	a, models := Assessment{Outcomes: make([]Outcome, len(rules))}, make([]scaled.Outcome, len(rules))
	for j, rule := range rules {
		x, err := c.contrasts(&a, j)
		switch {
		case err != nil:
			return Assessment{}, err
		case x.Test.DF == 0:
			return Assessment{}, c.unsuitable("it compares the variability of the two products, and too few subjects, or none, have two values of outcome %q under the test: "+
				"it needs a full replicate design, such as TRTR|RTRT", c.Fit.Outcomes[j].Name)
		case x.Confounded:
			return Assessment{}, c.confounded(j)
		}
		o, swR, swT := &a.Outcomes[j], math.Sqrt(x.Reference.Variance), math.Sqrt(x.Test.Variance)
		limit := scaled.NarrowIndexTheta.Limit(swR)
		reason := fmt.Sprintf("fixed for the mixed model's interval; Howe's bound tests those that swR implies, %.2f–%.2f%%", percent(-limit), percent(limit))
		if err := c.byMixedModel(o, j, reason); err != nil {
			return Assessment{}, err
		}
		critical := scaled.NewCritical(c.Alpha, x.DF, x.Reference.DF, x.Test.DF)
		o.Figures[figureContrast], o.Figures[figureContrastSE] = x.Estimate, x.SE
		o.Figures[figureSDTest], o.Figures[figureTestN] = swT, float64(x.Test.N)
		o.Figures[figureBound] = scaled.NarrowIndexTheta.Bound(&critical, x.Estimate, x.SE, swR)
		o.Figures[figureSDRatioUpper] = critical.SDRatioBound(swT, swR)
		o.Ceilings = []Ceiling{{figureBound, 0}, {figureSDRatioUpper, scaled.MaxSDRatio}}
		models[j] = fdaModel(rule, &x)
	}
	err = c.settleLevel(&a, models)
	return a, err
}

func (nti) Describe(r *result.Record, test result.Test) string {
	return fmt.Sprintf("The NTI test followed the FDA's rule for a narrow therapeutic index. "+contrastsSentence+
		" Each outcome must meet three conditions: Howe's %.4g%% upper bound on (T − R)² − (ln 1.11111/0.10)²·σ²wR is at most 0; "+
		"the %.4g%% interval of the FDA's mixed model is within its limits; and the upper end of the %.4[2]g%% interval of swT/swR is at most 2.5.",
		100*(1-test.Level), 100*(1-2*test.Level)) + typeISentence(r, test)
}

// contrasts analyses outcome j as the FDA does, and starts its figures.
func (c *Case) contrasts(a *Assessment, j int) (fit.Contrasts, error) {
	x := c.Fit.Contrasts(j)
	switch name := c.Fit.Outcomes[j].Name; {
	case x.Periods < 3:
		return x, c.unsuitable("it needs subjects who took both products and the reference twice, and nobody here has more than two periods: " +
			"--method abel and --method tost can decide such a design")
	case x.DF == 0:
		return x, c.unsuitable("it needs at least two subjects of one sequence with values of outcome %q in all %d periods: "+
			"supply them, or leave it out of --outcomes", name, x.Periods)
	}
	a.Outcomes[j].Figures = result.Figures{
		figureSDReference: math.Sqrt(x.Reference.Variance), figureReferenceN: float64(x.Reference.N), figureContrastN: float64(x.N),
	}
	return x, c.checkReference(a, j, scaled.Variance{Mean: x.Reference.Variance, DF: x.Reference.DF}, x.Reference.N)
}

func (c *Case) confounded(j int) error {
	return c.unsuitable("period effects do not cancel in the within-subject contrasts of outcome %q, as the sequences of the subjects with every period do not balance each other: "+
		"it needs such subjects in each sequence of a design like TRTR|RTRT or TRR|RTR|RRT; --method abel and --method tost fit the periods instead", c.Fit.Outcomes[j].Name)
}

// byMixedModel gives o the estimate of the FDA's mixed model, and fixed limits.
func (c *Case) byMixedModel(o *Outcome, j int, reason string) error {
	mixed, err := c.Fit.Refit(study.ModelMixed, j)
	if err != nil {
		return c.unsuitable("%v", err)
	}
	o.Estimate, o.SE, o.DF, o.Margins, o.MarginsReason = mixed.Estimate, mixed.SE, mixed.DF, c.Margins[j], reason
	return nil
}

// fdaModel takes both products to vary as the reference did, in the study's own design.
func fdaModel(rule scaled.Rule, x *fit.Contrasts) scaled.Outcome {
	variance := x.Reference.Variance
	return scaled.Outcome{Rule: rule, Sampling: scaled.Contrasts(
		scaled.Variance{Mean: x.Factor * variance, DF: x.DF},
		scaled.Variance{Mean: variance, DF: x.Reference.DF},
		scaled.Variance{Mean: variance, DF: x.Test.DF},
	)}
}
