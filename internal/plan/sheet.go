package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/decide"
	"tostd/internal/report/wording"
	"tostd/internal/result"
	"tostd/internal/safetext"
)

// lastDigit is the precision to which probabilities are shown.
const lastDigit = 0.0001

// Sheet is a plan in words and tables, with users' text already made inert.
type Sheet struct {
	Title, Lead string
	Tables      []Table
	Notes       []string

	// curve is the report whose power curve the page draws, if any.
	curve *SampleSizeReport
}

// Table is a header and rows. The first column labels the rows.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
}

// PowerSheet presents the operating characteristics of a study.
func PowerSheet(r *PowerReport) Sheet {
	subjects := fmt.Sprintf("%d subjects", r.N)
	if len(r.Sequences) > 1 {
		subjects += " (" + strings.ReplaceAll(strings.Trim(fmt.Sprint(r.Sequences), "[]"), " ", " + ") + ")"
	}
	table := Table{Header: []string{"Test", "Power", "Level", "Size", "Worst case λ (%)"}}
	for _, test := range r.tests() {
		row := []string{wording.Title(test.method), probability(test.power), "none", "-", "-"}
		if test.level != nil {
			level := fmt.Sprintf("%.4f", *test.level)
			if *test.level == r.Alpha {
				level = fmt.Sprint(r.Alpha)
			}
			row = append(row[:2], level, probability(test.size), cmp.Or(ratios(test.lambda), "see below"))
		}
		table.Rows = append(table.Rows, row)
	}
	sheet := Sheet{
		Title:  "Power",
		Lead:   fmt.Sprintf("A %s study of %s has %.0f degrees of freedom.", r.Design.Name, subjects, r.DF),
		Tables: []Table{table},
		Notes:  alphaStarNotes(r),
	}
	for _, other := range r.OtherTests {
		sheet.addOther(other.Method, other.Scaling, other.Calibration, r.N, r.Alpha)
	}
	sheet.addAssumptions(r.Assumptions)
	return sheet
}

func alphaStarNotes(r *PowerReport) []string {
	a := r.AlphaTOST
	if a.Level == nil {
		return []string{"α* does not exist at the true covariance. The α-TOST gains only in studies whose estimate of it is smaller."}
	}
	notes := []string{"The α-TOST's level α* and λ are those of the true covariance. Its power and size are those of the test in use, which estimates α* in each study."}
	if *a.Size-*a.SizeError > r.Alpha+lastDigit/2 {
		notes = append(notes, "Estimating α* takes the α-TOST's size above α for this study. The calibrated test (--method calibrated) keeps to α.")
	}
	return notes
}

// SampleSizeSheet presents the sample size of each test.
func SampleSizeSheet(r *SampleSizeReport) Sheet {
	sheet := Sheet{Title: "Sample size"}
	sizes := Table{Header: []string{"Test", "Subjects", "Power"}}
	if r.DropoutPct > 0 {
		sizes.Header = append(sizes.Header, fmt.Sprintf("To enrol, with %g%% dropouts", r.DropoutPct))
	}
	curve := Table{Title: "Power curve", Header: []string{"Subjects"}}
	for _, point := range r.Curve {
		curve.Rows = append(curve.Rows, []string{strconv.Itoa(point.N)})
	}
	var needs []string
	unit := " subjects"
	for _, test := range r.tests() {
		title := wording.Title(test.method)
		needs, unit = append(needs, fmt.Sprintf("%d%s with the %s", test.N, unit, title)), ""
		row := []string{title, strconv.Itoa(test.N), probability(test.Power), strconv.Itoa(test.Enrol)}
		sizes.Rows = append(sizes.Rows, row[:len(sizes.Header)])
		if test.Borderline {
			sheet.Notes = append(sheet.Notes, fmt.Sprintf("The %s's power is within its error of the target at or next to %d subjects, so another --seed may give a neighbouring size.", title, test.N))
		}
		curve.Header = append(curve.Header, title)
		for i, point := range r.Curve {
			curve.Rows[i] = append(curve.Rows[i], probability(test.powerAt(point)))
		}
	}
	sheet.Lead = fmt.Sprintf("For a power of %g at α = %g, a %s study needs %s.", r.Target, r.Alpha, r.Design.Name, wording.Series(needs))
	sheet.Tables = []Table{sizes}
	for _, other := range r.OtherTests {
		sheet.addOther(other.Method, other.Scaling, other.Calibration, other.N, r.Alpha)
	}
	if len(r.Curve) > 0 {
		sheet.Tables, sheet.curve = append(sheet.Tables, curve), r
	}
	sheet.addAssumptions(r.Assumptions)
	return sheet
}

