package report_test

import (
	"encoding/xml"
	"fmt"
	"html"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/check"
	"tostd/internal/report"
	"tostd/internal/result"
)

var (
	invisible = regexp.MustCompile(`(?s)<head>.*</head>|<script>.*</script>`)
	tag       = regexp.MustCompile(`<[^>]*>`)
)

// prose returns what can be read of an output, on one line.
func prose(t *testing.T, format string, records ...result.Record) string {
	t.Helper()
	text := render(t, format, records...)
	if format == "html" {
		text = html.UnescapeString(tag.ReplaceAllString(invisible.ReplaceAllString(text, ""), " "))
	}
	return strings.Join(strings.Fields(text), " ")
}

// inBoth runs a check on the page and on the terminal's text, which tell one story.
func inBoth(t *testing.T, records []result.Record, check func(t *testing.T, text string)) {
	t.Helper()
	for _, format := range []string{"html", "text"} {
		t.Run(format, func(t *testing.T) { check(t, prose(t, format, records...)) })
	}
}

// The paper has (−0.224, 0.022) and (−0.218, 0.016) for C_max, on the log scale.
func TestTiclopidineIsToldAsInThePaper(t *testing.T) {
	inBoth(t, []result.Record{ticlopidine()}, func(t *testing.T, text string) {
		wantAll(t, text,
			"Equivalence is shown only by the α-TOST", "what guidelines prescribe", "has to be prespecified",
			"α* = 0.05752 ± 0.00006", "true size 0.0423", "79.95–102.18", "80.39–101.62", "0.0508", "88.5%",
			"C_max decides: its lower bound is 79.95% by the TOST, 0.05 points outside the 80% limit, and 80.39% by the α-TOST, 0.39 points inside it.")
	})
}

func TestTheHeadlineFollowsTheChosenMethod(t *testing.T) {
	r := ticlopidine()
	r.Method, r.Decision = result.MethodTOST, result.NotShown
	inBoth(t, []result.Record{r}, func(t *testing.T, text string) {
		wantAll(t, text, "Equivalence is not shown by the TOST, which gives the decision", "has to be prespecified")
		wantNone(t, text, "Equivalence is shown", "taken by the α-TOST")
	})
	inBoth(t, []result.Record{r, r}, func(t *testing.T, text string) {
		wantAll(t, text, "The TOST shows equivalence in 0 of 2 comparisons in 1 study.")
	})
	// The rules of a configuration can give each file its own method.
	inBoth(t, []result.Record{r, ticlopidine()}, func(t *testing.T, text string) {
		wantAll(t, text, "Equivalence is shown in 1 of 2 comparisons in 1 study, each by the test that its settings name.")
	})
}

func TestADecisionThatNeedsReviewSaysSoFirst(t *testing.T) {
	r := analysed("small", 9, 0.05, estimate{"AUC", 0, 0.01})
	inBoth(t, []result.Record{r}, func(t *testing.T, text string) { wantNone(t, strings.ToLower(text), "review") })
	r.AddChecks(append(warned("a note"), toReview))
	inBoth(t, []result.Record{r}, func(t *testing.T, text string) {
		wantAll(t, text, "Needs review. Equivalence is shown by both", "Review (few-subjects): fewer than 12 subjects Warning: a note")
	})
	wantNone(t, render(t, "html", r), `class="decision both"`, `class="result passed"`)
	wantNone(t, terminalText(t, report.TextOptions{Colour: true}, r), "32m")

	// Its p-value is the furthest from the level, yet it is not left out.
	inBoth(t, append(batch(1100), r), func(t *testing.T, text string) {
		wantAll(t, text, "of 1,101 studies. 1 decision needs review.", "1 decision that needs review and the", "equivalent, needs review", "fewer than 12 subjects")
	})
}

func TestAStudyWithoutAlphaStarHasOneInterval(t *testing.T) {
	inBoth(t, []result.Record{withoutAlphaStar()}, func(t *testing.T, text string) {
		wantAll(t, text, "There is no α*", "α* does not exist", "leaves the question open", "Warning:")
		wantNone(t, text, "α* =", "by the α-TOST", "prespecified")
	})
}

