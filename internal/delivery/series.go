package delivery

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strconv"
)

// A series is files whose names differ only in a number, as pk-0.csv and pk-1.csv
// do. Writers name parts so and people name studies so, and only the rows can tell.

// Relation is what their rows show of some files.
type Relation int

// The relations.
const (
	Unclear Relation = iota
	// Unrelated files each start again with the same subjects.
	Unrelated
	// Pieces have other rows of one study.
	Pieces
	// Unread files showed nothing, because reading them crashed or took too long.
	Unread
)

// MaxRelated is how many files of a series are read.
const MaxRelated = 8

// Relater reads files, which are given in their order.
type Relater func(files fs.FS, names []string) Relation

var (
	seriesName = regexp.MustCompile(`^(|.*?\D)(\d{1,9})((?:[-_]of[-_]\d+)?(?:` + endings + `|\.part(?:\.gz|\.zst)?))$`)
	calledPart = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:part|chunk|shard)[-_. ]?\d+\.|\d[-_]of[-_]\d+\.`)
)

// SeriesOf gives what a name has in common with the others of its series, and its
// number. The series is "" for a name without a number.
func SeriesOf(name string) (series string, number int) {
	match := seriesName.FindStringSubmatch(name)
	if match == nil {
		return "", 0
	}
	number, _ = strconv.Atoi(match[2]) // It has nine digits at most.
	return match[1] + "*" + match[3], number
}

// Neighbours gives the names with the numbers before and after that of a name in a
// series. Both pk_9.csv and pk_09.csv may come before pk_10.csv.
func Neighbours(name string) (names []string) {
	dir, base := path.Split(name)
	match := seriesName.FindStringSubmatch(base)
	if match == nil {
		return nil
	}
	number, _ := strconv.Atoi(match[2]) // It has nine digits at most.
	spell := func(width, number int) string {
		return fmt.Sprintf("%s%s%0*d%s", dir, match[1], width, number, match[3])
	}
	if number > 0 {
		names = append(names, spell(len(match[2]), number-1))
		if match[2][0] != '0' {
			names = append(names, spell(1, number-1))
		}
	}
	return append(slices.Compact(names), spell(len(match[2]), number+1))
}

// MayLackKey reports whether a part's writer may name a partition's folder by its
// value alone, as pyarrow does.
func MayLackKey(part string) bool { return IsPart(part) && !SurelyPart(part) }

// CountsFromZero reports whether the names are one series that begins as writers
// begin theirs. A person who numbers files starts at 1.
func CountsFromZero(names []string) bool {
	first, _ := SeriesOf(names[0])
	zero := false
	for _, name := range names {
		series, number := SeriesOf(name)
		if series == "" || series != first {
			return false
		}
		zero = zero || number == 0
	}
	return zero
}

// CalledPart reports whether a file's name says that there are further parts.
func CalledPart(base string) bool { return SurelyPart(base) || calledPart.MatchString(base) }

// Relation is Unclear without a Relater.
func (o Options) Relation(files fs.FS, names []string) Relation {
	if o.Relate == nil || len(names) < 2 {
		return Unclear
	}
	// Of two names in a series, the longer has the higher number.
	names = slices.SortedFunc(slices.Values(names), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	return o.Relate(files, names[:min(len(names), MaxRelated)])
}
