package wording

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"tostd/internal/safetext"
)

// Absent stands where a figure does not exist.
const Absent = "–"

// maxExtraDecimals bounds the digits added to tell a figure from its threshold.
const maxExtraDecimals = 8

// fixed formats v to the given decimals, or with an exponent if that would be long.
func fixed(v float64, decimals int) string {
	switch {
	case math.IsInf(v, 0):
		return strings.Replace(strings.TrimPrefix(fmt.Sprint(v), "+"), "Inf", "∞", 1)
	case math.Abs(v) >= 1e9:
		return strconv.FormatFloat(v, 'e', 3, 64)
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// Significant formats v to at most the given digits, without trailing zeros.
func Significant(v float64, digits int) string {
	if size := math.Abs(v); size < 1e9 && size >= math.Pow10(digits-1) {
		return fixed(v, 0)
	}
	return strconv.FormatFloat(v, 'g', digits, 64)
}

// measured formats v to the given significant digits, trailing zeros included.
func measured(v float64, digits int) string {
	if size := math.Abs(v); size >= 1e-4 {
		return fixed(v, max(digits-1-int(math.Floor(math.Log10(size))), 0))
	}
	return Significant(v, digits)
}

// decimalsApart returns the decimals, at least those given, at which v reads
// differently from each threshold: 79.996 must not pass for 80.00.
func decimalsApart(v float64, decimals int, thresholds ...float64) int {
	most := decimals + maxExtraDecimals
	for _, threshold := range thresholds {
		for v != threshold && decimals < most && fixed(v, decimals) == fixed(threshold, decimals) {
			decimals++
		}
	}
	return decimals
}

func probability(p float64, thresholds ...float64) string {
	decimals := decimalsApart(p, 4, thresholds...)
	if decimals == 4 && p < 1e-4 {
		return "<0.0001"
	}
	if decimals == 4 && p > 1-1e-4 {
		return ">0.9999"
	}
	return fixed(p, decimals)
}

// isExact reports whether an error bound is far below any tolerance, as it is
// for the quadrature of one outcome.
func isExact(bound *float64) bool { return !isFinite(bound) || *bound < 1e-8 }

// levelWithError rounds the error bound up, and shows the level to its first digit.
func levelWithError(level float64, bound *float64) string {
	const fewest = 5
	if isExact(bound) {
		return fixed(level, fewest)
	}
	decimals := max(fewest, int(math.Ceil(-math.Log10(*bound)-1e-9)))
	unit := math.Pow10(-decimals)
	return fixed(level, decimals) + " ± " + fixed(math.Ceil(*bound/unit-1e-9)*unit, decimals)
}

// confidence is the coverage of the intervals that go with a level.
func confidence(level float64) string { return Significant(100*(1-2*level), 4) + "%" }

// isFinite treats NaN and infinity as absent, as results.jsonl does.
func isFinite(v *float64) bool { return v != nil && math.Abs(*v) <= math.MaxFloat64 }

// Count formats n with thousands separators.
func Count(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// counted returns "1 study" or "2 studies".
func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return Count(n) + " " + many
}

// Series returns "a", "a and b" or "a, b and c".
func Series(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// The longest texts from a file that are shown, in characters.
const (
	maxName    = 200
	maxMessage = 2000
)

// clean returns a safe copy of s that does not hold a larger buffer in memory.
func clean(s string, limit int) string {
	return strings.Clone(safetext.Clip(safetext.Terminal(s), limit))
}

func name(s string) string { return clean(s, maxName) }

func message(s string, limit int) string { return clean(strings.ReplaceAll(s, "\n", " "), limit) }

// listed formats at most limit items, and says how many more there are.
func listed[T any](items []T, limit int, format func(T) string) []string {
	var lines []string
	for _, item := range items[:min(limit, len(items))] {
		lines = append(lines, format(item))
	}
	if more := len(items) - limit; more > 0 {
		lines = append(lines, moreText(more))
	}
	return lines
}

func moreText(more int) string { return Count(more) + " more in the JSON results" }
