package xlsx

import (
	"bytes"

	"tostd/internal/table/grid"
	"tostd/internal/table/workbook"
)

type sheet struct {
	book *book
	part string
}

// rows starts a pass.
func (s sheet) rows() grid.Reader {
	tags, err := s.scan()
	return &rows{book: s.book, tags: tags, err: err, shared: map[int]int64{}}
}

func (s sheet) scan() (*scanner, error) {
	reader, err := s.book.open(s.part, maxUnpackedBytes)
	if err != nil {
		return nil, err
	}
	return newScanner(reader), nil
}

// survey finds the merged ranges, which are listed after all the cells. On the
// way the part's checksum is tested, before any value is used.
func (s sheet) survey() (found workbook.Survey, _ error) {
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
					found.HiddenRows++
				}
			case "s":
				if mayBeStruck && s.book.struckStyles[string(value)] {
					found.StruckCells++
				}
			case "ref":
				from, to, _ := bytes.Cut(value, []byte(":"))
				column, first := reference(from)
				_, last := reference(to)
				if err := found.Merge(column, first, last); err != nil {
					return found, err
				}
			}
		}
	}
	return found, atEnd(err)
}
