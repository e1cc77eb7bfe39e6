package audit

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/numeric"
	"tostd/internal/report"
	"tostd/internal/result"
)

// roundoff is the relative difference allowed between two builds in what is not
// integrated: estimates, standard errors, p-values and the TOST's intervals.
const roundoff = 1e-7

// comparison collects the fields in which a stored record differs from a fresh one.
type comparison struct {
	// relative is the difference allowed in any number.
	relative float64
	// tolerance is that of integration, or 0 if adjusted levels must be the same.
	tolerance float64
	// prefix begins the name of each field.
	prefix      string
	differences []string
}

// lineEncoder compares records as the lines that they become.
type lineEncoder struct {
	lines  bytes.Buffer
	writer report.Writer
}

// exactDifferences is for records of one build and back end, which may differ
// only in their time.
func (e *lineEncoder) exactDifferences(stored, fresh result.Record) []string {
	if e.writer == nil {
		e.writer = report.NewJSONL(&e.lines)
	}
	e.lines.Reset()
	fresh.Provenance.Time = stored.Provenance.Time
	if err := e.writer.Write([]result.Record{stored, fresh}); err != nil {
		return []string{err.Error()}
	}
	first, second, _ := bytes.Cut(bytes.TrimSpace(e.lines.Bytes()), []byte("\n"))
	if bytes.Equal(first, second) {
		return nil
	}
	var c comparison
	if c.records(&stored, &fresh); len(c.differences) > 0 {
		return c.differences
	}
	const context = 40
	at := 0
	for at < min(len(first), len(second)) && first[at] == second[at] {
		at++
	}
	around := func(line []byte) []byte { return line[max(0, at-context):min(len(line), at+context)] }
	return []string{fmt.Sprintf("the record has …%s…, recomputed as …%s…", around(first), around(second))}
}

// tolerantDifferences is for records of different builds or back ends. Wording,
// checks, λ (one of many equal maximisers), the work spent and the fields that
// later releases add are not compared.
func tolerantDifferences(stored, fresh result.Record, tolerance float64) []string {
	c := comparison{relative: roundoff, tolerance: tolerance}
	c.records(&stored, &fresh)
	return c.differences
}

// integrationSlack is how far two adjusted levels may be apart. Each is within its
// own error bound of the truth, so they may differ by the sum.
func (c *comparison) integrationSlack(stored, fresh *float64) float64 {
	if c.tolerance == 0 {
		return 0
	}
	bound := func(levelError *float64) float64 {
		if levelError == nil {
			return c.tolerance
		}
		return max(c.tolerance, *levelError)
	}
	// A stored bound is itself under test, so it cannot widen the allowance at will.
	return bound(fresh) + min(bound(stored), 10*bound(fresh))
}

func (c *comparison) records(stored, fresh *result.Record) {
	same(c, "study", stored.Study, fresh.Study)
	same(c, "status", stored.Status, fresh.Status)
	same(c, "provenance.input_sha256", stored.Provenance.InputSHA256, fresh.Provenance.InputSHA256)
	same(c, "the number of outcomes", len(stored.Outcomes), len(fresh.Outcomes))
	same(c, "the number of other tests", len(stored.OtherTests), len(fresh.OtherTests))
	if len(c.differences) > 0 || fresh.Status != result.StatusOK {
		return
	}
	same(c, "decision", stored.Decision, fresh.Decision)
	same(c, "test", stored.Test, fresh.Test)
	same(c, "reference", stored.Reference, fresh.Reference)
	same(c, "design", stored.Design, fresh.Design)
	same(c, "scale", stored.Scale, fresh.Scale)
	same(c, "method", stored.Method, fresh.Method)
	same(c, "approximate", stored.Approximate, fresh.Approximate)
	same(c, "rounding", show(stored.Rounding), show(fresh.Rounding))
	same(c, "the list of excluded subjects", excluded(stored), excluded(fresh))
	same(c, "the list of sequences", fmt.Sprint(stored.Sequences), fmt.Sprint(fresh.Sequences))
	// Builds differ in their checks, but a record must agree with its own.
	same(c, "needs_review", stored.NeedsReview, check.NeedsReview(stored.Checks))
	c.flagged(stored.Flagged, fresh.Flagged)
	c.correlations(stored.Correlation, fresh.Correlation)
	c.number("tost.size", stored.TOST.Size, fresh.TOST.Size, c.integrationSlack(stored.AlphaTOST.LevelError, fresh.AlphaTOST.LevelError))
	for j := range fresh.Outcomes {
		c.prefix = fmt.Sprintf("outcome %q: ", fresh.Outcomes[j].Name)
		c.fits(&stored.Outcomes[j], &fresh.Outcomes[j])
	}
	storedTests := stored.Tests()
	for i, test := range fresh.Tests() {
		c.tests(&storedTests[i], &test, len(fresh.Outcomes))
	}
}

