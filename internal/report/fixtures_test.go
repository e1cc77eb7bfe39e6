package report_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"tostd/internal/check"
	"tostd/internal/report"
	"tostd/internal/result"
)

// The fixtures have true intervals and p-values for a given α*, so that the
// writers are tested without the engine.

var margin = math.Log(1.25)

var settings = map[string]result.Setting{
	"alpha":     {Value: "0.05", Origin: result.OriginDefault},
	"limits":    {Value: "80,125", Origin: result.OriginDefault},
	"layout":    {Value: "summary", Origin: result.OriginDetected},
	"margins":   {Value: "", Origin: result.OriginDefault},
	"method":    {Value: "alpha-tost", Origin: result.OriginConfig},
	"scale":     {Value: "log", Origin: result.OriginDefault},
	"seed":      {Value: "1", Origin: result.OriginDefault},
	"tolerance": {Value: "0.0001", Origin: result.OriginFlag},
}

var provenance = result.Provenance{
	Input: "studies.csv", InputSHA256: "9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08",
	Version: "1.0.0", Backend: "avx2", Seed: 1, Points: 9216, Settings: settings, Time: "2026-01-02T03:04:05Z",
}

type estimate struct {
	name      string
	value, se float64
}

func percent(v float64) *float64 { return new(100 * math.Exp(v)) }

func decision(passed bool) result.Decision {
	if passed {
		return result.Equivalent
	}
	return result.NotShown
}

// analysed returns a record on the log scale. An alphaStar of 0 means that none exists.
func analysed(study string, df, alphaStar float64, estimates ...estimate) result.Record {
	t := distuv.StudentsT{Sigma: 1, Nu: df}
	critical, adjusted := t.Quantile(0.95), t.Quantile(1-max(alphaStar, 0.05))
	r := result.Record{
		Schema: result.Schema, Study: study, Status: result.StatusOK, Test: "T", Reference: "R",
		Design: "summary", Layout: "summary", Scale: result.ScaleLog, Method: result.MethodAlphaTOST,
		Excluded: []result.Exclusion{}, Warnings: []string{}, Checks: []check.Finding{}, Provenance: provenance,
		TOST:      &result.TOST{Level: 0.05, Size: new(0.04234)},
		AlphaTOST: &result.AlphaTOST{Status: result.AlphaOK, Level: &alphaStar, LevelError: new(0.000054)},
	}
	tostPassed, alphaPassed := true, true
	for i, e := range estimates {
		interval := func(critical float64) result.Interval {
			lower, upper := e.value-critical*e.se, e.value+critical*e.se
			return result.Interval{Lower: lower, Upper: upper, Within: lower > -margin && upper < margin, LowerPct: percent(lower), UpperPct: percent(upper)}
		}
		o := result.Outcome{
			Name: e.name, DF: &df, Estimate: e.value, SE: e.se, PValue: t.CDF((math.Abs(e.value) - margin) / e.se),
			MarginLower: -margin, MarginUpper: margin, TOST: interval(critical), AlphaTOST: interval(adjusted),
			RatioPct: percent(e.value), LimitLowerPct: new(80.0), LimitUpperPct: new(125.0),
		}
		tostPassed, alphaPassed = tostPassed && o.TOST.Within, alphaPassed && o.AlphaTOST.Within
		r.Outcomes = append(r.Outcomes, o)
		r.AlphaTOST.Lambda = append(r.AlphaTOST.Lambda, margin*e.se/estimates[0].se/float64(i+1))
		r.Correlation = append(r.Correlation, nil)
		for _, other := range estimates {
			r.Correlation[i] = append(r.Correlation[i], min(e.se/other.se, other.se/e.se))
		}
	}
	r.TOST.Decision, r.AlphaTOST.Decision, r.Decision = decision(tostPassed), decision(alphaPassed), decision(alphaPassed)
	if alphaStar == 0 {
		r.TOST.Size = new(1e-9)
		r.AlphaTOST = &result.AlphaTOST{Decision: r.Decision, Status: result.AlphaNoSolution}
		r.AddChecks(warned("α* does not exist, so the TOST's decision stands"))
	}
	return r
}

// warned gives findings that do not call for review.
func warned(messages ...string) (findings []check.Finding) {
	for _, message := range messages {
		findings = append(findings, check.Finding{Code: "note", Message: message})
	}
	return findings
}

