package check_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/compute"
	"tostd/internal/pipeline"
	"tostd/internal/result"
	"tostd/internal/settings"
)

type design struct {
	// name is what the result must call the design.
	name, header string
	sequences    []string
	// variance is that of the estimate, in units of σ²/n for n subjects in all.
	variance float64
}

const (
	withPeriods    = "study,subject,sequence,period,treatment,AUC,Cmax"
	withoutPeriods = "study,subject,treatment,AUC,Cmax"
	withParameters = "STUDYID,USUBJID,TRTSEQA,APERIOD,TRTA,PARAMCD,AVAL,AVALU,ANL01FL,PPSUMXF"
	// dropouts is the share of subjects who leave before their last period.
	dropouts = 0.05
	// correlation is that of AUC and Cmax.
	correlation = 0.6
)

var designs = []design{
	{"2x2", withPeriods, []string{"T R", "R T"}, 2},
	{"2x2", withParameters, []string{"T R", "R T"}, 2},
	{"replicate", withPeriods, []string{"T R T R", "R T R T"}, 1},
	{"partial-replicate", withPeriods, []string{"T R R", "R T R", "R R T"}, 1.5},
	{"crossover", withPeriods, []string{"T1 R T2", "R T2 T1", "T2 T1 R"}, 2},
	{"paired", withoutPeriods, []string{"T R"}, 2},
	{"parallel", withoutPeriods, []string{"T", "R"}, 4},
	{"summary", "study,outcome,estimate,se,df,cor_1,cor_2", nil, 2},
}

// cleanStudy simulates the rows of a study with about 90% power and some dropouts.
// The drug's CVs, its exposure and the digits that are written vary between studies.
func cleanStudy(random *rand.Rand, d design, study int) (rows []string) {
	uniform := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	within, between, effect := uniform(0.1, 0.3), uniform(0.15, 0.45), uniform(-0.05, 0.05)
	logCmax := uniform(math.Log(0.1), math.Log(10_000))
	logAUC := logCmax + uniform(1, 3)
	digits := 3 + random.IntN(4)

	sd, fewest := within, 18.0
	if d.name == "parallel" {
		sd, fewest = math.Hypot(within, between), 36
	}
	const z = 1.645 + 1.282 // the normal quantiles of the level and the power
	subjects := int(max(fewest, d.variance*math.Pow(z*sd/(math.Log(1.25)-0.05), 2)))

	draw := func(sd float64) (auc, cmax float64) {
		auc = sd * random.NormFloat64()
		return auc, correlation*auc + math.Sqrt(1-correlation*correlation)*sd*random.NormFloat64()
	}
	if d.name == "summary" {
		se := sd * math.Sqrt(d.variance/float64(subjects))
		auc, cmax := draw(se)
		return []string{
			fmt.Sprintf("%d,AUC,%.4f,%.4f,%d,1,%g", study, effect+auc, se, subjects-2, correlation),
			fmt.Sprintf("%d,Cmax,%.4f,%.4f,%d,%g,1", study, effect+cmax, se, subjects-2, correlation),
		}
	}
	number := func(log float64) string {
		return strconv.FormatFloat(math.Exp(log), 'f', max(0, digits-1-int(math.Floor(log/math.Ln10))), 64)
	}
	// Some files have an empty row for a period that did not take place, and some none.
	listsAbsent := random.IntN(2) == 0
	for subject := range subjects {
		sequence := strings.Fields(d.sequences[subject%len(d.sequences)])
		ownAUC, ownCmax := draw(between)
		attended := len(sequence)
		// The last subject stays: nothing tells a file that ends in a dropout from one that was cut.
		if random.Float64() < dropouts && subject < subjects-1 {
			attended = random.IntN(len(sequence))
		}
		for period, treatment := range sequence {
			if period >= attended && !listsAbsent {
				break
			}
			auc, cmax := draw(within)
			if treatment != "R" {
				auc, cmax = auc+effect, cmax+effect
			}
			cells := []string{strconv.Itoa(study), strconv.Itoa(subject + 1)}
			if d.header != withoutPeriods {
				cells = append(cells, strings.Join(sequence, "-"), strconv.Itoa(period+1))
			}
			labels, area, peak := strings.Join(append(cells, treatment), ","), number(logAUC+ownAUC+auc), number(logCmax+ownCmax+cmax)
			if period >= attended {
				area, peak = "", ""
			}
			if d.header == withParameters {
				rows = append(rows, labels+",AUCLST,"+area+",h*ng/mL,Y,", labels+",CMAX,"+peak+",ng/mL,Y,")
			} else {
				rows = append(rows, labels+","+area+","+peak)
			}
		}
	}
	return rows
}

