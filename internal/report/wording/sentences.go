package wording

import (
	"fmt"
	"strings"

	"tostd/internal/decide"
	"tostd/internal/result"
)

// headline gives the decision in a sentence, and what qualifies it.
func headline(r *result.Record) (sentence, caveat string) {
	if r.Status != result.StatusOK {
		return "The study was refused, so there is no decision.", message(r.Error, maxMessage)
	}
	switch deciding := r.Deciding(); {
	case VerdictOf(r) == WeakEvidence:
		sentence, caveat = weakHeadline(r)
	case deciding.IsOther():
		sentence, caveat = otherHeadline(r, deciding)
	default:
		sentence, caveat = standardHeadline(r)
	}
	caveat += worth(r)
	if r.NeedsReview {
		sentence = "Needs review. " + sentence
		caveat = strings.TrimSpace("Do not rely on this decision until the points marked “Review” are settled. " + caveat)
	}
	return sentence, caveat
}

// weakHeadline does not say that equivalence is shown.
func weakHeadline(r *result.Record) (sentence, caveat string) {
	method := r.Alternative().Method
	if method != r.Method {
		return "Equivalence is not shown by the TOST, which gives the decision. The " + Title(method) + " passes, but on weak evidence.", prespecify(method)
	}
	return "Weak evidence: the " + Title(method) + " passes, but the TOST fails and the study is too imprecise for the pass to mean much.", prespecify(method)
}

// worth says, in a sentence that follows another, what a pass by a raised level is worth.
func worth(r *result.Record) string {
	if r.Detail == nil || r.Detail.PowerIfIdentical == nil {
		return ""
	}
	power, alpha := 100**r.Detail.PowerIfIdentical, 100*r.TOST.Level
	return fmt.Sprintf(" At this covariance and level, identical products would pass %s%% of the time, against up to %s%% for products that are not equivalent.",
		fixed(power, decimalsApart(power, 0, alpha, 100)), Significant(alpha, 4))
}

// standardHeadline is for a record that the TOST or the α-TOST decides.
func standardHeadline(r *result.Record) (sentence, caveat string) {
	switch verdict := VerdictOf(r); {
	case verdict == OnlyAlternative && r.Decision == result.Equivalent:
		return "Equivalence is shown only by the α-TOST, not by the standard TOST.", prespecify(result.MethodAlphaTOST)
	case verdict == OnlyAlternative:
		return "Equivalence is not shown by the TOST, which gives the decision. Only the α-TOST passes.", prespecify(result.MethodAlphaTOST)
	case verdict == Both && hasAlphaStar(r):
		return "Equivalence is shown by both the TOST and the α-TOST.", ""
	case verdict == Both:
		return "Equivalence is shown by the TOST. There is no α*, so that decision stands.", ""
	case hasAlphaStar(r):
		return "Equivalence is not shown, by the TOST or by the α-TOST.", openQuestion
	}
	return "Equivalence is not shown by the TOST. There is no α*, so that decision stands.", openQuestion
}

// otherHeadline assumes nothing about how the deciding test relates to the rest.
func otherHeadline(r *result.Record, deciding result.Test) (sentence, caveat string) {
	var disagreeing []string
	for _, test := range r.Tests() {
		if test.Passed() != deciding.Passed() && !test.FellBack() {
			disagreeing = append(disagreeing, "the "+Title(test.Method))
		}
	}
	by := " by the " + Title(deciding.Method) + ", which gives the decision."
	switch {
	case !deciding.Passed() && len(disagreeing) > 0:
		return "Equivalence is not shown" + by, "It would be by " + Series(disagreeing) + ", but a test cannot be chosen after seeing the data. " + openQuestion
	case !deciding.Passed():
		return "Equivalence is not shown" + by, openQuestion
	case len(disagreeing) > 0:
		return "Equivalence is shown" + by, "It is not shown by " + strings.Join(disagreeing, " or ") + ". " + prespecify(deciding.Method)
	}
	return "Equivalence is shown" + by, ""
}

