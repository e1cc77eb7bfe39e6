package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

// maxSummaryRows bounds the matrix from which --outcomes may choose.
const maxSummaryRows = 256

// summaryColumns reads the layout that has a row for each outcome.
type summaryColumns struct {
	plan *layout.Plan
	// matrix has the column for each outcome in turn, or -1.
	matrix     []int
	covariance bool
	ignored    []string
	detected   string
}

func findSummaryColumns(plan *layout.Plan) (*summaryColumns, error) {
	s := &summaryColumns{plan: plan}
	var roles []int
	var detected []string
	for role := range vocab.Roles {
		column := plan.Column(role)
		if column < 0 {
			continue
		}
		roles = append(roles, column)
		name := plan.ColumnNames()[column]
		if _, given := plan.Columns[role.String()]; given {
			continue
		}
		detected = append(detected, role.String()+"="+name)
		if slices.ContainsFunc(plan.ColumnNames()[column+1:], func(other string) bool { return role.Rank(other) == role.Rank(name) }) {
			return nil, fmt.Errorf("more than one column could be the %s: choose with --column %s=NAME", role, role)
		}
	}
	s.detected = strings.Join(detected, "; ")
	for column, name := range plan.ColumnNames() {
		k, covariance := vocab.MatrixColumn(name)
		if k == 0 {
			if !slices.Contains(roles, column) {
				s.ignored = append(s.ignored, name)
			}
			continue
		}
		if s.matrix != nil && covariance != s.covariance {
			return nil, errors.New("the file has both cor_ and cov_ columns: keep se with cor_1, cor_2, …, or cov_1, cov_2, … alone")
		}
		for len(s.matrix) < k {
			s.matrix = append(s.matrix, -1)
		}
		if s.matrix[k-1] >= 0 {
			return nil, fmt.Errorf("column %s comes twice: remove one", frame.Quote(name))
		}
		s.matrix[k-1], s.covariance = column, covariance
	}
	if !s.covariance && plan.Column(vocab.SE) < 0 {
		return nil, fmt.Errorf("the summary layout needs se with cor_1, cor_2, …, or cov_1, cov_2, …, but the columns are %s: "+
			"add them, or name the standard errors with --column se=NAME", frame.List(plan.ColumnNames()))
	}
	return s, nil
}

// summaryRows reads the cells of one study. After a fault it keeps the first
// error and reads NaN.
type summaryRows struct {
	*summaryColumns
	block *frame.Block
	err   error
}

func (s *summaryColumns) read(b *frame.Block, o *Options) ([]Comparison, error) {
	if o.ScreenOutliers != "" || len(o.Covariates) > 0 {
		return nil, errors.New("--screen-outliers and --covariate need subjects' values, which a summary does not have: leave them out")
	}
	if o.Model != ModelFixed {
		return nil, errNoSubjects(o.Model, "a summary")
	}
	if err := s.plan.CheckOneStudy(b); err != nil {
		return nil, err
	}
	m := len(b.Rows)
	if m > maxSummaryRows {
		return nil, fmt.Errorf("the study has %d rows, and a summary may have %d: if they are separate studies, name them in a study column", m, maxSummaryRows)
	}
	if m > 1 && m > len(s.matrix) {
		return nil, fmt.Errorf("the study has %d outcomes but the file has %d cor_ or cov_ columns: give one for each outcome; "+
			"if the rows are separate studies, name them in a study column", m, len(s.matrix))
	}
	r := summaryRows{summaryColumns: s, block: b}
	c := Comparison{
		Design: designSummary, Model: "estimates and covariance as given",
		Outcomes: make([]Outcome, m), Ignored: slices.Clip(s.ignored), Detected: Detected{Column: s.detected},
	}
	c.Test, c.Reference = o.labelsOrDefault()
	for j := range m {
		c.Outcomes[j] = r.outcome(j)
		if name := c.Outcomes[j].Name; slices.ContainsFunc(c.Outcomes[:j], func(o Outcome) bool { return o.Name == name }) {
			r.fail(j, "comes twice: remove one; if they belong to different studies, name those in a study column")
		}
	}
	c.Alpha = r.alpha()
	c.Correlation = r.correlation(c.Outcomes)
	if r.err != nil {
		return nil, r.err
	}
	if err := c.narrow(c.wanted(o)); err != nil {
		return nil, err
	}
	if o.Scale != result.ScaleRaw {
		c.noteRatios()
		c.noteBaseInName(s.plan.ColumnNames()[s.plan.Column(vocab.Estimate)])
		for j := range c.Outcomes {
			c.noteBaseInName(c.Outcomes[j].Name)
		}
	}
	c.settleDF(true)
	return []Comparison{c}, nil
}

// wanted names the outcomes of a summary that the options choose, or gives nil for all.
func (c *Comparison) wanted(o *Options) (names []string) {
	if o.Outcomes != nil || o.OutcomeSet != OutcomesPrimary {
		return o.Outcomes
	}
	all := c.OutcomeNames()
	primary, lacking := vocab.PrimaryOutcomes(all)
	if lacking != "" {
		c.raise(check.NoPrimaryOutcome.Found(lacking))
	}
	for _, j := range primary {
		names = append(names, all[j])
	}
	return names
}

