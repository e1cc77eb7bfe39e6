package xls

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/text/encoding"

	"tostd/internal/table"
	"tostd/internal/table/grid"
	"tostd/internal/table/workbook"
)

// book is what all sheets share.
type book struct {
	biff8      bool
	charset    encoding.Encoding // of BIFF5
	from1904   bool
	calculated bool // by Excel, rather than written by a library
	strings    [][]byte
	formats    workbook.NumberFormats
	struck     []bool // by font
	styles     []style
	entries    []entry
}

type style struct{ font, format int }

// entry is a sheet in the workbook's list.
type entry struct {
	name              string
	start             int
	hidden, worksheet bool
}

func readBook(stream []byte) ([]workbook.Sheet, error) {
	const biff5, biff8, globals = 0x500, 0x600, 5
	r := &records{stream: stream}
	if !r.next() {
		return nil, errTruncated
	}
	version, content := r.int(2), r.int(2)
	if r.kind != recordBOF || version != biff5 && version != biff8 {
		return nil, errors.New("the workbook is older than Excel 5.0, or damaged; save it as XLSX or CSV")
	}
	b := &book{biff8: version == biff8, formats: workbook.NumberFormats{}}
	if content != globals {
		b.entries = []entry{{name: "Sheet1", worksheet: true}} // a sheet without a workbook
	}
	for content == globals && r.kind != recordEOF {
		if !r.next() {
			return nil, errTruncated
		}
		if err := b.read(r); err != nil {
			return nil, err
		}
		if r.short {
			return nil, damaged("a record is too short")
		}
	}
	return b.sheets(stream)
}

func (b *book) read(r *records) error {
	switch r.kind {
	case recordFilePass:
		return errPassword
	case recordCodePage:
		b.charset = codePage(r.int(2))
	case recordDate1904:
		b.from1904 = r.int(2) == 1
	case recordRecalcID:
		b.calculated = true
	case recordFont:
		const strikeOut = 8
		if len(b.struck) == 4 {
			b.struck = append(b.struck, false) // no font has the number 4
		}
		r.skip(2)
		b.struck = append(b.struck, r.int(2)&strikeOut != 0)
	case recordFormat:
		id, lengthBytes := r.int(2), 1
		if b.biff8 {
			lengthBytes = 2
		}
		b.formats.Define(id, string(b.text(r, lengthBytes)))
	case recordXF:
		b.styles = append(b.styles, style{font: r.int(2), format: r.int(2)})
	case recordBoundSheet:
		if len(b.entries) == table.MaxSheets {
			return table.TooMany("the workbook", table.MaxSheets, "sheets")
		}
		b.entries = append(b.entries, entry{start: r.int(4), hidden: r.int(1)&3 != 0, worksheet: r.int(1) == 0, name: string(b.text(r, 1))})
	case recordSST:
		r.skip(4)
		// Some writers overstate the count. A cell that needs a missing string is refused.
		for count := r.int(4); count > 0 && (len(r.body) > 0 || r.more()); count-- {
			if text := b.text(r, 2); !r.short {
				b.strings = append(b.strings, text)
			}
		}
		r.short = false
	}
	return nil
}

// lastRow counts from 0, and is also the mask of a row's bits.
func (b *book) lastRow() uint16 {
	if b.biff8 {
		return 0xffff
	}
	return 0x3fff
}

func (b *book) text(r *records, lengthBytes int) []byte {
	if b.biff8 {
		return r.unicodeText(r.int(lengthBytes))
	}
	return r.byteText(r.int(lengthBytes), b.charset)
}

// codePage returns nil for one that is unknown, whose text is left to table.CleanText.
func codePage(number int) encoding.Encoding {
	name, found := map[int]string{874: "windows-874", 936: "gbk", 949: "euc-kr", 950: "big5", 10000: "macroman", 32768: "macroman"}[number]
	if !found {
		name = fmt.Sprintf("cp%d", number)
	}
	charset, _ := table.Encoding(name)
	return charset
}

// sheets gives each worksheet the records up to the start of the next.
func (b *book) sheets(stream []byte) (sheets []workbook.Sheet, _ error) {
	starts := []int{len(stream)}
	for _, e := range b.entries {
		if !e.worksheet {
			continue
		}
		if e.start >= len(stream) || slices.Contains(starts, e.start) {
			return nil, damaged(fmt.Sprintf("sheet %q has no content", e.name))
		}
		starts = append(starts, e.start)
	}
	slices.Sort(starts)
	for _, e := range b.entries {
		if !e.worksheet {
			continue
		}
		end := starts[slices.Index(starts, e.start)+1]
		load := sync.OnceValues(func() (*sheet, error) { return b.readSheet(stream[e.start:end]) })
		sheets = append(sheets, workbook.Sheet{
			Name: e.name, Hidden: e.hidden, LastRow: int64(b.lastRow()) + 1,
			Rows: func() grid.Reader {
				s, err := load()
				return &rows{sheet: s, err: err}
			},
			Survey: func() (workbook.Survey, error) {
				s, err := load()
				return s.survey, err
			},
		})
	}
	return sheets, nil
}
