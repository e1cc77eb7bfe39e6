package grid

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/table"
)

// The header is looked for in the first sampleRows rows that are not blank,
// or in fewer if they hold sampleBytes.
const (
	sampleRows  = 300
	sampleBytes = 4 << 20
)

// ErrNoTable is wrapped by the errors that say that rows hold no table.
var ErrNoTable = errors.New("no table was found")

// Layout is where the table lies among the rows.
type Layout struct {
	// Columns is the header.
	Columns []table.Column
	// Matching counts the rows of the sample that are as long as the header,
	// and Numeric those that hold a number.
	Matching, Numeric int

	header    line
	sample    []line // the first rows under the header
	partial   bool   // more rows may follow the sample
	lastAbove int64  // the last row that is not data
	positions []int  // where each column stands in a row
	width     int    // cells in a full row
	needed    int    // cells in a row that reaches the last column of numbers
	usual     int    // cells in most rows, or in a full row if that is more
	overflow  int    // the cell after the last column that mostly has numbers
	hashedIDs bool   // data rows begin with #
	rowNames  bool   // the header was taken to lack a name for the first column
}

// FindLayout reads the first rows to find the header. If those rows end with
// an error, the ones before it are used, and a scan will meet it again.
func FindLayout(rows Reader) (*Layout, error) {
	sample, readErr := readSample(rows)
	at, err := findHeader(sample)
	if err != nil {
		if readErr != nil {
			return nil, readErr
		}
		return nil, err
	}
	if continuesBelow(sample[at], sample[at+1:]) {
		at++
	}
	header, body := sample[at], sample[at+1:]
	l := &Layout{header: header, lastAbove: header.number}
	names := slices.Clone(header.texts)
	if header.hashed() {
		names[header.lead] = strings.TrimSpace(strings.TrimLeft(names[header.lead], "#"))
	}
	if at > 0 {
		joined := joinHeaderRows(names, sample[at-1])
		if !slices.Equal(joined, names) && namesIndex(names, body) {
			copy(joined, body[0].texts[:body[0].filled])
			body, l.lastAbove = body[1:], body[0].number
		}
		names = joined
	}
	var units line
	if len(body) > 0 && isUnits(body[0], header) {
		units, body, l.lastAbove = body[0], body[1:], body[0].number
	}
	if l.rowNames = hasRowNames(len(names), body); l.rowNames {
		names = slices.Insert(names, 0, "")
	}
	l.sample, l.partial = body, len(sample) == sampleRows
	l.measure(names, units, body)
	return l, nil
}

func readSample(rows Reader) ([]line, error) {
	var sample []line
	for size := 0; len(sample) < sampleRows && size < sampleBytes; {
		row, err := rows.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return sample, err
		}
		if row.first() < 0 {
			continue
		}
		if l := describe(row); !l.rule() {
			sample = append(sample, l)
		}
		for _, c := range row.Cells {
			size += 1 + len(c.Text)
		}
	}
	return sample, nil
}

// hasRowNames recognises R's write.table, whose header has no cell above the
// row numbers.
func hasRowNames(names int, body []line) bool {
	for i, l := range body {
		if len(l.texts) != names+1 || l.texts[0] != strconv.Itoa(i+1) || l.texts[names] == "" {
			return false
		}
	}
	return len(body) > 1
}

// measure lists the columns, leaving out those with neither name nor content.
func (l *Layout) measure(names []string, units line, body []line) {
	l.width = len(names)
	for i, name := range names {
		filled, numbers := 0, 0
		for _, row := range body {
			if row.at(i) != "" {
				filled++
			}
			if isNumber(row.at(i)) {
				numbers++
			}
		}
		if name == "" && numbers == 0 && 2*filled <= len(body) {
			continue
		}
		l.Columns = append(l.Columns, table.Column{Name: name, Unit: units.at(i)})
		l.positions = append(l.positions, i)
		if numbers > 0 && name != "" {
			l.needed = i + 1
		}
		if 2*numbers > len(body) {
			l.overflow = i + 1
		}
	}
	l.usual = max(l.width, medianLength(body))
	hashed := 0
	for _, row := range body {
		if len(row.texts) >= l.width && !slices.ContainsFunc(row.texts[l.width:], func(s string) bool { return s != "" }) {
			l.Matching++
		}
		if row.numbers > 0 {
			l.Numeric++
			if row.hashed() {
				hashed++
			}
		}
	}
	l.hashedIDs = hashed > 0 && hashed == l.Numeric
}

// Regular reports whether most of the first rows hold numbers and have one
// length, as those of a table do and lines of prose do not.
func (l *Layout) Regular() bool {
	rows := withNumbers(l.sample)
	usual := medianLength(rows)
	rows = slices.DeleteFunc(rows, func(row line) bool { return len(row.texts) != usual })
	return 2*len(rows) > len(l.sample)
}

func medianLength(body []line) int {
	if len(body) == 0 {
		return 0
	}
	lengths := make([]int, len(body))
	for i, row := range body {
		lengths[i] = len(row.texts)
	}
	slices.Sort(lengths)
	return lengths[len(lengths)/2]
}
