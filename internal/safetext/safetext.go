// Package safetext keeps text from users' files inert wherever it is shown.
// A study's name must not move a cursor, reverse the figures beside it or run
// as a formula.
package safetext

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Terminal returns s on one line, with control characters, line separators and
// direction overrides spelled out as \x1b or \u202e.
func Terminal(s string) string {
	s = ValidUTF8(s)
	if !hasActive(s) {
		return s
	}
	var safe strings.Builder
	for _, r := range s {
		switch {
		case !IsActive(r):
			safe.WriteRune(r)
		case r < utf8.RuneSelf:
			fmt.Fprintf(&safe, `\x%02x`, r)
		default:
			fmt.Fprintf(&safe, `\u%04x`, r)
		}
	}
	return safe.String()
}

// IsActive reports whether r acts on the display instead of appearing in it.
func IsActive(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	// Messages are full of Greek letters, which come before all that the tables hold.
	const firstDirectionMark = '\u061c'
	return unicode.IsControl(r) || r >= firstDirectionMark && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// hasActive is strings.ContainsFunc without a call for each character.
func hasActive(s string) bool {
	for _, r := range s {
		if (r < ' ' || r > '~') && IsActive(r) {
			return true
		}
	}
	return false
}

// Cell returns s as a spreadsheet may safely read it: on one line, and behind
// an apostrophe if it would start a formula. Signed numbers stay as they are.
func Cell(s string) string {
	s = Terminal(s)
	start := strings.TrimLeftFunc(s, unicode.IsSpace)
	first, _ := utf8.DecodeRuneInString(start)
	switch first {
	// Spreadsheets in East Asian locales also accept the full-width signs.
	case '=', '+', '-', '@', '＝', '＋', '－', '＠':
		if !isSignedNumber(start) {
			return "'" + s
		}
	}
	return s
}

func isSignedNumber(s string) bool {
	if s[0] != '-' && s[0] != '+' {
		return false
	}
	digits := strings.Replace(s[1:], ".", "", 1)
	return digits != "" && strings.Trim(digits, "0123456789") == ""
}

// ValidUTF8 replaces each invalid byte with U+FFFD, as encoding/json does, so
// that a name reads the same before and after a trip through JSON.
func ValidUTF8(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	return string([]rune(s))
}

// Clip shortens s to at most limit characters, the last being an ellipsis.
func Clip(s string, limit int) string {
	if utf8.RuneCountInString(s) <= limit {
		return s
	}
	return string([]rune(s)[:limit-1]) + "…"
}
