package result

import "slices"

// Method names a test, as --method does. Package decide has the list.
type Method string

// The two tests that every analysed record has, in fields of their own.
const (
	MethodAlphaTOST Method = "alpha-tost"
	MethodTOST      Method = "tost"
)

// MethodCalibrated is the α-TOST solved for a smaller nominal size.
const MethodCalibrated Method = "calibrated"

// The reference-scaled tests.
const (
	MethodABEL  Method = "abel"
	MethodRSABE Method = "rsabe"
	MethodNTI   Method = "nti"
)

// Decision is the verdict of a test. A failed test is no proof of a
// difference, hence NotShown.
type Decision string

// The two verdicts.
const (
	Equivalent Decision = "equivalent"
	NotShown   Decision = "not_shown"
)

// AlphaStatus says whether an adjusted level, such as α*, could be computed.
type AlphaStatus string

// With any status but AlphaOK the TOST's decision stands.
const (
	AlphaOK         AlphaStatus = "ok"
	AlphaNoSolution AlphaStatus = "no_solution"
	AlphaTooFewDF   AlphaStatus = "too_few_df"
)

// TOST is the standard multivariate test.
type TOST struct {
	Decision Decision `json:"decision"`
	Level    float64  `json:"level"`
	// Size is the test's true type I error; nil when Σ cannot be estimated.
	Size *float64 `json:"size"`
}

// AlphaTOST is the test at the corrected level α*.
type AlphaTOST struct {
	Decision Decision    `json:"decision"`
	Status   AlphaStatus `json:"status"`
	// Level is α*, and LevelError its error bound at 99% confidence. Both are
	// nil unless Status is AlphaOK.
	Level      *float64 `json:"level"`
	LevelError *float64 `json:"level_error"`
	// Lambda is a point of the null hypothesis where the size is reached.
	Lambda []float64 `json:"lambda"`
}

// Summary is what every test has, whatever its method.
type Summary struct {
	Method   Method   `json:"method"`
	Decision Decision `json:"decision"`
	// Status is empty unless the method adjusts its level.
	Status AlphaStatus `json:"status,omitempty"`
	// Level is that of the test's intervals: α where no other was found.
	Level float64 `json:"level"`
	// LevelError bounds the numerical error of an adjusted level at 99% confidence.
	LevelError *float64 `json:"level_error,omitempty"`
	// Figures are the method's own, for the study as a whole.
	Figures Figures `json:"figures,omitempty"`
}

// Passed reports whether the test shows equivalence.
func (s Summary) Passed() bool { return s.Decision == Equivalent }

// FellBack reports that the test's adjusted level could not be found, so that
// it repeats the TOST.
func (s Summary) FellBack() bool { return s.Status != "" && s.Status != AlphaOK }

// Test is a view of any test of a record, wherever its figures are stored. Code
// that shows or compares tests uses it, and so need not know the methods.
type Test struct {
	Summary
	record *Record
	// other is nil for the TOST and the α-TOST.
	other *OtherTest
}

// Tests returns the tests of an analysed record: the TOST, the α-TOST, then any other.
func (r *Record) Tests() []Test {
	tests := []Test{r.tost(), r.alphaTOST()}
	for i := range r.OtherTests {
		tests = append(tests, r.otherTest(i))
	}
	return tests
}

// TestBy returns the test of an analysed record by a method, if it has one.
func (r *Record) TestBy(method Method) (Test, bool) {
	switch method {
	case MethodTOST:
		return r.tost(), true
	case MethodAlphaTOST:
		return r.alphaTOST(), true
	}
	for i := range r.OtherTests {
		if r.OtherTests[i].Method == method {
			return r.otherTest(i), true
		}
	}
	return Test{}, false
}

// Deciding returns the test that gives an analysed record its decision. Package
// decide and the reader of results.jsonl give no record without it.
func (r *Record) Deciding() Test {
	test, found := r.TestBy(r.Method)
	if !found {
		panic("the record has no test by its method " + r.Method)
	}
	return test
}

// Alternative returns the test that reports set against the TOST: the deciding one, or
// the α-TOST if the TOST decides.
func (r *Record) Alternative() Test {
	if r.Method == MethodTOST {
		return r.alphaTOST()
	}
	return r.Deciding()
}

func (r *Record) tost() Test {
	return Test{Summary: Summary{Method: MethodTOST, Decision: r.TOST.Decision, Level: r.TOST.Level}, record: r}
}

func (r *Record) alphaTOST() Test {
	a := r.AlphaTOST
	s := Summary{Method: MethodAlphaTOST, Decision: a.Decision, Status: a.Status, Level: r.TOST.Level, LevelError: a.LevelError}
	if a.Level != nil {
		s.Level = *a.Level
	}
	return Test{Summary: s, record: r}
}

func (r *Record) otherTest(i int) Test {
	return Test{Summary: r.OtherTests[i].Summary, record: r, other: &r.OtherTests[i]}
}

// IsOther reports whether the test is one of the record's OtherTests, and so has
// estimates and limits of its own.
func (t Test) IsOther() bool { return t.other != nil }

// HasRaisedLevel reports that the test is the TOST at an adjusted level of α or more.
func (t Test) HasRaisedLevel() bool {
	return (t.Method == MethodAlphaTOST || t.Method == MethodCalibrated) && t.Status == AlphaOK
}

// PassesByRaisedLevel reports that such a test passes where the TOST does not.
func (t Test) PassesByRaisedLevel() bool {
	return t.HasRaisedLevel() && t.Passed() && t.record.TOST.Decision != Equivalent
}

// Within reports whether outcome j passes the test.
func (t Test) Within(j int) bool { return t.interval(j).Within }

// PValue is the larger one-sided p-value of outcome j against the test's limits.
func (t Test) PValue(j int) float64 {
	if t.other != nil {
		return t.other.Outcomes[j].PValue
	}
	return t.record.Outcomes[j].PValue
}

func (t Test) interval(j int) *Interval {
	switch {
	case t.other != nil:
		return &t.other.Outcomes[j].Interval
	case t.Method == MethodTOST:
		return &t.record.Outcomes[j].TOST
	}
	return &t.record.Outcomes[j].AlphaTOST
}

// Outcome returns the test's figures for the record's outcome j.
func (t Test) Outcome(j int) TestOutcome {
	if t.other != nil {
		return t.other.Outcomes[j]
	}
	o := &t.record.Outcomes[j]
	return TestOutcome{
		Name: o.Name, Estimate: o.Estimate, SE: o.SE, DF: o.DF, PValue: o.PValue, Interval: *t.interval(j),
		MarginLower: o.MarginLower, MarginUpper: o.MarginUpper,
		RatioPct: o.RatioPct, LimitLowerPct: o.LimitLowerPct, LimitUpperPct: o.LimitUpperPct,
	}
}

// IntervalVerdict says whether the outcome is required to have its interval within
// its limits, and whether it has. Within is true where that is not required.
func (o *TestOutcome) IntervalVerdict() (within, required bool) {
	if len(o.Conditions) == 0 {
		return o.Within, true
	}
	i := slices.IndexFunc(o.Conditions, func(c Condition) bool { return c.Name == ConditionInterval })
	return i < 0 || o.Conditions[i].Met, i >= 0
}
