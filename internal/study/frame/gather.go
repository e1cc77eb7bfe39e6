package frame

import (
	"context"
	"encoding/binary"

	"tostd/internal/table"
)

// This file collects studies whose rows are scattered. Its time goes on cache misses,
// so it looks no name up, and copies a column at a time, which lets the misses overlap.

// shelfRows is the size from which a shelf takes no further study.
const shelfRows = 8192

// runList holds each stretch of rows that belongs to one study, as two varints:
// the study's position and the stretch's length.
type runList []byte

func (l *runList) add(study, rows int) {
	*l = binary.AppendUvarint(binary.AppendUvarint(*l, uint64(study)), uint64(rows))
}

// next removes the first run.
func (l *runList) next() (study, rows int) {
	position, n := binary.Uvarint(*l)
	length, m := binary.Uvarint((*l)[n:])
	*l = (*l)[n+m:]
	return int(position), int(length)
}

// shelf holds the cells of consecutive studies, each study's rows together. It has
// no memory until the first of them is read.
type shelf struct {
	size int
	Block
}

// place is where a row of a batch goes.
type place struct {
	shelf *shelf
	// study counts from the first of the pass.
	study, from, to int32
}

// gathered is a study being collected, in the rows from start to end of its shelf.
type gathered struct {
	shelf            *shelf
	start, next, end int32
}

// pass collects the studies from first on in one scan.
type pass struct {
	*Splitter
	columns []int
	first   int
	studies []gathered
	// ambiguities has those of the batches that a study's rows came in, by study and column.
	ambiguities map[[2]int]error

	// unread is what follows the current run, which has runLeft more rows of runStudy.
	unread            runList
	runStudy, runLeft int
	places            []place
}

func (s *Splitter) newPass(columns []int, first, end int) *pass {
	p := &pass{Splitter: s, columns: columns, first: first, studies: make([]gathered, end-first), ambiguities: map[[2]int]error{}, unread: s.order}
	current := new(shelf)
	for i, size := range s.sizes[first:end] {
		if current.size >= shelfRows {
			current = new(shelf)
		}
		start := int32(current.size)
		p.studies[i] = gathered{current, start, start, start + int32(size)}
		current.size += size
	}
	return p
}

// gather passes each study on as soon as it and those before it are whole.
func (p *pass) gather(ctx context.Context, visit func(*Block) error) error {
	next, rows := 0, 0
	err := p.source.Scan(ctx, p.columns, func(batch *table.Batch) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if rows += len(batch.Rows); rows > p.Rows {
			return errChanged
		}
		p.findPlaces(len(batch.Rows))
		p.shelve(batch)
		for ; next < len(p.studies) && p.studies[next].next == p.studies[next].end; next++ {
			if err := visit(p.take(next)); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && rows < p.Rows {
		return errChanged
	}
	return err
}

// findPlaces lists where those of the next rows go that belong to the pass.
func (p *pass) findPlaces(rows int) {
	p.places = p.places[:0]
	for row := range int32(rows) {
		if p.runLeft == 0 {
			p.runStudy, p.runLeft = p.unread.next()
		}
		p.runLeft--
		if i := p.runStudy - p.first; i >= 0 && i < len(p.studies) {
			study := &p.studies[i]
			p.places = append(p.places, place{study.shelf, int32(i), row, study.next})
			study.next++
		}
	}
}

func (p *pass) shelve(batch *table.Batch) {
	for _, at := range p.places {
		if at.shelf.Rows == nil {
			at.shelf.Block = *newBlock("", len(p.source.Columns()), p.columns, at.shelf.size)
		}
		at.shelf.Rows[:at.shelf.size][at.to] = batch.Rows[at.from]
	}
	for i, index := range p.columns {
		vector := &batch.Cells[i]
		for _, at := range p.places {
			at.shelf.Columns[index].Numbers[:at.shelf.size][at.to] = vector.Numbers[at.from]
		}
		if vector.Texts != nil {
			for _, at := range p.places {
				column := &at.shelf.Columns[index]
				if column.Texts == nil {
					column.Texts = make([]string, at.shelf.size)
				}
				column.Texts[at.to] = vector.Texts[at.from]
			}
		}
		if vector.Ambiguity != nil {
			for _, at := range p.places {
				p.ambiguities[[2]int{int(at.study), index}] = vector.Ambiguity
			}
		}
	}
}

// take gives a whole study, and lets go of its shelf.
func (p *pass) take(i int) *Block {
	from, start, end := p.studies[i].shelf, p.studies[i].start, p.studies[i].end
	p.studies[i].shelf = nil
	b := &Block{Name: p.names[p.first+i], Rows: from.Rows[start:end:end], Columns: make([]Column, len(from.Columns))}
	for _, index := range p.columns {
		b.Columns[index] = Column{Numbers: from.Columns[index].Numbers[start:end:end], Ambiguity: p.ambiguities[[2]int{i, index}]}
		if texts := from.Columns[index].Texts; texts != nil {
			b.Columns[index].Texts = texts[start:end:end]
		}
	}
	return b
}
