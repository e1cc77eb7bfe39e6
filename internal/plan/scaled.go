package plan

import (
	"context"
	"fmt"
	"math"
	"slices"

	"tostd/engine"
	"tostd/internal/decide"
	"tostd/internal/decide/scaled"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/study"
)

// defaultReplicate is the design of a scaled method where none is given.
const defaultReplicate = "2x2x4"

// scaledTest is the reference-scaled test that --method adds to a plan.
type scaledTest struct {
	method              result.Method
	rules               []scaled.Rule
	onContrasts, adjust bool
}

func isScaled(s settings.Analysis) bool {
	_, is := decide.Find(s.Decide.Method).(decide.Scaler)
	return is
}

// takeMethod sets up the test that --method names, if that is a scaled one.
func (r Request) takeMethod(a *Assumptions) error {
	options, model := r.Settings.Decide, r.Settings.Study.Model
	method, is := decide.Find(options.Method).(decide.Scaler)
	if !is {
		return nil
	}
	if !a.Design.repeats('R') {
		return refuse("--method %s needs subjects who take the reference twice, and a %s study has none: give --design 2x2x4, 2x2x3 or 2x3x3", options.Method, a.Design.Name)
	}
	if options.Method == result.MethodNTI && !a.Design.repeats('T') {
		return refuse("--method nti compares the variability of the two products, and nobody in a %s study takes the test twice: give --design 2x2x4", a.Design.Name)
	}
	if options.NeedsMixedModel() && r.Settings.Describe()["model"].Origin == result.OriginDefault {
		model = study.ModelMixed
		a.note("The regulator asks for a mixed model, so the plan is for --model mixed. Give --model to plan for another.")
	}
	names, margins := make([]string, len(a.Outcomes)), make([]decide.Margins, len(a.Outcomes))
	for j, o := range a.Outcomes {
		names[j], margins[j] = o.Name, decide.FromPercent(o.LimitLowerPct, o.LimitUpperPct, "")
	}
	unnamed := r.Pilot == nil && r.Settings.Study.Outcomes == nil
	if unnamed && len(names) == 1 && options.ScaledOutcomes == nil {
		options.ScaledOutcomes = names
	}
	rules, err := method.Rules(options, names, margins)
	if err != nil {
		return refuse("%v", err)
	}
	if !slices.ContainsFunc(rules, scaled.Scales) {
		const remedy = "name them, as in --outcomes AUC,Cmax, or list those to scale in --scaled-outcomes"
		if unnamed {
			return refuse("--method %s scales only some outcomes: %s", options.Method, remedy)
		}
		a.note("No outcome is one that the regulator scales: %s.", remedy)
	}
	if options.AdjustAlpha {
		a.note("The level is adjusted for the CVs given here. A real study adjusts it for those that it observes, which near a CV of 30%% removes only part of the excess type I error.")
	}
	a.scaled = &scaledTest{options.Method, rules, method.OnContrasts(model), options.AdjustAlpha}
	return nil
}

// Scaling describes a scaled test in a study of a given size. The calibrated test has
// only the Level and the Size, which its Calibration explains.
type Scaling struct {
	// Level is α, unless --adjust-alpha lowered it.
	Level float64 `json:"level"`
	// Size is the largest of the outcomes' type I errors, which bounds that of the study.
	Size     float64         `json:"size"`
	Outcomes []ScaledOutcome `json:"outcomes,omitempty"`
}

// ScaledOutcome is one outcome of a scaled test, taken alone.
type ScaledOutcome struct {
	Name string `json:"name"`
	// The limits are those that the true CV of the reference implies.
	LimitLowerPct float64 `json:"limit_lower_pct"`
	LimitUpperPct float64 `json:"limit_upper_pct"`
	Power         float64 `json:"power"`
	// TypeIError is the chance of passing if the true ratio is on the upper limit.
	TypeIError float64 `json:"type1_error"`
}

// scaledStudy is a scaled test in a study of a given size.
type scaledStudy struct {
	outcomes []scaled.Outcome
	thetas   []float64
	level    float64
}

func (a Assumptions) scaledStudy(allocation Allocation) scaledStudy {
	s := scaledStudy{thetas: a.theta(), level: a.Alpha}
	alike := !slices.ContainsFunc(a.Outcomes, Outcome.productsDiffer)
	for j, o := range a.Outcomes {
		test, reference := o.variances()
		outcome := scaled.Outcome{Rule: a.scaled.rules[j], Sampling: a.Design.sampling(allocation, test, reference, a.scaled.onContrasts)}
		if alike {
			// Equal variances add up to one, which leaves fewer to simulate.
			var sum scaled.Variance
			for _, v := range outcome.Rest {
				sum.Mean, sum.DF = sum.Mean+v.Mean, sum.DF+v.DF
			}
			outcome.Rest = []scaled.Variance{sum}
		}
		if a.scaled.adjust && scaled.Scales(outcome.Rule) {
			// If there is no such level, the type I error that is reported says so.
			level, _ := outcome.AdjustedLevel(a.Alpha, scaled.Medium)
			s.level = min(s.level, level)
		}
		s.outcomes = append(s.outcomes, outcome)
	}
	return s
}

