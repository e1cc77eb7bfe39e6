package join

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// Outcomes gives a table of values the further columns of another, on all the columns
// that they share. A row without exactly one partner refuses its study. It gives nil
// if the tables are not plainly of the same rows: half of those lack a partner, or
// only the other has some study.
func Outcomes(ctx context.Context, values, other Table) (*Joined, error) {
	if !values.Has(vocab.Subject) || !other.Has(vocab.Subject) || values.Has(vocab.Study) != other.Has(vocab.Study) {
		return nil, nil
	}
	p := pairColumns(values, other)
	if err := p.read(ctx, other); err != nil {
		return nil, err
	}
	studies := map[string]bool{}
	err := values.Each(ctx, p.keys, func(_ int64, cells []string) error {
		p.pairOf(cells).ours++
		studies[cells[0]] = true
		return nil
	})
	if err != nil {
		return nil, err
	}
	var on, added []string
	for _, column := range p.keys {
		if column != none {
			on = append(on, values.columnName(column))
		}
	}
	for _, column := range p.added {
		added = append(added, other.columnName(column))
	}
	j := &Joined{Table: values, Used: []string{other.Name}, Refusals: map[string]error{}, Findings: map[string][]check.Finding{}}
	unmatched := 0
	for _, pair := range p.order {
		if _, isStatistic := vocab.IsStatistic(pair.subject); pair.subject == "" || isStatistic || pair.ours == 1 && pair.theirs == 1 {
			continue
		}
		if unmatched++; !studies[pair.study] || 2*unmatched >= len(p.order) {
			return nil, nil
		}
		if j.Refusals[pair.study] == nil {
			j.Refusals[pair.study] = fmt.Errorf("subject %s has rows that cannot be paired on %s (%d in %s, and %d in %s): "+
				"give both tables the same rows, with an empty cell for a missing value",
				frame.Quote(pair.subject), frame.List(on), pair.ours, frame.Quote(values.Name), pair.theirs, frame.Quote(other.Name))
		}
	}
	j.note("", check.Joined.Found(frame.Quote(values.Name), frame.List(j.Used), frame.List(on), frame.List(added)))
	j.Source = p
	return j, nil
}

// paired is a source with another's columns after its own.
type paired struct {
	table.Source
	other  table.Source
	header []table.Column
	// keys and otherKeys are the shared columns: the study, the subject and the period,
	// which may be none, and then the rest. Added are the other's remaining columns.
	keys, otherKeys, added []int
	// cells has the whole of each added column.
	cells []table.Vector
	pairs map[string]*pair
	order []*pair
}

// pair counts the rows with one key in each table.
type pair struct {
	study, subject string
	ours, theirs   int
	// row is the place of the other's in paired.cells.
	row int
}

func pairColumns(values, other Table) *paired {
	p := &paired{Source: values.Source, other: other.Source, header: slices.Clone(values.Columns()), pairs: map[string]*pair{}}
	share := func(ours, theirs int) {
		if ours == none || theirs == none {
			ours, theirs = none, none
		}
		p.keys, p.otherKeys = append(p.keys, ours), append(p.otherKeys, theirs)
	}
	share(values.Column(vocab.Study), other.Column(vocab.Study))
	share(subjectColumns(values, other))
	for _, role := range []vocab.Role{vocab.Period, vocab.Treatment, vocab.Sequence, vocab.Group} {
		share(values.Column(role), other.Column(role))
	}
	for i, column := range other.Columns() {
		switch ours := values.Named(column.Name); {
		case slices.Contains(p.otherKeys, i) || column.Unreadable != "" || column.Name == "" || vocab.Classify(column.Name).Kind == vocab.RowIndex:
		case ours != none:
			share(ours, i)
		default:
			p.added, p.header = append(p.added, i), append(p.header, column)
		}
	}
	return p
}

func keyOf(cells []string) string {
	return cells[0] + "\x00" + vocab.SubjectKey(cells[1]) + "\x00" + PeriodKey(cells[2]) + "\x00" + strings.ToLower(strings.Join(cells[3:], "\x00"))
}

func (p *paired) pairOf(cells []string) *pair {
	key := keyOf(cells)
	if p.pairs[key] == nil {
		p.pairs[key] = &pair{study: strings.Clone(cells[0]), subject: strings.Clone(cells[1])}
		p.order = append(p.order, p.pairs[key])
	}
	return p.pairs[key]
}

// read keeps the other's cells as its reader gave them, so that no number is read twice.
func (p *paired) read(ctx context.Context, other Table) error {
	scanned, at := distinct(slices.Concat(p.added, p.otherKeys))
	p.cells = make([]table.Vector, len(p.added))
	keys, rows := make([]string, len(p.otherKeys)), 0
	return other.Scan(ctx, scanned, func(batch *table.Batch) error {
		for row := range batch.Rows {
			readCells(keys, batch, at[len(p.added):], row)
			pair := p.pairOf(keys)
			pair.theirs, pair.row, rows = pair.theirs+1, rows, rows+1
			for i := range p.cells {
				from, to, text := &batch.Cells[at[i]], &p.cells[i], ""
				if from.Texts != nil {
					text = strings.Clone(from.Texts[row])
				}
				to.Numbers, to.Texts = append(to.Numbers, from.Numbers[row]), append(to.Texts, text)
				if from.Ambiguity != nil {
					to.Ambiguity = from.Ambiguity
				}
			}
		}
		return nil
	})
}

func (p *paired) Columns() []table.Column { return p.header }

func (p *paired) Checks() []check.Finding { return slices.Concat(p.Source.Checks(), p.other.Checks()) }

func (p *paired) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	own := len(p.header) - len(p.added)
	scanned, at := distinct(append(ownColumns(columns, own), p.keys...))
	keys := make([]string, len(p.keys))
	out := table.Batch{Cells: make([]table.Vector, len(columns))}
	return p.Source.Scan(ctx, scanned, func(batch *table.Batch) error {
		passOn(&out, batch, at)
		for row := range batch.Rows {
			readCells(keys, batch, at[len(columns):], row)
			pair := p.pairs[keyOf(keys)]
			for i, column := range columns {
				if column < own {
					continue
				}
				from, to, text, number := &p.cells[column-own], &out.Cells[i], "", math.NaN()
				if pair != nil && pair.theirs > 0 {
					text, number = from.Texts[pair.row], from.Numbers[pair.row]
				}
				to.Texts, to.Numbers, to.Ambiguity = append(to.Texts, text), append(to.Numbers, number), from.Ambiguity
			}
		}
		return visit(&out)
	})
}