func (c *comparison) flagged(stored, fresh []result.Flag) {
	names := func(flags []result.Flag) string {
		pairs := make([][2]string, len(flags))
		for i, f := range flags {
			pairs[i] = [2]string{f.Subject, f.Outcome}
		}
		return fmt.Sprintf("%q", pairs)
	}
	if was, is := names(stored), names(fresh); was != is {
		same(c, "the list of flagged subjects", was, is)
		return
	}
	for i := range fresh {
		// JSON has no infinity, so such a score was stored as null.
		if !math.IsInf(fresh[i].RobustZ, 0) {
			c.number(fmt.Sprintf("the robust_z of subject %q", fresh[i].Subject), &stored[i].RobustZ, &fresh[i].RobustZ, 0)
		}
	}
}

func (c *comparison) correlations(stored, fresh [][]float64) {
	if !slices.EqualFunc(stored, fresh, func(a, b []float64) bool { return len(a) == len(b) }) {
		same(c, "correlation", fmt.Sprint(stored), fmt.Sprint(fresh))
		return
	}
	for i := range fresh {
		for j := range fresh[i] {
			if stored[i][j] != fresh[i][j] {
				c.number(fmt.Sprintf("the correlation of outcomes %d and %d", i+1, j+1), &stored[i][j], &fresh[i][j], 0)
			}
		}
	}
}

// fits compares the figures of an outcome that belong to no test.
func (c *comparison) fits(stored, fresh *result.Outcome) {
	same(c, "n", show(stored.N), show(fresh.N))
	c.number("mean_test", stored.MeanTest, fresh.MeanTest, 0)
	c.number("mean_reference", stored.MeanReference, fresh.MeanReference, 0)
	c.number("cv_pct", stored.CVPct, fresh.CVPct, 0)
	c.components(stored.Components, fresh.Components)
	c.within("within_test", stored.WithinTest, fresh.WithinTest)
	c.within("within_reference", stored.WithinReference, fresh.WithinReference)
}

// within passes over a record of the first release, which has no such field.
func (c *comparison) within(field string, stored, fresh *result.Within) {
	if stored == nil {
		return
	}
	fresh = cmp.Or(fresh, new(result.Within))
	same(c, field+".n", stored.N, fresh.N)
	same(c, field+".df", stored.DF, fresh.DF)
	same(c, field+".left_out", fmt.Sprintf("%q", stored.LeftOut), fmt.Sprintf("%q", fresh.LeftOut))
	c.number(field+".sd", &stored.SD, &fresh.SD, 0)
	c.number(field+".cv_pct", stored.CVPct, fresh.CVPct, 0)
}

func (c *comparison) components(stored, fresh *result.Components) {
	const field = "variance_components"
	if stored == nil || fresh == nil {
		same(c, "the presence of "+field, stored != nil, fresh != nil)
		return
	}
	variances := func(prefix string, stored, fresh *result.TreatmentVariances) {
		c.number(prefix+"between", stored.Between, fresh.Between, 0)
		c.number(prefix+"within", stored.Within, fresh.Within, 0)
		c.number(prefix+"total", &stored.Total, &fresh.Total, 0)
	}
	variances(field+".test.", &stored.Test, &fresh.Test)
	variances(field+".reference.", &stored.Reference, &fresh.Reference)
	c.number(field+".covariance", &stored.Covariance, &fresh.Covariance, 0)
	c.number(field+".minus_2_reml", &stored.Minus2REML, &fresh.Minus2REML, 0)
}