// deciderText says how one of a panel's outcomes decides.
func deciderText(outcomes []Outcome, decider int) string {
	o := outcomes[decider]
	if len(o.Conditions) > 0 {
		return conditionsText(o)
	}
	first := o.Intervals[0]
	side, limit, end := "lower", o.LimitLower, func(i Interval) Bound { return i.Lower }
	if !first.Lower.Outside && first.Upper.Outside || first.Lower.Outside == first.Upper.Outside && o.Relative(o.Estimate) > 0 {
		side, limit, end = "upper", o.LimitUpper, func(i Interval) Bound { return i.Upper }
	}
	text := fmt.Sprintf("%s decides: its %s bound is %s%s by the %s, %s the %s%s limit",
		o.Name, side, end(first).Text, o.unit(), first.Test, o.position(end(first)), limit, o.unit())
	for _, interval := range o.Intervals[1:] {
		text += fmt.Sprintf(", and %s%s by the %s, %s it", end(interval).Text, o.unit(), interval.Test, o.position(end(interval)))
	}
	others := 0
	for i := range outcomes {
		if i != decider && !outcomes[i].Intervals[0].Within {
			others++
		}
	}
	if others > 0 {
		text += ". The " + first.Test + "'s interval also goes beyond the limits for " + counted(others, "other outcome", "other outcomes")
	}
	return text + "."
}

func conditionsText(o Outcome) string {
	var unmet []string
	for _, c := range o.Conditions {
		if !c.Met {
			unmet = append(unmet, c.Text)
		}
	}
	if len(unmet) == 0 {
		return "Every outcome meets every condition. " + o.Name + " has the interval that is nearest to its limits."
	}
	return o.Name + " decides: it fails " + counted(len(unmet), "condition", "conditions") + " (" + strings.Join(unmet, "; ") + ")."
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
	if test, _ := r.TestBy(result.MethodAlphaTOST); isCapped(r, test) {
		return text + ", but --max-level keeps the α-TOST below that."
	}
	if isExact(r.AlphaTOST.LevelError) {
		return text + ", and is exact to the digits shown."
	}
	return text + "; the ± is its numerical error, at 99% confidence."
}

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
	for _, test := range r.Tests() {
		add("%s", message(decide.Find(test.Method).Describe(r, test), maxMessage))
		if test.Status == result.AlphaOK {
			add("This gave %s, and hence %s intervals.", levelText(r, test), confidence(test.Level))
		}
		for _, p := range s.Panels {
			if p.Tests[0].Name == Title(test.Method) {
				add("The limits were %s.", limitsText(p))
			}
		}
	}
	if r.Rounding != nil {
		add("Confidence bounds in percent were rounded to %s, and a bound on a limit counts as within.", counted(*r.Rounding, "decimal", "decimals"))
	}
	add("The decision was taken by the %s.", Title(effective(r).Method))
	add("Computations used %s.", strings.TrimSpace("tostd "+name(r.Provenance.Version)))
	return strings.Join(sentences, " ")
}

func dataSentence(r *result.Record, s *Study) string {
	var names []string
	for _, o := range s.Outcomes() {
		names = append(names, o.Name)
	}
	text := "Average equivalence"
	if s.Comparison != "" {
		text += " of " + name(r.Test) + " (test) and " + name(r.Reference) + " (reference)"
	}
	text += " was assessed for " + Series(names)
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

func limitsText(p Panel) string {
	var limits []string
	for _, o := range p.Outcomes {
		if p.SharedLimits() {
			return o.Limits() + o.unit()
		}
		limits = append(limits, o.Limits()+o.unit()+" for "+o.Name)
	}
	return Series(limits)
}

func excludedSubjects(r *result.Record) int {
	subjects := map[string]bool{}
	for _, x := range r.Excluded {
		subjects[name(x.Subject)] = true
	}
	return len(subjects)
}
