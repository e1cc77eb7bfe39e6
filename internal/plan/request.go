package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/engine"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/study"
)

// What is assumed where the user is silent and there is no pilot.
const (
	defaultDesign   = "2x2"
	defaultRatioPct = 95
)

// Request is what the user said of the planned study. What it leaves out comes
// from the pilot, if there is one.
type Request struct {
	Design string
	// CV and Ratio hold percentages as typed: one for all outcomes, or one each.
	CV, Ratio []string
	// CVTest and CVReference do likewise, and replace CV for one product.
	CVTest, CVReference []string
	Correlation         []float64
	// Settings gives the method, the level, the limits and the outcomes' names.
	Settings settings.Analysis
	Pilot    *result.Record
}

// Assumptions completes and checks the request.
func (r Request) Assumptions() (Assumptions, error) {
	// Below these bounds a bare number is far more often a fraction.
	cv, errCV := percentages("--cv", r.CV, 1)
	cvTest, errTest := percentages("--cv-test", r.CVTest, 1)
	cvReference, errReference := percentages("--cv-reference", r.CVReference, 1)
	ratio, errRatio := percentages("--ratio", r.Ratio, 10)
	if r.Settings.Scale == result.ScaleRaw {
		return Assumptions{}, refuse("planning rests on CVs and ratios, which --scale raw does not have")
	}
	design, errDesign := designByName(cmp.Or(r.Design, r.defaultDesign()))
	if err := cmp.Or(errCV, errTest, errReference, errRatio, errDesign); err != nil {
		return Assumptions{}, err
	}
	a := Assumptions{Design: design, Alpha: r.Settings.Alpha, Notes: []string{}, options: r.Settings.Decide}
	var err error
	if r.Pilot != nil {
		err = r.takePilot(&a)
	} else {
		err = r.takeDefaults(&a, max(len(cv), len(cvTest), len(cvReference), len(ratio)))
	}
	if err != nil {
		return Assumptions{}, err
	}

	if err := a.options.CheckAlpha(a.Alpha); err != nil {
		return Assumptions{}, refuse("%v", err)
	}
	if a.options.MaxLevel > 0 {
		a.note("No adjusted level may exceed %g, which is --max-level.", a.options.MaxLevel)
	}
	if a.Design.isParallel() {
		a.note("The plan is for the pooled test (tostd run --variance pooled). Welch's, the default, has less power in small or unequal arms.")
	}

	m := len(a.Outcomes)
	if err := cmp.Or(checkCount("--cv", cv, m), checkCount("--cv-test", cvTest, m), checkCount("--cv-reference", cvReference, m),
		checkCount("--ratio", ratio, m)); err != nil {
		return Assumptions{}, err
	}
	for j := range a.Outcomes {
		o := &a.Outcomes[j]
		if len(cv) > 0 {
			o.CVPct, o.CVTestPct, o.CVReferencePct = valueFor(cv, j), 0, 0
		}
		o.RatioPct = cmp.Or(valueFor(ratio, j), o.RatioPct)
		o.CVTestPct, o.CVReferencePct = cmp.Or(valueFor(cvTest, j), o.CVTestPct), cmp.Or(valueFor(cvReference, j), o.CVReferencePct)
	}
	a.poolCVs()
	if len(r.Correlation) > 0 {
		if a.Correlation, err = correlationMatrix(m, r.Correlation); err != nil {
			return Assumptions{}, err
		}
	}
	err = r.takeMethod(&a)
	return a, err
}

func (r Request) defaultDesign() string {
	if isScaled(r.Settings) {
		return defaultReplicate
	}
	return defaultDesign
}

// givesCVs reports whether the flags give the CV of both products.
func (r Request) givesCVs() bool { return len(r.CV) > 0 || len(r.CVTest) > 0 && len(r.CVReference) > 0 }

// valueFor gives outcome j's value among one for all or one each, or 0 if there is none.
func valueFor(values []float64, j int) float64 {
	if len(values) == 0 {
		return 0
	}
	return values[j%len(values)]
}

// poolCVs completes the outcomes in which a product has a CV of its own.
func (a *Assumptions) poolCVs() {
	for j := range a.Outcomes {
		if o := &a.Outcomes[j]; o.CVTestPct+o.CVReferencePct > 0 {
			o.CVTestPct, o.CVReferencePct = cmp.Or(o.CVTestPct, o.CVPct), cmp.Or(o.CVReferencePct, o.CVPct)
			o.CVPct = a.Design.pooledCVPct(o.variances())
		}
	}
	if slices.ContainsFunc(a.Outcomes, Outcome.productsDiffer) {
		a.note("The figures of the TOST and the α-TOST take both products to have the pooled CV, and so are approximate.")
	}
}

