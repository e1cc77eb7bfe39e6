package wording

import (
	"math"
	"slices"
	"strings"

	"tostd/internal/result"
)

// maxListed bounds each list of a study: exclusions, flags, warnings.
const maxListed = 200

// Study is the full account of one record. It shares no memory with it.
type Study struct {
	Name, Input string
	// Comparison reads "T against R".
	Comparison string
	Verdict    Verdict
	// Headline is the decision in a sentence.
	Headline string
	// Caveat qualifies the headline, or gives the reason for a refusal.
	Caveat   string
	Warnings []string

	// The rest is empty for a refusal.
	TOST, AlphaTOST Test
	// Decider says which outcome decided, and by how much.
	Decider string
	// Meaning explains α* and the TOST's size.
	Meaning  string
	Outcomes []Outcome
	CVKind   string

	// Subjects reads "24 subjects", and Sequences " (RT: 12, TR: 12)".
	Subjects, Sequences        string
	Design, Model              string
	Excluded, Flagged, Ignored []string
	// Correlation gives the range of the estimates' correlations, on which α* depends.
	Correlation string
	Methods     string
	// Scatter is nil without subject data.
	Scatter *Scatter
}

// Test is the result of one of the two tests.
type Test struct {
	Name, Decision string
	Passed         bool
	// Chosen marks the test that gives the record its decision.
	Chosen bool
	// Level gives the level and what goes with it: the size or the error.
	Level string
	// Confidence is the intervals' coverage; empty without α*.
	Confidence string
}

// Scatter holds the subjects' differences.
type Scatter struct {
	Subjects []string
	// Values and Flagged are indexed by outcome, then subject. NaN is a missing value.
	Values  [][]float64
	Flagged [][]bool
}

// newStudy tells the story of a record.
func newStudy(r *result.Record) Study {
	s := Study{
		Name: name(r.Study), Input: name(r.Provenance.Input), Comparison: comparison(r),
		Verdict:  VerdictOf(r),
		Warnings: listed(r.Warnings, maxListed, func(w string) string { return message(w, maxMessage) }),
	}
	s.Headline, s.Caveat = headline(r)
	if s.Verdict == Refused {
		return s
	}
	for i := range r.Outcomes {
		s.Outcomes = append(s.Outcomes, newOutcome(r, i))
		if s.CVKind == "" {
			s.CVKind = name(r.Outcomes[i].CVKind)
		}
	}
	decider := Decider(r)
	s.Outcomes[decider].Decides = true
	s.TOST, s.AlphaTOST = tests(r)
	s.Decider, s.Meaning = deciderText(s.Outcomes, decider), meaning(r)
	s.Design, s.Model = designText(r.Design), message(r.Model, maxMessage)
	s.Subjects, s.Sequences = subjects(r), sequences(r.Sequences)
	s.Excluded = listed(r.Excluded, maxListed, exclusionText)
	s.Flagged = listed(r.Flagged, maxListed, flagText)
	s.Ignored = listed(r.Ignored, maxListed, name)
	s.Correlation = correlationRange(r.Correlation)
	s.Methods = methods(r, &s)
	s.Scatter = newScatter(r)
	return s
}

// Tests returns the TOST, then the α-TOST.
func (s Study) Tests() []Test { return []Test{s.TOST, s.AlphaTOST} }

// SharedLimits reports whether all outcomes have the same limits.
func (s Study) SharedLimits() bool {
	return !slices.ContainsFunc(s.Outcomes, func(o Outcome) bool { return o.Limits() != s.Outcomes[0].Limits() })
}

// Context names the comparison, the design and the number of subjects.
func (s Study) Context() string {
	parts := []string{s.Comparison, s.Design, s.Subjects}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " · ")
}

func comparison(r *result.Record) string {
	if r.Test == "" || r.Reference == "" {
		return ""
	}
	return name(r.Test) + " against " + name(r.Reference)
}

