package safetext

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"

	"tostd/internal/dev/testenv"
)

func TestTerminal(t *testing.T) {
	for text, want := range map[string]string{
		"AUC₀₋∞ (µg·h/L) 試験":  "AUC₀₋∞ (µg·h/L) 試験",
		"a\x1b[2Jb":           `a\x1b[2Jb`,
		"two\r\nlines\u2028":  `two\x0d\x0alines\u2028`,
		"\u009b31m\u202e0.08": `\u009b31m\u202e0.08`,
		"cut\xe2\x82":         "cut\ufffd\ufffd",
	} {
		if got := Terminal(text); got != want {
			t.Errorf("Terminal(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestTerminalMakesAnyBytesInertOnce(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		safe := Terminal(rapid.String().Draw(t, "text") + string(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes")))
		if !utf8.ValidString(safe) || strings.ContainsFunc(safe, unicode.IsControl) || Terminal(safe) != safe {
			t.Fatalf("got %q", safe)
		}
	})
}

func TestCell(t *testing.T) {
	for _, formula := range []string{"=1+1", "+A1", "-A1", "@SUM(A1)", "  =1", "\u00a0=1", "＝1", "-1+2", "-", "-1.2.3"} {
		if got := Cell(formula); got != "'"+formula {
			t.Errorf("Cell(%q) = %q", formula, got)
		}
	}
	for _, plain := range []string{"", " ", "-12", "-0.5", "+3", "a=b", "study-1"} {
		if got := Cell(plain); got != plain {
			t.Errorf("Cell(%q) = %q", plain, got)
		}
	}
	if got := Cell("\t=1"); got != `\x09=1` {
		t.Errorf("a leading tab gives %q", got)
	}
}

func TestClipCountsCharacters(t *testing.T) {
	if whole, cut := Clip("αβγδ", 4), Clip("αβγδε", 4); whole != "αβγδ" || cut != "αβγ…" {
		t.Errorf("got %q and %q", whole, cut)
	}
}

func TestIsActiveAgreesWithUnicodesTables(t *testing.T) {
	for r := range rune(unicode.MaxRune + 1) {
		if want := unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp); IsActive(r) != want {
			t.Errorf("IsActive(%U) = %t, want %t", r, !want, want)
		}
	}
}