// addOther presents the test that --method adds, with n subjects.
func (s *Sheet) addOther(method result.Method, scaling Scaling, calibration *Calibration, n int, alpha float64) {
	if calibration == nil {
		s.addScaling(method, scaling, n, alpha)
		return
	}
	s.Notes = append(s.Notes, fmt.Sprintf("With %d subjects, the calibrated test is the α-TOST solved for a nominal size of %.4f.", n, calibration.NominalSize))
}

// addScaling presents each outcome of a scaled test with n subjects.
func (s *Sheet) addScaling(method result.Method, scaling Scaling, n int, alpha float64) {
	title := wording.Title(method)
	table := Table{
		Title:  fmt.Sprintf("Each outcome alone, by the %s with %d subjects at a level of %.4g", title, n, scaling.Level),
		Header: []string{"Outcome", "Limits at the true CV (%)", "Power", "Type I error at the upper limit"},
	}
	for _, o := range scaling.Outcomes {
		table.Rows = append(table.Rows, []string{
			safetext.Terminal(o.Name), limits(o.LimitLowerPct, o.LimitUpperPct), probability(Power{Value: o.Power}), probability(Power{Value: o.TypeIError}),
		})
	}
	s.Tables = append(s.Tables, table)
	if scaling.Size > alpha+lastDigit {
		note := fmt.Sprintf("The %s's type I error is %.4f here, above α.", title, scaling.Size)
		if scaling.Level == alpha && slices.Contains(decide.Taking(decide.SettingAdjustAlpha), method) {
			note += " For a scaled outcome, --adjust-alpha lowers the level until it is not."
		}
		s.Notes = append(s.Notes, note)
	}
}

func limits(lowerPct, upperPct float64) string {
	return fmt.Sprintf("%.2f to %.2f", lowerPct, upperPct)
}

func (s *Sheet) addAssumptions(a Assumptions) {
	table := Table{Title: "Assumptions", Header: []string{"Outcome", "CV (%)", "Ratio (%)", "Limits (%)"}}
	if len(a.Outcomes) > 1 {
		table.Header = append(table.Header, "Correlation")
	}
	for j, o := range a.Outcomes {
		cv := fmt.Sprintf("%.2f", o.CVPct)
		if o.productsDiffer() {
			cv = fmt.Sprintf("T %.2f, R %.2f, pooled %s", o.CVTestPct, o.CVReferencePct, cv)
		}
		row := []string{
			safetext.Terminal(o.Name), cv, fmt.Sprintf("%.2f", o.RatioPct),
			limits(o.LimitLowerPct, o.LimitUpperPct), strings.Trim(fmt.Sprintf("%6.3f", a.Correlation[j]), "[]"),
		}
		table.Rows = append(table.Rows, row[:len(table.Header)])
	}
	s.Tables = append(s.Tables, table)
	for _, note := range a.Notes {
		s.Notes = append(s.Notes, safetext.Terminal(note))
	}
	s.Notes = append(s.Notes, "Errors (±) hold at 99% confidence, and are left out below 0.00005.")
}

// probability shows the error only where it reaches the last digit.
func probability(p Power) string {
	if p.Error < lastDigit/2 {
		return fmt.Sprintf("%.4f", p.Value)
	}
	return fmt.Sprintf("%.4f ± %.4f", p.Value, p.Error)
}

// ratios gives differences of logs as ratios in percent.
func ratios(differences []float64) string {
	words := make([]string, len(differences))
	for j, difference := range differences {
		words[j] = fmt.Sprintf("%.1f", 100*math.Exp(difference))
	}
	return strings.Join(words, ", ")
}
