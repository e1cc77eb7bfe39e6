package contents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/delivery"
	"tostd/internal/delivery/join"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
	"tostd/internal/table/grid"
)

// candidate is a data set or a member that holds a table of any kind.
type candidate struct {
	join.Table
	stack *stack
}

func (c *Contents) newCandidate(ctx context.Context, name string, parts []*part) (*candidate, error) {
	s, err := newStack(ctx, parts)
	return &candidate{join.Table{Name: name, Source: s, Given: c.options.Columns}, s}, err
}

func (c *candidate) namesStudies() bool { return c.Has(vocab.Study) || c.Named("USUBJID") >= 0 }

// findTables reads the members' headers, and puts the parts of each data set together.
func (c *Contents) findTables(ctx context.Context) (found []*candidate, err error) {
	sets := findDataSets(c.members)
	var firstFault error
	for _, m := range c.members {
		var t *candidate
		switch set := sets[m]; {
		case set == nil:
			var p *part
			if p, err = c.readHeader(ctx, m); err == nil {
				t, err = c.newCandidate(ctx, m.Name, []*part{p})
			} else if !isMachines(ctx, err) {
				if mayHoldData(m.Name) {
					c.findings = append(c.findings, check.UnreadMember.Found(frame.Quote(m.Name), err))
					firstFault = cmp.Or[error](firstFault, &memberError{m.Name, err})
				}
				c.attachments = append(c.attachments, m.Name)
				continue
			}
		case set.members[0] == m:
			t, err = c.readDataSet(ctx, set)
		default:
			continue
		}
		if err != nil {
			return nil, err
		}
		found = append(found, t)
	}
	switch {
	case found == nil && firstFault != nil:
		return nil, firstFault
	case found == nil && c.attachments != nil:
		return nil, fmt.Errorf("the delivery holds no table, only %s", frame.List(slices.Compact(c.attachments)))
	case found == nil:
		return nil, errors.New("the delivery holds no file")
	}
	return found, nil
}

func (c *Contents) readHeader(ctx context.Context, m *member) (*part, error) {
	defer m.rest()
	options := c.options.Format
	source, err := m.open(ctx, options)
	if err != nil && options.Sheet != "" {
		// --sheet is for the workbook with the values, and a list's has other sheets.
		options.Sheet = ""
		if list, failed := m.open(ctx, options); failed == nil && !c.namesOutcomes(list.Columns()) {
			source, err = list, nil
		}
	}
	if err != nil {
		return nil, err
	}
	return &part{m, source.Columns(), options}, nil
}

// dataSet is the parts that share a folder, apart from its partitions.
type dataSet struct {
	root    string
	members []*member
}

// findDataSets gives each part its data set. It goes by the same names as
// delivery.IsDataSet, but within a delivery other files may lie beside the parts.
func findDataSets(members []*member) map[*member]*dataSet {
	byRoot, sure := map[string]*dataSet{}, map[*dataSet]bool{}
	for _, m := range members {
		base := path.Base(m.Name)
		folders := strings.Split(path.Dir(m.Name), "/")
		root := path.Join(slices.DeleteFunc(folders, func(folder string) bool {
			_, _, isPartition := delivery.Partition(folder)
			return isPartition
		})...)
		placed := m.partitions != nil || path.Ext(root) == ".parquet"
		if !placed && !delivery.IsPart(base) {
			continue
		}
		set := cmp.Or(byRoot[root], &dataSet{root: root})
		byRoot[root], set.members = set, append(set.members, m)
		number, _ := delivery.PartNumber(base)
		sure[set] = sure[set] || placed || number == 0 || delivery.IsSparkPart(base)
	}
	sets := map[*member]*dataSet{}
	for _, set := range byRoot {
		for _, m := range set.members {
			if sure[set] {
				sets[m] = set
			}
		}
	}
	return sets
}

func (c *Contents) readDataSet(ctx context.Context, set *dataSet) (*candidate, error) {
	var parts []*part
	for _, m := range set.members {
		if m.Content.Size() == 0 && !strings.Contains(path.Ext(m.Name), "parq") {
			continue // Spark and Dask write such text for a task without rows.
		}
		p, err := c.readHeader(ctx, m)
		switch {
		case errors.Is(err, grid.ErrNoTable) && delivery.IsSparkPart(path.Base(m.Name)):
			return nil, &memberError{m.Name, fmt.Errorf("%w; Spark does so with header=True", err)}
		case err != nil:
			return nil, &memberError{m.Name, err}
		}
		parts = append(parts, p)
	}
	if parts == nil {
		return nil, errors.New("every part of the data set is empty")
	}
	if number, missing := set.missingPart(); missing {
		c.findings = append(c.findings, check.MissingPart.Found(number, frame.Quote(path.Base(parts[0].Name))))
	}
	name := set.root
	if name == "" || name == "." {
		name = parts[0].Name
	}
	return c.newCandidate(ctx, name, parts)
}

// missingPart finds a gap in the numbers of a data set without partitions. Spark
// leaves gaps for its empty tasks, but always writes the first part.
func (d *dataSet) missingPart() (number int, missing bool) {
	numbers, spark := map[int]bool{}, false
	for _, m := range d.members {
		base := path.Base(m.Name)
		n, numbered := delivery.PartNumber(base)
		if !numbered || m.partitions != nil {
			return 0, false
		}
		numbers[n], spark = true, spark || delivery.IsSparkPart(base)
	}
	for numbers[number] {
		number++
	}
	return number, number == 0 || !spark && number < len(numbers)
}

// A table's claim to be the values. Those with the strongest are analysed.
type claim int

const (
	noValues claim = iota
	// mayBeValues has a subject and some measurement, as have demographics.
	mayBeValues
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
	switch recognised := c.options.Format.Wanted(header); {
	case !recognised && !t.Has(vocab.Subject) && !c.isConcentrations(header):
		return noValues, nil
	case c.namesOutcomes(header):
		return parameters, nil
	case t.Has(vocab.Parameter) && t.Has(vocab.Value):
		if listed, err := c.listsOutcomes(ctx, t); listed || err != nil {
			return parameters, err
		}
		if !t.Has(vocab.Subject) {
			return parameters, nil // A summary is of outcomes, whatever their names.
		}
	case has(func(name string) bool { return vocab.Value.Rank(name) > 0 || strings.EqualFold(name, "PK") }) && !has(vocab.IsSamplingTime):
		return parameters, nil
	}
	switch {
	case c.isConcentrations(header):
		return concentrations, nil
	case t.Named("DOMAIN") >= 0 && t.Named("PPTESTCD") < 0 || !has(func(name string) bool { return !hasRole(name) }):
		return noValues, nil
	case join.Describes(t.Table) && (strings.Contains(strings.ToLower(t.Name), "rand") || !c.options.Format.Wanted(header)):
		return noValues, nil
	}
	return mayBeValues, nil
}

func (c *Contents) isConcentrations(header []table.Column) bool {
	return slices.ContainsFunc(header, func(column table.Column) bool { return vocab.IsSamplingTime(column.Name) })
}

func hasRole(column string) bool {
	for role := range vocab.Roles {
		if role.Rank(column) > 0 {
			return true
		}
	}
	return false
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
	if isMachines(ctx, err) {
		return false, err
	}
	return err != nil, nil
}