// takeDefaults sets up the named outcomes, or else m numbered ones.
func (r Request) takeDefaults(a *Assumptions, m int) error {
	switch {
	case r.givesCVs():
	case len(r.CVTest)+len(r.CVReference) > 0:
		return refuse("only one product has a CV: give both --cv-test and --cv-reference, or --cv for the other")
	default:
		return refuse("give each outcome's CV in percent, as in --cv 25,20, or a pilot study's file")
	}
	names := r.Settings.Study.Outcomes
	if len(names) == 0 {
		for j := range m {
			names = append(names, strconv.Itoa(j+1))
		}
	}
	if len(names) > engine.MaxOutcomes {
		return refuse("%d outcomes are too many: give at most %d", len(names), engine.MaxOutcomes)
	}
	outcomes := make([]study.Outcome, len(names))
	for j, name := range names {
		outcomes[j].Name = name
	}
	margins, err := r.Settings.Margins(outcomes)
	if err != nil {
		return refuse("%v (--outcomes names the outcomes)", err)
	}
	for j, name := range names {
		a.Outcomes = append(a.Outcomes, Outcome{Name: name, RatioPct: defaultRatioPct, LimitLowerPct: margins[j].LowerPct, LimitUpperPct: margins[j].UpperPct})
	}
	if len(names) > 1 && len(r.Correlation) == 0 {
		a.note("The outcomes are taken to be independent, which usually understates the power. Give --correlation if it is known.")
	}
	a.Correlation, err = correlationMatrix(len(names), []float64{0})
	return err
}

func (a *Assumptions) note(format string, args ...any) {
	a.Notes = append(a.Notes, fmt.Sprintf(format, args...))
}

func checkCount(flag string, values []float64, m int) error {
	if len(values) > 1 && len(values) != m {
		return refuse("%s has %d values for %d outcomes: give one for all, or one each", flag, len(values), m)
	}
	return nil
}

// maxPercent keeps every variance and logarithm well within range.
const maxPercent = 1e6

// percentage reads a percentage that is not negative. A number above 0 and up
// to doubtful needs its % sign, since it may have been meant as a fraction.
func percentage(flag, text string, doubtful float64) (float64, error) {
	number, signed := strings.CutSuffix(strings.TrimSpace(text), "%")
	value, err := strconv.ParseFloat(number, 64)
	switch {
	case err != nil || !(value >= 0 && value <= maxPercent):
		return 0, refuse("%s %q is not a percentage: give a number such as 25 or 25%%", flag, text)
	case !signed && value > 0 && value <= doubtful:
		return 0, refuse("%s is in percent, and %s looks like a fraction: write %.6g, or %[2]s%% if you mean that", flag, number, 100*value)
	}
	return value, nil
}

// percentages reads positive percentages.
func percentages(flag string, texts []string, doubtful float64) ([]float64, error) {
	values := make([]float64, len(texts))
	for i, text := range texts {
		var err error
		if values[i], err = percentage(flag, text, doubtful); err != nil {
			return nil, err
		}
		if values[i] == 0 {
			return nil, refuse("%s is 0: give a positive percentage", flag)
		}
	}
	return values, nil
}

// correlationMatrix builds the correlation of m outcomes from one value for
// every pair, from the upper triangle row by row, or from the whole matrix.
func correlationMatrix(m int, values []float64) ([][]float64, error) {
	pairs := m * (m - 1) / 2
	if len(values) != 1 && len(values) != pairs && len(values) != m*m {
		return nil, refuse("--correlation has %d values for %d outcomes: give one for all pairs, one for each pair (%d) or the whole matrix (%d)",
			len(values), m, pairs, m*m)
	}
	for _, value := range values {
		if !(math.Abs(value) <= 1) {
			return nil, refuse("--correlation %g is not between -1 and 1", value)
		}
	}
	matrix := make([][]float64, m)
	if m > 1 && len(values) == m*m {
		for i := range matrix {
			matrix[i] = values[i*m : (i+1)*m]
		}
		return matrix, nil
	}
	for i := range matrix {
		matrix[i] = make([]float64, m)
		matrix[i][i] = 1
	}
	pair := 0
	for i := range m {
		for j := i + 1; j < m; j++ {
			matrix[i][j] = values[pair%len(values)]
			matrix[j][i] = matrix[i][j]
			pair++
		}
	}
	return matrix, nil
}
