package study

import (
	"slices"
	"strings"

	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// Recognises reports whether a header fits one of the layouts and has something
// to analyse. It tells the sheet with the data from the others of a workbook.
func Recognises(columns []table.Column, options Options) bool {
	options, err := options.normalised()
	switch {
	case err != nil:
		return false
	case options.Layout == layout.Concentrations:
		return layout.MayHoldConcentrations(columns, options.forLayout())
	}
	plan, err := layout.Detect(columns, options.forLayout())
	return err == nil && plan.HasOutcomes()
}

// DescribesPeople reports whether a header that Recognises accepts is rather one of
// demography or vital signs, and so yields to a table of concentrations.
func DescribesPeople(columns []table.Column, options Options) bool {
	has := func(is func(name string) bool) bool {
		return slices.ContainsFunc(columns, func(c table.Column) bool { return is(c.Name) })
	}
	return options.Outcomes == nil && has(vocab.DescribesPeople) && !has(vocab.NamesKinetics)
}

// RecognisesConcentrations reports whether a header is one of concentrations by time,
// with or without treatments. Such a table is read only where Recognises accepts none.
func RecognisesConcentrations(columns []table.Column, options Options) bool {
	options, err := options.normalised()
	return err == nil && layout.MayHoldConcentrations(columns, options.forLayout())
}

// AddsOutcome reports whether one header has an AUC but no Cmax, or the reverse, and
// the other has what it lacks. Outcomes that the operator has named lack nothing.
func AddsOutcome(read, other []table.Column, options Options) bool {
	has := func(header []table.Column, family string) bool {
		return slices.ContainsFunc(header, func(column table.Column) bool {
			m := vocab.Classify(column.Name)
			return (m.Kind == vocab.Primary || m.Kind == vocab.Variant || m.Kind == vocab.Unsure) && strings.Contains(m.Family, family)
		})
	}
	auc, cmax := has(read, "auc"), has(read, "cmax")
	return len(options.Outcomes) == 0 && (auc && !cmax && has(other, "cmax") || cmax && !auc && has(other, "auc"))
}
