package plan

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/result"
)

// maxEffort caps how often the error of a power is halved to tell it from the
// target. Each halving of a simulation's error costs four times the work.
const maxEffort = 2

// curveSteps is the number of steps in a power curve, where n allows.
const curveSteps = 12

// Goal is what a sample size must achieve.
type Goal struct {
	// Target is the power to be reached.
	Target float64 `json:"target_power"`
	// DropoutPct is the share of the enrolled subjects expected to be lost.
	DropoutPct float64 `json:"dropout_pct"`
}

// ParseGoal reads a power, as a probability or in percent, and a percentage of dropouts.
func ParseGoal(power, dropout string) (Goal, error) {
	number, isPercent := strings.CutSuffix(power, "%")
	value, err := strconv.ParseFloat(number, 64)
	if isPercent || value > 1 {
		value /= 100
	}
	if err != nil || !(value > 0 && value < 1) {
		return Goal{}, refuse("--power %q is not a probability above 0 and below 1: give one such as 0.8 or 80%%", power)
	}
	dropoutPct, err := percentage("--dropout", dropout, 0.99)
	if err == nil && dropoutPct > 99 {
		err = refuse("--dropout %s leaves nobody to analyse: give at most 99", dropout)
	}
	return Goal{Target: value, DropoutPct: dropoutPct}, err
}

// SampleSize is the smallest study, in equal sequences, that reaches a power.
type SampleSize struct {
	// N counts the subjects who complete the study.
	N int `json:"n"`
	Power
	// Enrol is N with the allowance for dropouts, again in equal sequences.
	Enrol int `json:"n_enrol"`
	// Borderline says that the power of N subjects, or of the next smaller
	// study, could not be told from the target.
	Borderline bool `json:"borderline"`
}

// SampleSizeReport holds the sample size of each test.
type SampleSizeReport struct {
	TOST      SampleSize `json:"tost"`
	AlphaTOST SampleSize `json:"alpha_tost"`
	// OtherTests holds the test that --method names, if it is neither of those.
	OtherTests []OtherSize `json:"other_tests,omitempty"`
	Goal
	Assumptions
	Curve []CurvePoint `json:"curve,omitempty"`
}

// CurvePoint is the power of each test with N subjects.
type CurvePoint struct {
	N         int   `json:"n"`
	TOST      Power `json:"tost"`
	AlphaTOST Power `json:"alpha_tost"`
	// OtherTests follow the order of the report's.
	OtherTests []Power `json:"other_tests,omitempty"`
}

// SampleSize finds the sample size of each test.
func (p Planner) SampleSize(ctx context.Context, a Assumptions, goal Goal) (*SampleSizeReport, error) {
	if err := goal.validate(a); err != nil {
		return nil, err
	}
	report := &SampleSizeReport{Goal: goal, Assumptions: a}
	theta, smallest := a.theta(), a.Design.smallest(len(a.Outcomes))

	var err error
	tost := search{goal: goal, step: a.Design.Sequences, smallest: smallest, power: func(n, effort int) (Power, error) {
		p.Progress.Begin(fmt.Sprintf("TOST, trying n = %d", n), 0)
		return p.tostPower(ctx, a.problem(a.Design.allocate(n)), theta, effort)
	}}
	if report.TOST, err = tost.from(smallest); err != nil {
		return nil, err
	}
	if report.AlphaTOST, err = p.adjustedSize(ctx, a, a.alphaTOST(), tost, report.TOST); err != nil {
		return nil, err
	}
	if report.AlphaTOST.N == smallest && smallest > a.Design.smallest(1) {
		report.note("No study below %d subjects was tried: it would have fewer degrees of freedom than outcomes, so α* could not be computed.", smallest)
	}
	if a.scaled != nil {
		other, err := p.scaledSize(ctx, a, goal)
		if err != nil {
			return nil, err
		}
		report.OtherTests = []OtherSize{other}
	} else if a.options.Method == result.MethodCalibrated {
		other, err := p.calibratedSize(ctx, a, tost, report.TOST)
		if err != nil {
			return nil, err
		}
		report.OtherTests = []OtherSize{other}
	}
	report.noteMinimum()
	return report, nil
}

// adjustedSize repeats the search that gave the TOST's sample size, for an adjusted test.
func (p Planner) adjustedSize(ctx context.Context, a Assumptions, test adjustedTest, find search, tost SampleSize) (SampleSize, error) {
	find.power = func(n, effort int) (Power, error) {
		p.Progress.Begin(fmt.Sprintf("%s, trying n = %d", test.title(), n), p.work(a, effort))
		return p.adjustedPower(ctx, a, test, n, effort)
	}
	// It needs no more than the TOST, and seldom much less.
	size, err := find.from(tost.N)
	if size.N > tost.N {
		return tost, err // only a tie with the target can do this
	}
	return size, err
}

func (p Planner) adjustedPower(ctx context.Context, a Assumptions, test adjustedTest, n, effort int) (Power, error) {
	powers, err := p.powers(ctx, test, a.problem(a.Design.allocate(n)), effort, a.theta())
	if err != nil {
		return Power{}, err
	}
	return powers[0].adjusted, nil
}

// regulatoryMinimum is the fewest evaluable subjects that regulators accept, in a
// crossover or in each arm of a parallel study.
const regulatoryMinimum = 12

