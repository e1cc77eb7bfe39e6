package layout

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file applies --where and --exclude. They act on the rows of the file,
// before these are read in any layout.

// A rowRule is all that one of the two settings says of one column.
type rowRule struct {
	column int
	// keeps marks --where, which leaves out the rows that do not match.
	keeps bool
	// values are those that match. If there are none, any cell that is set does.
	values []string
	// typed is the setting as it was given.
	typed string
}

func (p *Plan) findRules() error {
	for _, typed := range p.Where {
		if err := p.addRule("--where", typed, true); err != nil {
			return err
		}
	}
	for _, typed := range p.Exclude {
		if err := p.addRule("--exclude", typed, false); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) addRule(setting, typed string, keeps bool) error {
	name, value, hasValue := strings.Cut(typed, "=")
	if !keeps && slices.Contains(p.names, typed) {
		name, hasValue = typed, false
	}
	column, err := FindOne(setting, strings.TrimSpace(name), "column", p.names)
	if err != nil {
		return err
	}
	rule := rowRule{column: column, keeps: keeps, typed: setting + " " + typed}
	if hasValue {
		rule.values = []string{strings.TrimSpace(value)}
	} else if vocab.FlagOf(p.names[column]) == vocab.Includes {
		return fmt.Errorf("--exclude names %s, which marks the rows to keep: give --where with the value that they have, such as %s",
			frame.Quote(typed), frame.Quote(typed+"=Y"))
	}
	if i := slices.IndexFunc(p.rules, func(r rowRule) bool { return keeps && r.keeps && r.column == column }); i >= 0 {
		p.rules[i].values = append(p.rules[i].values, rule.values...)
		p.rules[i].typed += " " + rule.typed
	} else {
		p.rules = append(p.rules, rule)
	}
	return nil
}

func (r *rowRule) leavesOut(b *frame.Block, row int) bool {
	cells := &b.Columns[r.column]
	if r.values == nil {
		mark := vocab.MarkOf(cells.Label(row))
		return mark != vocab.Blank && mark != vocab.No && mark != vocab.Accepted
	}
	return r.keeps != slices.ContainsFunc(r.values, func(value string) bool {
		if value == "" {
			return cells.Label(row) == ""
		}
		x, err := strconv.ParseFloat(value, 64)
		return strings.EqualFold(value, cells.Text(row)) || (err == nil && x == cells.Numbers[row])
	})
}

// ChoosesStudies reports whether PassesOver could hold for any study.
func (p *Plan) ChoosesStudies() bool {
	return p.mayListDoses() || slices.ContainsFunc(p.rules, func(r rowRule) bool { return slices.Contains(p.Keys(), r.column) })
}

// PassesOver reports whether a study lists doses, or the rules leave it out by its name.
func (p *Plan) PassesOver(b *frame.Block) bool {
	return p.ListsDoses(b) || (b.Name != "" && slices.ContainsFunc(p.rules, func(r rowRule) bool {
		return slices.Contains(p.Keys(), r.column) && r.leavesOut(b, 0)
	}))
}

// Select gives the rows of a study that the rules keep, and lists the others.
func (p *Plan) Select(b *frame.Block) (*frame.Block, []result.Exclusion, error) {
	if p.rules == nil {
		return b, nil, nil
	}
	var excluded []result.Exclusion
	kept := make([]int32, 0, len(b.Rows))
	for row := range b.Rows {
		if i := slices.IndexFunc(p.rules, func(r rowRule) bool { return r.leavesOut(b, row) }); i >= 0 {
			excluded = append(excluded, p.leftOut(b, row, &p.rules[i]))
		} else {
			kept = append(kept, int32(row))
		}
	}
	switch {
	case excluded == nil:
		return b, nil, nil
	case len(kept) == 0:
		return nil, nil, errors.New("every row was left out, so check the setting: " + excluded[0].Reason)
	}
	return b.Select(kept), excluded, nil
}

func (p *Plan) leftOut(b *frame.Block, row int, rule *rowRule) result.Exclusion {
	label := func(role vocab.Role) string {
		columns := p.roles[role].columns
		if !p.roles[role].given {
			columns = columns[:min(1, len(columns))]
		}
		parts := make([]string, len(columns))
		for i, column := range columns {
			parts[i] = b.Columns[column].Label(row)
		}
		return strings.Join(parts, " / ")
	}
	place := fmt.Sprintf("row %d", b.Rows[row])
	e := result.Exclusion{Subject: label(vocab.Subject), Outcome: label(vocab.Parameter)}
	if e.Subject == "" {
		e.Subject = place
	}
	if period := label(vocab.Period); period != "" {
		place += " (period " + period + ")"
	}
	e.Reason = fmt.Sprintf("%s has %s in column %s (%s)", place, frame.Quote(b.Columns[rule.column].Text(row)), frame.Quote(p.names[rule.column]), rule.typed)
	return e
}
