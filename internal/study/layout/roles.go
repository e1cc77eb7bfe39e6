package layout

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// noColumn is the NAME of a --column that switches a role off.
const noColumn = "none"

// candidates holds the columns that may have a role, the most trusted first.
type candidates struct {
	columns, ranks []int
	// given marks a --column. Its columns, if several, are read as one.
	given bool
}

func (c candidates) found() bool { return len(c.columns) > 0 }

func (p *Plan) claimRoles() error {
	taken := map[int]bool{}
	for _, word := range slices.Sorted(maps.Keys(p.Columns)) {
		role, _ := vocab.ParseRole(word)
		columns, err := p.givenColumns(role, p.Columns[word])
		if err != nil {
			return err
		}
		p.roles[role] = candidates{columns: columns, given: true}
		if len(columns) == 1 {
			taken[columns[0]] = true
		}
	}
	for role := range vocab.Roles {
		c := &p.roles[role]
		if c.given || (role >= vocab.Time && role <= vocab.Specimen && p.Layout != Concentrations) {
			continue
		}
		for i, name := range p.names {
			// A value column may well be called after the outcome that it holds.
			asked := role < vocab.Parameter && slices.Contains(p.Outcomes, name)
			if rank := role.Rank(name); rank > 0 && !taken[i] && !asked {
				at, _ := slices.BinarySearch(c.ranks, rank+1)
				c.columns, c.ranks = slices.Insert(c.columns, at, i), slices.Insert(c.ranks, at, rank)
			}
		}
	}
	return nil
}

func (p *Plan) givenColumns(role vocab.Role, typed string) ([]int, error) {
	parts := []string{typed}
	if vocab.Find(typed, p.names) == nil {
		if strings.EqualFold(typed, noColumn) {
			return nil, nil
		}
		if role == vocab.Study || role == vocab.Subject {
			parts = strings.Split(typed, "+")
		}
	}
	var columns []int
	for _, part := range parts {
		column, err := FindOne("--column "+role.String(), strings.TrimSpace(part), "column", p.names)
		if err != nil {
			return nil, err
		}
		if role == vocab.Subject && vocab.NamesTime(p.names[column]) {
			return nil, fmt.Errorf("--column subject names %s, but a time can never be part of a subject: each sample would count as one; "+
				"leave it out, and concentrations by time give their AUC and Cmax", frame.Quote(p.names[column]))
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// FindOne gives the one name that a setting means.
func FindOne(setting, typed, noun string, names []string) (int, error) {
	found := vocab.Find(typed, names)
	switch len(found) {
	case 1:
		return found[0], nil
	case 0:
		return 0, fmt.Errorf("%s names %s, but there is no such %s: found %s", setting, frame.Quote(typed), noun, frame.List(names))
	}
	return 0, fmt.Errorf("%s names %s, which fits more than one %s (%s): give the exact name, or rename one",
		setting, frame.Quote(typed), noun, frame.List(frame.Pick(names, found)))
}

func (p *Plan) has(roles ...vocab.Role) bool {
	return !slices.ContainsFunc(roles, func(role vocab.Role) bool { return !p.roles[role].found() })
}

func (p *Plan) fallBackOnArms() {
	c := &p.roles[vocab.Treatment]
	if c.found() || c.given {
		return
	}
	for i, name := range p.names {
		if vocab.MayHoldArm(name) {
			c.columns, c.ranks, p.treatmentFromArm = append(c.columns, i), append(c.ranks, 1), true
		}
	}
}

// lacks is the refusal of a header without a role. It names another layout or
// design only where the header does not speak against it.
func (p *Plan) lacks(role vocab.Role) error {
	remedy := ""
	crossover := p.has(vocab.Period) || p.has(vocab.Sequence)
	switch {
	case role == vocab.Treatment && p.Name == Concentrations:
		remedy = "; a CDISC PC domain needs its EX beside it, in one archive; tostd nca gives the parameters without treatments"
	case role == vocab.Treatment && p.Name == Parameters:
		remedy = "; a CDISC PP domain has no treatments until it is merged with them, as in ADPP"
	case role == vocab.Treatment && crossover:
		remedy = ", or supply sequences such as TR and RT, with a period column or with columns such as Cmax_P1 and Cmax_P2"
	case role == vocab.Treatment && p.Layout == "":
		remedy = "; if each treatment has columns of its own, give --layout wide with --reference; " +
			"if the values are differences T − R, give --layout differences"
	case role == vocab.Subject && !crossover && p.Name != Concentrations:
		remedy = "; if each row is a subject of its own, give --design parallel"
	}
	return fmt.Errorf("no %s column was found among %s: name it with --column %s=NAME%s", role, frame.List(p.names), role, remedy)
}

// hasRole reports whether a column is a candidate for some role.
func (p *Plan) hasRole(column int) bool {
	return slices.ContainsFunc(p.roles[:], func(c candidates) bool { return slices.Contains(c.columns, column) })
}