// cleanFile holds n studies, numbered from first. Like many real files, one in
// four has no final line break.
func cleanFile(random *rand.Rand, d design, first, n int) []byte {
	lines := []string{d.header}
	for i := range n {
		lines = append(lines, cleanStudy(random, d, first+i)...)
	}
	if random.IntN(4) > 0 {
		lines = append(lines, "")
	}
	return []byte(strings.Join(lines, "\n"))
}

// tally is a report.Writer that counts what became of the studies.
type tally struct {
	design           string
	passed, compared int
	// toReview has the studies that need review, and codes counts the reasons.
	toReview map[string]bool
	codes    map[string]int
}

func (t *tally) Write(records []result.Record) error {
	for _, r := range records {
		if r.Status != result.StatusOK || r.Design != t.design {
			return fmt.Errorf("a %s study gave %+v", t.design, r)
		}
		if t.compared++; r.Decision == result.Equivalent {
			t.passed++
		}
		for _, found := range r.Checks {
			if found.Review {
				t.codes[found.Code]++
				// Whoever leaves sequence RRT early has had only the reference, so this alarm is true.
				if found.Code != "one-treatment-only" || t.design != "partial-replicate" {
					t.toReview[r.Study] = true
				}
			}
		}
	}
	return nil
}

func (*tally) Close() error { return nil }

// An alarm that rings on clean studies will be ignored. With TOSTD_FULL=1 each
// study has a file of its own, so that the checks on files are held to this too.
func TestCleanStudiesSeldomNeedReview(t *testing.T) {
	const studies = 1000
	perFile := studies
	if os.Getenv("TOSTD_FULL") == "1" {
		perFile = 1
	}
	pool, err := compute.Open(t.Context(), compute.Config{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = pool.Close() }()
	for i, d := range designs {
		t.Run(d.name, func(t *testing.T) {
			var flags settings.Layer
			if d.name == "paired" {
				flags.Design = settings.Value{"paired"}
			}
			counts := tally{design: d.name, toReview: map[string]bool{}, codes: map[string]int{}}
			job := pipeline.Job{Path: filepath.Join(t.TempDir(), "study.csv"), Name: "study.csv", Stream: &counts}
			if job.Settings, err = settings.Resolve(flags); err != nil {
				t.Fatal(err)
			}
			random := rand.New(rand.NewPCG(1, uint64(i)))
			for first := 0; first < studies; first += perFile {
				if err := os.WriteFile(job.Path, cleanFile(random, d, first, perFile), 0o666); err != nil {
					t.Fatal(err)
				}
				if _, err := pipeline.Process(t.Context(), pool, job); err != nil {
					t.Fatal(err)
				}
			}
			t.Logf("%d of %d comparisons pass; %d studies need review: %v", counts.passed, counts.compared, len(counts.toReview), counts.codes)
			if 100*len(counts.toReview) >= studies {
				t.Error("1% of clean studies or more need review")
			}
			if counts.compared < studies || 10*counts.passed < 8*counts.compared {
				t.Error("the studies are not well powered")
			}
		})
	}
}
