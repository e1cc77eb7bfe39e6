package simulate

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"tostd/internal/result"
	"tostd/internal/store/shard"
)

// Settings holds everything that the counts depend on.
type Settings struct {
	// Source is the text of the scenario file.
	Source     string  `json:"source"`
	Replicates int     `json:"replicates"`
	Seed       uint64  `json:"seed"`
	Tolerance  float64 `json:"tolerance"`
	Backend    string  `json:"backend"`
	Version    string  `json:"version"`
	// Calibrated adds that test to the TOST and the α-TOST.
	Calibrated bool `json:"calibrated,omitempty"`
}

// Tally is the state of one run.
type Tally struct {
	Settings Settings   `json:"settings"`
	Shard    shard.Spec `json:"shard,omitzero"`
	// Fallback names the back end that took over if Settings.Backend failed.
	Fallback string `json:"fallback,omitempty"`
	// Scenarios follows Spec.Scenarios, as far as the run has come.
	Scenarios []ScenarioTally `json:"scenarios"`
	// Pictures is computed by the first shard alone.
	Pictures *Pictures `json:"pictures,omitempty"`

	// Spec is Settings.Source, parsed.
	Spec *Spec `json:"-"`
}

// ScenarioTally holds the counts of one scenario.
type ScenarioTally struct {
	Population PopulationTally `json:"population"`
	Replicates int             `json:"replicates"`
	// For each κ, the replicates that each test passed along its own λ.
	TOST      []int `json:"tost"`
	AlphaTOST []int `json:"alpha_tost"`
	// TOSTSameTheta is what the TOST passed along the α-TOST's λ.
	TOSTSameTheta []int `json:"tost_same_theta"`
	// Calibrated is what that test passed along the α-TOST's λ, if it is simulated.
	Calibrated []int `json:"calibrated,omitempty"`
}

// testTally is one test's part of a ScenarioTally.
type testTally struct {
	method result.Method
	lambda []float64
	// For each κ, the replicates that the test passed along lambda, and those that the TOST did.
	passed, passedByTOST []int
}

// tests lists the counts by test. The stored format keeps each in a field of its
// own, but tables and charts see them only through this.
func (s ScenarioTally) tests() []testTally {
	tests := []testTally{
		{result.MethodTOST, s.Population.TOSTLambda, s.TOST, s.TOST},
		{result.MethodAlphaTOST, s.Population.AlphaTOSTLambda, s.AlphaTOST, s.TOSTSameTheta},
	}
	if s.Calibrated != nil {
		tests = append(tests, testTally{result.MethodCalibrated, s.Population.AlphaTOSTLambda, s.Calibrated, s.TOSTSameTheta})
	}
	return tests
}

// PopulationTally describes both tests at a scenario's true covariance.
type PopulationTally struct {
	TOSTSize   float64   `json:"tost_size"`
	TOSTLambda []float64 `json:"tost_lambda"`
	// Where α* does not exist it is nil, and the α-TOST's λ is the TOST's.
	AlphaStar       *float64  `json:"alpha_star"`
	AlphaTOSTLambda []float64 `json:"alpha_tost_lambda"`
}

// agreement is how many tolerances two solutions of one population may lie apart. Each
// is within one at 99% confidence, and a file can have hundreds of scenarios.
const agreement = 3

// agrees reports whether two shards found worst cases that are equally bad. Their λ
// need not be equal: the maximum is flat, it may be one of several, and another build
// or processor ends its search elsewhere on it.
func (p PopulationTally) agrees(other PopulationTally, tolerance float64) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= agreement*tolerance }
	if p.AlphaStar == nil || other.AlphaStar == nil {
		return p.AlphaStar == other.AlphaStar && near(p.TOSTSize, other.TOSTSize)
	}
	return near(*p.AlphaStar, *other.AlphaStar) && near(p.TOSTSize, other.TOSTSize)
}

// Pictures holds the figures that are integrated, not simulated.
type Pictures struct {
	// Sizes has the shape of Spec.SizeCurves.
	Sizes    [][]float64 `json:"sizes"`
	Surfaces []Surface   `json:"surfaces"`
}

