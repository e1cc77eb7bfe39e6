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
	sets := c.findDataSets(ctx)
	var firstFault error
	for _, m := range c.members {
		var t *candidate
		switch set := sets[m]; {
		case set == nil:
			var p *part
			if p, err = c.readHeader(ctx, m); err == nil {
				t, err = c.newCandidate(ctx, m.Name, []*part{p})
			} else if !isSystemFault(ctx, err) {
				if mayHoldData(m.Name) || m.isFigures() {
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
// --tables separate, or their rows, overrule the names that a person might have given.
func (c *Contents) findDataSets(ctx context.Context) map[*member]*dataSet {
	byRoot, sure, fromZero := map[string]*dataSet{}, map[*dataSet]bool{}, map[*dataSet]bool{}
	for _, m := range c.members {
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
		number, numbered := delivery.PartNumber(base)
		sure[set] = sure[set] || placed || !numbered || delivery.IsSparkPart(base)
		fromZero[set] = fromZero[set] || number == 0
	}
	sets := map[*member]*dataSet{}
	for _, set := range byRoot {
		if sure[set] || fromZero[set] && c.options.Delivery.Tables != delivery.Separate && (c.options.Delivery.Tables == delivery.Stack || !set.unrelated(ctx)) {
			for _, m := range set.members {
				sets[m] = set
			}
		}
	}
	return sets
}

func (d *dataSet) unrelated(ctx context.Context) bool {
	return delivery.Unrelated == relateSeries(len(d.members), func(i int) *outline {
		defer d.members[i].rest()
		return readOutline(ctx, d.members[i].File)
	})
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

// noteBarePartitions raises a check on a data set whose folder is named after the
// outcome or the period that its parts lack. Unless it is told otherwise, pyarrow
// names a partition by its value alone. Top is the input's own name.
func (c *Contents) noteBarePartitions(values []*candidate, top string) {
	for _, t := range values {
		first := t.stack.parts[0].Name
		folder := path.Base(path.Dir(path.Join(top, first)))
		period, numbered := vocab.PeriodNumber(folder)
		if delivery.IsPart(path.Base(first)) && (numbered && period < 10 && !t.Has(vocab.Period) ||
			vocab.Classify(folder).Kind == vocab.Primary && !t.Has(vocab.Parameter) && !c.namesOutcomes(t.Columns())) {
			c.findings = append(c.findings, check.BarePartition.Found(frame.Quote(folder)))
			return
		}
	}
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
