package wording

import (
	"slices"
	"strings"

	"tostd/internal/result"
)

// Profiles holds the concentration profiles of one comparison.
type Profiles struct {
	// TimeLabel and ConcentrationLabel name the axes, and Axes names both in a phrase.
	TimeLabel, ConcentrationLabel, Axes string
	Subjects                            []SubjectProfiles
	// Handling states the rules by which concentrations became parameters.
	Handling string

	extra []string
}

// SubjectProfiles holds a subject's profiles under the test and the reference.
type SubjectProfiles struct {
	Name     string
	Profiles []Profile
}

// Profile is a profile under one of the two treatments.
type Profile struct {
	*result.Profile
	IsTest bool
	// Analysed is false if the profile or its subject was left out of every outcome.
	Analysed bool
}

// Profiles is nil unless the study came as concentrations.
func (d *Data) Profiles() *Profiles {
	source := d.profiles
	if source == nil {
		return nil
	}
	p := &Profiles{
		TimeLabel: withUnit("Time", source.TimeUnit), ConcentrationLabel: withUnit("Concentration", source.Unit),
		Axes:     withUnit("Concentration", source.Unit) + " against " + withUnit("time", source.TimeUnit),
		Handling: handling(source), extra: listed(source.Extra, len(source.Extra), name),
	}
	analysed := d.analysed()
	for i := range source.List {
		profile := &source.List[i]
		treatment := name(profile.Treatment)
		isTest := strings.EqualFold(treatment, d.Test) && treatment != d.Reference
		if !isTest && !strings.EqualFold(treatment, d.Reference) {
			continue
		}
		// The arms of a parallel study may be numbered separately.
		if subject := name(profile.Subject); p.Subjects == nil || d.Parallel || p.Subjects[len(p.Subjects)-1].Name != subject {
			p.Subjects = append(p.Subjects, SubjectProfiles{Name: subject})
		}
		last := &p.Subjects[len(p.Subjects)-1]
		hasValues, listed := analysed[dosed{profile.Subject, isTest}]
		last.Profiles = append(last.Profiles, Profile{profile, isTest, profile.LeftOut == "" && (hasValues || !listed)})
	}
	return p
}

// dosed is a subject under the test or the reference.
type dosed struct {
	subject string
	isTest  bool
}

// analysed says of each subject and treatment whether some outcome has a value for it.
func (d *Data) analysed() map[dosed]bool {
	found := map[dosed]bool{}
	for _, p := range d.detail.Parameters {
		if !p.Tested {
			continue
		}
		for isTest, values := range map[bool][]result.Number{true: p.TestValues, false: p.ReferenceValues} {
			for i, x := range values {
				who := dosed{d.detail.Subjects[i], isTest}
				found[who] = found[who] || x.Exists()
			}
		}
	}
	return found
}

func withUnit(quantity, unit string) string {
	if unit == "" {
		return quantity
	}
	return quantity + " (" + clean(unit, 20) + ")"
}

func handling(p *result.Profiles) string {
	rule := "the linear trapezoidal rule"
	if p.AUCRule == "linear-log" {
		rule = "the trapezoidal rule, linear where concentrations rise and logarithmic where they fall"
	}
	return "Parameters are from non-compartmental analysis, at actual times where the file has them. " +
		"A value below the limit of quantification (BLQ) counts as zero, and stays out of the terminal fit. A missing sample is left out. " +
		"The last pre-dose sample is placed at time 0; without one, that concentration is taken as zero, or at steady state as the lowest of the dosing interval. " +
		"Areas are by " + rule + ". " +
		"λz is from the log-linear fit of three or more last points after the peak that has the best adjusted R²; without it there is no half-life or AUCinf."
}

// Parameters lists the profiles of the first so many subjects.
func (p *Profiles) Parameters(subjects int) Table {
	t := Table{
		Labels: []string{"Subject", "Period", "Treatment"},
		Head:   slices.Concat([]string{"Cmax", "Tmax", "AUClast", "AUCinf", "AUClast / AUCinf, %", "λz", "Points", "Adj. R²", "Half-life"}, p.extra, []string{"BLQ"}),
	}
	for _, subject := range p.Subjects[:subjects] {
		for i, profile := range subject.Profiles {
			row := TableRow{Labels: []string{subject.Name, name(profile.Period), name(profile.Treatment)}, Cells: profile.cells(len(p.extra)), Continues: i > 0}
			if row.Continues {
				row.Labels[0] = ""
			}
			if !profile.Analysed {
				row.Labels[2] += " (left out)"
			}
			t.Rows = append(t.Rows, row)
		}
	}
	if !slices.ContainsFunc(t.Rows, func(row TableRow) bool { return row.Labels[1] != "" }) {
		t.Labels = slices.Delete(t.Labels, 1, 2)
		for i := range t.Rows {
			t.Rows[i].Labels = slices.Delete(t.Rows[i].Labels, 1, 2)
		}
	}
	t.dropEmptyColumns()
	return t
}

func (p Profile) cells(extras int) []string {
	digits := func(x float64) string { return figure(result.Number(x)) }
	points, belowLimit := Absent, 0
	if p.LambdaZPoints > 0 {
		points = Count(p.LambdaZPoints)
	}
	cells := []string{
		digits(p.Cmax), digits(p.Tmax), digits(p.AUClast), digits(p.AUCinf), inPercent(result.Number(p.AUClast / p.AUCinf)),
		digits(p.LambdaZ), points, toDecimals(result.Number(p.AdjustedR2), 3), digits(p.HalfLife),
	}
	for k := range extras {
		if cells = append(cells, Absent); k < len(p.Extra) {
			cells[len(cells)-1] = digits(p.Extra[k])
		}
	}
	for _, sample := range p.Samples {
		if sample.BelowLimit {
			belowLimit++
		}
	}
	return append(cells, Count(belowLimit))
}