// Surface is the power of a two-outcome test over a square of true differences.
type Surface struct {
	Population PopulationTally `json:"population"`
	// Axis holds the differences of either outcome.
	Axis []float64 `json:"axis"`
	// The power at (Axis[i], Axis[j]), at the levels α and α*. The second is
	// nil where α* does not exist.
	TOST      [][]float64 `json:"tost"`
	AlphaTOST [][]float64 `json:"alpha_tost"`
}

// Begin adds the next scenario, with nothing counted.
func (t *Tally) Begin(population PopulationTally) {
	kappas := len(t.Spec.Kappa)
	counts := ScenarioTally{
		Population: population,
		TOST:       make([]int, kappas), AlphaTOST: make([]int, kappas), TOSTSameTheta: make([]int, kappas),
	}
	if t.Settings.Calibrated {
		counts.Calibrated = make([]int, kappas)
	}
	t.Scenarios = append(t.Scenarios, counts)
}

// Range gives the numbers of a scenario's replicates that fall to this run,
// first to end-1.
func (t *Tally) Range(scenario int) (first, end int) {
	return t.Shard.Range(t.Settings.Replicates, scenario*t.Settings.Replicates)
}

// Progress gives the replicates that this run has counted, and is to count.
func (t *Tally) Progress() (done, total int) {
	for _, s := range t.Scenarios {
		done += s.Replicates
	}
	first, end := t.Shard.Range(len(t.Spec.Scenarios)*t.Settings.Replicates, 0)
	return done, end - first
}

// LacksPictures reports whether this run has yet to compute the pictures.
func (t *Tally) LacksPictures() bool { return t.Shard.Index == 0 && t.Pictures == nil }

// Finished reports whether nothing is left to compute.
func (t *Tally) Finished() bool {
	done, total := t.Progress()
	return done == total && len(t.Scenarios) == len(t.Spec.Scenarios) && !t.LacksPictures()
}

// CheckSame names the first setting in which the other run differs from t.
// Scenario files may differ in comments and layout.
func (t *Tally) CheckSame(other *Tally) error {
	ours, theirs := t.Settings, other.Settings
	switch {
	case ours.Replicates != theirs.Replicates:
		return fmt.Errorf("it has %d replicates, not %d", theirs.Replicates, ours.Replicates)
	case ours.Seed != theirs.Seed:
		return fmt.Errorf("its seed is %d, not %d", theirs.Seed, ours.Seed)
	case !reflect.DeepEqual(t.Spec, other.Spec):
		return errors.New("it comes from another scenario file")
	case theirs.Calibrated && !ours.Calibrated:
		return errors.New("it was run with --method calibrated")
	case ours.Calibrated && !theirs.Calibrated:
		return errors.New("it was run without --method calibrated")
	case ours.Tolerance != theirs.Tolerance:
		return fmt.Errorf("its --tolerance is %g, not %g", theirs.Tolerance, ours.Tolerance)
	case ours.Backend != theirs.Backend:
		return fmt.Errorf("its --backend is %q, not %q", theirs.Backend, ours.Backend)
	case ours.Version != theirs.Version:
		return fmt.Errorf("it was made by tostd %q, not %q", theirs.Version, ours.Version)
	}
	return nil
}

// Add adds the counts of another finished shard of the same simulation.
func (t *Tally) Add(other *Tally) error {
	for i, theirs := range other.Scenarios {
		ours := &t.Scenarios[i]
		if !ours.Population.agrees(theirs.Population, t.Settings.Tolerance) {
			return fmt.Errorf("it found another size or α* for scenario %d, by more than the tolerance explains", i+1)
		}
		ours.Replicates += theirs.Replicates
		for k := range ours.TOST {
			ours.TOST[k] += theirs.TOST[k]
			ours.AlphaTOST[k] += theirs.AlphaTOST[k]
			ours.TOSTSameTheta[k] += theirs.TOSTSameTheta[k]
		}
		for k := range ours.Calibrated {
			ours.Calibrated[k] += theirs.Calibrated[k]
		}
	}
	t.Fallback = max(t.Fallback, other.Fallback)
	return nil
}
