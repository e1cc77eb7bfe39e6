package grid

import (
	"slices"
	"strings"
)

// fewLevels is the most values of a column such as period, sequence or treatment.
const fewLevels = 6

// ContinuedBy reports whether other rows, such as those of another sheet, seem
// to be more of this table. They are if they have no header and are laid out
// like its data, or have its header, or half of it, above other subjects or periods.
func (l *Layout) ContinuedBy(rows Reader) bool {
	other, _ := readSample(rows) // the rows before any damage will do
	ours, theirs := withNumbers(l.sample), withNumbers(other)
	if len(ours) == 0 || len(theirs) == 0 {
		return false
	}
	if at, err := findHeader(other); err == nil && other[at].numbers == 0 && 2*other[at].filled > l.header.filled {
		below := withNumbers(other[at+1:])
		shared, all := l.sharedNames(other[at])
		alike := shared == all || shared > 1 && 2*shared >= all && len(below) > 0 && shapeOf(ours) == shapeOf(below)
		return alike && (l.partial || !l.otherStudy(ours, theirs[len(theirs)-1]) && !overlap(ours, below))
	}
	mine, yours := shapeOf(ours), shapeOf(theirs)
	// Either part may begin in another column, or lack the values of the last.
	return len(yours) > 1 && 2*len(yours) > len(mine) && strings.HasPrefix(mine, yours) || len(mine) > 2 && strings.HasPrefix(yours, mine)
}

func withNumbers(lines []line) []line {
	return slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.numbers == 0 })
}

// shapeOf has a letter for each column in use: n if any of it is numbers, otherwise t.
func shapeOf(rows []line) string {
	var shape []byte
	used := usedColumns(rows)
	rows = slices.DeleteFunc(slices.Clone(rows), func(l line) bool { return 2*used.filledIn(l) <= len(used) })
	for _, i := range used {
		if slices.ContainsFunc(rows, func(l line) bool { return isNumber(l.at(i)) }) {
			shape = append(shape, 'n')
		} else {
			shape = append(shape, 't')
		}
	}
	return string(shape)
}

// sharedNames counts the table's names that a header has too, and all of them.
func (l *Layout) sharedNames(header line) (shared, all int) {
	names := header.names()
	for name := range l.header.names() {
		if all++; names[name] {
			shared++
		}
	}
	return shared, all
}

// otherStudy reports whether a row names a study that none of ours does.
func (l *Layout) otherStudy(ours []line, row line) bool {
	at := slices.IndexFunc(l.header.texts, namesStudy)
	return at >= 0 && !slices.ContainsFunc(ours, func(own line) bool { return own.at(at) == row.at(at) })
}

func namesStudy(name string) bool { return strings.Contains(strings.ToLower(name), "study") }

// overlap reports whether two tables have a row with the same labels, as two
// studies or two versions of one do. The labels are the columns up to the first
// with many values, which is the subject, and the others with few.
func overlap(ours, theirs []line) bool {
	var labels positions
	subject := false
	for _, i := range usedColumns(ours) {
		levels, fractions := map[string]bool{}, false
		for _, row := range ours {
			levels[row.at(i)] = true
			fractions = fractions || isNumber(row.at(i)) && hasFraction(row.at(i))
		}
		many := len(levels) > min(fewLevels, len(ours)/3)
		if !fractions && (!many || !subject) {
			labels = append(labels, i)
		}
		subject = subject || many
	}
	key := func(row line) string {
		var text strings.Builder
		for _, i := range labels {
			text.WriteString(row.at(i) + "\x00")
		}
		return text.String()
	}
	seen := map[string]bool{}
	for _, row := range ours {
		seen[key(row)] = true
	}
	return slices.ContainsFunc(theirs, func(row line) bool { return seen[key(row)] })
}
