package scaled

import (
	"math"
	"testing"
)

var (
	ema   = Expanding{Slope: 0.76, Widest: 0.76 * SD(50)}
	gcc   = Expanding{Slope: math.Inf(1), Widest: -math.Log(0.75)}
	fixed = Fixed{-Usual, Usual}
	rules = []Rule{ema, gcc, HighlyVariable{}, NarrowIndex{fixed}}
)

// fullReplicate is TRTR|RTRT with n subjects in all, analysed as the rule's regulator does.
func fullReplicate(rule Rule, cvPct, n float64) Outcome {
	within := Variance{math.Pow(SD(cvPct), 2), n - 2}
	if _, byANOVA := rule.(Expanding); byANOVA || !Scales(rule) {
		return Outcome{rule, Pooled(within, 1/n, 3*n-4)}
	}
	return Outcome{rule, Contrasts(Variance{within.Mean / n, n - 2}, within, within)}
}

func TestEachResolutionKeepsToItsError(t *testing.T) {
	for _, rule := range rules {
		allowed := map[Resolution]float64{Quick: 4e-4, Medium: 5e-5}
		if _, neverAdjusted := rule.(NarrowIndex); neverAdjusted {
			delete(allowed, Medium)
		}
		for _, n := range []float64{12, 24, 80, 300} {
			for _, cv := range []float64{8, 20, 26, 30, 33, 40, 45, 50, 60, 90} {
				o := fullReplicate(rule, cv, n)
				want := o.TypeIError(0.05, Finest)
				for resolution, bound := range allowed {
					if got := o.TypeIError(0.05, resolution); !(math.Abs(got-want) <= bound) {
						t.Errorf("%T, n = %g, CV %g: resolution %d errs by %.2g", rule, n, cv, resolution, got-want)
					}
				}
			}
		}
	}
}

func TestTheAdjustedLevelGivesAlpha(t *testing.T) {
	for _, rule := range rules {
		for _, n := range []float64{3, 4, 12, 48, 1e6} {
			for _, alpha := range []float64{1e-4, 0.05, 0.4} {
				o := fullReplicate(rule, 30, n)
				level, found := o.AdjustedLevel(alpha, Medium)
				got := o.TypeIError(level, Medium)
				if !found && n == 1e6 && rule != Rule(ema) && got > alpha {
					continue
				}
				if !(found && level > 0 && level <= alpha && got <= alpha*(1+1e-6)) || level < alpha && got < alpha*(1-1e-6) {
					t.Errorf("%T, n = %g, α = %g: the level %g gives %g", rule, n, alpha, level, got)
				}
			}
		}
	}
}

func TestLargestPassingIsWhereTheBoundIsZero(t *testing.T) {
	c := NewCritical(0.05, 22, 22, 0)
	for _, se := range []float64{1e-4, 0.02, 0.1, 0.14, 0.5} {
		d := HighlyVariableTheta.largestPassing(&c, se, 0.4, math.Inf(1))
		if bound := HighlyVariableTheta.Bound(&c, max(d, 0), se, 0.4); d > 0 && math.Abs(bound) > 1e-8 || d <= 0 && bound <= 0 {
			t.Errorf("SE %g: the bound at %g is %g", se, d, bound)
		}
	}
}

func TestJointPowerAtTheExtremesOfCorrelation(t *testing.T) {
	const theta = -0.07
	for _, rule := range rules {
		for _, n := range []float64{3, 20} {
			first, second := fullReplicate(rule, 31, n), fullReplicate(rule, 22, n)
			alone, other := first.Power(0.05, theta, Fine), second.Power(0.05, theta, Fine)
			joint := func(second Outcome, rho float64) float64 {
				return JointPower([]Outcome{first, second}, []float64{theta, theta}, [][]float64{{1, rho}, {rho, 1}}, 0.05, 1<<15, 1, 0)
			}
			// Plain simulation with so many points has a standard error of up to 0.0028.
			if got := joint(second, 0); !(math.Abs(got-alone*other) < 0.004) {
				t.Errorf("%T, n = %g: independent outcomes give %.4f, not %.4f", rule, n, got, alone*other)
			}
			if got := joint(first, 1); !(math.Abs(got-alone) < 0.004) {
				t.Errorf("%T, n = %g: an outcome and its copy give %.4f, not %.4f", rule, n, got, alone)
			}
		}
	}
}

func BenchmarkTypeIError(b *testing.B) {
	for name, rule := range map[string]Rule{"abel": ema, "rsabe": HighlyVariable{}} {
		o := fullReplicate(rule, 35, 24)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				o.TypeIError(0.05, Quick)
			}
		})
		b.Run(name+"/adjusted", func(b *testing.B) {
			for b.Loop() {
				o.AdjustedLevel(0.05, Medium)
			}
		})
	}
}
