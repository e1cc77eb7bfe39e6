package table

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Spelling says which decimal mark a number's text shows, if any.
type Spelling uint8

// The spellings.
const (
	NotNumber   Spelling = iota
	Unmarked             // 1234, 1 234, 1e5, inf
	Point                // 1.5, 0.123, 1,234.5, 1,234,567
	Comma                // 1,5, 0,123, 1.234,5, 1.234.567
	EitherPoint          // 1.234: a fraction, or over a thousand
	EitherComma          // 1,234: likewise
	Spellings            // the count of spellings
)

// Number is the two readings of a text. One that is impossible is NaN.
type Number struct {
	WithPoint, WithComma float64
	Spelling             Spelling
}

var notNumber = Number{math.NaN(), math.NaN(), NotNumber}

// ParseNumber reads a trimmed text with either decimal mark.
func ParseNumber(s string) Number {
	if s == "" {
		return notNumber
	}
	switch c := s[0]; {
	case isDigit(c), c == '-', c == '+', c == '.', c == ',', c >= utf8.RuneSelf:
	case c == '(':
		return parseBracketed(s)
	case (c == 'i' || c == 'I') && isInfinity(s):
	default:
		return notNumber
	}
	if number, ok := parseUsual(s); ok {
		return number
	}
	n := Number{WithPoint: parse(s, '.', ','), WithComma: parse(s, ',', '.')}
	switch point, comma := !math.IsNaN(n.WithPoint), !math.IsNaN(n.WithComma); {
	case point && comma && n.WithPoint == n.WithComma:
		n.Spelling = Unmarked
	case point && comma && strings.Contains(s, "."):
		n.Spelling = EitherPoint
	case point && comma:
		n.Spelling = EitherComma
	case point:
		n.Spelling = Point
	case comma:
		n.Spelling = Comma
	}
	return n
}

// parseBracketed reads a negative number as accountants write it: (0.05).
func parseBracketed(s string) Number {
	inner, closed := strings.CutSuffix(s[1:], ")")
	if inner = strings.TrimSpace(inner); !closed || inner == "" || !isDigit(inner[0]) && inner[0] != '.' && inner[0] != ',' {
		return notNumber
	}
	n := ParseNumber(inner)
	return Number{-n.WithPoint, -n.WithComma, n.Spelling}
}

// parseUsual is a shortcut for digits with at most one mark, and for labels
// such as 01-701. Up to 15 digits, one division rounds correctly.
func parseUsual(text string) (Number, bool) {
	sign, s := 1.0, text
	if s[0] == '-' {
		sign, s = -1, s[1:]
	}
	var whole uint64
	mark := -1
	for i := range len(s) {
		switch c := s[i]; {
		case isDigit(c):
			whole = whole*10 + uint64(c-'0')
		case (c == '.' || c == ',') && mark < 0:
			mark = i
		default:
			return notNumber, c == '-' || c == '_' || c == '/' || c == ':'
		}
	}
	if len(s) > 15 && mark >= 0 && s[mark] == '.' {
		value, err := strconv.ParseFloat(text, 64)
		return Number{value, math.NaN(), Point}, err == nil
	}
	if len(s) > 15 || mark == len(s)-1 {
		return notNumber, false
	}
	digits := sign * float64(whole)
	if mark < 0 {
		return Number{digits, digits, Unmarked}, true
	}
	decimals := len(s) - mark - 1
	fraction := digits / math.Pow10(decimals)
	either := decimals == 3 && mark >= 1 && mark <= 3 && s[0] != '0'
	switch {
	case s[mark] == '.' && either:
		return Number{fraction, digits, EitherPoint}, true
	case s[mark] == '.':
		return Number{fraction, math.NaN(), Point}, true
	case either:
		return Number{digits, fraction, EitherComma}, true
	}
	return Number{math.NaN(), fraction, Comma}, true
}

// parse reads s with the given decimal and thousands marks, or returns NaN.
func parse(s string, decimal, thousands byte) float64 {
	var buffer [32]byte
	plain := buffer[:0]
	for _, sign := range [...]string{"+", "-", "−", "–"} {
		if rest, found := strings.CutPrefix(s, sign); found {
			if s = rest; sign != "+" {
				plain = append(plain, '-')
			}
			break
		}
	}
	if isInfinity(s) {
		return math.Inf(1 - 2*len(plain))
	}
	plain, s, grouped := appendWhole(plain, s, thousands)
	if s != "" && s[0] == decimal {
		n := 1 + countDigits(s[1:])
		plain, s = append(append(plain, '.'), s[1:n]...), s[n:]
	}
	if s != "" && (grouped || s[0] != 'e' && s[0] != 'E' || strings.Contains(s, "_")) {
		return math.NaN()
	}
	value, err := strconv.ParseFloat(string(append(plain, s...)), 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

// appendWhole moves the digits before the decimal mark from s to plain. They
// may be grouped by threes, or by twos before the last three as in India.
func appendWhole(plain []byte, s string, thousands byte) (_ []byte, rest string, grouped bool) {
	first := countDigits(s)
	plain, rest = append(plain, s[:first]...), s[first:]
	if first == 0 || first > 3 || s[0] == '0' {
		return plain, rest, false
	}
	mark, width := utf8.DecodeRuneInString(rest)
	if mark != rune(thousands) && !strings.ContainsRune(" \u00a0\u2009\u202f'’", mark) {
		return plain, rest, false
	}
	separator, last := rest[:width], 0
	for strings.HasPrefix(rest, separator) {
		last = countDigits(rest[width:])
		if last != 3 && (last != 2 || mark != ',') {
			break
		}
		plain, rest = append(plain, rest[width:width+last]...), rest[width+last:]
	}
	if last != 3 {
		return plain, separator, true // a remainder makes the caller give up
	}
	return plain, rest, true
}

func countDigits(s string) int {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func isInfinity(s string) bool {
	return strings.EqualFold(s, "inf") || strings.EqualFold(s, "infinity") || s == "∞"
}