func TestSubjectDataIsAccountedFor(t *testing.T) {
	r := crossover("BE-2041", 22, "AUClast", "Cmax")
	inBoth(t, []result.Record{r}, func(t *testing.T, text string) {
		wantAll(t, text, "2×2 crossover", "22 subjects (RT: 11, TR: 11)", "Subject 104: no period 2",
			"Subject 7, Cmax: robust z = 4.3", "Tmax, Weight", fmt.Sprintf("%.1f", *r.Outcomes[1].CVPct))
	})
	// The complete pairs are (1, 1), (2, 3) and (3, 2), whose correlation is 1/2.
	r.Detail = &result.Detail{Subjects: []string{"5", "6", "7", "8"}, Differences: [][]result.Number{{1, 2, 3, result.NoNumber()}, {1, 3, 2, 9}}}
	wantAll(t, render(t, "html", r), `>0.50</div>`, `class="flagged"`, `>7</text>`)
	wantAll(t, prose(t, "html", r), "The analysis was by "+r.Model, "Data of 2 subjects were excluded")
}

func TestTheMethodsOwnUpToAnOutlierScreen(t *testing.T) {
	r := crossover("BE-2041", 22, "AUClast", "Cmax")
	wantNone(t, prose(t, "html", r), "screened")
	r.Provenance.Settings = map[string]result.Setting{"screen-outliers": {Value: "Cmax", Origin: result.OriginFlag}}
	wantAll(t, prose(t, "html", r), "screened for outliers by their robust z-score in Cmax")
}

// The intervals are 100·exp(±0.5 ± 1.7247·0.05).
func TestBothEndsAreMarkedOfAnIntervalThatMissesTheLimits(t *testing.T) {
	r := analysed("far", 20, 0.05, estimate{"AUC", 0.5, 0.05}, estimate{"Cmax", -0.5, 0.05})
	wantAll(t, render(t, "html", r), ">✕ 151.25<", ">179.72 ✕<", ">✕ 55.64<", ">66.12 ✕<")
}

func TestRawOutcomesHaveNoPercentages(t *testing.T) {
	inBoth(t, []result.Record{rawScale()}, func(t *testing.T, text string) {
		wantAll(t, text, "T − R", "-0.1487 to 0.0487", "-0.5 to 0.22314")
		wantNone(t, text, "Ratio", "points outside")
	})
}