func (r *SampleSizeReport) noteMinimum() {
	fewest, where := regulatoryMinimum, ""
	if r.Design.isParallel() {
		fewest, where = 2*regulatoryMinimum, " in each arm"
	}
	if smallest, _ := r.sizeRange(); smallest < fewest {
		r.note("Regulators ask for at least %d evaluable subjects%s, whatever the power: plan for no fewer than %d who complete the study.", regulatoryMinimum, where, fewest)
	}
}

func (r *SampleSizeReport) sizeRange() (smallest, largest int) {
	smallest = maxSubjects
	for _, test := range r.tests() {
		smallest, largest = min(smallest, test.N), max(largest, test.N)
	}
	return smallest, largest
}

func (g Goal) validate(a Assumptions) error {
	if g.Target <= a.Alpha {
		return refuse("--power %g is no more than α: give a power such as 0.8", g.Target)
	}
	for _, outcome := range a.Outcomes {
		if err := checkInside(outcome, outcome.LimitLowerPct, outcome.LimitUpperPct); err != nil {
			return err
		}
	}
	return nil
}

func checkInside(outcome Outcome, lowerPct, upperPct float64) error {
	if outcome.RatioPct <= lowerPct || outcome.RatioPct >= upperPct {
		return refuse("no sample size gives power when the ratio of outcome %q, %.6g%%, is not inside its limits of %.6g%% to %.6g%%: give another --ratio",
			outcome.Name, outcome.RatioPct, lowerPct, upperPct)
	}
	return nil
}

// search finds where a power that grows with n first reaches the goal, among
// the multiples of step from smallest on.
type search struct {
	goal           Goal
	step, smallest int
	power          func(n, effort int) (Power, error)
}

// from strides away from a guess, doubling the stride until the answer is
// bracketed, and then bisects.
func (s search) from(guess int) (SampleSize, error) {
	largest := maxSubjects / s.step * s.step
	tooFew, enough := SampleSize{N: s.smallest - s.step}, SampleSize{N: largest + s.step}
	for n, stride := guess, s.step; enough.N-tooFew.N > s.step; stride = min(2*stride, largest) {
		tried, err := s.try(n)
		if err != nil {
			return SampleSize{}, err
		}
		if tried.Value >= s.goal.Target {
			enough, n = tried, n-stride
		} else {
			tooFew, n = tried, n+stride
		}
		if n <= tooFew.N || n >= enough.N {
			n = (tooFew.N + enough.N) / (2 * s.step) * s.step
		}
	}
	if enough.N > largest {
		return SampleSize{}, refuse("even %d subjects give a power of only %.4f: assume a ratio further from its limits, or a smaller CV", tooFew.N, tooFew.Value)
	}
	enough.Borderline = enough.Borderline || tooFew.Borderline
	enough.Enrol = s.enrolment(enough.N)
	return enough, nil
}

// try computes the power of n subjects, as precisely as it takes to tell it
// from the goal.
func (s search) try(n int) (SampleSize, error) {
	for effort := 0; ; effort++ {
		power, err := s.power(n, effort)
		borderline := math.Abs(power.Value-s.goal.Target) <= power.Error
		if err != nil || !borderline || effort == maxEffort {
			return SampleSize{N: n, Power: power, Borderline: borderline}, err
		}
	}
}

func (s search) enrolment(n int) int {
	// The slack keeps a quotient that is whole on paper from being rounded up.
	const slack = 1e-9
	perSequence := float64(n/s.step) / (1 - s.goal.DropoutPct/100)
	return s.step * int(math.Ceil(perSequence-slack))
}

// AddCurve adds the power of each test for studies from a third to one and a
// half times the sample sizes found, those included.
func (p Planner) AddCurve(ctx context.Context, report *SampleSizeReport) error {
	a, step := report.Assumptions, report.Design.Sequences
	smallest, largest := report.sizeRange()
	first, last := max(a.Design.smallest(len(a.Outcomes)), smallest/3/step*step), largest*3/2+step
	var sizes []int
	for _, test := range report.tests() {
		sizes = append(sizes, test.N)
	}
	for n := first; n <= last; n += step * max(1, (last-first)/(curveSteps*step)) {
		sizes = append(sizes, n)
	}
	slices.Sort(sizes)
	sizes = slices.Compact(sizes)
	work := int64(len(sizes)) * p.work(a, 0)
	if a.options.Method == result.MethodCalibrated {
		work = 2*work - p.work(a, 0) // Its own sample size is done.
	}
	p.Progress.Begin("power curve", work)
	for _, n := range sizes {
		powers, err := p.powers(ctx, a.alphaTOST(), a.problem(a.Design.allocate(n)), 0, a.theta())
		if err != nil {
			return err
		}
		tost, alphaTOST := powers[0].tost, powers[0].adjusted
		// The search may have computed these two more precisely.
		if n == report.TOST.N {
			tost = report.TOST.Power
		}
		if n == report.AlphaTOST.N {
			alphaTOST = report.AlphaTOST.Power
		}
		point := CurvePoint{N: n, TOST: tost, AlphaTOST: alphaTOST}
		for _, other := range report.OtherTests {
			// A study too small for a scaled test is refused, and so never passes.
			var power Power
			switch {
			case n == other.N:
				power = other.Power
			case other.Calibration != nil:
				power, err = p.adjustedPower(ctx, a, a.calibratedTest(), n, 0)
			case n >= fewestPerSequence*step:
				power, err = p.scaledPower(ctx, a, a.scaledStudy(a.Design.allocate(n)), 0)
			}
			if err != nil {
				return err
			}
			point.OtherTests = append(point.OtherTests, power)
		}
		report.Curve = append(report.Curve, point)
	}
	return nil
}
