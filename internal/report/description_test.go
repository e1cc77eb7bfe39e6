package report_test

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"tostd/internal/dev/testenv"
	"tostd/internal/result"
)

// described is a 2×2 study with tables and profiles. The label goes wherever a file can put text.
func described(label string, subjects int) result.Record {
	r := crossover("BE-7", subjects, "Cmax"+label)
	r.Test, r.Reference = "T"+label, "R"+label
	none := result.NoNumber()
	statistics := result.Statistics{N: 12, Mean: 50, SD: 12.5, Median: 48, Minimum: 30, Maximum: 81.234, GeometricMean: 47.5, GeometricCV: 0.26}
	cmax := result.Parameter{Name: "Cmax" + label, Tested: true, Test: statistics, Reference: statistics, ANOVA: &result.ANOVA{
		Terms: []result.Term{
			{Source: "Sequence" + label, DF: 1, SS: 0.5, F: 2.5, P: 0.145, BetweenSubjects: true},
			{Source: "Residual", DF: 10, SS: 0.4, F: none, P: none},
		},
		Residual: result.Number(math.Log(1.04)), Between: -0.01, WithinTest: none, WithinReference: none,
	}}
	r.Profiles = &result.Profiles{TimeUnit: "h" + label, Unit: "ng/mL", AUCRule: "linear", Extra: []string{"AUC0-2" + label}}
	random := rand.New(rand.NewPCG(7, 7))
	for i, difference := range r.Detail.Differences[0] {
		level := 4 + 0.3*random.NormFloat64()
		cmax.TestValues, cmax.ReferenceValues = append(cmax.TestValues, result.Number(level)+difference), append(cmax.ReferenceValues, result.Number(level))
		for k, treatment := range []string{r.Test, r.Reference, "other"} {
			p := result.Profile{
				Subject: fmt.Sprint(i+1, label), Period: fmt.Sprint(k+1, label), Treatment: treatment, Cmax: 50, Tmax: 2, AUClast: 450, AUCinf: 500,
				LambdaZ: 0.15, Intercept: level + 0.2*float64(k), AdjustedR2: 0.99, LambdaZPoints: 3, HalfLife: 4.62, Extra: []float64{70},
			}
			for _, time := range []float64{0, 0.5, 1, 2, 3, 4, 6, 8, 12, 24} {
				actual := time * (1 + 0.01*random.NormFloat64())
				value := math.Exp(p.Intercept) * (math.Exp(-p.LambdaZ*actual) - math.Exp(-actual))
				p.Samples = append(p.Samples, result.Sample{Time: actual, Nominal: time, Concentration: value, BelowLimit: time == 0, Terminal: time >= 8})
			}
			r.Profiles.List = append(r.Profiles.List, p)
		}
	}
	r.Detail.Parameters = []result.Parameter{
		cmax,
		{Name: "AUCinf" + label, Test: statistics, Reference: statistics, Contrast: &result.Contrast{Lower: -math.Ln2, Upper: math.Ln2, Confidence: 0.9}},
		{Name: "Tmax", Test: statistics, Reference: statistics, Shift: &result.Contrast{Estimate: -1e-17, Lower: -0.5, Upper: 0.75, Confidence: 0.9113}},
	}
	r.Detail.Omitted = []string{"Tlag is not fully described" + label}
	return r
}

func TestTheTablesFollowTheDecision(t *testing.T) {
	page := render(t, "html", described("", 12))
	decision, tables, _ := strings.Cut(page, "Descriptive statistics")
	wantAll(t, decision, "Methods", "Only described</dt><dd>Tmax<", "Not analysed</dt><dd>Weight<")
	wantAll(t, regexp.MustCompile(`(<[^>]*>|\s)+`).ReplaceAllString(tables, " "),
		"Cmax T 12 47.50 26.0 50.00 12.50 25.0 48.00 30.00 81.23", "AUCinf † T", "Ratio 100.00%, 90% interval 50.00–200.00%",
		"T − R 0.00, distribution-free 91.1% interval -0.50 to 0.75", "Tlag is not fully described",
		"Sequence 1 0.50000 0.50000 2.50 0.1450 Residual 10 0.40000 0.04000", "denominator of F for sequence,",
		"Between-subject CV, % Cmax 20.0 0 *", "(BLQ) counts as zero", "at the nominal times",
		"12 1 T 50.00 2.000 450.0 500.0 90.0 0.1500 3 0.990 4.620 70.00 1 2 R")
	wantNone(t, tables, ">other<", "Within test")
	if rings := strings.Count(tables, `<circle class="under-`); rings != 12*2*3 {
		t.Errorf("%d points are marked as terminal", rings)
	}
}

func TestASubjectWhoWasLeftOutIsNotInTheMeanProfiles(t *testing.T) {
	means := func(r result.Record) string {
		_, rest, _ := strings.Cut(render(t, "html", r), "Mean concentrations by treatment")
		plot, _, _ := strings.Cut(rest, "</svg>")
		return plot
	}
	whole, leftOut, absent := described("", 8), described("", 8), described("", 8)
	for i := range 3 {
		leftOut.Profiles.List[i].Subject = leftOut.Detail.Subjects[0]
	}
	cmax := &leftOut.Detail.Parameters[0]
	cmax.TestValues[0], cmax.ReferenceValues[0] = result.NoNumber(), result.NoNumber()
	absent.Profiles.List = absent.Profiles.List[3:]
	if means(leftOut) != means(absent) || means(leftOut) == means(whole) {
		t.Error("the means are not those of the other subjects")
	}
}

func TestDescribedNamesStayText(t *testing.T) {
	page := render(t, "html", described("<x-y>\x1b\u202e\xff", 8))
	wantNone(t, page, "<x-y", "\x1b", "\u202e", "\xff")
	wantAll(t, page, `Subject 8&lt;x-y&gt;\x1b`)
}

func TestTheDescriptionsSizeIsBounded(t *testing.T) {
	one := described("", 2000)
	many := make([]result.Record, 50)
	for i := range many {
		many[i] = described("", 40)
		many[i].Study = fmt.Sprint("study ", i)
	}
	for omission, records := range map[string][]result.Record{"first 300 of 2,000 subjects": {one}, "first 6 of 40 subjects": many} {
		page := render(t, "html", records...)
		if wantAll(t, page, omission); len(page) > 4<<20 {
			t.Errorf("the page has %d bytes", len(page))
		}
	}
}

func TestAnyFiguresCanBeDescribed(t *testing.T) {
	extreme := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1e308, 5e-324, math.Inf(1), math.Inf(-1), math.NaN()}))
	testenv.Property(t, func(rt *rapid.T) {
		r := described("", 8)
		r.Scale = rapid.SampledFrom([]result.Scale{result.ScaleLog, result.ScaleRaw}).Draw(rt, "scale")
		r.Design = rapid.SampledFrom([]string{"2x2", "parallel"}).Draw(rt, "design")
		p, profile := &r.Detail.Parameters[0], &r.Profiles.List[0]
		figures := []*float64{
			(*float64)(&p.TestValues[0]), (*float64)(&p.ReferenceValues[1]), (*float64)(&p.Test.Mean), (*float64)(&p.ANOVA.Residual),
			(*float64)(&r.Detail.Parameters[2].Reference.Maximum), &profile.LambdaZ, &profile.Samples[3].Concentration, &profile.Samples[9].Time,
		}
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(figures)-1), 1, 4).Draw(rt, "which") {
			*figures[i] = extreme.Draw(rt, "figure")
		}
		if err := writeAll(formats["html"], io.Discard, 1, []result.Record{r}); err != nil {
			rt.Fatal(err)
		}
	})
}
