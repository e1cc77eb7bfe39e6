package table

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"tostd/internal/dev/testenv"
)

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func TestParse(t *testing.T) {
	no := math.NaN()
	for text, want := range map[string]Number{
		"007": {7, 7, Unmarked}, "+1e3": {1000, 1000, Unmarked}, "1 234": {1234, 1234, Unmarked}, "-Inf": {math.Inf(-1), math.Inf(-1), Unmarked},
		"1.5": {1.5, no, Point}, ".5": {0.5, no, Point}, "5.": {5, no, Point}, "0.123": {0.123, no, Point}, "1234.567": {1234.567, no, Point},
		"−0.25": {-0.25, no, Point}, "1.234E-02": {0.01234, no, Point}, "1,234.5": {1234.5, no, Point}, "1'234.5": {1234.5, no, Point},
		"1,234,567": {1234567, no, Point}, "1,23,456.7": {123456.7, no, Point},
		"1,5": {no, 1.5, Comma}, "-0,123": {no, -0.123, Comma}, "1.234,5": {no, 1234.5, Comma}, "1\u202f234,567": {no, 1234.567, Comma},
		"1.234.567": {no, 1234567, Comma}, "1,5E+03": {no, 1500, Comma},
		"(0.05)": {-0.05, no, Point}, "( 0,05 )": {no, -0.05, Comma}, "(1,234)": {-1234, -1.234, EitherComma},
		"1.234": {1.234, 1234, EitherPoint}, "+12.345": {12.345, 12345, EitherPoint}, "-123,456": {-123456, -123.456, EitherComma},
	} {
		if got := ParseNumber(text); !same(got.WithPoint, want.WithPoint) || !same(got.WithComma, want.WithComma) || got.Spelling != want.Spelling {
			t.Errorf("Parse(%q) = %v, want %v", text, got, want)
		}
	}
	for _, text := range []string{
		"", ".", "-", ",", "--1", "NaN", "0x10", "1_000", "1e1_0", "1e", "e5", "1e999", "12%", "<0.5", "12.5*", "(-12)", "(12", "()", "(12) (3)", "1 2", "12 ng/mL",
		"1,2,3", "1,23.4", "1,234,56", "1,234,", "1.234,567.8", "01.02.2024", "2024-02-01", "08:30", "infinite", "1 234,567,890",
	} {
		if got := ParseNumber(text); got.Spelling != NotNumber || !math.IsNaN(got.WithPoint) || !math.IsNaN(got.WithComma) {
			t.Errorf("Parse(%q) = %v, want no number", text, got)
		}
	}
}

func TestParseRoundsAsStrconvDoes(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		text := rapid.StringMatching(`-?[0-9]{1,10}\.[0-9]{1,10}(e-?[0-9]{1,2})?`).Draw(t, "text")
		want, _ := strconv.ParseFloat(text, 64)
		if point, comma := ParseNumber(text).WithPoint, ParseNumber(strings.Replace(text, ".", ",", 1)).WithComma; point != want || comma != want {
			t.Errorf("got %v and %v, want %v", point, comma, want)
		}
	})
}

// FuzzParse holds the shortcut for usual cells to the general parser.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"1,234", "-0.5", "1 234,5", "1e-5", "01-701", "-"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got := ParseNumber(text)
		if point, comma := parse(text, '.', ','), parse(text, ',', '.'); !same(got.WithPoint, point) || !same(got.WithComma, comma) {
			t.Errorf("Parse(%q) = %v, want %v and %v", text, got, point, comma)
		}
	})
}
