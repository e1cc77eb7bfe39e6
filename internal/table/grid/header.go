package grid

import (
	"fmt"
	"slices"
	"strings"
)

// findHeader returns the row above the data that names the most columns in use.
// In a tie it takes the lowest row, since titles stand above headers.
func findHeader(sample []line) (int, error) {
	if len(sample) == 0 {
		return 0, fmt.Errorf("%w: every row is empty", ErrNoTable)
	}
	used := usedColumns(sample)
	if len(used) == 0 {
		return max(0, slices.IndexFunc(sample, func(l line) bool { return !l.hashed() })), nil
	}
	best, bestCover, comment := -1, 0, -1
	firstFull, full := 0, 0 // rows of data that fill every used column
	for i, l := range sample {
		cover := used.filledIn(l)
		// Of two columns one may lack a name: that of the row numbers.
		if 2*cover <= len(used) && (cover == 0 || len(used) > 2 || l.lead == used[0]) {
			continue
		}
		switch below := sample[i+1:]; {
		case l.hashed():
			if l.numbers == 0 && full == 0 {
				comment = i
			}
		case best >= 0 && isUnits(l, sample[best]):
		case !isData(l, below):
			if cover >= bestCover {
				best, bestCover = i, cover
			}
		case cover == len(used) && (best < 0 || bestCover < cover-1) && full == 0 && len(below) > 0 && namesNumbers(l, below[0]):
			return i, nil
		default:
			if full == 0 {
				firstFull = i
			}
			if cover == len(used) {
				full++
			}
			// A row with numbers may still be a title, unless a header that
			// is complete, or that several rows have followed, stands above.
			if bestCover == len(used) || best >= 0 && full > 2 {
				return best, checkAbove(sample, best, used)
			}
		}
	}
	if best < 0 || comment >= 0 && best > firstFull {
		best = comment
	}
	if best < 0 {
		return 0, noHeader(sample[firstFull])
	}
	return best, checkAbove(sample, best, used)
}

func noHeader(l line) error {
	return fmt.Errorf("%w: there is no header above row %d, %s; add a row that names the columns", ErrNoTable, l.number, l.quote())
}

// checkAbove refuses to pass over rows that are laid out like the data.
func checkAbove(sample []line, header int, used positions) error {
	isFull := func(l line) bool { return l.numbers > 0 && !l.hashed() && used.filledIn(l) == len(used) }
	below := slices.IndexFunc(sample[header+1:], isFull)
	for _, l := range sample[:header] {
		if isFull(l) && (below < 0 || alike(l, sample[header+1+below])) {
			return noHeader(l)
		}
	}
	return nil
}

// positions lists columns by their place in a row.
type positions []int

func (p positions) filledIn(l line) (n int) {
	for _, i := range p {
		if l.at(i) != "" {
			n++
		}
	}
	return n
}

// usedColumns lists the columns that most rows with a number fill. Wide rows
// count for more, so that a list of keys and values cannot outvote the table.
func usedColumns(sample []line) positions {
	rows := slices.DeleteFunc(slices.Clone(sample), func(l line) bool { return l.numbers == 0 || l.hashed() })
	if len(rows) == 0 {
		rows = slices.DeleteFunc(slices.Clone(sample), func(l line) bool { return l.numbers == 0 })
	}
	var votes []int64
	var total int64
	for _, l := range rows {
		weight := int64(l.filled * l.filled)
		total += weight
		votes = append(votes, make([]int64, max(0, len(l.texts)-len(votes)))...)
		for i, text := range l.texts {
			if text != "" {
				votes[i] += weight
			}
		}
	}
	var used positions
	for i, vote := range votes {
		if 2*vote >= total {
			used = append(used, i)
		}
	}
	return used
}

// isData reports whether a line holds values rather than names: a number, a
// code for a missing one, or a label that comes again in a row with numbers.
func isData(l line, below []line) bool {
	if l.numbers > 0 {
		return true
	}
	for i, text := range l.texts {
		switch strings.ToUpper(text) {
		case "":
			continue
		case ".", "NA", "N/A", "#N/A", "NAN", "NC", "ND":
			return true
		case "BLQ", "BQL": // also the name of a column that flags such values
			if len(below) == 0 || slices.ContainsFunc(below, func(other line) bool { return isMeasurement(other.at(i)) }) {
				return true
			}
		}
		if slices.ContainsFunc(below, func(other line) bool { return other.numbers > 0 && other.at(i) == text }) {
			return true
		}
	}
	return false
}

// isMeasurement tells a number from the 0 or 1 of a flag.
func isMeasurement(text string) bool { return text != "0" && text != "1" && isNumber(text) }

// alike reports whether two lines have their numbers in the same columns, and
// the first does not begin with a key such as "Dose".
func alike(a, b line) bool {
	for i, text := range a.texts {
		if isNumber(text) != isNumber(b.at(i)) {
			return false
		}
	}
	return !isWord(a.texts[a.lead]) || isWord(b.at(a.lead))
}

// namesNumbers recognises a header such as "Subject, 1, 2" by its first word,
// which stands above a number or a code.
func namesNumbers(l, next line) bool {
	return l.numbers > 0 && next.numbers > 0 && isWord(l.texts[l.lead]) && next.at(l.lead) != "" && !isWord(next.at(l.lead))
}

func isWord(text string) bool { return text != "" && !strings.ContainsAny(text, "0123456789") }

// isUnits recognises the row of units that Phoenix puts under the names.
func isUnits(l, names line) bool {
	units := 0
	for i, text := range l.texts {
		if text == names.at(i) {
			continue // merged with the name above
		}
		if n := len(text); n > 1 && (text[0] == '(' && text[n-1] == ')' || text[0] == '[' && text[n-1] == ']') {
			units++
			continue
		}
		text = strings.ToLower(text)
		_, below, _ := strings.Cut(text, "/")
		volume, _, _ := strings.Cut(strings.NewReplacer("*", " ", "·", " ", ".", " ").Replace(below), " ")
		switch {
		case len(strings.Fields(text)) > 1 && !strings.ContainsAny(text, "*·"), strings.ContainsAny(text, "(["):
			return false // a name with its unit
		case slices.Contains([]string{"ml", "l", "dl", "h", "hr", "kg"}, volume), slices.Contains([]string{"h", "hr", "min", "%"}, text):
			units++
		case text == "" || text == "-" || text == "unit" || text == "units":
		default:
			units--
		}
	}
	return l.numbers == 0 && units > 0
}
