package plan

import "tostd/internal/result"

// The reports keep each test in a JSON field of its own. Tables and charts see
// them only through the two lists here.

// testPower is one test's part of a PowerReport.
type testPower struct {
	method result.Method
	power  Power
	// level is nil where an adjusted level does not exist, and the rest is then unset.
	level *float64
	size  Power
	// lambda is nil for a test whose size is that of one outcome alone.
	lambda []float64
}

func (r *PowerReport) tests() []testPower {
	adjusted := testPower{method: result.MethodAlphaTOST, power: r.AlphaTOST.Power}
	if a := r.AlphaTOST; a.Level != nil {
		adjusted.level, adjusted.size, adjusted.lambda = a.Level, Power{Value: *a.Size, Error: *a.SizeError}, a.Lambda
	}
	tests := []testPower{{result.MethodTOST, r.TOST.Power, &r.Alpha, Power{Value: r.TOST.Size}, r.TOST.Lambda}, adjusted}
	for _, other := range r.OtherTests {
		test := testPower{method: other.Method, power: other.Power, level: &other.Level, size: Power{Value: other.Size}}
		if other.Calibration != nil {
			test.size.Error, test.lambda = other.SizeError, other.Lambda
		}
		tests = append(tests, test)
	}
	return tests
}

// testSize is one test's part of a SampleSizeReport.
type testSize struct {
	method result.Method
	SampleSize
	// powerAt picks the test's power from a point of the curve.
	powerAt func(CurvePoint) Power
}

func (r *SampleSizeReport) tests() []testSize {
	tests := []testSize{
		{result.MethodTOST, r.TOST, func(p CurvePoint) Power { return p.TOST }},
		{result.MethodAlphaTOST, r.AlphaTOST, func(p CurvePoint) Power { return p.AlphaTOST }},
	}
	for i, other := range r.OtherTests {
		tests = append(tests, testSize{other.Method, other.SampleSize, func(p CurvePoint) Power { return p.OtherTests[i] }})
	}
	return tests
}
