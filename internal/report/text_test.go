package report_test

import (
	"bytes"
	"io"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"tostd/internal/report"
	"tostd/internal/result"
)

func terminalText(t *testing.T, options report.TextOptions, records ...result.Record) string {
	t.Helper()
	var out bytes.Buffer
	open := func(w io.Writer) (report.Writer, error) { return report.NewText(w, options), nil }
	if err := writeAll(open, &out, 100, records); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// C_max misses the limit by far less than a character's width.
func TestABarCrossesALimitOnlyIfItsIntervalDoes(t *testing.T) {
	wantAll(t, render(t, "text", ticlopidine()),
		"     p    80            125\n",
		"0.0136     │━━━●━━━      │\n",
		"0.0508    ─┼━━━●━━━━     │\n")
}

func TestColourAddsNothingButColour(t *testing.T) {
	for _, records := range [][]result.Record{assorted(), batch(20)} {
		coloured := terminalText(t, report.TextOptions{Colour: true}, records...)
		stripped := regexp.MustCompile("\x1b\\[[0-9;]+m").ReplaceAllString(coloured, "")
		if stripped == coloured || stripped != render(t, "text", records...) {
			t.Errorf("got\n%s", coloured)
		}
	}
	if options := report.TextOptionsFor(new(bytes.Buffer)); options.Colour {
		t.Error("a buffer gets colour")
	}
}

func TestTextFitsEightyColumns(t *testing.T) {
	for _, records := range [][]result.Record{assorted(), batch(20), batch(300)} {
		for line := range strings.SplitSeq(terminalText(t, report.TextOptions{Width: 80}, records...), "\n") {
			if utf8.RuneCountInString(line) > 80 {
				t.Errorf("too long: %s", line)
			}
		}
	}
}

func TestLongNamesAreNotCut(t *testing.T) {
	r := twelveLongNames()
	text := render(t, "text", r)
	for _, o := range r.Outcomes {
		wantAll(t, text, o.Name)
	}
}

func TestTextGetsShorterAsTheBatchGrows(t *testing.T) {
	records := batch(201)
	records[3].AddChecks(warned("fewer than 12 subjects"))
	listed := prose(t, "text", records[:200]...)
	for _, r := range records[:200] {
		if !strings.Contains(listed, r.Study+" ") && !strings.Contains(listed, r.Study+":") {
			t.Errorf("%s is not listed", r.Study)
		}
	}
	wantAll(t, listed, "Warning: study-4: fewer than 12 subjects", "11 Refused", "has to be prespecified")

	if lines := strings.Count(render(t, "text", records...), "\n"); lines > 50 {
		t.Errorf("201 studies take %d lines", lines)
	}
	wantAll(t, prose(t, "text", records...), "Left out: 1 refusal and 180 clearer decisions.", "There are warnings on 1 study.")
}
