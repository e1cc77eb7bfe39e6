package grid

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/table"
)

// role is what a row under the header is taken for.
type role int

const (
	data      role = iota
	ignored        // blank, or a rule
	repeat         // the header again
	comment        // begins with #
	note           // prose; data if the table goes on
	statistic      // such as SD or N, which could be labels too
	average        // a statistic that no subject is called
	heading        // another header, under which the columns differ
)

// maxFootRows bounds the rows held back as a possible foot of the table.
const maxFootRows = 1000

// body classifies the rows under the header, and passes the data on.
type body struct {
	*Layout
	text    *Text
	lastRow int64
	emit    func(Row) error

	previous   []byte // the first cell of the last data row
	foot       []footRow
	left       []line // the first few rows that were left out
	leftOut    int
	hasData    bool
	repeatedAt int64 // the last row that repeated the header below some data
	joinedAt   int64 // the first such row that more data followed
	formulas   formulaWatch
	last       lastColumn
	cut        []check.Finding
	names      map[string]bool // of the header, once they are needed
}

type footRow struct {
	Row
	role role
}

func (b *body) add(row Row) error {
	role, err := b.classify(row)
	if err != nil {
		return err
	}
	switch role {
	case ignored:
		return nil
	case repeat:
		if b.hasData {
			b.repeatedAt = row.Number
		}
		return nil
	case comment:
		b.leave(row)
		return nil
	case data:
		if b.hasData = true; b.joinedAt == 0 {
			b.joinedAt = b.repeatedAt
		}
		if err := b.resume(); err != nil {
			return err
		}
		if b.text == nil {
			b.formulas.sawData(row, row.first())
		}
		return b.pass(row)
	}
	if role == note && row.Unended && len(row.Cells) == 1 {
		b.cut = b.last.watch(row) // a lone word may be the start of a row
	}
	if b.foot = append(b.foot, footRow{row.clone(), role}); len(b.foot) > maxFootRows {
		return b.resume()
	}
	return nil
}

// resume passes on the rows held back, which were not the foot after all.
func (b *body) resume() error {
	for _, held := range b.foot {
		switch held.role {
		case average:
			return fmt.Errorf("row %d, %s, looks like a summary of other rows but lies inside the table; delete it", held.Number, describe(held.Row).quote())
		case heading:
			return fmt.Errorf("row %d, %s, is a second header that differs from the first, so the values below it may belong to other columns; "+
				"give all rows the same columns under one header", held.Number, describe(held.Row).quote())
		}
		if err := b.pass(held.Row); err != nil {
			return err
		}
	}
	b.foot = b.foot[:0]
	return nil
}

// finish leaves out the notes and summary rows that end the table.
func (b *body) finish() error {
	summary := slices.ContainsFunc(b.foot, func(held footRow) bool { return held.role == average })
	for _, held := range b.foot {
		if held.role == note || held.role == heading || summary {
			b.leave(held.Row)
		} else if err := b.pass(held.Row); err != nil {
			return err
		}
	}
	return nil
}

func (b *body) leave(row Row) {
	const shown = 3
	if b.leftOut++; b.leftOut <= shown {
		b.left = append(b.left, describe(row))
	}
}

func (b *body) checks() []check.Finding {
	checks := b.cut
	if b.rowNames {
		checks = append(checks, check.RowNames.Found(b.header.texts[0]))
	}
	if b.joinedAt > 0 && !slices.ContainsFunc(b.header.texts, namesStudy) {
		checks = append(checks, check.RepeatedHeader.Found(b.joinedAt))
	}
	if b.leftOut == 0 {
		return checks
	}
	var rows []string
	for _, l := range b.left {
		rows = append(rows, fmt.Sprintf("row %d, %s", l.number, l.quote()))
	}
	if more := b.leftOut - len(b.left); more > 0 {
		rows = append(rows, fmt.Sprintf("and %d more", more))
	}
	return append(checks, check.RowsLeftOut.Found(strings.Join(rows, "; ")))
}

