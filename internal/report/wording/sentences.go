package wording

import (
	"fmt"
	"strings"

	"tostd/internal/result"
)

func headline(r *result.Record) (sentence, caveat string) {
	verdict := VerdictOf(r)
	switch {
	case verdict == Refused:
		return "The study was refused, so there is no decision.", message(r.Error, maxMessage)
	case verdict == OnlyAlpha && r.Decision == result.Equivalent:
		return "Equivalence is shown only by the α-TOST, not by the standard TOST.", prespecify
	case verdict == OnlyAlpha:
		return "Equivalence is not shown by the TOST, which gives the decision. Only the α-TOST passes.", prespecify
	case verdict == Both && hasAlphaStar(r):
		return "Equivalence is shown by both the TOST and the α-TOST.", ""
	case verdict == Both:
		return "Equivalence is shown by the TOST. There is no α*, so that decision stands.", ""
	case hasAlphaStar(r):
		return "Equivalence is not shown, by the TOST or by the α-TOST.", openQuestion
	}
	return "Equivalence is not shown by the TOST. There is no α*, so that decision stands.", openQuestion
}

func deciderText(outcomes []Outcome, decider int) string {
	o := outcomes[decider]
	side, limit, tost, alphaTOST := "lower", o.LimitLower, o.TOST.Lower, o.AlphaTOST.Lower
	if !tost.Outside && o.TOST.Upper.Outside || tost.Outside == o.TOST.Upper.Outside && o.Relative(o.Estimate) > 0 {
		side, limit, tost, alphaTOST = "upper", o.LimitUpper, o.TOST.Upper, o.AlphaTOST.Upper
	}
	text := fmt.Sprintf("%s decides: its %s bound is %s%s by the TOST, %s the %s%s limit",
		o.Name, side, tost.Text, o.unit(), o.position(tost), limit, o.unit())
	if o.Adjusted {
		text += fmt.Sprintf(", and %s%s by the α-TOST, %s it", alphaTOST.Text, o.unit(), o.position(alphaTOST))
	}
	others := 0
	for i := range outcomes {
		if i != decider && !outcomes[i].TOST.Within {
			others++
		}
	}
	if others > 0 {
		text += ". The TOST's interval also goes beyond the limits for " + counted(others, "other outcome", "other outcomes")
	}
	return text + "."
}

// position reads "0.05 points outside".
func (o Outcome) position(b Bound) string {
	if strings.Trim(b.gap, "0.") == "" {
		return "on"
	}
	text := b.gap
	if o.Percent {
		text += " points"
	}
	if b.Outside {
		return text + " outside"
	}
	return text + " inside"
}

func meaning(r *result.Record) string {
	if r.AlphaTOST.Status == result.AlphaTooFewDF {
		return "There are too few degrees of freedom to estimate the covariance of this many outcomes, so neither α* nor the TOST's true size can be computed."
	}
	alpha := Significant(r.TOST.Level, 6)
	text := "The true size is the TOST's largest chance of wrongly declaring equivalence, if the covariance is as estimated here. "
	if !hasAlphaStar(r) {
		return text + "The standard errors are so large beside the limits that no level brings it up to " + alpha + ", so α* does not exist."
	}
	text += "α* is the level that brings it up to " + alpha
	if isExact(r.AlphaTOST.LevelError) {
		return text + ", and is exact to the digits shown."
	}
	return text + "; the ± is its numerical error, at 99% confidence."
}

const citation = "Boulaguiem et al., Statistics in Medicine 2025, doi:10.1002/sim.10258"

// methods writes a paragraph for a study report. It states what was computed,
// and leaves what was prespecified to the author.
func methods(r *result.Record, s *Study) string {
	sentences := []string{dataSentence(r, s)}
	add := func(format string, args ...any) { sentences = append(sentences, fmt.Sprintf(format, args...)) }
	if s.Model != "" && s.Subjects != "" {
		add("The analysis was by %s.", strings.TrimSuffix(s.Model, "."))
	}
	if outcome := r.Provenance.Settings["screen-outliers"].Value; outcome != "" {
		add("Subjects were screened for outliers by their robust z-score in %s, and those found were removed.", name(outcome))
	}
	if subjects := excludedSubjects(r); subjects > 0 {
		add("Data of %s were excluded, in whole or in part.", counted(subjects, "subject", "subjects"))
	}
	add("The two one-sided tests procedure (TOST) at α = %s declares equivalence if the %s confidence interval of every outcome lies within its limits (%s).",
		Significant(r.TOST.Level, 6), s.TOST.Confidence, limitsText(s))
	if r.Rounding != nil {
		add("Confidence bounds in percent were rounded to %s, and a bound on a limit counts as within.", counted(*r.Rounding, "decimal", "decimals"))
	}
	if hasAlphaStar(r) {
		add("The α-TOST (%s) applies the same rule at the corrected level at which the test's size, at the estimated covariance, equals α; numerical integration gave %s, and hence %s intervals.",
			citation, s.AlphaTOST.Level, s.AlphaTOST.Confidence)
		if r.Approximate {
			add("The correction is approximate, since the outcomes do not all rest on the same observations and degrees of freedom.")
		}
	} else {
		add("The α-TOST (%s) could not be applied: %s.", citation, s.AlphaTOST.Level)
	}
	if alphaDecides(r) {
		add("The decision was taken by the α-TOST.")
	} else {
		add("The decision was taken by the TOST.")
	}
	add("Computations used %s.", strings.TrimSpace("tostd "+name(r.Provenance.Version)))
	return strings.Join(sentences, " ")
}

func dataSentence(r *result.Record, s *Study) string {
	var names []string
	for _, o := range s.Outcomes {
		names = append(names, o.Name)
	}
	text := "Average equivalence"
	if s.Comparison != "" {
		text += " of " + name(r.Test) + " (test) and " + name(r.Reference) + " (reference)"
	}
	text += " was assessed for " + series(names)
	if len(names) > 1 {
		text += " jointly"
	}
	if r.Scale == result.ScaleRaw {
		text += ", on the original scale"
	} else {
		text += ", on the natural-log scale"
	}
	if s.Subjects == "" {
		return text + ", from estimates and their covariance."
	}
	return text + ", in " + s.Subjects + s.Sequences + ". Design: " + s.Design + "."
}

func limitsText(s *Study) string {
	var limits []string
	for _, o := range s.Outcomes {
		if s.SharedLimits() {
			return o.Limits() + o.unit()
		}
		limits = append(limits, o.Limits()+o.unit()+" for "+o.Name)
	}
	return series(limits)
}

func excludedSubjects(r *result.Record) int {
	subjects := map[string]bool{}
	for _, x := range r.Excluded {
		subjects[name(x.Subject)] = true
	}
	return len(subjects)
}
