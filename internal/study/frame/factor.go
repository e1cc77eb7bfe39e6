package frame

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// None is the code of a row without a label.
const None = -1

// Factor is a column of labels. Its levels are sorted, so that codes do not
// depend on the order of rows.
type Factor struct {
	// Name is that of the column, for messages.
	Name   string
	Levels []string
	// Codes gives each row's index in Levels, or None. It is nil when the study
	// has no such column.
	Codes []int32
}

// Present reports whether any row has a label.
func (f *Factor) Present() bool { return len(f.Levels) > 0 }

// Code gives a row's index in Levels, or None.
func (f *Factor) Code(row int) int32 {
	if f.Codes == nil {
		return None
	}
	return f.Codes[row]
}

// Label gives a row's label, or "".
func (f *Factor) Label(row int) string {
	if code := f.Code(row); code != None {
		return f.Levels[code]
	}
	return ""
}

// Factor reads the column as labels.
func (c *Column) Factor(name string) Factor {
	if f, ok := c.smallIntegers(name); ok {
		return f
	}
	if f, ok := c.twoTexts(name); ok {
		return f
	}
	return NewFactor(name, len(c.Numbers), c.Label)
}

// twoTexts codes a column with exactly two labels and no gap, as treatments and
// sequences mostly are.
func (c *Column) twoTexts(name string) (Factor, bool) {
	other := slices.IndexFunc(c.Texts, func(text string) bool { return text != c.Texts[0] })
	if other < 0 {
		return Factor{}, false
	}
	low, high := c.Texts[0], c.Texts[other]
	if low == "" || high == "" || c.Label(0) == "" || c.Label(other) == "" {
		return Factor{}, false
	}
	if CompareLabels(low, high) > 0 {
		low, high = high, low
	}
	codes := make([]int32, len(c.Texts))
	for row, text := range c.Texts {
		if text == high {
			codes[row] = 1
		} else if text != low {
			return Factor{}, false
		}
	}
	return Factor{Name: name, Levels: []string{low, high}, Codes: codes}, true
}

// smallIntegers codes a column of small whole numbers, as subjects and periods mostly
// are, without spelling each cell.
func (c *Column) smallIntegers(name string) (Factor, bool) {
	const limit = 256
	var codes [limit]int32
	if c.Texts != nil {
		return Factor{}, false
	}
	levels, largest := int32(0), 0
	for _, x := range c.Numbers {
		n := int(x)
		if float64(n) != x || n < 0 || n >= limit {
			return Factor{}, false
		}
		levels, largest, codes[n] = levels+1-codes[n], max(largest, n), 1
	}
	f := Factor{Name: name, Levels: make([]string, 0, levels), Codes: make([]int32, len(c.Numbers))}
	for n, seen := range codes[:largest+1] {
		if seen != 0 {
			codes[n], f.Levels = int32(len(f.Levels)), append(f.Levels, strconv.Itoa(n))
		}
	}
	for row, x := range c.Numbers {
		f.Codes[row] = codes[int(x)]
	}
	return f, true
}

// Label reads a cell as a label; "" if it is missing.
func (c *Column) Label(row int) string {
	switch text := c.Text(row); text {
	case ".", "NA", "NaN", "nan", "N/A", "#N/A":
		return ""
	default:
		return text
	}
}

