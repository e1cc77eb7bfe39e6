package wording

import (
	"math"
	"slices"
	"strings"

	"tostd/internal/result"
)

// Table is a table of figures, whose rows start with some cells of text.
type Table struct {
	Caption string
	// Labels heads the cells of text, and Head the figures.
	Labels, Head []string
	Rows         []TableRow
}

// TableRow is a row of a Table.
type TableRow struct {
	Labels, Cells []string
	// Continues joins the row to the one above it.
	Continues bool
}

// dropEmptyColumns removes the columns that have no figure.
func (t *Table) dropEmptyColumns() {
	for k := len(t.Head) - 1; k >= 0; k-- {
		if slices.ContainsFunc(t.Rows, func(row TableRow) bool { return row.Cells[k] != Absent }) {
			continue
		}
		t.Head = slices.Delete(t.Head, k, k+1)
		for i := range t.Rows {
			t.Rows[i].Cells = slices.Delete(t.Rows[i].Cells, k, k+1)
		}
	}
}

// Data is what a record has of its subjects, for the tables and plots of a full
// report. It is worded only on demand, since only the page has room for it.
type Data struct {
	// Test and Reference are safe to show.
	Test, Reference string
	// Logs says that the analysis scale is logarithmic.
	Logs, Parallel bool

	detail   *result.Detail
	profiles *result.Profiles
	// ratios says that the file has only each subject's T − R.
	ratios bool
}

// newData is nil without subject data.
func newData(r *result.Record) *Data {
	if r.Detail == nil || r.Detail.Subjects == nil {
		return nil
	}
	return &Data{
		Test: name(r.Test), Reference: name(r.Reference), Logs: r.Scale != result.ScaleRaw, Parallel: r.Design == "parallel",
		detail: r.Detail, profiles: r.Profiles, ratios: r.Layout == "differences",
	}
}

// Describes reports whether a parameter, named as it is shown, is in the tables.
func (d *Data) Describes(shown string) bool {
	return slices.ContainsFunc(d.detail.Parameters, func(p result.Parameter) bool { return name(p.Name) == shown })
}

// Description holds the tables of a study report.
type Description struct {
	Statistics     Table
	StatisticsNote string
	// Untested compares the treatments in the parameters that are no outcomes.
	Untested []Fact
	Omitted  []string

	Variability     Table
	VariabilityNote string
	ANOVAs          []Table
	ANOVANote       string
}

// Fact is a sentence about something.
type Fact struct{ Name, Text string }

// Description is nil if there is nothing to describe.
func (d *Data) Description() *Description {
	if len(d.detail.Parameters) == 0 {
		return nil
	}
	out := &Description{
		Statistics: d.statistics(), StatisticsNote: d.statisticsNote(),
		Omitted: listed(d.detail.Omitted, maxListed, func(text string) string { return message(text, maxMessage) }),
	}
	var models []result.Parameter
	for _, p := range d.detail.Parameters {
		if p.Contrast != nil {
			out.Untested = append(out.Untested, Fact{name(p.Name), d.contrastText(p)})
		}
		if p.Shift != nil {
			out.Untested = append(out.Untested, Fact{name(p.Name), shiftText(p)})
		}
		if p.ANOVA != nil {
			models, out.ANOVAs = append(models, p), append(out.ANOVAs, d.anova(p))
		}
	}
	if models != nil {
		out.Variability, out.VariabilityNote = d.variability(models)
		out.ANOVANote = d.anovaNote(models)
	}
	return out
}

// figure gives four significant digits.
func figure(n result.Number) string {
	if !n.Exists() {
		return Absent
	}
	return measured(float64(n), 4)
}

