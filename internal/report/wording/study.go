package wording

import (
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/result"
)

// maxListed bounds each list of a study: exclusions, flags, warnings.
const maxListed = 200

// Study is the full account of one record. It shares with it only what Data reads.
type Study struct {
	Name, Input string
	// Comparison reads "T against R".
	Comparison string
	Verdict    Verdict
	// Headline is the decision in a sentence.
	Headline string
	// Caveat qualifies the headline, or gives the reason for a refusal.
	Caveat string
	// NeedsReview says that a check calls for review. Headline then says so too.
	NeedsReview bool
	Warnings    []Warning

	// The rest is empty for a refusal.
	Tests []Test
	// Panels has that of the deciding test first.
	Panels []Panel
	// Decider says which outcome decided, and by how much.
	Decider string
	// Meaning explains α* and the TOST's size.
	Meaning string
	CVKind  string
	// Within has each repeated product's variability, and HighlyVariable the note on a
	// reference whose CV would have let a method scale.
	Within         []string
	HighlyVariable string

	// Subjects reads "24 subjects", and Sequences " (RT: 12, TR: 12)".
	Subjects, Sequences        string
	Design, Model              string
	Excluded, Flagged, Ignored []string
	// Correlation gives the range of the estimates' correlations, on which α* depends.
	Correlation string
	Methods     string
	// Scatter and Data are nil without subject data.
	Scatter *Scatter
	Data    *Data
}

// Scatter holds the subjects' differences.
type Scatter struct {
	Subjects []string
	// Values and Flagged are indexed by outcome, then subject. NaN is a missing value.
	Values  [][]float64
	Flagged [][]bool
}

// newStudy gives the full account of a record.
func newStudy(r *result.Record) Study {
	s := Study{
		Name: name(r.Study), Input: name(r.Provenance.Input), Comparison: comparison(r),
		Verdict: VerdictOf(r), NeedsReview: r.NeedsReview, Warnings: warnings(r.Checks, maxListed, maxMessage),
	}
	s.Headline, s.Caveat = headline(r)
	if s.Verdict == Refused {
		return s
	}
	for i := range r.Outcomes {
		if s.CVKind == "" {
			s.CVKind = name(r.Outcomes[i].CVKind)
		}
	}
	for _, test := range r.Tests() {
		s.Tests = append(s.Tests, newTest(r, test))
	}
	decider := Decider(r)
	s.Panels = newPanels(r)
	s.Panels[0].Outcomes[decider].Decides = true
	s.Decider, s.Meaning = deciderText(s.Panels[0].Outcomes, decider), meaning(r)
	s.Design, s.Model = designText(r.Design), message(r.Model, maxMessage)
	s.Subjects, s.Sequences = subjects(r), sequences(r.Sequences)
	s.Excluded = listed(r.Excluded, maxListed, exclusionText)
	s.Flagged = listed(r.Flagged, maxListed, flagText)
	s.Ignored = listed(r.Ignored, maxListed, name)
	s.Correlation = correlationRange(r.Correlation)
	s.Within, s.HighlyVariable = withinTexts(r), highlyVariable(r)
	s.Methods = methods(r, &s)
	s.Scatter, s.Data = newScatter(r), newData(r)
	return s
}

// Outcomes returns the outcomes as the TOST and the α-TOST see them.
func (s Study) Outcomes() []Outcome {
	for _, p := range s.Panels {
		if p.Tests[0].Key == KeyTOST {
			return p.Outcomes
		}
	}
	return nil
}

// Warning is the message of a check.
type Warning struct {
	// Label reads "Warning", or "Review (few-subjects)" if it calls for review.
	Label, Text string
	Review      bool
}

// ReviewFirst orders warnings that call for review before those that do not.
func ReviewFirst(a, b Warning) int { return trueFirst(a.Review, b.Review) }

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// warnings gives at most limit of the findings, those that call for review first,
// and says how many more there are. Each is cut to a length.
func warnings(findings []check.Finding, limit, length int) []Warning {
	all := make([]Warning, len(findings))
	for i, f := range findings {
		all[i] = Warning{Label: "Warning", Text: f.Message, Review: f.Review}
		if f.Review {
			all[i].Label = "Review (" + name(f.Code) + ")"
		}
	}
	slices.SortStableFunc(all, ReviewFirst)
	all = slices.Clone(all[:min(limit, len(all))])
	for i := range all {
		all[i].Text = message(all[i].Text, length)
	}
	if more := len(findings) - limit; more > 0 {
		all = append(all, Warning{Label: "Warning", Text: moreText(more)})
	}
	return all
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
	d := r.Detail
	if d == nil || len(d.Subjects) == 0 || len(d.Differences) != len(r.Outcomes) {
		return nil
	}
	type key struct{ subject, outcome string }
	flagged := make(map[key]bool, len(r.Flagged))
	for _, f := range r.Flagged {
		flagged[key{name(f.Subject), name(f.Outcome)}] = true
	}
	s := &Scatter{Subjects: listed(d.Subjects, len(d.Subjects), name)}
	for j, values := range d.Differences {
		if len(values) != len(d.Subjects) {
			return nil
		}
		outcome, flags := name(r.Outcomes[j].Name), make([]bool, len(values))
		for i, subject := range s.Subjects {
			flags[i] = flagged[key{subject, outcome}]
		}
		s.Values, s.Flagged = append(s.Values, result.Floats(values)), append(s.Flagged, flags)
	}
	return s
}
