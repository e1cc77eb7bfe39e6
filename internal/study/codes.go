package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study/layout"
)

// This file tells codes for a missing value, such as 9999, from measurements.

// isCode accepts 99, 999 and so on, with or without decimals of nines from 999
// on, and four or more eights or sevens.
func isCode(x float64) bool {
	// This spares nearly all values a closer look.
	if n := int64(math.Abs(x)); n != 99 && n%1000 != 999 && n%1000 != 888 && n%1000 != 777 {
		return false
	}
	digits := strconv.FormatFloat(math.Abs(x), 'f', -1, 64)
	if strings.Trim(digits, digits[:1]+".") != "" {
		return false
	}
	return math.Abs(x) == 99 || math.Abs(x) >= 999
}

// noteCodes warns of a code among an outcome's values, unless the study could
// well have measured that very number.
func (s *sample) noteCodes(m *layout.Measure) {
	// Each is the share of studies, among those with values of a code's size, that get a false alarm.
	const rare, rareFor99 = 0.001, 0.0001
	var others, codes []float64
	var records []int32
	for i, record := range s.rows {
		switch x, _ := s.Number(m, record); {
		case math.IsNaN(x) || (s.layout == layout.Differences && !s.matrix.Test[i]):
		case isCode(x):
			codes, records = append(codes, x), append(records, record)
		default:
			others = append(others, x)
		}
	}
	for i, code := range codes {
		if slices.Index(codes, code) < i || len(others) < 3 {
			continue
		}
		expected := expectedHits(code, others, s.options.Scale == result.ScaleLog && s.layout != layout.Differences)
		// This is the Poisson probability of so many hits, where they are rare.
		chance, hits := 1.0, 0.0
		for _, other := range codes {
			if other == code {
				hits++
				chance *= expected / hits
			}
		}
		if chance < rareFor99 || (chance < rare && math.Abs(code) > 99) {
			s.out.raise(check.MissingCode.Found(s.Describe(m, records[i]), strconv.FormatFloat(code, 'f', -1, 64)))
		}
	}
}

// expectedHits gives how many values like the others would equal x to their last
// digit, under a normal or a log-normal distribution.
func expectedHits(x float64, others []float64, logNormal bool) float64 {
	scale, slope := func(x float64) float64 { return x }, 1.0
	if logNormal {
		scale, slope = math.Log, 1/x
	}
	var sum, squares float64
	var decimals, digits int
	for _, other := range others {
		sum, squares = sum+scale(other), squares+scale(other)*scale(other)
		whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(other), 'f', -1, 64), ".")
		decimals, digits = max(decimals, len(fraction)), max(digits, len(strings.Trim(whole+fraction, "0")))
	}
	// Values are rounded either to so many decimals or to so many digits.
	step := math.Pow10(max(-decimals, int(math.Log10(math.Abs(x)))+1-digits))
	n := float64(len(others))
	sd := math.Sqrt((squares - sum*sum/n) / (n - 1))
	z := (scale(x) - sum/n) / sd
	return n * step * slope * math.Exp(-z*z/2) / (sd * math.Sqrt(2*math.Pi))
}

// refuseNonPositive explains a value without a logarithm. It never offers to
// treat a zero as missing: that would hide the very profiles in which a product failed.
func (s *sample) refuseNonPositive(m *layout.Measure, record int32) error {
	x, _ := s.Number(m, record)
	couldBeLogs := !slices.ContainsFunc(s.rows, func(record int32) bool {
		y, _ := s.Number(m, record)
		return math.Abs(y) > largestPlausibleLog
	})
	remedy := "correct it if it is an error; a true one speaks of that treatment, so remove it only if the protocol says to"
	switch {
	case x < 0 && x == math.Trunc(x):
		remedy = "correct it, or if it is a code for a missing value, give --missing " + s.Text(m, record)
	case x < 0 && couldBeLogs:
		remedy = "if the values are natural logarithms already, give --scale logged; otherwise correct it"
	}
	return fmt.Errorf("%s, and a zero or negative value has no logarithm: %s", s.Describe(m, record), remedy)
}
