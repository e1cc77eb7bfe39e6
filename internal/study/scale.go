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
	// largestPlausibleLog is the logarithm of about 5e8, more than any exposure.
	largestPlausibleLog = 20
	// smallestUsualCV is a total CV that plain exposure seldom falls below.
	smallestUsualCV = 0.15
	// largestPlausibleGap is ln 50. An error by a factor of 1,000 leaves a wider
	// gap between neighbouring logs; variation between subjects does not.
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
	sd := math.Sqrt(max(0, squares-sum*sum/n) / (n - 1))
	switch scale, c := s.options.Scale, s.out; {
	case scale == result.ScaleRaw || n < 2:
	case s.layout == layout.Differences:
		c.noteBaseInName(m.Name)
		if lowest > 0 && sum/n > 0.5 {
			c.raise(check.RatiosAsDifferences.Found(frame.Quote(m.Name)))
		}
	case scale == result.ScaleLogged:
		if highest <= largestPlausibleLog {
			return c.checkBaseOfValues(m.Name, values, sd)
		}
		c.raise(check.NotLogged.Found(frame.Quote(m.Name), highest))
	case m.Logged || ofRoundNumbers(values, loggedTwice):
		c.raise(check.AlreadyLogged.Found(frame.Quote(m.Name)))
	case rangeOfLogs(math.Exp(lowest), math.Exp(highest), sd):
		// A small plain exposure can have this range too.
		if !s.isSmallPeak(m, values, sd) {
			c.raise(check.AlreadyLogged.Found(frame.Quote(m.Name)).ReviewIf(sd < smallestUsualCV || s.varyAlike()))
		}
	case highest-lowest > largestPlausibleGap:
		if below, above, found := findGap(values, lowest, highest); found {
			c.raise(check.ValueGap.Found(frame.Quote(m.Name), math.Exp(below), math.Exp(above)))
		}
	}
	return nil
}

// findGap gives two neighbouring logs that are over largestPlausibleGap apart.
// It needs no sort: in bands of that width, such a gap always lies between the
// highest value of one band and the lowest of a later one.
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
// exposure are. The CV of exposure itself is seldom under 15%, and mostly over 25%.
func rangeOfLogs(lowest, highest, cv float64) bool {
	return (lowest > 1 && highest < largestPlausibleLog && cv < smallestUsualCV) || (lowest > 2 && highest < 12 && cv < 0.25)
}

// isSmallPeak reports whether values in the range of logs are better taken for
// small concentrations. Another outcome must be too large to be a logarithm, since
// files seldom mix the two. Logarithms would also have three decimals or more,
// and far less than that outcome's CV.
func (s *sample) isSmallPeak(m *layout.Measure, logs []float64, cv float64) bool {
	if strings.Contains(m.Family, "auc") || s.varyAlike() {
		return false
	}
	hasThirdDecimal := func(log float64) bool {
		// The slack allows for single precision.
		hundredths := 100 * math.Exp(log)
		return math.Abs(hundredths-math.Round(hundredths)) > 1e-3
	}
	return slices.ContainsFunc(s.values, func(other []float64) bool {
		isPlain := slices.ContainsFunc(other, func(log float64) bool { return math.Exp(log) > largestPlausibleLog })
		return isPlain && (!slices.ContainsFunc(logs, hasThirdDecimal) || 2*cv > spread(other, func(log float64) float64 { return log }))
	})
}

// spread gives the SD of the values that are not missing, after a transformation.
func spread(values []float64, transform func(float64) float64) float64 {
	var n, sum, squares float64
	for _, value := range values {
		if x := transform(value); !math.IsNaN(x) {
			n, sum, squares = n+1, sum+x, squares+x*x
		}
	}
	return math.Sqrt(squares/n - sum*sum/n/n)
}

// varyAlike reports whether the outcomes, as the file has them, have SDs within a
// factor of two. Logs of AUC and Cmax do. Plain values have like CVs instead, so
// their SDs are as far apart as their means.
func (s *sample) varyAlike() bool {
	sds := make([]float64, len(s.values))
	for j, logs := range s.values {
		sds[j] = spread(logs, math.Exp)
	}
	return !(slices.Max(sds) > 2*slices.Min(sds))
}

// ofRoundNumbers tests a guess at how values were computed from measurements,
// which have at most seven significant digits. Under the guess, log10 turns a
// value into the base-10 logarithm of its measurement, or NaN to pass it over.
// Under a wrong guess, only one value in a hundred gives so few digits.
func ofRoundNumbers(values []float64, log10 func(float64) float64) bool {
	const digits, slack, fewest = 7, 0.005, 6
	n := 0
	for _, x := range values {
		exponent := log10(x)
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

// naturalLog is the guess, for ofRoundNumbers, that x is a natural logarithm.
func naturalLog(x float64) float64 { return x / math.Ln10 }

// loggedTwice is the guess that x is the logarithm of a natural logarithm.
func loggedTwice(x float64) float64 {
	// Far from 1, a value is too coarse or too small to tell, and is not round.
	if math.Abs(x) > math.Log(1000) {
		return math.Inf(1)
	}
	return naturalLog(math.Exp(x))
}
