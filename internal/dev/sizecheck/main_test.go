package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/numeric"
	"tostd/internal/result"
)

func simulate(t *testing.T, c configuration, method result.Method, studies int) *measurement {
	t.Helper()
	e, err := engine.New(cpu.Best(), engine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	x, err := newMeasurement(t.Context(), e, c, 0, method)
	if err == nil {
		err = x.add(t.Context(), studies)
	}
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// With 20 df, and σ of 0.1 and three of 0.06 against margins of log 1.25, the α-TOST's
// size is 0.0530 (docs/validation.md).
func TestTheCheckCatchesTheAlphaTOSTAndPassesTheCalibratedTest(t *testing.T) {
	c := configuration{alpha: 0.05, n: [2]int{11, 11}, missing: [2][]int{make([]int, 4), make([]int, 4)}}
	for j, sigma := range []float64{0.1, 0.06, 0.06, 0.06} {
		c.sd[0] = append(c.sd[0], sigma/math.Log(1.25)*math.Sqrt(22))
		c.correlation = append(c.correlation, make([]float64, 4))
		c.correlation[j][j] = 1
	}
	c.sd[1] = c.sd[0]
	if excess, standardError := simulate(t, c, result.MethodAlphaTOST, 1500).excess(); math.Abs(excess-0.003) > 4*standardError || standardError > 3e-4 {
		t.Errorf("the α-TOST's excess is %.5f ± %.5f", excess, standardError)
	}
	if excess, standardError := simulate(t, c, result.MethodCalibrated, 1500).excess(); excess > allowed+standardErrors*standardError {
		t.Errorf("the calibrated test's excess is %.5f ± %.5f", excess, standardError)
	}
}

// Welch's test has the size α when one arm has all the variance. In
// arms of 6 and 18 with 88% of it in the first, a simulation must agree with the integral.
func TestTheSizeOfWelchsTest(t *testing.T) {
	c := configuration{alpha: 0.05, parallel: true, n: [2]int{7, 20}, sd: [2][]float64{{1}, {1e-6}}, missing: [2][]int{{1}, {2}}}
	if got := c.oneSidedSize(0); math.Abs(got-0.05) > 1e-6 {
		t.Errorf("with all the variance in one arm it is %.7f", got)
	}
	c.sd = [2][]float64{{math.Sqrt(6 * 0.88)}, {math.Sqrt(18 * 0.12)}}
	const studies = 100_000
	source, size := rand.NewPCG(1, 2), 0.0
	for range studies {
		a, b := 0.88*distuv.ChiSquared{K: 5, Src: source}.Rand()/5, 0.12*distuv.ChiSquared{K: 17, Src: source}.Rand()/17
		size += numeric.NormalCDF(-numeric.StudentCritical(0.05, (a+b)*(a+b)/(a*a/5+b*b/17))*math.Sqrt(a+b)) / studies
	}
	// The standard error is 1.2e-4.
	if got := c.oneSidedSize(0); math.Abs(got-size) > 5e-4 || got < 0.051 {
		t.Errorf("the integral is %.5f, and the simulation gives %.5f", got, size)
	}
}