// pass refuses a line whose values may stand under the wrong names.
func (b *body) pass(row Row) error {
	switch cells := len(row.Cells); {
	case b.text == nil:
	case b.text.Spaced && cells != b.width:
		return fmt.Errorf("row %d, %s, has %d cells between its spaces but the header has %d, so a value may be in the wrong column or the file cut short; "+
			"write NA where a value is missing, and put quotes around one that holds a space", row.Number, describe(row).quote(), cells, b.width)
	case cells < b.needed:
		return fmt.Errorf("row %d, %s, has %d of the header's %d cells, so a value may be in the wrong column or the file cut short; give every row all its cells, empty where a value is missing",
			row.Number, describe(row).quote(), cells, b.width)
	case cells > b.width && (Row{Cells: row.Cells[b.width:]}).first() >= 0,
		// An empty column of comments takes up the value that is pushed out.
		cells > b.usual && b.overflow > 0 && isNumber(row.Cells[b.overflow].String()):
		return fmt.Errorf("row %d, %s, has %d cells but the header has %d; name every column, and put quotes around a value that holds the separator, such as a decimal comma",
			row.Number, describe(row).quote(), cells, b.width)
	}
	if b.text != nil && b.text.Unended {
		b.cut = b.last.watch(row)
	}
	if row.Number == b.lastRow {
		b.cut = []check.Finding{check.FullSheet.Found(row.Number)}
	}
	return b.emit(row)
}

func (b *body) classify(row Row) (role, error) {
	lead := row.first()
	if lead < 0 {
		return ignored, nil
	}
	if len(row.Formulas) > 0 {
		if role := b.formulas.role(row, b.header); role != data {
			return role, nil
		}
	}
	first := row.Cells[lead]
	if first.stored() || isDigits(first.Text) || bytes.Equal(first.Text, b.previous) {
		return data, nil
	}
	l := describe(row)
	if l.rule() {
		return ignored, nil
	}
	if role := b.headerRole(l); role != data {
		return role, nil
	}
	label, columns := l.texts[lead], len(b.Columns)
	if l.hashed() && (!b.hashedIDs || len(l.texts) < b.needed && l.numbers == 0) {
		if columns > 1 && len(l.texts) >= b.needed && l.numbers > 0 {
			return 0, fmt.Errorf("row %d, %s, may be data or a row that was commented out; delete the row or its #", l.number, l.quote())
		}
		return comment, nil
	}
	if role := b.summaryRole(l); role != data {
		return role, nil
	}
	prose := strings.ContainsAny(label, " :*")
	switch {
	case strings.HasSuffix(label, ":") && l.filled <= 2:
		return note, nil
	case l.numbers > 0:
	case columns == 1 && prose && strings.Count(label, " ") > 1, columns > 1 && l.filled == 1,
		columns > 1 && prose && (2*l.filled <= columns || len(l.texts) < b.needed):
		return note, nil
	}
	b.previous = append(b.previous[:0], first.Text...)
	return data, nil
}

func isDigits(text []byte) bool {
	for _, c := range text {
		if c-'0' > 9 {
			return false
		}
	}
	return true
}

// headerRole recognises the header of a table that was appended to the first.
func (b *body) headerRole(l line) role {
	if l.numbers > b.header.numbers {
		return data
	}
	names, same := 0, l.filled == b.header.filled
	for i, text := range l.texts {
		if text == "" {
			continue
		}
		if strings.EqualFold(text, b.header.at(i)) {
			names++
		} else if same = false; l.numbers == 0 && b.isName(text) {
			names++
		}
	}
	switch {
	case same:
		return repeat
	case l.numbers == 0 && names > 1 && 2*names >= l.filled:
		return heading
	}
	return data
}

func (b *body) isName(text string) bool {
	if b.names == nil {
		b.names = b.header.names()
	}
	return b.names[strings.ToLower(text)]
}

// summaryRole recognises the descriptive statistics under a listing, which
// would otherwise count as one more subject.
func (b *body) summaryRole(l line) role {
	name := strings.ToLower(b.header.at(l.lead))
	for _, free := range []string{"outcome", "param", "test", "study", "analyte"} {
		if strings.Contains(name, free) {
			return data // such a name can be anything
		}
	}
	if table.IsAverage(l.texts[l.lead]) {
		return average
	}
	if found, _ := table.IsStatistic(l.texts[l.lead]); found {
		return statistic
	}
	return data
}
