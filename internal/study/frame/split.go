package frame

import (
	"context"
	"errors"
	"slices"
	"strings"

	"tostd/internal/table"
)

// passCells bounds the cells held at once when studies are scattered through a
// file. A larger file is read in several passes.
const passCells = 12 << 20

var (
	errScattered = errors.New("a study's rows are scattered")
	errChanged   = errors.New("the file changed while it was read")
)

// Splitter divides a source into studies.
type Splitter struct {
	source table.Source
	// keys are the columns that together name a study; none for a single study.
	keys []int

	// Studies and Rows count what the source holds.
	Studies, Rows int
	// Largest counts the rows of the largest study.
	Largest int
	// Unnamed counts the rows that name no study. They form one Block.
	Unnamed int
	// Last names the study of the last row.
	Last string
	// SimilarNames pairs the names of studies that may be one name typed in two ways.
	SimilarNames map[string]string

	// names, sizes and order are set only when some study's rows are apart.
	names     []string
	sizes     []int
	order     runList
	passCells int
}

// Survey counts the studies of a source, and learns whether each one's rows are
// together. The column counted is scanned only when there are no keys.
func Survey(ctx context.Context, source table.Source, keys []int, counted int) (*Splitter, error) {
	s := &Splitter{source: source, keys: keys, passCells: passCells}
	var columns []int
	if len(keys) == 0 {
		columns = []int{counted}
	}
	err := s.surveyTogether(ctx, columns)
	if errors.Is(err, errScattered) {
		err = s.surveyScattered(ctx)
	}
	return s, err
}

// surveyTogether assumes that each study's rows are together, and keeps only a
// hash of each name. If a hash comes again it gives errScattered: the study is
// scattered, or has a similar name, and surveyScattered must keep the names.
func (s *Splitter) surveyTogether(ctx context.Context, columns []int) error {
	var (
		hasher  = newNameHasher()
		hashes  []uint64
		current string
		size    int
	)
	err := s.runs(ctx, columns, func(name string, _ *table.Batch, from, end int) error {
		if s.Rows == 0 || name != current {
			current, size = name, 0
			hashes = append(hashes, hasher.hash(name))
			if n := len(hashes); n&(n-1) == 0 && hasRepeat(hashes) {
				return errScattered
			}
		}
		size += end - from
		s.count(name, end-from, size)
		return nil
	})
	if err == nil && hasRepeat(hashes) {
		return errScattered
	}
	s.Studies = len(hashes)
	return err
}

func (s *Splitter) surveyScattered(ctx context.Context) error {
	s.Rows, s.Unnamed = 0, 0
	position := map[string]int{}
	err := s.runs(ctx, nil, func(name string, _ *table.Batch, from, end int) error {
		i, known := position[name]
		if !known {
			i = len(s.sizes)
			s.names = append(s.names, strings.Clone(name))
			position[s.names[i]] = i
			s.sizes = append(s.sizes, 0)
		}
		s.sizes[i] += end - from
		s.order.add(i, end-from)
		s.count(name, end-from, s.sizes[i])
		return nil
	})
	s.Studies, s.SimilarNames = len(s.sizes), findSimilarNames(s.names)
	return err
}

func (s *Splitter) count(name string, rows, studySize int) {
	s.Rows, s.Largest = s.Rows+rows, max(s.Largest, studySize)
	s.Last = name
	if name == "" {
		s.Unnamed += rows
	}
}

// Each passes the studies to visit in the order of their first rows, with the
// given columns read. A Block is the visitor's to keep.
func (s *Splitter) Each(ctx context.Context, columns []int, visit func(*Block) error) error {
	if s.order == nil {
		return s.eachTogether(ctx, columns, visit)
	}
	for first := 0; first < s.Studies; {
		end, held := first, 0
		for end < s.Studies && held < s.passCells {
			held += s.sizes[end] * (len(columns) + 1)
			end++
		}
		if err := s.newPass(columns, first, end).gather(ctx, visit); err != nil {
			return err
		}
		first = end
	}
	return nil
}

func (s *Splitter) eachTogether(ctx context.Context, columns []int, visit func(*Block) error) error {
	width := len(s.source.Columns())
	var block *Block
	rows := 0
	err := s.runs(ctx, columns, func(name string, batch *table.Batch, from, end int) error {
		if block != nil && name != block.Name {
			if err := visit(block); err != nil {
				return err
			}
			block = nil
		}
		if block == nil {
			room := end - from
			if s.Studies == 1 {
				room = s.Rows
			}
			block = newBlock(name, width, columns, room)
		}
		block.add(batch, columns, from, end)
		rows += end - from
		return nil
	})
	switch {
	case err != nil:
		return err
	case rows != s.Rows:
		return errChanged
	case block == nil:
		return nil
	}
	return visit(block)
}

// runs scans the columns and the keys, and reports each stretch of a batch that
// belongs to one study.
func (s *Splitter) runs(ctx context.Context, columns []int, visit func(name string, batch *table.Batch, from, end int) error) error {
	scanned := slices.Clone(columns)
	at := make([]int, len(s.keys))
	for i, key := range s.keys {
		if at[i] = slices.Index(scanned, key); at[i] < 0 {
			at[i], scanned = len(scanned), append(scanned, key)
		}
	}
	return s.source.Scan(ctx, scanned, func(batch *table.Batch) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		for from := 0; from < len(batch.Rows); {
			name, end := "", len(batch.Rows)
			for _, i := range at {
				key := (*Column)(&batch.Cells[i])
				end = key.runEnd(from, end)
				name = joinLabels(name, key.Text(from))
			}
			if err := visit(name, batch, from, end); err != nil {
				return err
			}
			from = end
		}
		return nil
	})
}

// runEnd finds the first row before limit whose cell differs from that of from.
func (c *Column) runEnd(from, limit int) int {
	end := from + 1
	for end < limit && c.same(from, end) {
		end++
	}
	return end
}

func (c *Column) same(i, j int) bool {
	if c.Texts != nil && (c.Texts[i] != "" || c.Texts[j] != "") {
		return c.Texts[i] == c.Texts[j]
	}
	return c.Numbers[i] == c.Numbers[j] || (c.Empty(i) && c.Empty(j))
}

func joinLabels(first, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + " / " + second
}
