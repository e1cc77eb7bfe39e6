package xlsx

import (
	"bytes"
	"cmp"
	"slices"

	"tostd/internal/table"
	"tostd/internal/table/grid"
)

const maxMerges = 4 << 20

type sheet struct {
	book   *workbook
	name   string
	part   string
	hidden bool

	merges                  []merge // by first row
	hiddenRows, struckCells int
}

// merge is the first column of a merged range that spans rows.
type merge struct {
	column      int
	first, last int64
	value       grid.Cell
}

func (s *sheet) scan() (*scanner, error) {
	reader, err := s.book.open(s.part, maxUnpackedBytes)
	if err != nil {
		return nil, err
	}
	return newScanner(reader), nil
}

// survey finds the merged ranges, which are listed after all the cells. On the
// way the part's checksum is tested, before any value is used.
func (s *sheet) survey() error {
	tags, err := s.scan()
	for err == nil {
		if err = tags.next(); err != nil {
			break
		}
		mayBeStruck := len(s.book.struckStyles) > 0 && tags.is("c") && !tags.closes
		if !mayBeStruck && !tags.is("mergeCell") && !tags.is("row") {
			continue
		}
		for name, value := tags.attribute(); len(name) > 0; name, value = tags.attribute() {
			switch string(name) {
			case "hidden":
				if string(value) == "1" || string(value) == "true" {
					s.hiddenRows++
				}
			case "s":
				if mayBeStruck && s.book.struckStyles[string(value)] {
					s.struckCells++
				}
			case "ref":
				from, to, _ := bytes.Cut(value, []byte(":"))
				column, first := reference(from)
				if _, last := reference(to); column >= 0 && column < table.MaxColumns && last > first {
					s.merges = append(s.merges, merge{column: column, first: first, last: last})
				}
			}
		}
		if len(s.merges) > maxMerges {
			return table.TooMany("the sheet", maxMerges, "merged ranges")
		}
	}
	slices.SortFunc(s.merges, func(a, b merge) int { return cmp.Compare(a.first, b.first) })
	return atEnd(err)
}

// rows starts a pass.
func (s *sheet) rows() grid.Reader {
	tags, err := s.scan()
	return &unmerged{rows: rows{book: s.book, tags: tags, err: err}, ahead: s.merges}
}

// unmerged repeats a merged cell in each of its rows, such as a subject's number
// beside its periods. It does not repeat one across columns, such as a title.
type unmerged struct {
	rows   rows
	ahead  []merge
	active []merge
}

// Next implements grid.Reader.
func (u *unmerged) Next() (grid.Row, error) {
	row, err := u.rows.Next()
	if err != nil || len(row.Cells) == 0 {
		return row, err
	}
	u.active = slices.DeleteFunc(u.active, func(m merge) bool { return m.last < row.Number })
	for _, m := range u.active {
		row.Cells = put(row.Cells, m.column, m.value)
	}
	for ; len(u.ahead) > 0 && u.ahead[0].first <= row.Number; u.ahead = u.ahead[1:] {
		// Ranges cannot overlap, so more than one for each column is damage.
		if m := u.ahead[0]; m.first == row.Number && m.column < len(row.Cells) && len(u.active) < len(row.Cells) {
			m.value = row.Cells[m.column]
			m.value.Text = bytes.Clone(m.value.Text)
			u.active = append(u.active, m)
		}
	}
	return row, nil
}