func toDecimals(n result.Number, decimals int) string {
	if !n.Exists() {
		return Absent
	}
	text := fixed(float64(n), decimals)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

func inPercent(share result.Number) string { return toDecimals(100*share, 1) }

// parameterName marks a parameter that has no part in the decision.
func parameterName(p result.Parameter) string {
	if p.Tested {
		return name(p.Name)
	}
	return name(p.Name) + " †"
}

func (d *Data) statistics() Table {
	t := Table{
		Labels: []string{"Parameter", "Treatment"},
		Head:   []string{"n", "Geometric mean", "Geometric CV, %", "Mean", "SD", "CV, %", "Median", "Minimum", "Maximum"},
	}
	cells := func(s result.Statistics) []string {
		cv := Absent
		if s.Minimum >= 0 {
			cv = inPercent(s.SD / s.Mean)
		}
		return []string{
			Count(s.N), figure(s.GeometricMean), inPercent(s.GeometricCV), figure(s.Mean), figure(s.SD), cv,
			figure(s.Median), figure(s.Minimum), figure(s.Maximum),
		}
	}
	for _, p := range d.detail.Parameters {
		if d.ratios {
			t.Rows = append(t.Rows, TableRow{Labels: []string{parameterName(p), d.Test + d.operator() + d.Reference}, Cells: cells(p.Test)})
			continue
		}
		t.Rows = append(t.Rows,
			TableRow{Labels: []string{parameterName(p), d.Test}, Cells: cells(p.Test)},
			TableRow{Labels: []string{"", d.Reference}, Cells: cells(p.Reference), Continues: true})
	}
	t.dropEmptyColumns()
	return t
}

func (d *Data) operator() string {
	if d.Logs {
		return " / "
	}
	return " − "
}

func (d *Data) statisticsNote() string {
	note := "Values are in the file’s units and are not adjusted for period or sequence. n counts values, of which a subject has one for each dose."
	switch {
	case d.ratios:
		note = "The file has one value a subject, which compares the treatments."
	case d.Parallel:
		note = "Values are in the file’s units and are not adjusted for covariates."
	}
	if slices.ContainsFunc(d.detail.Parameters, func(p result.Parameter) bool { return !p.Tested }) {
		note += " † marks a parameter that is only described: it has no part in the decision."
	}
	return note
}

func (d *Data) contrastText(p result.Parameter) string {
	c := p.Contrast
	if !d.Logs {
		return "T − R " + figure(c.Estimate) + ", " + coverage(c) + " interval " + figure(c.Lower) + " to " + figure(c.Upper) + ". It is not tested."
	}
	ratio := func(n result.Number) string { return toDecimals(result.Number(100*math.Exp(float64(n))), 2) }
	return "Ratio " + ratio(c.Estimate) + "%, " + coverage(c) + " interval " + ratio(c.Lower) + "–" + ratio(c.Upper) + "%. It is not tested."
}

func coverage(c *result.Contrast) string { return Significant(100*float64(c.Confidence), 3) + "%" }

func shiftText(p result.Parameter) string {
	// The digits are those of the times, so that rounding error around 0 does not show.
	decimals := 3
	if size := math.Abs(float64(p.Reference.Maximum)); size > 0 && p.Reference.Maximum.Exists() {
		decimals = int(min(max(3-math.Floor(math.Log10(size)), 0), 12))
	}
	c := p.Shift
	text := "Hodges–Lehmann estimate of T − R " + toDecimals(c.Estimate, decimals)
	if !c.Confidence.Exists() {
		return text + ". There are too few subjects for its interval."
	}
	return text + ", distribution-free " + coverage(c) + " interval " + toDecimals(c.Lower, decimals) + " to " + toDecimals(c.Upper, decimals) + "."
}

func (d *Data) anova(p result.Parameter) Table {
	t := Table{Caption: parameterName(p), Labels: []string{"Source"}, Head: []string{"df", "SS", "MS", "F", "p"}}
	if d.Logs {
		t.Caption += ", log scale"
	}
	squares := figure
	if d.Logs {
		squares = func(n result.Number) string { return toDecimals(n, 5) }
	}
	for _, term := range p.ANOVA.Terms {
		cells := []string{Count(term.DF), squares(term.SS), squares(term.SS / result.Number(term.DF)), "", ""}
		if term.P.Exists() {
			cells[3], cells[4] = toDecimals(term.F, 2), probability(float64(term.P))
		}
		t.Rows = append(t.Rows, TableRow{Labels: []string{name(term.Source)}, Cells: cells})
	}
	return t
}

func (d *Data) anovaNote(models []result.Parameter) string {
	note := "Sums of squares (SS) are of type III: each term is adjusted for the others. "
	var between []string
	for _, p := range models {
		for _, term := range p.ANOVA.Terms {
			if source := strings.ToLower(name(term.Source)); term.BetweenSubjects && !slices.Contains(between, source) {
				between = append(between, source)
			}
		}
	}
	switch {
	case d.Parallel:
		note += "The table pools the arms’ variances, even where the intervals above do not. "
	case between != nil:
		note += "The mean square (MS) of subjects is the denominator of F for " + Series(between) + ", and the residual’s for the other terms. "
		fallthrough
	default:
		note += "All effects are fixed, whichever model gave the decision. "
	}
	return note + "These p-values test for no effect. They say nothing about equivalence."
}

func (d *Data) variability(models []result.Parameter) (t Table, note string) {
	kind, spread := " SD", func(variance float64) string { return figure(result.Number(math.Sqrt(variance))) }
	if d.Logs {
		kind, spread = " CV, %", func(variance float64) string { return inPercent(result.Number(math.Sqrt(math.Expm1(variance)))) }
		note = "CV = √(exp(s²) − 1). "
	}
	t = Table{Labels: []string{"Parameter"}, Head: []string{"Within-subject" + kind, "Between-subject" + kind, "Within test" + kind, "Within reference" + kind}}
	if d.Parallel {
		t.Head[0] = "Total" + kind
	}
	var negative, replicated bool
	for _, p := range models {
		a, row := p.ANOVA, TableRow{Labels: []string{parameterName(p)}}
		for _, variance := range []result.Number{a.Residual, a.Between, a.WithinTest, a.WithinReference} {
			row.Cells = append(row.Cells, spread(float64(variance)))
		}
		if a.Between < 0 {
			row.Cells[1], negative = "0 *", true
		}
		replicated = replicated || a.WithinTest.Exists() || a.WithinReference.Exists()
		t.Rows = append(t.Rows, row)
	}
	t.dropEmptyColumns()
	if d.Parallel {
		return t, note + "The variance is the residual mean square. A parallel study cannot divide it into its parts within and between subjects."
	}
	note += "The variance within subjects is the residual mean square above. That between subjects follows from the expected mean square of subjects."
	if replicated {
		note += " That within one treatment is from subject and period fitted to its values alone."
	}
	if negative {
		note += " *\u00a0The estimate of the variance is below zero."
	}
	return t, note
}

// SubjectValues holds one parameter's values on the analysis scale: each subject's
// mean under each treatment, or NaN.
type SubjectValues struct {
	Name            string
	Test, Reference []float64
	// Outcome is the parameter's place among the outcomes, or -1.
	Outcome int
}

// SubjectValues lists the parameters that have them.
func (d *Data) SubjectValues() []SubjectValues {
	var all []SubjectValues
	for j, p := range d.detail.Parameters {
		if len(p.TestValues) == 0 || len(p.TestValues) != len(p.ReferenceValues) {
			continue
		}
		if !p.Tested {
			j = -1
		}
		all = append(all, SubjectValues{parameterName(p), result.Floats(p.TestValues), result.Floats(p.ReferenceValues), j})
	}
	return all
}
