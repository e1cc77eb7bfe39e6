package study

import (
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
)

const (
	largestPlausibleLog = 20
	// smallestUsualSpread is an SD that natural logs of exposure seldom fall below.
	// Those to base 10 do until the total CV nears 50%.
	smallestUsualSpread = 0.2
	// largestPlausibleGap is ln 50. A slip of a thousand leaves a wider gap
	// between values than that; subjects, however variable, do not.
	largestPlausibleGap = 3.912
)

// checkScale warns of values that do not look as --scale says, and refuses those
// that cannot be.
func (s *sample) checkScale(m *layout.Measure, values []float64) error {
	var n, sum, squares float64
	lowest, highest := math.Inf(1), math.Inf(-1)
	for i, x := range values {
		if math.IsNaN(x) || (s.layout == layout.Differences && !s.matrix.Test[i]) {
			continue
		}
		n, sum, squares = n+1, sum+x, squares+x*x
		if x < lowest {
			lowest = x
		}
		if x > highest {
			highest = x
		}
	}
	spread := math.Sqrt(max(0, squares-sum*sum/n) / (n - 1))
	switch scale, c := s.options.Scale, s.out; {
	case scale == result.ScaleRaw || n < 2:
	case s.layout == layout.Differences:
		c.noteBase(m.Name)
		if lowest > 0 && sum/n > 0.5 {
			c.raise(check.RatiosAsDifferences.Found(frame.Quote(m.Name)))
		}
	case scale == result.ScaleLogged:
		switch {
		case highest > largestPlausibleLog:
			c.raise(check.NotLogged.Found(frame.Quote(m.Name), highest))
		case ofRoundNumbers(values, decimalLog):
			return layout.BaseTen(m.Name)
		case spread < smallestUsualSpread && leavesBaseOpen(m.Name) && !ofRoundNumbers(values, naturalLog):
			c.raise(check.SpreadOfBaseTen.Found(frame.Quote(m.Name)))
		}
	case m.Logged || rangeOfLogs(math.Exp(lowest), math.Exp(highest), spread) || ofRoundNumbers(values, loggedTwice):
		c.raise(check.AlreadyLogged.Found(frame.Quote(m.Name)))
	case highest-lowest > largestPlausibleGap:
		if below, above, found := findGap(values, lowest, highest); found {
			c.raise(check.ValueGap.Found(frame.Quote(m.Name), math.Exp(below), math.Exp(above)))
		}
	}
	return nil
}

// leavesBaseOpen reports whether a name says log, which is natural in R and SAS
// but to base 10 in a spreadsheet.
func leavesBaseOpen(name string) bool { return strings.Contains(strings.ToLower(name), "log") }

// noteBase warns of an outcome that is given as T − R, if its name says that
// the logarithms are to base 10.
func (c *Comparison) noteBase(name string) {
	if strings.Contains(name, "10") && strings.Contains(strings.ToLower(name), "log10") {
		c.raise(check.NamedBaseTen.Found(frame.Quote(name)))
	}
}

// findGap gives two neighbouring logs that are implausibly far apart. No such gap
// fits in a band of its own width, so the bands' ends show it without a sort.
func findGap(logs []float64, lowest, highest float64) (below, above float64, found bool) {
	type band struct{ low, high float64 }
	bands := slices.Repeat([]band{{math.Inf(1), math.Inf(-1)}}, 1+int((highest-lowest)/largestPlausibleGap))
	for _, x := range logs {
		if !math.IsNaN(x) {
			b := &bands[int((x-lowest)/largestPlausibleGap)]
			b.low, b.high = min(b.low, x), max(b.high, x)
		}
	}
	below = lowest
	for _, b := range bands {
		if b.low <= b.high && b.low-below > largestPlausibleGap {
			return below, b.low, true
		}
		below = max(below, b.high)
	}
	return 0, 0, false
}

// rangeOfLogs reports whether values are as small and as alike as logs of
// exposure are. Spread is their coefficient of variation, roughly. Exposure
// itself seldom has less than 15%, and mostly more than 25%.
func rangeOfLogs(lowest, highest, spread float64) bool {
	return (lowest > 1 && highest < largestPlausibleLog && spread < 0.15) || (lowest > 2 && highest < 12 && spread < 0.25)
}

// ofRoundNumbers reports whether every value stands for a number of up to seven
// digits, whose logarithm to base 10 is given by read. One value in a hundred does
// so by chance. Those for which read gives NaN do not count.
func ofRoundNumbers(values []float64, read func(float64) float64) bool {
	const digits, slack, fewest = 7, 0.005, 6
	n := 0
	for _, x := range values {
		exponent := read(x)
		if math.IsNaN(exponent) {
			continue
		}
		scaled := math.Pow(10, exponent-math.Floor(exponent)+digits-1)
		if !(math.Abs(scaled-math.Round(scaled)) <= slack) {
			return false
		}
		n++
	}
	return n >= fewest
}

// decimalLog reads a logarithm to base 10. Any whole number would pass for one.
func decimalLog(x float64) float64 {
	if x == math.Trunc(x) {
		return math.NaN()
	}
	return x
}

func naturalLog(x float64) float64 { return x / math.Ln10 }

// loggedTwice reads the logarithm of a natural logarithm.
func loggedTwice(x float64) float64 {
	// Far from 1, a value is too coarse or too small to tell, and is not round.
	if math.Abs(x) > math.Log(1000) {
		return math.Inf(1)
	}
	return naturalLog(math.Exp(x))
}
