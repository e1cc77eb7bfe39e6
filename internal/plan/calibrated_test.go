package plan

import (
	"errors"
	"math"
	"testing"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/numeric"
	"tostd/internal/settings"
)

func TestCalibratedPowerMatchesSimulatedSubjects(t *testing.T) {
	const studies = 4000
	e, allocation := must(engine.New(cpu.Best(), engine.Options{Tolerance: 1e-3})), Allocation{7, 7}
	for _, limit := range []float64{0.5, 0.06} {
		r := request(t, "2x2", "27 25", "100", 0.3)
		r.Settings = flags("method=calibrated")
		r.Settings.Decide.MaxLevel = limit
		a, passed := must(r.Assumptions()), 0
		simulateSubjects(t, a, allocation, studies, func(s engine.Study) {
			if level := must(e.TestCalibrated(t.Context(), s)).Verdict.Level; inside(s, numeric.StudentCritical(min(level, limit), s.DF)) {
				passed++
			}
		})
		report := must(newPlanner(t, 0).Power(t.Context(), a, allocation))
		checkShare(t, "the power", report.OtherTests[0].Power, passed, studies)
	}
}

// The designs are those of the table in docs/validation.md with 10 and 22 df.
func TestCalibratedKeepsToAlphaAndKeepsMostOfTheGain(t *testing.T) {
	for n, cvs := range map[int]string{12: "24.87 13.53 13.53 13.53", 24: "35.71 19.23 19.23 19.23"} {
		r := request(t, "2x2", cvs, "100", 0)
		r.Settings = flags("method=calibrated")
		report := must(newPlanner(t, 0).Power(t.Context(), must(r.Assumptions()), []int{n}))
		other, tost := report.OtherTests[0], report.TOST.Value
		kept := (other.Value - tost) / (report.AlphaTOST.Value - tost)
		if other.Size-other.SizeError > 0.0501 || *report.AlphaTOST.Size < 0.052 || kept < 0.7 || kept > 1 {
			t.Errorf("%d subjects: size %.4f against %.4f, with %.2f of the gain", n, other.Size, *report.AlphaTOST.Size, kept)
		}
	}
}

func TestCalibratedSampleSizeLiesBetweenTheOthers(t *testing.T) {
	r := request(t, "2x2", "40", "100")
	r.Settings = flags("method=calibrated")
	planner, a := newPlanner(t, 0), must(r.Assumptions())
	report := must(planner.SampleSize(t.Context(), a, Goal{Target: 0.3}))
	got := report.OtherTests[0]
	fewer := must(planner.Power(t.Context(), a, []int{got.N - 2})).OtherTests[0]
	if got.N < report.AlphaTOST.N || got.N >= report.TOST.N || got.Value < 0.3 || fewer.Value >= 0.3 || math.Abs(got.Size-0.05) > 1e-3 {
		t.Errorf("got %+v, beside %+v and %+v", got, report.TOST, report.AlphaTOST)
	}
	r.Settings = must(settings.Resolve(settings.Layer{MaxLevel: settings.Value{"0.03"}}))
	if _, err := r.Assumptions(); !errors.Is(err, ErrAssumptions) {
		t.Errorf("a cap below α gave %v", err)
	}
}
