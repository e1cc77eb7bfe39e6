package contents

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/delivery/join"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// A table's claim to be the values. Those with the strongest are analysed.
type claim int

const (
	noValues claim = iota
	// mayBeValues has a subject and some measurement, as have demographics.
	mayBeValues
	// unnamedValues has a column such as "value", but needs a join.
	unnamedValues
	concentrations
	parameters
)

// chooseValues divides the tables into those to analyse and the others.
func (c *Contents) chooseValues(ctx context.Context, found []*candidate) (values, others []*candidate, err error) {
	if len(found) == 1 {
		return found, nil, nil
	}
	claims := make([]claim, len(found))
	for i, t := range found {
		if claims[i], err = c.claimOf(ctx, t); err != nil {
			return nil, nil, err
		}
	}
	best := slices.Max(claims)
	if best == noValues {
		var names []string
		for _, t := range found {
			names = append(names, t.Name)
		}
		return nil, nil, fmt.Errorf("none of %s has the columns of a study: name them with --column and --outcomes", frame.List(names))
	}
	// ADaM's ADPP is made from SDTM's PP, and is the one for analysis.
	derived := false
	for i, t := range found {
		derived = derived || claims[i] == best && t.Named("USUBJID") >= 0 && t.Named("AVAL") >= 0 && t.Has(vocab.Treatment)
	}
	for i, t := range found {
		if claims[i] == best && (!derived || t.Named("PPTESTCD", "PCTESTCD") < 0 || t.Named("AVAL") >= 0) {
			values = append(values, t)
		} else {
			others = append(others, t)
		}
	}
	return values, others, nil
}

func (c *Contents) claimOf(ctx context.Context, t *candidate) (claim, error) {
	header := t.Columns()
	has := func(is func(name string) bool) bool {
		return slices.ContainsFunc(header, func(column table.Column) bool { return is(column.Name) })
	}
	recognised, sampled := c.options.Format.Wanted(header), c.options.Format.Fallback(header)
	switch {
	case !recognised && !sampled && !t.Has(vocab.Subject):
		return noValues, nil
	case c.namesOutcomes(header):
		return parameters, nil
	case sampled:
		return concentrations, nil
	case t.Has(vocab.Parameter) && t.Has(vocab.Value):
		// A summary is of outcomes, whatever their names.
		if listed, err := c.listsOutcomes(ctx, t); listed || err != nil || !t.Has(vocab.Subject) {
			return parameters, err
		}
	case has(func(name string) bool { return vocab.Value.Rank(name) > 0 || strings.EqualFold(name, "PK") }):
		if recognised {
			return parameters, nil
		}
		return unnamedValues, nil
	case t.Named("DOMAIN", "RDOMAIN") >= 0 || !has(func(name string) bool { return !hasRole(name) }):
		return noValues, nil
	case join.Describes(t.Table) && (join.NamesRandomisation(t.Name) || !recognised):
		return noValues, nil
	}
	return mayBeValues, nil
}

func roleOf(column string) (vocab.Role, bool) {
	for role := range vocab.Roles {
		if role.Rank(column) > 0 {
			return role, true
		}
	}
	return 0, false
}

func hasRole(column string) bool {
	_, found := roleOf(column)
	return found
}

// isOutcome reports whether a column or a parameter is surely one to analyse.
func (c *Contents) isOutcome(name string) bool {
	kind := vocab.Classify(name).Kind
	return kind == vocab.Primary || kind == vocab.Variant || kind == vocab.Unsure ||
		slices.ContainsFunc(c.options.Outcomes, func(asked string) bool { return strings.EqualFold(asked, name) })
}

func (c *Contents) namesOutcomes(header []table.Column) bool {
	return slices.ContainsFunc(header, func(column table.Column) bool { return c.isOutcome(column.Name) })
}

// listsOutcomes tells ADPP from the laboratory's table, which has the same columns.
// A fault in the table is left for its analysis to report.
func (c *Contents) listsOutcomes(ctx context.Context, t *candidate) (bool, error) {
	enough, seen := errors.New("found"), map[string]bool{}
	err := t.Each(ctx, []int{t.Column(vocab.Parameter)}, func(_ int64, cells []string) error {
		if !seen[cells[0]] && c.isOutcome(cells[0]) {
			return enough
		}
		seen[cells[0]] = true
		return nil
	})
	if isSystemFault(ctx, err) {
		return false, err
	}
	return err != nil, nil
}

// noteExclusions raises a check if a table that is not analysed says that subjects
// or values are to be left out: by its name, in a flag column, or as SDTM's SUPPPP does.
func (c *Contents) noteExclusions(ctx context.Context, t *candidate) error {
	if !t.Has(vocab.Subject) || t.Has(vocab.Parameter) && t.Has(vocab.Value) || c.options.Format.Fallback(t.Columns()) {
		return nil
	}
	if vocab.MentionsExclusion(path.Base(t.Name)) {
		c.findings = append(c.findings, check.ExclusionList.Found(frame.Quote(t.Name)))
		return nil
	}
	columns, flags := []int{t.Named("QNAM"), t.Named("QVAL")}, []string{""}
	for i, column := range t.Columns() {
		if vocab.FlagOf(column.Name) != vocab.NoFlag && column.Unreadable == "" {
			columns, flags = append(columns, i), append(flags, column.Name)
		}
	}
	if len(flags) == 1 && columns[0] < 0 {
		return nil
	}
	found := errors.New("found")
	err := t.Each(ctx, columns, func(row int64, cells []string) error {
		flags[0] = cells[0]
		for i, flag := range flags {
			polarity, mark := vocab.FlagOf(flag), vocab.MarkOf(cells[i+1])
			if polarity == vocab.Excludes && (mark == vocab.Yes || mark == vocab.OtherMark) ||
				polarity == vocab.Includes && mark == vocab.No || polarity != vocab.NoFlag && mark == vocab.Rejected {
				c.findings = append(c.findings, check.ExclusionsElsewhere.Found(frame.Quote(flag), row, frame.Quote(t.Name)))
				return found
			}
		}
		return nil
	})
	if isSystemFault(ctx, err) {
		return err
	}
	return nil
}