// noteRatios warns of ratios or percentages where a summary should have logs.
func (c *Comparison) noteRatios() {
	// As a logarithm this is a ratio of 200%; as a ratio, an ordinary low one.
	const leastRatio = 0.7
	for _, o := range c.Outcomes {
		if o.MarginLower != nil && o.MarginUpper != nil && *o.MarginLower > 0 && *o.MarginUpper > 1 {
			c.raise(check.RatiosAsMargins.Found(frame.Quote(o.Name)))
		}
	}
	if !slices.ContainsFunc(c.Outcomes, func(o Outcome) bool { return o.Estimate < leastRatio }) {
		c.raise(check.RatiosAsEstimates.Found())
	}
}

func (r *summaryRows) name(row int) string {
	return r.block.Columns[r.plan.Column(vocab.Outcome)].Text(row)
}

func (r *summaryRows) fail(row int, format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("outcome %s (row %d) %s", frame.Quote(r.name(row)), r.block.Rows[row], fmt.Sprintf(format, args...))
	}
}

// number gives NaN for a missing cell or column. Only df may be infinite.
func (r *summaryRows) number(column, row int) float64 {
	if column < 0 {
		return math.NaN()
	}
	cell, name := &r.block.Columns[column], r.plan.ColumnNames()[column]
	x, ok := r.plan.Missing.Number(cell, row)
	switch {
	case cell.Ambiguity != nil:
		r.err = cmp.Or(r.err, cell.Ambiguity)
	case ok && !math.IsInf(x, 0):
		return x
	case column == r.plan.Column(vocab.DF) && (x > 0 || slices.Contains([]string{"inf", "+inf", "infinity", "∞"}, strings.ToLower(cell.Text(row)))):
		return math.Inf(1)
	default:
		r.fail(row, "has %s in column %s, which is not a finite number: correct it", frame.Quote(cell.Text(row)), frame.Quote(name))
	}
	return math.NaN()
}

func (r *summaryRows) optional(role vocab.Role, row int) *float64 {
	if x := r.number(r.plan.Column(role), row); !math.IsNaN(x) {
		return new(x)
	}
	return nil
}

func (r *summaryRows) outcome(row int) Outcome {
	o := Outcome{
		Name:        r.name(row),
		Estimate:    r.number(r.plan.Column(vocab.Estimate), row),
		SE:          r.number(r.plan.Column(vocab.SE), row),
		DF:          r.number(r.plan.Column(vocab.DF), row),
		MarginLower: r.optional(vocab.MarginLower, row),
		MarginUpper: r.optional(vocab.MarginUpper, row),
	}
	if r.covariance {
		o.SE = r.standardError(row, o.SE)
	}
	switch {
	case o.Name == "":
		r.fail(row, "has no name: fill it in")
	case math.IsNaN(o.Estimate):
		r.fail(row, "has no estimate: fill it in")
	case math.IsNaN(o.SE):
		r.fail(row, "has no standard error: fill it in")
	case o.SE <= 0:
		r.fail(row, "has a standard error of %g, but a test needs a variance above zero: correct it", o.SE)
	case math.IsNaN(o.DF):
		r.fail(row, "has no df: fill it in, with inf for a known variance")
	case o.DF <= 0:
		r.fail(row, "has %g degrees of freedom: df must be above zero, or inf for a known variance", o.DF)
	case o.MarginLower != nil && o.MarginUpper != nil && *o.MarginLower >= *o.MarginUpper:
		r.fail(row, "has margin_lower %g and margin_upper %g: the lower must be the smaller", *o.MarginLower, *o.MarginUpper)
	}
	return o
}

// standardError takes the root of a covariance's diagonal, which a column of
// standard errors, if there is one too, must bear out.
func (r *summaryRows) standardError(row int, stated float64) float64 {
	const roundedSE = 0.01
	variance := r.number(r.matrix[row], row)
	se := math.Sqrt(variance)
	switch {
	case !(variance > 0):
		r.fail(row, "has a variance of %g in cov_%d, but it must be above zero: the columns are numbered in the order of the study's rows", variance, row+1)
	case math.Abs(stated-se) > roundedSE*se:
		r.fail(row, "has se %g, but the root of cov_%d is %g: correct or remove one", stated, row+1, se)
	}
	return se
}

func (r *summaryRows) alpha() *float64 {
	var alpha *float64
	for row := range r.block.Rows {
		switch own := r.optional(vocab.Alpha, row); {
		case own == nil:
		case !(*own > 0 && *own < 0.5):
			r.fail(row, "has alpha %g: it must be above 0 and below 0.5", *own)
		case alpha != nil && *alpha != *own:
			r.fail(row, "has alpha %g where an earlier row has %g: a study has one level", *own, *alpha)
		default:
			alpha = own
		}
	}
	return alpha
}

// narrow keeps the outcomes of --outcomes, in its order.
func (c *Comparison) narrow(typed []string) error {
	if typed != nil {
		names := c.OutcomeNames()
		chosen, err := layout.FindOutcomes(typed, "outcome", names)
		if err != nil {
			return err
		}
		for j, name := range names {
			if !slices.Contains(chosen, j) {
				c.Ignored = append(c.Ignored, name)
			}
		}
		*c = c.Only(chosen)
	}
	if len(c.Outcomes) > layout.MaxOutcomes {
		return layout.TooManyOutcomes(len(c.Outcomes))
	}
	return nil
}
