package result

import (
	"encoding/json"
	"math"
)

// Detail is what only a full report says of a comparison, mostly of its subjects' data.
// None of it bears on the decision. It is never changed once it is made.
//
// Its JSON form carries it from a shard to the merged report. That of the first
// release has only the first two fields.
type Detail struct {
	Subjects []string `json:"subjects,omitempty"`
	// Differences has each subject's T − R on the analysis scale, by outcome and
	// then subject. It is nil in a parallel study.
	Differences [][]Number `json:"values,omitempty"`
	// Parameters has the outcomes, and then the parameters that are only described.
	Parameters []Parameter `json:"parameters,omitempty"`
	// Omitted says what could not be described, and why.
	Omitted []string `json:"omitted,omitempty"`

	// PowerIfIdentical is the chance that identical products would pass the record's
	// Alternative at its level and covariance. It is set where that test passes by a
	// raised level, and is then all that the Detail of a summary has.
	PowerIfIdentical *float64 `json:"power_if_identical,omitempty"`
}

// Parameter describes one pharmacokinetic parameter.
type Parameter struct {
	Name string `json:"name"`
	// Tested marks an outcome.
	Tested bool `json:"tested,omitempty"`
	// Test and Reference are in the file's units. In the differences layout, Test
	// describes the subjects' ratios or differences, and Reference is empty.
	Test      Statistics `json:"test"`
	Reference Statistics `json:"reference"`

	// TestValues and ReferenceValues have each subject's mean under that treatment,
	// on the analysis scale. They and ANOVA exist for outcomes and other exposures.
	TestValues      []Number `json:"test_values,omitempty"`
	ReferenceValues []Number `json:"reference_values,omitempty"`
	ANOVA           *ANOVA   `json:"anova,omitempty"`

	// Contrast is T − R on the analysis scale, for an exposure that is not tested.
	Contrast *Contrast `json:"contrast,omitempty"`
	// Shift is the Hodges-Lehmann estimate of T − R, for Tmax.
	Shift *Contrast `json:"shift,omitempty"`
}

// Statistics describes the values under one treatment.
type Statistics struct {
	N       int    `json:"n"`
	Mean    Number `json:"mean"`
	SD      Number `json:"sd"`
	Median  Number `json:"median"`
	Minimum Number `json:"minimum"`
	Maximum Number `json:"maximum"`
	// GeometricMean and GeometricCV, a fraction, need positive values.
	GeometricMean Number `json:"geometric_mean"`
	GeometricCV   Number `json:"geometric_cv"`
}

// Contrast is an estimate with its confidence interval.
type Contrast struct {
	Estimate Number `json:"estimate"`
	Lower    Number `json:"lower"`
	Upper    Number `json:"upper"`
	// Confidence is the interval's coverage, as a fraction.
	Confidence Number `json:"confidence"`
}

// ANOVA is the analysis of variance of a fixed-effects model, on the analysis scale.
type ANOVA struct {
	// Terms ends with the residual.
	Terms []Term `json:"terms"`
	// Residual is the variance within subjects, or in a parallel study the total.
	Residual Number `json:"residual"`
	// Between is the variance between subjects. Its estimate can be negative.
	Between Number `json:"between"`
	// WithinTest and WithinReference exist where that treatment is replicated.
	WithinTest      Number `json:"within_test"`
	WithinReference Number `json:"within_reference"`
}

// Term is a row of an ANOVA table, with its type III sum of squares.
type Term struct {
	Source string `json:"source"`
	DF     int    `json:"df"`
	SS     Number `json:"ss"`
	F      Number `json:"f"`
	P      Number `json:"p"`
	// BetweenSubjects says that F's denominator is the subjects' mean square.
	BetweenSubjects bool `json:"between_subjects,omitempty"`
}

// Number is a figure that is NaN, and null in JSON, where it does not exist.
type Number float64

// NoNumber returns the Number that does not exist.
func NoNumber() Number { return Number(math.NaN()) }

// Exists reports whether n is finite. JSON cannot tell an infinity from NaN.
func (n Number) Exists() bool { return math.Abs(float64(n)) <= math.MaxFloat64 }

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Exists() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = NoNumber() // A null leaves it so.
	return json.Unmarshal(text, (*float64)(n))
}

// Numbers returns a copy of values.
func Numbers(values []float64) []Number {
	numbers := make([]Number, len(values))
	for i, x := range values {
		numbers[i] = Number(x)
	}
	return numbers
}

// Floats returns a copy of numbers, with NaN for those that do not exist.
func Floats(numbers []Number) []float64 {
	values := make([]float64, len(numbers))
	for i, n := range numbers {
		if values[i] = float64(n); !n.Exists() {
			values[i] = math.NaN()
		}
	}
	return values
}
