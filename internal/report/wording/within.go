package wording

import (
	"slices"
	"strings"

	"tostd/internal/decide"
	"tostd/internal/decide/scaled"
	"tostd/internal/result"
)

// maxLeftOut bounds the subjects who are named as not counting for a CV.
const maxLeftOut = 12

// withinTexts gives a line for each outcome in which a product was repeated, as in
// "Cmax: test CV 35.16% (22 subjects, without 11 and 20), reference CV 46.96% (24 subjects)".
func withinTexts(r *result.Record) (lines []string) {
	for j := range r.Outcomes {
		o := &r.Outcomes[j]
		var products []string
		if o.WithinTest != nil {
			products = append(products, "test "+withinText(o.WithinTest))
		}
		if o.WithinReference != nil {
			products = append(products, "reference "+withinText(o.WithinReference))
		}
		if products != nil {
			lines = append(lines, name(o.Name)+": "+strings.Join(products, ", "))
		}
	}
	return lines
}

func withinText(w *result.Within) string {
	text := "SD " + measured(w.SD, 4)
	if isFinite(w.CVPct) {
		text = "CV " + highCVText(*w.CVPct)
	}
	text += " (" + counted(w.N, "subject", "subjects")
	if len(w.LeftOut) > 0 {
		text += ", without " + Series(listed(w.LeftOut, maxLeftOut, name))
	}
	return text + ")"
}

// highCVText keeps a CV just over 30% from reading as 30%.
func highCVText(cvPct float64) string {
	return fixed(cvPct, decimalsApart(cvPct, 2, scaled.HighCVPct)) + "%"
}

// highlyVariable points out a highly variable reference that no method scaled for.
func highlyVariable(r *result.Record) string {
	if _, scales := decide.Find(r.Method).(decide.Scaler); scales {
		return ""
	}
	high := slices.DeleteFunc(slices.Clone(r.Outcomes), func(o result.Outcome) bool {
		return o.WithinReference == nil || !isFinite(o.WithinReference.CVPct) || *o.WithinReference.CVPct <= scaled.HighCVPct
	})
	if len(high) == 0 {
		return ""
	}
	names := listed(high, len(high), func(o result.Outcome) string { return name(o.Name) + " (" + highCVText(*o.WithinReference.CVPct) + ")" })
	return "The reference's within-subject CV is over 30% for " + Series(names) + ", and the limits here are fixed. " +
		"If the protocol planned for a highly variable drug, --method abel (EMA) or --method rsabe (FDA) scales them."
}
