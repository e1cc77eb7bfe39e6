package compat

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode"
)

// Two numbers are equal to rounding error within the sum of these.
const (
	relativeRounding = 1e-9
	absoluteRounding = 1e-12
)

// leeway says how far fields may move beyond rounding error, by their paths
// with or without the indices of lists.
type leeway map[string]float64

const (
	// anyValue allows another value of the same type.
	anyValue = math.MaxFloat64
	// notCompared is for a field, and its members, that the caller compares in its own way.
	notCompared = -1
)

// maxReported keeps the failures of one input readable.
const maxReported = 20

// comparison holds what the current program made of one input to what a release did.
type comparison struct {
	*testing.T
	input       string
	differences []string
	// corrected says that a wrong result of the release was met.
	corrected bool
}

// comparedInputs and appliedCorrections are sets, over all releases.
var comparedInputs, appliedCorrections sync.Map

// compare starts a comparison whose differences fail the test when it ends.
func compare(t *testing.T, input string) *comparison {
	c := &comparison{T: t, input: input}
	comparedInputs.Store(input, true)
	t.Cleanup(func() {
		for _, difference := range c.differences[:min(len(c.differences), maxReported)] {
			t.Errorf("input %q, %s", input, difference)
		}
		if more := len(c.differences) - maxReported; more > 0 {
			t.Errorf("input %q: %d more differences", input, more)
		}
	})
	return c
}

// differs notes a difference, unless it is a known correction.
func (c *comparison) differs(where, field, was, now string) {
	for _, known := range corrections {
		if known.input == c.input && strings.HasPrefix(field, known.field) {
			appliedCorrections.Store(known, true)
			c.corrected = c.corrected || !strings.HasPrefix(field, lostWarning)
			return
		}
	}
	c.differences = append(c.differences, fmt.Sprintf("%s, field %q: was %s, is now %s", where, field, cmp.Or(was, "absent"), cmp.Or(now, "absent")))
}

func expectCorrectionsApplied(t *testing.T) {
	for _, known := range corrections {
		_, compared := comparedInputs.Load(known.input)
		if _, applied := appliedCorrections.Load(known); compared && !applied {
			t.Errorf("%q, field %q, does not differ: remove its correction (%s)", known.input, known.field, known.reason)
		}
	}
}

func (c *comparison) exitStatus(was int, now exit) {
	if now.status != was {
		c.differs("the command", "exit status", fmt.Sprint(was), fmt.Sprintf("%d: %s", now.status, now.stderr))
	}
}

// fields requires each field of was in now, which may have more.
func (c *comparison) fields(where string, was, now fields, allowed leeway) {
	var settled []string // Nothing is said of their members.
	for _, path := range slices.Sorted(maps.Keys(was)) {
		if slices.ContainsFunc(settled, func(above string) bool {
			return strings.HasPrefix(path, above+".") || strings.HasPrefix(path, above+"[")
		}) {
			continue
		}
		if was[path] == now[path] && !strings.ContainsAny(was[path][:1], "[{") {
			continue
		}
		switch slack := cmp.Or(allowed[path], allowed[anyIndex(path)]); {
		case slack == notCompared:
			settled = append(settled, path)
		case !agree(was, now, path, slack):
			c.differs(where, path, was[path], now[path])
			settled = append(settled, path)
		}
	}
}

func agree(was, now fields, path string, slack float64) bool {
	x, wasNumber := was.number(path)
	y, isNumber := now.number(path)
	switch {
	case was[path] == now[path]:
		return true
	case wasNumber && isNumber:
		return math.Abs(x-y) <= slack+relativeRounding*min(math.Abs(x), math.Abs(y))+absoluteRounding
	}
	return slack == anyValue && strings.HasPrefix(was[path], `"`) && strings.HasPrefix(now[path], `"`)
}

// columns requires the released columns in their places, since some programs read by position.
func (c *comparison) columns(where string, was, now table) {
	for i, column := range was.columns {
		if i >= len(now.columns) {
			c.differs(where, element("columns", i), column, "")
		} else if now.columns[i] != column {
			c.differs(where, element("columns", i), column, now.columns[i])
			return
		}
	}
}

// lostWarning starts the name under which a lost warning is reported.
const lostWarning = "warning: "

// warnings requires a warning of its own, in the same or other words, for each released one.
func (c *comparison) warnings(where string, was, now []string) {
	unmatched := slices.DeleteFunc(slices.Clone(now), func(warning string) bool { return slices.Contains(was, warning) })
	for _, warning := range was {
		if slices.Contains(now, warning) {
			continue
		}
		if i := slices.IndexFunc(unmatched, func(other string) bool { return rewords(warning, other) }); i >= 0 {
			unmatched = slices.Delete(unmatched, i, i+1)
		} else {
			c.differs(where, lostWarning+warning, "given", fmt.Sprintf("lost, or reworded as one of %q", unmatched))
		}
	}
}

func rewords(was, now string) bool {
	for released, current := range rewordings {
		if strings.Contains(was, released) {
			return strings.Contains(now, current)
		}
	}
	released, current := words(was), words(now)
	kept := 0
	for _, word := range released {
		if slices.Contains(current, word) {
			kept++
		}
	}
	return 2*kept >= len(released)
}

// words leaves out the short ones, which any two sentences share.
func words(text string) []string {
	all := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.DeleteFunc(all, func(word string) bool { return len(word) <= len("the") })
}
