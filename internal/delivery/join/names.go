package join

import (
	"path"
	"slices"
	"strings"

	"tostd/internal/study/vocab"
)

// Describes reports whether a table could say what subjects received.
func Describes(t Table) bool { return isExposure(t) || isList(t) }

// NamesRandomisation reports whether a member is called a randomisation list.
func NamesRandomisation(member string) bool {
	return slices.ContainsFunc(splitName(path.Base(member)).words, func(word string) bool {
		return strings.HasPrefix(word, "rand") || strings.Contains(word, "random")
	})
}

// Assign gives each table of values the describing tables that may be meant for
// it. Subjects are numbered alike in most studies, so a list goes only to the
// tables whose names are nearest to its own.
func Assign(values, others []Table) [][]Table {
	assigned, ours := make([][]Table, len(values)), make([]name, len(values))
	for i, t := range values {
		ours[i] = splitName(t.Name)
	}
	for _, other := range others {
		if !Describes(other) {
			continue
		}
		theirs := splitName(other.Name)
		for _, i := range highest(len(values), func(i int) []int { return []int{ours[i].foldersWith(theirs), ours[i].wordsWith(theirs)} }) {
			assigned[i] = append(assigned[i], other)
		}
	}
	return assigned
}

// closest keeps the tables of a kind whose names go best with that of the values:
// first by their folders, then by a word such as "randomisation", then by the
// other words, as S1_rand.csv goes with S1_pk.csv.
func closest(values Table, others []Table, kind func(Table) bool) (best []Table) {
	ours := splitName(values.Name)
	others = slices.DeleteFunc(slices.Clone(others), func(t Table) bool { return !kind(t) })
	for _, i := range highest(len(others), func(i int) []int {
		theirs := splitName(others[i].Name)
		score := []int{ours.foldersWith(theirs), 0, ours.wordsWith(theirs)}
		if NamesRandomisation(others[i].Name) {
			score[1] = 1
		}
		return score
	}) {
		best = append(best, others[i])
	}
	return best
}

// highest lists those of the indices below n that share the highest score.
func highest(n int, score func(int) []int) (best []int) {
	var top []int
	for i := range n {
		switch s := score(i); slices.Compare(s, top) {
		case 1:
			best, top = append(best[:0], i), s
		case 0:
			best = append(best, i)
		}
	}
	return best
}

type name struct{ folders, words []string }

func splitName(text string) name {
	text = strings.ToLower(strings.TrimSuffix(text, path.Ext(text)))
	elements := strings.Split(text, "/")
	return name{elements[:len(elements)-1], strings.Fields(vocab.SubjectKey(text))}
}

func (n name) foldersWith(other name) (shared int) {
	for shared < min(len(n.folders), len(other.folders)) && n.folders[shared] == other.folders[shared] {
		shared++
	}
	return shared
}

func (n name) wordsWith(other name) (shared int) {
	for _, word := range other.words {
		if slices.Contains(n.words, word) {
			shared++
		}
	}
	return shared
}