func TestTheForestPlotIsToScale(t *testing.T) {
	page := render(t, "html", ticlopidine())
	row := page[strings.Index(page, `aria-label="C_max`):]
	coordinate := func(pattern string, index int) float64 {
		value, err := strconv.ParseFloat(regexp.MustCompile(pattern).FindAllStringSubmatch(row, 2)[index][1], 64)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	lower, upper := coordinate(`"limit" x1="([\d.]+)`, 0), coordinate(`"limit" x1="([\d.]+)`, 1)
	for pattern, paper := range map[string]float64{
		`"tost" x1="([\d.]+)`: -0.224, `"tost" [^>]* x2="([\d.]+)`: 0.022, `"alpha" x1="([\d.]+)`: -0.218, `"alpha" [^>]* x2="([\d.]+)`: 0.016,
	} {
		if drawn := margin * (2*(coordinate(pattern, 0)-lower)/(upper-lower) - 1); math.Abs(drawn-paper) > 0.001 {
			t.Errorf("%s is drawn at %.4f, and the paper has %v", pattern, drawn, paper)
		}
	}
}

func TestFullSectionsEndAtTheDetailLimit(t *testing.T) {
	for studies, sections := range map[int]int{report.DetailLimit: report.DetailLimit, report.DetailLimit + 1: 0} {
		page := render(t, "html", batch(studies)...)
		if got := strings.Count(page, "<article"); got != sections {
			t.Errorf("%d studies have %d sections, want %d", studies, got, sections)
		}
		if got := strings.Count(page, `<td class="verdict" data-key`); got != studies {
			t.Errorf("%d studies have %d rows", studies, got)
		}
	}
}

// The worst case for size: the longest texts, made of what grows most when
// escaped, and studies all over the plot.
func TestAHugeBatchMakesASmallPageThatSaysWhatItLeftOut(t *testing.T) {
	long := strings.Repeat(`"`, 450)
	var page strings.Builder
	w := report.NewHTML(&page, long, "results.parquet")
	record := analysed("", 20, 0.06, estimate{long, 0, 0.1})
	record.Test = long
	record.AddChecks(warned(long, long, long))
	for i := range 100_000 {
		r := record
		r.Study = long[:90] + strconv.Itoa(i/2)
		o := &r.Outcomes[0]
		o.Estimate, o.SE, o.PValue = float64(i%181-90)/200, float64(i%97)/280, 0.5
		r.TOST.Decision, r.AlphaTOST.Decision = decision(i%3 == 0), decision(i%3 < 2)
		switch {
		case i%10_000 == 9:
			r = refused(r.Study, long)
		case i == 99_999:
			r.Study, o.PValue = "the closest call", 0.0601
		}
		if err := w.Write([]result.Record{r}); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if page.Len() >= 5_000_000 {
		t.Errorf("the page has %d bytes", page.Len())
	}
	wantAll(t, page.String(), "of 100,000 comparisons", "the closest call<", "every refusal", "Left out: 99,000 clearer decisions.", "results.parquet", "--study NAME")
}

func TestThePageIsSelfContained(t *testing.T) {
	page := render(t, "html", assorted()...)
	if found := regexp.MustCompile(`src=|<link|@import|url\(|https?:`).FindString(page); found != "" {
		t.Errorf("the page refers to something else with %s", found)
	}
	wantNone(t, page, "ZgotmplZ", "NaN", "%!", provenance.Time)
	wantAll(t, prose(t, "html", assorted()...), provenance.InputSHA256, "--tolerance 0.0001 flag", "--round 2 flag", "back end avx2")
	for _, drawing := range regexp.MustCompile(`<svg.*?</svg>`).FindAllString(page, -1) {
		if err := xml.Unmarshal([]byte(drawing), new(struct{})); err != nil {
			t.Fatalf("%v in %s", err, drawing)
		}
	}
}

// withText puts text wherever a file can.
func withText(text string) []result.Record {
	r := crossover(text, 12, text, "Cmax"+text)
	r.Test, r.Reference, r.Model, r.Design, r.Outcomes[0].CVKind = text, text, text, text, text
	r.Sequences[0].Sequence, r.Detail.Subjects[6], r.Flagged[0].Subject = text, text, text
	r.Excluded, r.Ignored = []result.Exclusion{{Subject: text, Outcome: text, Reason: text}}, []string{text}
	r.AddChecks([]check.Finding{{Code: text, Review: true, Message: text}})
	r.Provenance.Input, r.Provenance.Settings = text, map[string]result.Setting{"test": {Value: text, Origin: result.OriginFlag}}
	other := widened(text)
	cmax := &other.OtherTests[0].Outcomes[1]
	cmax.Name, cmax.LimitsReason, cmax.Conditions[0].Name = text, text, text
	return []result.Record{r, refused(text, text), other}
}

func TestNamesStayText(t *testing.T) {
	const name = "=\"><x-y>&\x1b[2J\r\a\u009b\u202e\xff"
	for _, records := range [][]result.Record{withText(name)[:1], withText(name), append(withText(name), batch(60)...)} {
		for _, format := range []string{"html", "text", "csv", "jsonl"} {
			wantNone(t, render(t, format, records...), "\x1b", "\r", "\a", "\u009b", "\u202e", "\xff")
		}
		page := render(t, "html", records...)
		wantNone(t, page, "<x-y")
		wantAll(t, page, `=&#34;&gt;&lt;x-y&gt;&amp;\x1b[2J`)
		for _, row := range csvRows(t, render(t, "csv", records...)) {
			for column, cell := range row {
				if strings.HasPrefix(cell, "=") {
					t.Errorf("%s is the formula %q", column, cell)
				}
			}
		}
	}
}