func tests(r *result.Record) (tost, alphaTOST Test) {
	tost = Test{
		Name: "TOST", Decision: decisionText(r.TOST.Decision), Passed: r.TOST.Decision == result.Equivalent,
		Chosen: !alphaDecides(r), Level: "α = " + Significant(r.TOST.Level, 6), Confidence: confidence(r.TOST.Level),
	}
	if isFinite(r.TOST.Size) {
		tost.Level += ", true size " + probability(*r.TOST.Size)
	}
	alphaTOST = Test{Name: "α-TOST", Decision: "not available", Level: "α* does not exist"}
	switch {
	case hasAlphaStar(r):
		a := r.AlphaTOST
		alphaTOST.Decision, alphaTOST.Passed = decisionText(a.Decision), a.Decision == result.Equivalent
		alphaTOST.Chosen = alphaDecides(r)
		alphaTOST.Level, alphaTOST.Confidence = "α* = "+levelWithError(*a.Level, a.LevelError), confidence(*a.Level)
	case r.AlphaTOST.Status == result.AlphaTooFewDF:
		alphaTOST.Level = "too few degrees of freedom for α*"
	}
	return tost, alphaTOST
}

func designText(design string) string {
	switch design {
	case "2x2":
		return "2×2 crossover"
	case "replicate":
		return "replicate crossover"
	case "partial-replicate":
		return "partial replicate crossover"
	case "parallel":
		return "parallel groups"
	case "summary":
		return "summary statistics"
	}
	return name(design)
}

// subjects gives a range where missing values leave the outcomes with different counts.
func subjects(r *result.Record) string {
	var counts []int
	for i := range r.Outcomes {
		if n := r.Outcomes[i].N; n != nil {
			counts = append(counts, *n)
		}
	}
	if len(counts) == 0 {
		return ""
	}
	text := counted(slices.Max(counts), "subject", "subjects")
	if fewest := slices.Min(counts); fewest != slices.Max(counts) {
		text = Count(fewest) + " to " + text
	}
	return text
}

func sequences(counts []result.SequenceCount) string {
	const maxSequences = 12
	if len(counts) < 2 {
		return ""
	}
	texts := listed(counts, maxSequences, func(c result.SequenceCount) string { return name(c.Sequence) + ": " + Count(c.N) })
	return " (" + strings.Join(texts, ", ") + ")"
}

func correlationRange(matrix [][]float64) string {
	var below []float64
	for i, row := range matrix {
		below = append(below, row[:min(i, len(row))]...)
	}
	if len(below) == 0 {
		return ""
	}
	// Nearly 1 is not 1, unless only rounding error is between them.
	format := func(r float64) string { return fixed(r, decimalsApart(math.Round(r*1e6)/1e6, 2, -1, 1)) }
	lowest, highest := format(slices.Min(below)), format(slices.Max(below))
	if lowest == highest {
		return lowest
	}
	return lowest + " to " + highest
}

func exclusionText(x result.Exclusion) string {
	text := "Subject " + name(x.Subject)
	if x.Outcome != "" {
		text += ", " + name(x.Outcome)
	}
	return text + ": " + message(x.Reason, maxMessage)
}

func flagText(f result.Flag) string {
	text := "Subject " + name(f.Subject) + ", " + name(f.Outcome)
	if isFinite(&f.RobustZ) && f.RobustZ != 0 {
		text += ": robust z = " + fixed(f.RobustZ, 1)
	}
	return text
}

func newScatter(r *result.Record) *Scatter {
	d := r.Differences
	if d == nil || len(d.Subjects) == 0 || len(d.Values) != len(r.Outcomes) {
		return nil
	}
	type key struct{ subject, outcome string }
	flagged := make(map[key]bool, len(r.Flagged))
	for _, f := range r.Flagged {
		flagged[key{name(f.Subject), name(f.Outcome)}] = true
	}
	s := &Scatter{Subjects: listed(d.Subjects, len(d.Subjects), name)}
	for j, values := range d.Values {
		if len(values) != len(d.Subjects) {
			return nil
		}
		outcome, flags := name(r.Outcomes[j].Name), make([]bool, len(values))
		for i, subject := range s.Subjects {
			flags[i] = flagged[key{subject, outcome}]
		}
		s.Values, s.Flagged = append(s.Values, slices.Clone(values)), append(s.Flagged, flags)
	}
	return s
}