var toReview = check.Finding{Code: "few-subjects", Review: true, Message: "fewer than 12 subjects"}

// widened is decided by a method of some later version, with limits of its own.
func widened(study string) result.Record {
	r := analysed(study, 20, 0.07, estimate{"AUC", 0.01, 0.05}, estimate{"Cmax", 0.1, 0.12})
	other := result.OtherTest{Summary: result.Summary{Method: "wide", Decision: result.Equivalent, Level: 0.05, LevelError: new(0.5e-4)}}
	for j := range r.Outcomes {
		o := r.Tests()[0].Outcome(j)
		o.MarginLower, o.MarginUpper, o.LimitLowerPct, o.LimitUpperPct, o.Within = -0.36, 0.36, percent(-0.36), percent(0.36), true
		other.Outcomes = append(other.Outcomes, o)
	}
	cmax := &other.Outcomes[1]
	cmax.Figures, cmax.LimitsReason = result.Figures{"bound": -0.02, "sw_reference": 0.45}, "scaled to the reference"
	cmax.Conditions = []result.Condition{{Name: "bound", Value: new(-0.02), Upper: new(0.0), Met: true}}
	r.Method, r.Decision, r.OtherTests = other.Method, other.Decision, []result.OtherTest{other}
	return r
}

func refused(study, reason string) result.Record {
	return result.Record{
		Schema: result.Schema, Study: study, Status: result.StatusError, Error: reason,
		Excluded: []result.Exclusion{}, Warnings: []string{}, Checks: []check.Finding{}, Provenance: provenance,
	}
}

// ticlopidine is the case study of Boulaguiem et al. (data: Marzo et al. 2002).
func ticlopidine() result.Record {
	return analysed("ticlopidine", 19, 0.05752,
		estimate{"t_half", -0.01632233285, math.Sqrt(0.006682321573)},
		estimate{"AUC", -0.08780712558, math.Sqrt(0.003194167616)},
		estimate{"AUC_inf", -0.08147327531, math.Sqrt(0.003190510845)},
		estimate{"C_max", -0.1011266828, math.Sqrt(0.005032498456)})
}

func withoutAlphaStar() result.Record {
	return analysed("pilot", 6, 0, estimate{"AUC", 0.1, 0.5}, estimate{"Cmax", -0.2, 0.62})
}

// crossover simulates a 2×2 study in which subject 7 is extreme in the last outcome.
func crossover(study string, subjects int, outcomes ...string) result.Record {
	random := rand.New(rand.NewPCG(3, uint64(len(outcomes))))
	d := &result.Detail{Differences: make([][]result.Number, len(outcomes))}
	for i := range subjects {
		d.Subjects = append(d.Subjects, fmt.Sprint(i+1))
		common := 0.2 * random.NormFloat64()
		for j := range outcomes {
			d.Differences[j] = append(d.Differences[j], result.Number(0.02+common+0.05*float64(1+j%4)*random.NormFloat64()))
		}
	}
	d.Differences[len(outcomes)-1][6] = 1.1
	var estimates []estimate
	for j, name := range outcomes {
		mean, sd := stat.MeanStdDev(result.Floats(d.Differences[j]), nil)
		estimates = append(estimates, estimate{name, mean, sd / math.Sqrt(float64(subjects))})
	}
	r := analysed(study, float64(subjects-2), 0.0612, estimates...)
	r.Design, r.Layout, r.Model, r.Detail = "2x2", "subjects", "sequence + subject + period + treatment", d
	r.Sequences = []result.SequenceCount{{Sequence: "RT", N: subjects / 2}, {Sequence: "TR", N: subjects - subjects/2}}
	r.Excluded = []result.Exclusion{{Subject: "104", Reason: "no period 2"}, {Subject: "117", Outcome: outcomes[0], Reason: "missing value in period 1"}}
	r.Flagged = []result.Flag{{Subject: "7", Outcome: outcomes[len(outcomes)-1], RobustZ: 4.31}}
	r.Ignored = []string{"Tmax", "Weight"}
	for j := range r.Outcomes {
		o := &r.Outcomes[j]
		o.N, o.CVKind = &subjects, "within-subject"
		o.CVPct = new(100 * math.Sqrt(math.Expm1(o.SE*o.SE*float64(subjects)/2)))
		o.MeanReference, o.MeanTest = new(1234.5/float64(j+1)), new(1234.5/float64(j+1)*math.Exp(o.Estimate))
	}
	return r
}

