package audit

import (
	"bytes"
	"fmt"
	"math"
	"slices"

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
	// integration is the further difference allowed in α* and the size.
	integration float64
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

// tolerantDifferences is for records of different builds or back ends. Each α*
// is within its own error bound of the truth, so two may differ by the sum.
// Wording, λ (one of many equal maximisers) and the work spent are not compared.
func tolerantDifferences(stored, fresh result.Record, tolerance float64) []string {
	bound := func(r result.Record) float64 {
		if r.AlphaTOST == nil || r.AlphaTOST.LevelError == nil {
			return tolerance
		}
		return max(tolerance, *r.AlphaTOST.LevelError)
	}
	// A stored bound is itself under test, so it cannot widen the allowance at will.
	c := comparison{relative: roundoff, integration: bound(fresh) + min(bound(stored), 10*bound(fresh))}
	c.records(&stored, &fresh)
	return c.differences
}

func (c *comparison) records(stored, fresh *result.Record) {
	same(c, "study", stored.Study, fresh.Study)
	same(c, "status", stored.Status, fresh.Status)
	same(c, "provenance.input_sha256", stored.Provenance.InputSHA256, fresh.Provenance.InputSHA256)
	same(c, "the number of outcomes", len(stored.Outcomes), len(fresh.Outcomes))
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
	same(c, "tost.decision", stored.TOST.Decision, fresh.TOST.Decision)
	c.number("tost.level", &stored.TOST.Level, &fresh.TOST.Level, 0)
	c.number("tost.size", stored.TOST.Size, fresh.TOST.Size, c.integration)
	same(c, "alpha_tost.decision", stored.AlphaTOST.Decision, fresh.AlphaTOST.Decision)
	same(c, "alpha_tost.status", stored.AlphaTOST.Status, fresh.AlphaTOST.Status)
	c.number("alpha_tost.level", stored.AlphaTOST.Level, fresh.AlphaTOST.Level, c.integration)
	for i := range fresh.Outcomes {
		c.prefix = fmt.Sprintf("outcome %q: ", fresh.Outcomes[i].Name)
		c.outcomes(&stored.Outcomes[i], &fresh.Outcomes[i], stored.AlphaTOST.Level, fresh.AlphaTOST.Level)
	}
}

func (c *comparison) outcomes(stored, fresh *result.Outcome, storedLevel, freshLevel *float64) {
	same(c, "name", stored.Name, fresh.Name)
	same(c, "n", show(stored.N), show(fresh.N))
	c.number("df", stored.DF, fresh.DF, 0)
	c.number("estimate", &stored.Estimate, &fresh.Estimate, 0)
	c.number("se", &stored.SE, &fresh.SE, 0)
	c.number("p_value", &stored.PValue, &fresh.PValue, 0)
	c.number("margin_lower", &stored.MarginLower, &fresh.MarginLower, 0)
	c.number("margin_upper", &stored.MarginUpper, &fresh.MarginUpper, 0)
	c.number("ratio_pct", stored.RatioPct, fresh.RatioPct, 0)
	c.number("limit_lower_pct", stored.LimitLowerPct, fresh.LimitLowerPct, 0)
	c.number("limit_upper_pct", stored.LimitUpperPct, fresh.LimitUpperPct, 0)
	c.number("mean_test", stored.MeanTest, fresh.MeanTest, 0)
	c.number("mean_reference", stored.MeanReference, fresh.MeanReference, 0)
	c.number("cv_pct", stored.CVPct, fresh.CVPct, 0)
	c.intervals("tost.", stored.TOST, fresh.TOST, 0)

	// The α-TOST's interval may move by just what the two levels explain.
	shift := 0.0
	if storedLevel != nil && freshLevel != nil && *storedLevel > 0 && *storedLevel < 0.5 {
		df := math.Inf(1)
		if fresh.DF != nil {
			df = *fresh.DF
		}
		shift = fresh.SE * math.Abs(numeric.StudentCritical(*storedLevel, df)-numeric.StudentCritical(*freshLevel, df))
	}
	c.intervals("alpha_tost.", stored.AlphaTOST, fresh.AlphaTOST, shift)
}

func (c *comparison) intervals(test string, stored, fresh result.Interval, shift float64) {
	c.number(test+"lower", &stored.Lower, &fresh.Lower, shift)
	c.number(test+"upper", &stored.Upper, &fresh.Upper, shift)
	c.number(test+"lower_pct", stored.LowerPct, fresh.LowerPct, 100*math.Exp(fresh.Lower)*math.Expm1(shift))
	c.number(test+"upper_pct", stored.UpperPct, fresh.UpperPct, 100*math.Exp(fresh.Upper)*math.Expm1(shift))
	// An outcome that does not decide the study may be on its margin, where
	// the shift alone can change whether it is within.
	if shift == 0 {
		same(c, test+"within", stored.Within, fresh.Within)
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
