package grid

import "slices"

// joinHeaderRows makes Cmax_Test and Cmax_Reference of two columns named Cmax
// under the captions Test and Reference. It returns names unchanged unless some
// are equal and the row above tells them apart.
func joinHeaderRows(names []string, above line) []string {
	count := map[string]int{}
	for _, name := range names {
		count[name]++
	}
	joined, seen := slices.Clone(names), map[string]bool{}
	group, repeats := "", false
	for i, name := range names {
		if above.at(i) != "" {
			group = above.at(i)
		}
		if name == "" {
			joined[i] = above.at(i)
		} else if count[name] > 1 {
			joined[i], repeats = name+"_"+group, true
			if group == "" || seen[joined[i]] {
				return names
			}
			seen[joined[i]] = true
		}
	}
	if !repeats {
		return names
	}
	return joined
}

// continuesBelow reports whether a header repeats names that the next row tells apart.
func continuesBelow(header line, below []line) bool {
	if len(below) < 2 || isData(below[0], below[1:]) || isUnits(below[0], header) {
		return false
	}
	for i, name := range header.texts {
		if name != "" && slices.Contains(header.texts[:i], name) {
			return !slices.Equal(joinHeaderRows(below[0].texts, header), below[0].texts)
		}
	}
	return false
}

// namesIndex recognises the third row of a pandas pivot, which names only the
// leading columns.
func namesIndex(names []string, body []line) bool {
	if len(body) < 2 || body[0].filled >= len(names) || isData(body[0], body[1:]) {
		return false
	}
	return !slices.ContainsFunc(body[0].texts[:body[0].filled], func(text string) bool { return !isWord(text) })
}