func (c *comparison) tests(stored, fresh *result.Test, outcomes int) {
	field := strings.ReplaceAll(string(fresh.Method), "-", "_") + "."
	c.prefix = field
	same(c, "method", stored.Method, fresh.Method)
	same(c, "decision", stored.Decision, fresh.Decision)
	same(c, "status", stored.Status, fresh.Status)
	slack := 0.0
	if fresh.LevelError != nil {
		slack = c.integrationSlack(stored.LevelError, fresh.LevelError)
	}
	c.number("level", &stored.Level, &fresh.Level, slack)
	c.figures(stored.Figures, fresh.Figures, slack)
	for j := range outcomes {
		was, is := stored.Outcome(j), fresh.Outcome(j)
		outcome := fmt.Sprintf("outcome %q: ", is.Name)
		switch {
		case fresh.IsOther():
			c.prefix = outcome + field
			c.estimates(&was, &is)
		case fresh.Method == result.MethodTOST: // The α-TOST shares these.
			c.prefix = outcome
			c.estimates(&was, &is)
		}
		// An interval may move by just what the two levels explain.
		shift := 0.0
		if slack > 0 && stored.Level > 0 && stored.Level < 0.5 {
			df := math.Inf(1)
			if is.DF != nil {
				df = *is.DF
			}
			shift = is.SE * math.Abs(numeric.StudentCritical(stored.Level, df)-numeric.StudentCritical(fresh.Level, df))
		}
		c.prefix = outcome + field
		c.verdicts(&was, &is, shift)
	}
}

func (c *comparison) estimates(stored, fresh *result.TestOutcome) {
	same(c, "name", stored.Name, fresh.Name)
	c.number("df", stored.DF, fresh.DF, 0)
	c.number("estimate", &stored.Estimate, &fresh.Estimate, 0)
	c.number("se", &stored.SE, &fresh.SE, 0)
	c.number("p_value", &stored.PValue, &fresh.PValue, 0)
	c.number("margin_lower", &stored.MarginLower, &fresh.MarginLower, 0)
	c.number("margin_upper", &stored.MarginUpper, &fresh.MarginUpper, 0)
	c.number("ratio_pct", stored.RatioPct, fresh.RatioPct, 0)
	c.number("limit_lower_pct", stored.LimitLowerPct, fresh.LimitLowerPct, 0)
	c.number("limit_upper_pct", stored.LimitUpperPct, fresh.LimitUpperPct, 0)
}

// verdicts compares what depends on the test's level, and so may differ by shift.
func (c *comparison) verdicts(stored, fresh *result.TestOutcome, shift float64) {
	c.number("lower", &stored.Lower, &fresh.Lower, shift)
	c.number("upper", &stored.Upper, &fresh.Upper, shift)
	c.number("lower_pct", stored.LowerPct, fresh.LowerPct, 100*math.Exp(fresh.Lower)*math.Expm1(shift))
	c.number("upper_pct", stored.UpperPct, fresh.UpperPct, 100*math.Exp(fresh.Upper)*math.Expm1(shift))
	c.figures(stored.Figures, fresh.Figures, shift)
	// An outcome that does not decide the study may be on its margin, where
	// the shift alone can change whether it is within.
	if shift == 0 {
		same(c, "within", stored.Within, fresh.Within)
	}
	same(c, "the number of conditions", len(stored.Conditions), len(fresh.Conditions))
	for i := range min(len(stored.Conditions), len(fresh.Conditions)) {
		was, is := &stored.Conditions[i], &fresh.Conditions[i]
		same(c, "condition", was.Name, is.Name)
		c.number(is.Name+".value", was.Value, is.Value, shift)
		c.number(is.Name+".lower", was.Lower, is.Lower, 0)
		c.number(is.Name+".upper", was.Upper, is.Upper, 0)
		if shift == 0 {
			same(c, is.Name+".met", was.Met, is.Met)
		}
	}
}

// figures compares those that were stored. A later release may add others.
func (c *comparison) figures(stored, fresh result.Figures, slack float64) {
	for _, name := range slices.Sorted(maps.Keys(stored)) {
		var is *float64
		if value, found := fresh[name]; found {
			is = &value
		}
		c.number(name, new(stored[name]), is, slack)
	}
}

// number compares two numbers, either of which may be null.
func (c *comparison) number(field string, stored, fresh *float64, slack float64) {
	if stored != nil && fresh != nil && math.Abs(*stored-*fresh) <= slack+c.relative*max(1, math.Abs(*fresh)) {
		return
	}
	same(c, field, show(stored), show(fresh))
}

func same[T comparable](c *comparison, field string, stored, fresh T) {
	if stored != fresh {
		c.differences = append(c.differences, fmt.Sprintf("%s%s is %v, recomputed as %v", c.prefix, field, stored, fresh))
	}
}

func show[T int | float64](value *T) string {
	if value == nil {
		return "null"
	}
	return fmt.Sprint(*value)
}

func excluded(r *result.Record) string {
	var subjects []string
	for _, exclusion := range r.Excluded {
		subjects = append(subjects, exclusion.Subject)
	}
	slices.Sort(subjects)
	return fmt.Sprintf("%q", slices.Compact(subjects))
}
