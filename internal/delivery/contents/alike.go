package contents

import (
	"context"
	"hash/maphash"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/delivery"
	"tostd/internal/delivery/join"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// combine makes the tables to analyse. Those with the same columns are stacked or
// kept apart, as their rows suggest.
func (c *Contents) combine(ctx context.Context, values []*candidate) (tables []*Table, err error) {
	if paired, err := c.pairOutcomes(ctx, values); paired != nil || err != nil {
		return []*Table{paired}, err
	}
	var groups [][]*candidate
	position := map[string]int{}
	for _, t := range values {
		key := strings.Join(c.mainColumns(t), "\x00")
		if _, known := position[key]; !known {
			position[key], groups = len(groups), append(groups, nil)
		}
		groups[position[key]] = append(groups[position[key]], t)
	}
	var firsts []*candidate
	var made [][]*Table
	for _, group := range groups {
		if group, err = c.dropCopies(ctx, group); err != nil {
			return nil, err
		}
		ofGroup, err := c.combineAlike(ctx, group)
		if err != nil {
			return nil, err
		}
		firsts, made = append(firsts, group[0]), append(made, ofGroup)
	}
	return slices.Concat(made...), c.noteRelated(ctx, firsts, made)
}

// mainColumns lists the columns by which tables count as alike: those with a
// role, and the outcomes. One more column of remarks makes no other table.
func (c *Contents) mainColumns(t *candidate) (names []string) {
	named := c.namesOutcomes(t.Columns()) || t.Has(vocab.Value)
	for _, column := range t.Columns() {
		if !named || hasRole(column.Name) || c.isOutcome(column.Name) {
			names = append(names, strings.ToLower(column.Name))
		}
	}
	slices.Sort(names)
	return names
}

func (t *candidate) table() *Table { return &Table{Members: []string{t.Name}, stack: t.stack} }

func (c *Contents) combineAlike(ctx context.Context, group []*candidate) ([]*Table, error) {
	var apart []*Table
	var names []string
	var parts []*part
	for _, t := range group {
		apart, names, parts = append(apart, t.table()), append(names, t.Name), append(parts, t.stack.parts...)
	}
	if len(group) == 1 {
		return apart, nil
	}
	relation := asAsked[c.options.Delivery.Tables]
	if relation == nil {
		var err error
		if relation, err = relate(ctx, group, names); err != nil {
			return nil, err
		}
	}
	if !relation.stacked {
		for _, t := range apart {
			t.findings = append(t.findings, check.TablesApart.Found(frame.List(names), frame.Quote(t.Members[0]), relation.reason))
			if relation.doubtful {
				t.findings = append(t.findings, check.OtherMember.Found(frame.Quote(t.Members[0]), frame.List(names)))
			}
		}
		return apart, nil
	}
	s, err := newStack(ctx, parts)
	stacked := &Table{Members: names, stack: s, findings: []check.Finding{check.TablesStacked.Found(frame.List(names), relation.reason)}}
	if relation.doubtful {
		stacked.Alternatives = apart
	}
	return []*Table{stacked}, err
}

// relation is how tables with the same columns go together.
type relation struct {
	stacked bool
	// doubtful says that the other way could be meant.
	doubtful bool
	reason   string
}

var asAsked = map[delivery.Tables]*relation{
	delivery.Stack:    {stacked: true, reason: "--tables stack says so"},
	delivery.Separate: {reason: "--tables separate says so"},
}

// relate looks at which rows the tables share. Two rows of one study cannot be for
// the same subject, period and parameter.
func relate(ctx context.Context, group []*candidate, names []string) (*relation, error) {
	rows, repeating, overlapping := map[uint64]int{}, 0, 0
	periods, parameters := division{}, division{}
	for i, t := range group {
		before, repeats := len(rows), map[uint64]bool{}
		err := eachKey(ctx, t.Table, func(of rowKey) error {
			key := of.hash()
			if owner, seen := rows[key]; !seen {
				rows[key] = i
			} else if owner != i {
				repeats[key] = true
			}
			periods.add(of.period, i)
			parameters.add(of.parameter, i)
			return nil
		})
		if isSystemFault(ctx, err) {
			return nil, err
		} else if err != nil {
			return &relation{doubtful: true, reason: "one of them cannot be read to its end"}, nil
		}
		if own := len(rows) - before + len(repeats); len(repeats) > 0 {
			if overlapping++; 2*len(repeats) > min(own, before) {
				repeating++
			}
		}
	}
	byStudy := group[0].Has(vocab.Study)
	switch {
	case overlapping > 0:
		return &relation{doubtful: byStudy || repeating < len(group)-1 || nameTheirOutcomes(names) || !nameTheirStudies(names), reason: "they have rows for the same subjects and periods"}, nil
	case byStudy:
		return &relation{stacked: true, reason: "a column says which study each row is of"}, nil
	case group[0].Has(vocab.Period) && periods.holds():
		return &relation{stacked: true, reason: "each holds other periods"}, nil
	case parameters.holds():
		return &relation{stacked: true, reason: "each holds other parameters"}, nil
	case delivery.CountsFromZero(names):
		return &relation{stacked: true, reason: "they are numbered from 0, as the parts of a data set are"}, nil
	}
	return &relation{stacked: true, doubtful: true, reason: "no row of one is in another, and no decision depends on it"}, nil
}

// nameTheirOutcomes reports whether members are called after different outcomes, as auc.csv and cmax.csv are.
func nameTheirOutcomes(members []string) bool {
	families := map[string]bool{}
	for _, member := range members {
		for word := range strings.FieldsSeq(vocab.SubjectKey(member)) {
			if measure := vocab.Classify(word); measure.Kind == vocab.Primary {
				families[measure.Family] = true
			}
		}
	}
	return len(families) > 1
}

var (
	// ofStudyName finds a word for a study, a condition or an analyte, or a study's code.
	ofStudyName = regexp.MustCompile(`(?i)study|trial|protocol|(?:^|[^a-z])(?:fast(?:ed|ing)?|fed|pilot|pivotal|parent|metabolite|analyte|mg)(?:[^a-z]|$)|` +
		`(?:^|[^a-z])(?:s|be)[-_ ]?\d|[a-z][-_]?[1-9]\d\d(?:\D|$)`)
	ofDivisionName = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:group|grp|cohort|panel|site|centre|center|stage|batch|part|chunk|arm|sequence|period)(?:[^a-z]|.?(?:[^a-z]|$))`)
)

// nameTheirStudies reports whether members are called as separate studies are. Their
// rows cannot tell: the groups of one study may also each number their subjects from 1.
func nameTheirStudies(members []string) bool {
	// A folder that they all lie in says nothing of how they differ.
	shared := path.Dir(members[0])
	for slices.ContainsFunc(members, func(name string) bool { return !strings.HasPrefix(name, shared+"/") }) && shared != path.Dir(shared) {
		shared = path.Dir(shared)
	}
	return !slices.ContainsFunc(members, func(name string) bool {
		name = strings.TrimPrefix(name, shared+"/")
		return !ofStudyName.MatchString(name) || ofDivisionName.MatchString(name)
	})
}

// division has the table that holds each label, or -1 if several do.
type division map[string]int

func (d division) add(label string, table int) {
	if owner, seen := d[label]; seen && owner != table {
		table = -1
	}
	d[label] = table
}

// holds reports whether the labels divide the tables.
func (d division) holds() bool {
	return len(d) > 1 && !slices.Contains(slices.Collect(maps.Values(d)), -1)
}

var seed = maphash.MakeSeed()

// rowKey is what a row is of.
type rowKey struct{ study, subject, period, parameter string }

func (k rowKey) hash() uint64 { return maphash.Comparable(seed, k) }

// eachKey leaves out the rows that name neither a subject nor a parameter, which are all different.
func eachKey(ctx context.Context, t join.Table, visit func(rowKey) error) error {
	occasion := t.Column(vocab.Period)
	if occasion < 0 {
		occasion = t.Named("PPRFTDTC", "PCRFTDTC", "EPOCH", "VISIT", "VISITNUM")
	}
	if occasion < 0 {
		occasion = t.Column(vocab.Treatment)
	}
	columns := []int{t.Column(vocab.Study), t.Column(vocab.Subject), occasion, -1}
	if t.Has(vocab.Value) {
		columns[3] = t.Column(vocab.Parameter)
	}
	return t.Each(ctx, columns, func(_ int64, cells []string) error {
		if parameter := strings.ToLower(cells[3]); cells[1] != "" || parameter != "" {
			return visit(rowKey{cells[0], vocab.SubjectKey(cells[1]), join.PeriodKey(cells[2]), parameter})
		}
		return nil
	})
}
