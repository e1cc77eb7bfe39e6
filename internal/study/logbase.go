package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
)

// This file holds every test for logarithms to base 10. Read as natural ones,
// they shrink each difference and interval 2.3 times, and so make products look
// alike. Strong evidence refuses the study, and weaker evidence raises a check.

// smallestUsualSD is an SD that natural logs of exposure seldom fall below.
// Those to base 10 stay below it until the total CV nears 50%.
const smallestUsualSD = 0.2

// checkBaseOfColumns refuses an outcome under --scale logged that is named as
// base 10, or whose plain values stand beside it and show that base.
func (t *trial) checkBaseOfColumns() error {
	for j, l := range t.Logarithms {
		isLog10Of := func(plain float64) bool {
			return math.Abs(l.Largest-math.Log10(plain)) < math.Abs(l.Largest-math.Log(plain))/10
		}
		if l.NamedBaseTen || slices.ContainsFunc(l.LargestPlain, isLog10Of) {
			return refuseBaseTen(t.Outcomes[j].Name)
		}
	}
	return nil
}

// checkBaseOfValues judges an outcome under --scale logged by its digits, and
// failing that by its SD.
func (c *Comparison) checkBaseOfValues(name string, values []float64, sd float64) error {
	if ofRoundNumbers(values, decimalLog) {
		return refuseBaseTen(name)
	}
	// "log" is natural in R and SAS, but to base 10 in a spreadsheet.
	if sd < smallestUsualSD && strings.Contains(strings.ToLower(name), "log") && !ofRoundNumbers(values, naturalLog) {
		c.raise(check.SpreadOfBaseTen.Found(frame.Quote(name)))
	}
	return nil
}

// noteBaseInName judges a difference T − R, whose values say nothing of the base.
func (c *Comparison) noteBaseInName(name string) {
	// The first test spares most names the allocation of the second.
	if strings.Contains(name, "10") && strings.Contains(strings.ToLower(name), "log10") {
		c.raise(check.NamedBaseTen.Found(frame.Quote(name)))
	}
}

func refuseBaseTen(name string) error {
	return fmt.Errorf("%s seems to hold logarithms to base 10, but --scale logged means natural ones: "+
		"use the plain values, or give --scale raw with --margins in base 10", frame.Quote(name))
}

// decimalLog is the guess, for ofRoundNumbers, that x is a logarithm to base 10.
// Whole numbers are passed over, since any of them would fit.
func decimalLog(x float64) float64 {
	if x == math.Trunc(x) {
		return math.NaN()
	}
	return x
}