// NewFactor codes the labels of n rows, of which "" is none.
func NewFactor(name string, n int, label func(row int) string) Factor {
	// Up to this many levels a search is quicker than a map.
	const searched = 32
	f := Factor{Name: name, Codes: make([]int32, n), Levels: make([]string, 0, 4)}
	var index map[string]int32
	previous, code := "", int32(None)
	// While labels come in rising order, one above the last is new.
	rising := true
	for row := range n {
		text := label(row)
		if text == previous {
			f.Codes[row] = code
			continue
		}
		previous = text
		known := true
		switch count := len(f.Levels); {
		case text == "":
			code = None
		case rising && (count == 0 || CompareLabels(f.Levels[count-1], text) < 0):
			known = false
		case index == nil && count <= searched:
			code = int32(slices.Index(f.Levels, text))
			known = code >= 0
			rising = rising && known
		default:
			if index == nil {
				index = make(map[string]int32, count)
				for i, level := range f.Levels {
					index[level] = int32(i)
				}
			}
			code, known = index[text]
			rising = rising && known
		}
		if !known {
			code = int32(len(f.Levels))
			if len(f.Levels) == cap(f.Levels) {
				// More than a few levels are mostly subjects, with two rows or more each.
				f.Levels = slices.Grow(f.Levels, max(min(n/2, searched)-len(f.Levels), 1))
			}
			f.Levels = append(f.Levels, text)
			if index != nil {
				index[text] = code
			}
		}
		f.Codes[row] = code
	}
	if !rising {
		f.Reorder(func(a, b int32) int { return CompareLabels(f.Levels[a], f.Levels[b]) })
	}
	return f
}

// Reorder sorts the levels by a comparison of their present codes.
func (f *Factor) Reorder(compare func(a, b int32) int) {
	order := make([]int32, len(f.Levels))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, compare)
	sorted, rank := make([]string, len(order)), make([]int32, len(order))
	for i, old := range order {
		sorted[i], rank[old] = f.Levels[old], int32(i)
	}
	f.Levels = sorted
	for row, code := range f.Codes {
		if code != None {
			f.Codes[row] = rank[code]
		}
	}
}

// CompareLabels puts shorter labels first, and so S2 before S10.
func CompareLabels(a, b string) int {
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	return strings.Compare(a, b)
}

// Renamed gives the factor with each level replaced. Levels may merge.
func (f *Factor) Renamed(levels []string) Factor {
	return NewFactor(f.Name, len(f.Codes), func(row int) string {
		if f.Codes[row] == None {
			return ""
		}
		return levels[f.Codes[row]]
	})
}

// FoldCase gives the factor with labels that differ only in case made one.
func (f *Factor) FoldCase() Factor {
	// Few levels are the rule, and need no map.
	if len(f.Levels) < 2 || (len(f.Levels) == 2 && !strings.EqualFold(f.Levels[0], f.Levels[1])) {
		return *f
	}
	first := map[string]string{}
	levels := make([]string, len(f.Levels))
	for i, level := range f.Levels {
		folded := strings.ToUpper(level)
		levels[i] = cmp.Or(first[folded], level)
		first[folded] = levels[i]
	}
	if len(first) == len(levels) {
		return *f
	}
	return f.Renamed(levels)
}

// Select gives the factor of the chosen rows, without the levels that they lack.
func (f *Factor) Select(rows []int32) Factor {
	if f.Codes == nil {
		return *f
	}
	return NewFactor(f.Name, len(rows), func(i int) string { return f.Label(int(rows[i])) })
}

// Cross gives the factor whose labels join those of f and g. A row that lacks
// either has none.
func (f *Factor) Cross(g *Factor) Factor {
	return NewFactor(f.Name+"+"+g.Name, len(f.Codes), func(row int) string {
		if f.Code(row) == None || g.Code(row) == None {
			return ""
		}
		return joinLabels(f.Label(row), g.Label(row))
	})
}

// Determines reports whether rows that share a label of f share that of g.
// Rows that lack either label do not count.
func (f *Factor) Determines(g *Factor) bool {
	seen := slices.Repeat([]int32{None}, len(f.Levels))
	for row, code := range f.Codes {
		other := g.Code(row)
		if code == None || other == None {
			continue
		}
		if seen[code] != None && seen[code] != other {
			return false
		}
		seen[code] = other
	}
	return true
}

// Matches reports whether two factors divide the rows in the same way.
func (f *Factor) Matches(g *Factor) bool { return f.Determines(g) && g.Determines(f) }
