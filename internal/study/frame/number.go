package frame

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Missing knows which cells of a number column hold no value.
type Missing struct {
	texts   []string
	numbers []float64
}

var usualCodes = []string{".", "NA", "NC", "ND", "NaN", "N/A", "#N/A"}

// NewMissing adds declared codes to the usual ones.
func NewMissing(codes []string) Missing {
	m := Missing{texts: slices.Concat(usualCodes, codes)}
	for _, code := range codes {
		// So that -99 also covers -99.0, and a cell stored as a number.
		if x, err := strconv.ParseFloat(strings.Replace(code, ",", ".", 1), 64); err == nil {
			m.numbers = append(m.numbers, x, float64(float32(x)))
		}
	}
	return m
}

// Declares reports whether a text is among the declared codes.
func (m *Missing) Declares(text string) bool {
	return slices.ContainsFunc(m.texts[len(usualCodes):], func(code string) bool { return strings.EqualFold(code, text) })
}

// Number reads a cell. It gives NaN for a missing value, and false for text.
func (m *Missing) Number(c *Column, row int) (float64, bool) {
	x := c.Numbers[row]
	if !math.IsNaN(x) {
		if slices.Contains(m.numbers, x) {
			return math.NaN(), true
		}
		return x, true
	}
	if c.Texts == nil || c.Texts[row] == "" {
		return x, true
	}
	return x, slices.ContainsFunc(m.texts, func(code string) bool { return strings.EqualFold(code, c.Texts[row]) })
}