// weakest is the lowest power of an outcome alone, which the joint power cannot exceed.
// Its error is the distance to a quadrature with half the nodes.
func (s scaledStudy) weakest(effort int) Power {
	lowest, resolution := Power{Value: math.Inf(1)}, scaled.Medium+scaled.Resolution(effort)
	for j := range s.outcomes {
		if power := s.outcomes[j].Power(s.level, s.thetas[j], resolution); power < lowest.Value {
			lowest = Power{Value: power, Error: math.Abs(power - s.outcomes[j].Power(s.level, s.thetas[j], resolution-1))}
		}
	}
	return lowest
}

func (s scaledStudy) describe(a Assumptions) Scaling {
	scaling := Scaling{Level: s.level}
	for j := range s.outcomes {
		o := &s.outcomes[j]
		lower, upper := o.Limits(math.Sqrt(o.Reference.Mean))
		described := ScaledOutcome{
			Name: a.Outcomes[j].Name, LimitLowerPct: 100 * math.Exp(lower), LimitUpperPct: 100 * math.Exp(upper),
			Power: o.Power(s.level, s.thetas[j], scaled.Fine), TypeIError: o.TypeIError(s.level, scaled.Fine),
		}
		scaling.Size, scaling.Outcomes = max(scaling.Size, described.TypeIError), append(scaling.Outcomes, described)
	}
	return scaling
}

// scaledPower is the chance that every outcome passes. Each step of effort at least
// halves the error.
func (p Planner) scaledPower(ctx context.Context, a Assumptions, s scaledStudy, effort int) (Power, error) {
	if len(s.outcomes) == 1 {
		return s.weakest(max(effort, 1)), nil
	}
	// A point costs far less than the α* that a replicate needs.
	const pointsPerReplicate = 32
	means := make([]float64, batches)
	err := p.Pool.Each(ctx, p.Options, batches, func(_ context.Context, _ *engine.Engine, batch int) error {
		means[batch] = scaled.JointPower(s.outcomes, s.thetas, a.Correlation, s.level, pointsPerReplicate*p.batchSize(effort), p.Options.Seed, uint64(batch))
		return nil
	})
	return meanOfBatches(means), err
}

// OtherPower is the part of a PowerReport for the test that --method adds.
type OtherPower struct {
	Method result.Method `json:"method"`
	Power
	Scaling
	// Calibration is nil for a scaled test.
	*Calibration
}

func (p Planner) addScaledPower(ctx context.Context, report *PowerReport) error {
	a := report.Assumptions
	if slices.Min(report.Sequences) < fewestPerSequence {
		return refuse("--method %s needs at least %d subjects in each sequence: give a larger --n", a.scaled.method, fewestPerSequence)
	}
	s := a.scaledStudy(report.Sequences)
	power, err := p.scaledPower(ctx, a, s, 0)
	report.OtherTests = []OtherPower{{a.scaled.method, power, s.describe(a), nil}}
	return err
}

// fewestPerSequence leaves each variance a degree of freedom.
const fewestPerSequence = 2

// OtherSize is the part of a SampleSizeReport for the test that --method adds.
type OtherSize struct {
	Method result.Method `json:"method"`
	SampleSize
	Scaling
	// Calibration is nil for a scaled test.
	*Calibration
}

func (p Planner) scaledSize(ctx context.Context, a Assumptions, goal Goal) (OtherSize, error) {
	at := func(n int) scaledStudy { return a.scaledStudy(a.Design.allocate(n)) }
	find := search{goal: goal, step: a.Design.Sequences, smallest: fewestPerSequence * a.Design.Sequences}
	for j, o := range at(find.smallest).describe(a).Outcomes {
		if err := checkInside(a.Outcomes[j], o.LimitLowerPct, o.LimitUpperPct); err != nil {
			return OtherSize{}, err
		}
		if test, reference := a.Outcomes[j].variances(); a.scaled.method == result.MethodNTI && math.Sqrt(test/reference) >= scaled.MaxSDRatio {
			return OtherSize{}, refuse("no sample size gives power when outcome %q varies at least %g times as much under the test as under the reference: give another --cv-test",
				o.Name, scaled.MaxSDRatio)
		}
	}
	// The weakest outcome alone is quick to integrate, and leaves little to simulate.
	find.power = func(n, effort int) (Power, error) { return at(n).weakest(effort), nil }
	size, err := find.from(find.smallest)
	if err != nil {
		return OtherSize{}, err
	}
	find.smallest, find.power = max(find.smallest, size.N-find.step), func(n, effort int) (Power, error) {
		p.Progress.Begin(fmt.Sprintf("%s, trying n = %d", a.scaled.method, n), 0)
		return p.scaledPower(ctx, a, at(n), effort)
	}
	if size, err = find.from(size.N); err != nil {
		return OtherSize{}, err
	}
	return OtherSize{a.scaled.method, size, at(size.N).describe(a), nil}, nil
}
