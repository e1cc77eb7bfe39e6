package contents

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/table"
	"tostd/internal/table/format"
)

// stack reads members as one table, with a column for each key of their
// partitions. Columns go by name, so parts may order and type them as they like.
// Rows are numbered on from part to part.
type stack struct {
	// ctx is that of the contents. A part may stay open after the scan that opened it.
	ctx     context.Context
	parts   []*part
	columns []table.Column
	// owners names a part that has each column.
	owners []string
	index  map[string]int

	mu sync.Mutex
	// starts gives the number before each part's first row, and checks has the
	// findings of the parts. The first whole scan sets both.
	starts []int64
	checks []check.Finding
}

// part is a member with its header.
type part struct {
	*member
	header  []table.Column
	options format.Options
}

// writersIndexes are row numbers that pandas and Dask add to some parts and not to others.
var writersIndexes = []string{"__index_level_0__", "__null_dask_index__"}

func newStack(ctx context.Context, parts []*part) (*stack, error) {
	s := &stack{ctx: ctx, parts: parts, index: map[string]int{}}
	for _, p := range parts {
		columns := p.columns()
		for i, key := range columnKeys(columns) {
			at, known := s.index[key]
			switch column := columns[i]; {
			case slices.Contains(writersIndexes, column.Name):
			case !known:
				s.index[key] = len(s.columns)
				s.columns, s.owners = append(s.columns, column), append(s.owners, p.Name)
			case s.columns[at].Unreadable != "":
				s.columns[at], s.owners[at] = column, p.Name
			case column.Unit != s.columns[at].Unit && column.Unit != "" && s.columns[at].Unit != "":
				return nil, fmt.Errorf("column %s has the unit %s in %s but %s in %s: convert them to one", frame.Quote(column.Name),
					frame.Quote(s.columns[at].Unit), frame.Quote(s.owners[at]), frame.Quote(column.Unit), frame.Quote(p.Name))
			}
		}
		if len(s.columns) > table.MaxColumns {
			return nil, table.TooMany("the data set", table.MaxColumns, "columns")
		}
	}
	return s, nil
}

// columns gives the part's own, and then the keys of its partitions. Some writers
// keep those in the file too.
func (p *part) columns() []table.Column {
	columns := slices.Clip(p.header)
	for _, partition := range p.partitions {
		if !slices.ContainsFunc(columns, func(c table.Column) bool { return strings.EqualFold(c.Name, partition.key) }) {
			columns = append(columns, table.Column{Name: partition.key})
		}
	}
	return columns
}

// columnKeys tells columns apart by name in any case, and namesakes by their order.
func columnKeys(columns []table.Column) []string {
	keys, seen := make([]string, len(columns)), make(map[string]int, len(columns))
	for i, column := range columns {
		name := strings.ToLower(column.Name)
		keys[i] = name + "\x00" + strconv.Itoa(seen[name])
		seen[name]++
	}
	return keys
}

func (s *stack) Columns() []table.Column { return s.columns }
func (s *stack) Close() error            { return nil }

func (s *stack) Checks() []check.Finding {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.checks
}

func (s *stack) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	// quoted is how many parts are named for one check.
	const quoted = 5
	scan := stackScan{stack: s, asked: columns, visit: visit, filled: make([]table.Vector, len(columns))}
	scan.out.Cells = make([]table.Vector, len(columns))
	starts, raised := make([]int64, len(s.parts)), map[string]int{}
	var checks []check.Finding
	for i, p := range s.parts {
		starts[i] = scan.last
		findings, err := scan.read(ctx, p)
		if p.rest(); err != nil && scan.stopped == nil {
			return &memberError{p.Name, err}
		} else if err != nil {
			return err
		}
		for _, f := range findings {
			if raised[f.Code]++; raised[f.Code] <= quoted {
				f.Message = strconv.Quote(p.Name) + ": " + f.Message
				checks = append(checks, f)
			}
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.starts, s.checks = starts, checks
	return nil
}

type stackScan struct {
	*stack
	asked []int
	visit func(*table.Batch) error
	// stopped is the error of visit, which is no part's fault.
	stopped error
	// last is the number of the last row so far.
	last int64
	out  table.Batch
	// filled has the memory of the partitions' columns.
	filled []table.Vector
}

func (s *stackScan) read(ctx context.Context, p *part) ([]check.Finding, error) {
	source, err := p.open(s.ctx, p.options)
	if err != nil {
		return nil, err
	}
	columns, own := p.columns(), map[int]int{}
	for i, key := range columnKeys(columns) {
		if at, known := s.index[key]; known && columns[i].Unreadable == "" {
			own[at] = i
		}
	}
	// Each column that was asked for is at a place among the scanned, or has a value.
	var scanned []int
	var lacks error
	places, values := slices.Repeat([]int{-1}, len(s.asked)), make([]string, len(s.asked))
	for k, column := range s.asked {
		switch i, found := own[column]; {
		case !found:
			lacks = fmt.Errorf("it has no readable column %s, though %s has: give all parts the same columns",
				frame.Quote(s.columns[column].Name), strconv.Quote(s.owners[column]))
		case i < len(p.header):
			places[k], scanned = len(scanned), append(scanned, i)
		default:
			values[k] = p.partitions[slices.IndexFunc(p.partitions, func(f partition) bool { return f.key == columns[i].Name })].value
		}
	}
	start := s.last
	err = source.Scan(ctx, scanned, func(batch *table.Batch) error {
		if lacks != nil { // A part without rows may lack what it likes.
			return lacks
		}
		s.out.Rows = s.out.Rows[:0]
		for _, row := range batch.Rows {
			s.out.Rows = append(s.out.Rows, start+row)
		}
		if s.last = s.out.Rows[len(s.out.Rows)-1]; s.last > table.MaxRows {
			return table.TooMany("the data set", table.MaxRows, "rows")
		}
		for k, place := range places {
			if place >= 0 {
				s.out.Cells[k] = batch.Cells[place]
			} else {
				s.out.Cells[k] = fill(&s.filled[k], values[k], len(batch.Rows))
			}
		}
		s.stopped = s.visit(&s.out)
		return s.stopped
	})
	return source.Checks(), err
}

func fill(v *table.Vector, text string, rows int) table.Vector {
	number := table.ParseNumber(text).WithPoint
	v.Numbers, v.Texts = v.Numbers[:0], v.Texts[:0]
	for range rows {
		v.Numbers, v.Texts = append(v.Numbers, number), append(v.Texts, text)
	}
	return *v
}

// mentionedRows finds "row 7" and "rows 7 and 31" in a message.
var mentionedRows = regexp.MustCompile(`\brows? (\d+)(?: and (\d+))?`)

// locate tells where the rows that a message mentions stand in the parts.
func (s *stack) locate(message string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var places []string
	for _, match := range mentionedRows.FindAllStringSubmatch(message, 2) {
		for _, number := range match[1:] {
			row, err := strconv.ParseInt(number, 10, 64)
			if after, _ := slices.BinarySearch(s.starts, row); err == nil && after > 0 {
				places = append(places, fmt.Sprintf("row %d is row %d of %q", row, row-s.starts[after-1], s.parts[after-1].Name))
			}
		}
	}
	if places == nil {
		return ""
	}
	return " (" + strings.Join(places, ", and ") + ")"
}

// memberError is an error that names its member, and counts rows within it.
type memberError struct {
	member string
	err    error
}

func (e *memberError) Error() string { return fmt.Sprintf("%q: %v", e.member, e.err) }
func (e *memberError) Unwrap() error { return e.err }
