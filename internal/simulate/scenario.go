package simulate

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strings"

	"tostd/engine"
)

// Spec is a simulation study.
type Spec struct {
	Title      string
	Replicates int
	Seed       uint64
	Test       Test
	// Kappa is ascending and always holds 1, where the size is read.
	Kappa     []float64
	Scenarios []Scenario

	// SizeCurves has a curve for each m and ρ, and in each a point for each σ.
	SizeCurves [][]Scenario
	// Surfaces holds the two-outcome scenarios whose power is to be mapped.
	Surfaces []Scenario
}

// Test holds the level, and the margins of every outcome on the log scale.
type Test struct {
	Alpha, Lower, Upper float64
}

// Along returns the point κλ, measured from the middle of the margins.
func (t Test) Along(lambda []float64, kappa float64) []float64 {
	middle := (t.Lower + t.Upper) / 2
	theta := make([]float64, len(lambda))
	for j := range theta {
		theta[j] = (1-kappa)*middle + kappa*lambda[j]
	}
	return theta
}

// Structure is a pattern of correlations.
type Structure string

// The correlation of outcomes i and j is ρ, or ρ^|i − j|.
const (
	CompoundSymmetric Structure = "compound-symmetric"
	AR1               Structure = "ar1"
)

// Label names the structure in prose.
func (s Structure) Label() string {
	if s == AR1 {
		return "AR(1)"
	}
	return "compound symmetry"
}

// Scenario is one true covariance with its degrees of freedom.
type Scenario struct {
	// Simulation names the grid that the scenario belongs to.
	Simulation string
	// Sigma holds the standard error of each outcome's estimate.
	Sigma     []float64
	Structure Structure
	Rho       float64
	DF        float64
}

// Problem states the scenario for the engine.
func (s Scenario) Problem(test Test) engine.Problem {
	m := len(s.Sigma)
	correlation := make([][]float64, m)
	for i := range correlation {
		correlation[i] = make([]float64, m)
		for j := range m {
			lag := math.Abs(float64(i - j))
			if s.Structure == CompoundSymmetric {
				lag = min(lag, 1)
			}
			correlation[i][j] = math.Pow(s.Rho, lag)
		}
	}
	return engine.Problem{
		SE: s.Sigma, Correlation: correlation, DF: s.DF, Alpha: test.Alpha,
		Lower: slices.Repeat([]float64{test.Lower}, m),
		Upper: slices.Repeat([]float64{test.Upper}, m),
	}
}

// Seed derives the scenario's seed from the study's. It depends on nothing
// else in the file, so adding a scenario leaves the others' results alone.
func (s Scenario) Seed(study uint64) uint64 {
	hash := fnv.New64a()
	hash.Write(fmt.Append(nil, study, s.Sigma, s.Structure, s.Rho, s.DF))
	return hash.Sum64()
}

// SigmaLabel gives σ as one number if the outcomes share it, else as a list.
func (s Scenario) SigmaLabel() string {
	if slices.Min(s.Sigma) == slices.Max(s.Sigma) {
		return Join(s.Sigma[:1])
	}
	return "(" + strings.ReplaceAll(Join(s.Sigma), " ", ", ") + ")"
}

// DFLabel gives ν, which is ∞ for a known covariance.
func (s Scenario) DFLabel() string { return strings.Replace(fmt.Sprint(s.DF), "+Inf", "∞", 1) }

// Join writes a vector at full precision, with spaces between its values.
func Join(values []float64) string { return strings.Trim(fmt.Sprint(values), "[]") }

// String describes the scenario in messages.
func (s Scenario) String() string {
	return fmt.Sprintf("m = %d, df = %g, sigma = %s, rho = %g, %s", len(s.Sigma), s.DF, s.SigmaLabel(), s.Rho, s.Structure)
}

func (s Scenario) validate() error {
	m := len(s.Sigma)
	for _, sigma := range s.Sigma {
		if !(sigma > 0) || math.IsInf(sigma, 1) {
			return fmt.Errorf("sigma = %g is not a standard error: give a positive number, such as 0.1", sigma)
		}
	}
	if !(s.DF >= float64(m)) {
		return fmt.Errorf("df = %g cannot estimate the covariance of %d outcomes: give at least %d, or inf for a known covariance", s.DF, m, m)
	}
	lowest := -1.0
	if s.Structure == CompoundSymmetric && m > 1 {
		lowest /= float64(m - 1)
	}
	if !(s.Rho >= lowest && s.Rho <= 1) {
		return fmt.Errorf("rho = %g is no %s correlation of %d outcomes: give a value from %.4g to 1", s.Rho, s.Structure, m, lowest)
	}
	return nil
}