func twelveLongNames() result.Record {
	var names []string
	for i := range 12 {
		names = append(names, fmt.Sprintf("Partial area under the plasma concentration curve, %d to %d h (ng·h/mL)", 2*i, 2*i+2))
	}
	return crossover("Modified-release 40 mg, fed, partial AUCs by two-hour window", 24, names...)
}

// rawScale has a known variance, lopsided margins and no ratios.
func rawScale() result.Record {
	r := analysed("pressure", 1e6, 0.055, estimate{"systolic", -0.05, 0.06}, estimate{"diastolic", 0.19, 0.03})
	r.Scale, r.Approximate = result.ScaleRaw, true
	for i := range r.Outcomes {
		o := &r.Outcomes[i]
		o.DF, o.RatioPct, o.LimitLowerPct, o.LimitUpperPct = nil, nil, nil, nil
		o.TOST.LowerPct, o.TOST.UpperPct, o.AlphaTOST.LowerPct, o.AlphaTOST.UpperPct = nil, nil, nil, nil
	}
	r.Outcomes[1].MarginLower = -0.5
	return r
}

// batch returns four-outcome studies, of which every 17th is refused.
func batch(n int) []result.Record {
	random := rand.New(rand.NewPCG(1, 2))
	records := make([]result.Record, n)
	for i := range records {
		study := fmt.Sprintf("study-%d", i+1)
		if i%17 == 16 {
			records[i] = refused(study, "subject 12 has Cmax = 0 in period 2, which has no logarithm; correct it or declare it with --missing")
			continue
		}
		var estimates []estimate
		shift, se := 0.07*random.NormFloat64(), 0.03+0.07*random.Float64()
		for _, name := range []string{"AUClast", "AUCinf", "Cmax", "t_half"} {
			estimates = append(estimates, estimate{name, shift + 0.02*random.NormFloat64(), se * (0.8 + 0.4*random.Float64())})
		}
		records[i] = analysed(study, float64(16+random.IntN(30)), 0.05+4*se*se, estimates...)
	}
	return records
}

// assorted has every kind of record, and every field set in one or another.
func assorted() []result.Record {
	rounded := ticlopidine()
	rounded.Study, rounded.Rounding, rounded.Outcomes[0].DF = "rounded", new(2), new(18.25)
	rounded.Provenance.Settings = map[string]result.Setting{"round": {Value: "2", Origin: result.OriginFlag}}
	tooFew := analysed("tiny", 1, 0, estimate{"AUC", 0, 0.01}, estimate{"Cmax", 1e-7, 0.02})
	tooFew.AlphaTOST.Status, tooFew.TOST.Size, tooFew.Checks = result.AlphaTooFewDF, nil, nil
	tooFew.AddChecks(append(warned("too few df"), toReview))
	return []result.Record{
		ticlopidine(), crossover("BE-2041", 22, "AUClast", "AUCinf", "Cmax"), refused("broken", `row 3: "abc" is not a number`),
		withoutAlphaStar(), rawScale(), rounded, tooFew, widened("widened"),
	}
}

type opener func(io.Writer) (report.Writer, error)

var formats = map[string]opener{
	"jsonl":   func(w io.Writer) (report.Writer, error) { return report.NewJSONL(w), nil },
	"csv":     func(w io.Writer) (report.Writer, error) { return report.NewCSV(w), nil },
	"parquet": report.NewParquet,
	"compact": report.NewCompactParquet,
	"html": func(w io.Writer) (report.Writer, error) {
		return report.NewHTML(w, "studies.csv", "results.csv", "results.parquet", "results.jsonl"), nil
	},
	"text": func(w io.Writer) (report.Writer, error) { return report.NewText(w, report.TextOptions{}), nil },
}

func writeAll(open opener, out io.Writer, chunk int, records []result.Record) error {
	w, err := open(out)
	if err != nil {
		return err
	}
	for part := range slices.Chunk(records, chunk) {
		if err := w.Write(part); err != nil {
			return err
		}
	}
	return w.Close()
}

func render(t testing.TB, format string, records ...result.Record) string {
	t.Helper()
	var out bytes.Buffer
	if err := writeAll(formats[format], &out, 1000, records); err != nil {
		t.Fatal(err)
	}
	return out.String()
}
