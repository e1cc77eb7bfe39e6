package nca_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"tostd/internal/nca"
	"tostd/internal/study"
)

// sample is a row of a simulated 2×2 study.
type sample struct {
	subject, period int
	treatment       string
	time            float64
	value           string
}

var hours = []float64{0, 0.5, 1, 2, 4, 8, 12, 24}

func simulated() (samples []sample) {
	random := rand.New(rand.NewPCG(1, 4))
	for subject := 1; subject <= 15; subject++ {
		for period := 1; period <= 2; period++ {
			level := 100 * math.Exp(0.1*random.NormFloat64())
			for _, t := range hours {
				value := fmt.Sprintf("%.2f", level*(math.Exp(-0.2*t)-math.Exp(-t)))
				if t == 0 {
					value = "BLQ"
				}
				samples = append(samples, sample{subject, period, []string{"T", "R"}[(subject+period)%2], t, value})
			}
		}
	}
	return samples
}

const longHeader = "subject,period,treatment,time,conc"

func (s sample) labels() string { return fmt.Sprintf("%d,%d,%s", s.subject, s.period, s.treatment) }
func (s sample) long() string   { return fmt.Sprintf("%s,%g,%s", s.labels(), s.time, s.value) }

func lines(header string, samples []sample, format func(sample) string) []string {
	all := []string{header}
	for _, s := range samples {
		if line := format(s); line != "" {
			all = append(all, line)
		}
	}
	return all
}

// edited gives the long form with other values for the first subjects' second period.
func edited(subjects int, values string) []string {
	return lines(longHeader, simulated(), func(s sample) string {
		if s.subject <= subjects && s.period == 2 {
			s.value = strings.Split(values, ",")[slices.Index(hours, s.time)]
		}
		return s.long()
	})
}

// columnsPerSample gives a row for each profile.
func columnsPerSample(names string) []string {
	all := []string{"subject,period,treatment," + names}
	for profile := range slices.Chunk(simulated(), len(hours)) {
		line := profile[0].labels()
		for _, s := range profile {
			line += "," + s.value
		}
		all = append(all, line)
	}
	return all
}

// cdisc gives PCSTRESN and PCSTRESC.
func (s sample) cdisc() string {
	if s.value == "BLQ" {
		return ",<BLQ"
	}
	return s.value + "," + s.value
}

func TestEveryFormGivesTheSameFit(t *testing.T) {
	want := only(t, write(t, lines(longHeader, simulated(), sample.long)...), study.Options{})
	if want.Layout != "concentrations" || want.Detected.Outcomes != "AUClast,AUCinf,Cmax" || want.Design != "2x2" {
		t.Fatalf("got %+v", want.Detected)
	}
	shuffled := simulated()
	rand.New(rand.NewPCG(2, 2)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	form := func(header string, cells func(sample) string) []string {
		return lines(header, simulated(), func(s sample) string { return s.labels() + "," + cells(s) })
	}
	const pc = "USUBJID,APERIOD,TRTA,"
	for name, file := range map[string][]string{
		"shuffled": lines(longHeader, shuffled, sample.long),
		"actual before nominal": form("subject,period,treatment,Time,Actual time (h),Drug X (ng/mL)", func(s sample) string {
			return fmt.Sprintf("%g,%g,%s", 1.1*s.time, s.time, s.value)
		}),
		"nominal for a missing actual": form("subject,period,treatment,nominal_time_min,time_h,conc", func(s sample) string {
			return fmt.Sprintf("%g,%s,%s", 60*s.time, map[bool]string{true: fmt.Sprint(s.time)}[s.time != 4], s.value)
		}),
		"early pre-dose samples": append(form(longHeader, func(s sample) string {
			return fmt.Sprintf("%g,%s", map[bool]float64{true: -0.25, false: s.time}[s.time == 0], s.value)
		}), "1,1,T,-1,3"),
		"no pre-dose samples": lines(longHeader, simulated(), func(s sample) string { return map[bool]string{true: s.long()}[s.time > 0] }),
		"BLQ flag": form(longHeader+",BLQ", func(s sample) string {
			return fmt.Sprintf("%g,%s", s.time, map[bool]string{true: "0.5,1", false: s.value + ",0"}[s.time == 0])
		}),
		"kinds in brackets": form("subject,period,treatment,Time (nominal),Time (actual),conc", func(s sample) string {
			return fmt.Sprintf("%g,%g,%s", 1.1*s.time, s.time, s.value)
		}),
		"times in many words": form("subject,period,treatment,Protocol time,Actual elapsed time from dose (h),conc", func(s sample) string {
			return fmt.Sprintf("%g,%g,%s", 1.1*s.time, s.time, s.value)
		}),
		"abbreviated":       lines("subject,period,treatment,t (h),conc", simulated(), sample.long),
		"hours and minutes": form(longHeader, func(s sample) string { return fmt.Sprintf("%dh%02d,%s", int(s.time), int(60*s.time)%60, s.value) }),
		"dates and times": form("subject,period,treatment,Time,Dose Date/Time,Sample Date/Time,conc", func(s sample) string {
			dosed := time.Date(2026, 1, 7*s.period, 8, s.subject, 0, 0, time.UTC)
			drawn := dosed.Add(time.Duration(s.time * float64(time.Hour)))
			return fmt.Sprintf("%g,%s,%s,%s", 1.1*s.time, dosed.Format(time.DateTime), drawn.Format(time.DateTime), s.value)
		}),
		"BLQ with its limit": form(longHeader, func(s sample) string {
			return fmt.Sprintf("%g,%s", s.time, strings.Replace(s.value, "BLQ", []string{"BLQ<(0.5)", "BQL (<0.5 ng/mL)", "≤0.5", "Below LLOQ"}[s.subject%4], 1))
		}),
		"BLQ in a remark": form(longHeader+",LLOQ,Comment", func(s sample) string {
			return fmt.Sprintf("%g,%s", s.time, map[bool]string{true: "0.25,0.5," + []string{"<", "BLQ"}[s.subject%2], false: s.value + ",0.5,<5 min late"}[s.time == 0])
		}),
		"NONMEM": append(form("ID,period,TRT,TIME,DV,MDV", func(s sample) string {
			return fmt.Sprintf("%g,%s,0", s.time, s.value)
		}), "1,1,T,0,0,1", "1,1,T,3,0,1"),
		"ADPC with doses": append(form(pc+"PARAMCD,ARRLT,AVAL", func(s sample) string {
			return fmt.Sprintf("DRUG,%g,%s", s.time, s.value)
		}), "1,1,T,DOSE,0,100", "1,2,R,DOSE,0,100"),
		"PC by duration": form(pc+"PCTESTCD,PCTPTNUM,PCELTM,PCSTRESN,PCSTRESC", func(s sample) string {
			return fmt.Sprintf("DRUG,%d,PT%dH%dM,%s", slices.Index(hours, s.time)+1, int(s.time), int(60*s.time)%60, s.cdisc())
		}),
		"PC by time point": form(pc+"PCTPTNUM,PCTPT,PCSTRESN,PCSTRESC", func(s sample) string {
			point := map[bool]string{true: "Pre-dose", false: fmt.Sprintf("%g Min Post-dose", 60*s.time)}[s.time == 0]
			return fmt.Sprintf("%d,%s,%s", slices.Index(hours, s.time)+1, point, s.cdisc())
		}),
		"PC by dates": form(pc+"PCELTM,PCDTC,PCRFTDTC,PCSTRESN,PCSTRESC", func(s sample) string {
			dosed := time.Date(2026, 1, 7*s.period, 8, s.subject, 0, 0, time.UTC)
			drawn := dosed.Add(time.Duration(s.time * float64(time.Hour)))
			return fmt.Sprintf("PT%gH,%s,%s,%s", 1.1*s.time, drawn.Format("2006-01-02T15:04"), dosed.Format("2006-01-02T15:04:05"), s.cdisc())
		}),
		"ADPC": form(pc+"PARAMCD,AFRLT,ARRLT,NRRLT,AVAL,AVALC,AVALU", func(s sample) string {
			return fmt.Sprintf("DRUG,%g,%g,%g,%s,ng/mL", s.time+168*float64(s.period-1), s.time, 1.1*s.time, s.cdisc())
		}),
		"numbered columns": columnsPerSample("0,0.5,1,2,4,8,12,24"),
		"named columns":    append(columnsPerSample("Pre-dose,30 min,C_1h,2 h (ng/mL),T4,X8,12hr,Hour 24"), "Mean,,,0,30,45,53,43,20,9,1"),
	} {
		t.Run(name, func(t *testing.T) {
			got := only(t, write(t, file...), study.Options{})
			for j, o := range want.Outcomes {
				near(t, o.Name+" estimate", got.Outcomes[j].Estimate, o.Estimate, 1e-10)
				near(t, o.Name+" mean", *got.Outcomes[j].MeanTest, *o.MeanTest, 1e-12)
			}
			for _, f := range got.Checks {
				if f.Review {
					t.Errorf("needs review: %+v", f)
				}
			}
		})
	}
}

func TestAnalytesAreSeparateAnalyses(t *testing.T) {
	studies, err := analyse(t, write(t, lines("study,analyte,unit,"+longHeader, simulated(), func(s sample) string {
		parent := "S1,parent,ng/mL," + s.long()
		if s.time > 0 && s.treatment == "T" {
			s.value = fmt.Sprint(2 * number(s.value))
		}
		return parent + "\nS1,metabolite,pg/mL," + s.long()
	})...), study.Options{})
	if err != nil || len(studies) != 2 {
		t.Fatalf("%d studies, error %v", len(studies), err)
	}
	near(t, "the difference", studies["S1 / metabolite"].Outcomes[0].Estimate-studies["S1 / parent"].Outcomes[0].Estimate, math.Ln2, 1e-12)
}

func TestAnalytesMayHaveAColumnEach(t *testing.T) {
	file := lines("subject,period,treatment,time,Parent (ng/mL),Metabolite (pg/mL)", simulated(), func(s sample) string {
		if s.time > 0 && s.treatment == "T" {
			return fmt.Sprintf("%s,%g", s.long(), 2*number(s.value))
		}
		return s.long() + "," + s.value
	})
	studies, err := analyse(t, write(t, file...), study.Options{})
	if err != nil || len(studies) != 2 {
		t.Fatalf("%d studies, error %v", len(studies), err)
	}
	parent, metabolite := studies["study / Parent (ng/mL)"], studies["study / Metabolite (pg/mL)"]
	near(t, "the difference", metabolite.Outcomes[0].Estimate-parent.Outcomes[0].Estimate, math.Ln2, 1e-12)
	if metabolite.Profiles.Unit != "pg/mL" {
		t.Errorf("the metabolite is in %q", metabolite.Profiles.Unit)
	}
	file[0] += ",BLQ"
	for i := 1; i < len(file); i++ {
		file[i] += ",0"
	}
	if _, err := analyse(t, write(t, file...), study.Options{}); err == nil || !strings.Contains(err.Error(), "marks as BLQ") {
		t.Errorf("one flag for two analytes gives %v", err)
	}
}

func TestDoubtfulColumnsNeedReview(t *testing.T) {
	for _, c := range []struct {
		header, cell, code string
		want               bool
	}{
		{longHeader + ",Deviation (min)", ",2", "unread-times", true},
		{longHeader + ",Actual clock time", ",08:15", "unread-times", true},
		{longHeader + ",Sample date time,Dose date time", ",01JAN2026:08:15,01JAN2026:08:00", "unread-times", true},
		{longHeader + ",PCDTC,PCRFTDTC", ",2026-01-01,2026-01-01", "unread-times", false},
		{"subject,period,treatment,actual time,conc,Deviation (min)", ",2", "unread-times", false},
		{longHeader + ",LLOQ", ",1", "unclear-blq", true},
		{longHeader + ",LLOQ", ",0.5", "unclear-blq", false},
		{"subject,period,treatment,time,Metformin,Weight", ",70", "unusual-outcome", true},
		{"subject,period,treatment,time,Metformin (ng/mL),Weight", ",70", "unusual-outcome", false},
	} {
		file := write(t, lines(c.header, simulated(), func(s sample) string { return s.long() + c.cell })...)
		if f := finding(only(t, file, study.Options{}), c.code); f.Review != c.want {
			t.Errorf("%s with %s gives %+v", c.header, c.cell, f)
		}
	}
	declared := only(t, write(t, edited(1, "0,ND,45,53,43,20,9,1")...), study.Options{Missing: []string{"ND"}})
	if f := finding(declared, "unclear-blq"); f.Review {
		t.Errorf("a declared code gives %+v", f)
	}
}

func TestBareMinutesNeedReviewWhereHoursAreAskedFor(t *testing.T) {
	for _, c := range []struct {
		column, outcome string
		factor          float64
		want            bool
	}{{"time", "AUC0-72", 60, true}, {"time (min)", "AUC0-12", 60, false}, {"time", "AUClast", 60, false}, {"time", "AUC0-12", 1, false}} {
		file := lines("subject,period,treatment,"+c.column+",conc", simulated(), func(s sample) string {
			s.time *= c.factor
			return s.long()
		})
		if f := finding(only(t, write(t, file...), study.Options{Outcomes: []string{c.outcome}}), "time-unit"); f.Review != c.want {
			t.Errorf("%+v gives %+v", c, f)
		}
	}
}

func TestWhatIsNoProfileKeepsItsLayout(t *testing.T) {
	troughs := lines(longHeader, simulated(), func(s sample) string { return map[bool]string{true: s.long()}[s.time == 24] })
	if c := only(t, write(t, troughs...), study.Options{}); c.Layout != "subjects" || c.Detected.Outcomes != "conc" {
		t.Errorf("troughs: %+v", c.Detected)
	}
	mixed := lines("subject,period,treatment,time,value,parameter", simulated(), func(s sample) string {
		return s.long() + map[bool]string{true: ",Cmax", false: ",conc"}[s.time == 2]
	})
	if c := only(t, write(t, mixed...), study.Options{}); c.Layout != "parameters" {
		t.Errorf("parameters among concentrations: %+v", c.Detected)
	}
}

func TestRefusals(t *testing.T) {
	clean := lines(longHeader, simulated(), sample.long)
	withUnits := lines(longHeader+",unit", simulated(), func(s sample) string {
		return s.long() + map[bool]string{true: ",ug/mL", false: ",ng/mL"}[s.subject == 3 && s.period == 2]
	})
	sinceFirstDose := lines(longHeader, simulated(), func(s sample) string {
		s.time += 168 * float64(s.period-1)
		return s.long()
	})
	numbered := lines("subject,period,treatment,PCTPTNUM,PCSTRESN", simulated(), func(s sample) string {
		s.time = float64(slices.Index(hours, s.time) + 1)
		return s.long()
	})
	twoDays := lines("subject,period,treatment,nominal time,conc,time", simulated(), func(s sample) string {
		return fmt.Sprintf("%s,%g\n%[1]s,%[3]g", s.long(), s.time, s.time+0.01)
	})
	outcome := func(name string) study.Options { return study.Options{Outcomes: []string{name}} }
	for name, c := range map[string]struct {
		file    []string
		options study.Options
		want    string
	}{
		"time twice":         {append(slices.Clone(clean), "3,2,R,4,40"), study.Options{}, `subject "3" in period "2" has the time 4 twice`},
		"nominal time twice": {twoDays, study.Options{}, `subject "1" in period "1" has the time 0 twice`},
		"negative":           {edited(1, "0,30,45,-53,43,20,9,1"), study.Options{}, `subject "1" in period "2" has the negative concentration -53`},
		"text":               {edited(1, "0,30,45,>ULOQ,43,20,9,1"), study.Options{}, `period "2", row 13) has ">ULOQ"`},
		"all BLQ":            {edited(1, "0,BLQ,BLQ,<1,BLQ,,BLQ,BLQ"), study.Options{}, `subject "1" in period "2" has no concentration above`},
		"mixed units":        {withUnits, study.Options{}, `subject "3" in period "2" has "ug/mL"`},
		"no time":            {append(slices.Clone(clean), "3,2,R,,40"), study.Options{}, `subject "3" in period "2" has a concentration but no time`},
		"two treatments":     {append(slices.Clone(clean), "3,2,T,5,40"), study.Options{}, `subject "3" in period "2" has both "R" and "T"`},
		"earlier dose":       {sinceFirstDose, study.Options{}, "start at 168"},
		"numbered samples":   {numbered, study.Options{}, "number the samples"},
		"numbered columns":   {columnsPerSample("C1,C2,C3,C4,C5,C6,C7,C8"), study.Options{Layout: "concentrations"}, "no time column"},
		"time in subject":    {clean, study.Options{Columns: map[string]string{"subject": "time+subject"}}, "time"},
		"as subjects":        {clean, study.Options{Layout: "subjects"}, "--layout concentrations"},
		"zero area":          {edited(1, "0,0,45,53,43,20,9,1"), outcome("AUC0-0.5"), `subject "1" in period "2" has zero for "AUC0-0.5"`},
		"no interval":        {clean, outcome("AUCtau"), "--tau"},
		"unknown outcome":    {clean, outcome("conc"), "concentrations by time"},
		"backward interval":  {clean, outcome("AUC4-2"), "does not end after it starts"},
	} {
		if _, err := analyse(t, write(t, c.file...), c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}

func TestChecksAndTheirNearMisses(t *testing.T) {
	const quiet, noted, review = "quiet", "noted", "review"
	for _, c := range []struct {
		code     string
		subjects int
		values   string
		want     string
	}{
		{"predose", 1, "2.66,30,45,53,43,20,9,1", review},
		{"predose", 1, "2.65,30,45,53,43,20,9,1", quiet},
		{"auc-coverage", 7, "0,30,45,53,48,40,33,19", review},
		{"auc-coverage", 6, "0,30,45,53,48,40,33,19", quiet},
		{"cmax-first-sample", 7, "0,60,55,53,43,20,9,1", review},
		{"cmax-first-sample", 6, "0,60,55,53,43,20,9,1", noted},
		{"cmax-first-sample", 7, "0,54,55,53,43,20,9,1", quiet},
		{"terminal-fit", 1, "0,30,45,53,43,12,22,16", review},
		{"terminal-fit", 1, "0,30,45,53,43,2,9,1", noted},
		{"terminal-fit", 1, "0,30,45,53,43,17,9,1", quiet},
		{"low-exposure", 1, "0,1.2,1.8,2.1,1.7,0.8,0.36,0.04", review},
		{"low-exposure", 1, "0,1.8,2.7,3.2,2.6,1.2,0.54,0.06", quiet},
		{"no-lambda-z", 1, "0,30,45,53,43,20,BLQ,BLQ", noted},
		{"no-lambda-z", 1, "0,30,45,53,43,20,9,BLQ", quiet},
		{"sparse-profile", 1, "0,30,45,53,,,,", review},
		{"sparse-profile", 1, "0,30,45,53,43,,,", review},
		{"sparse-profile", 1, "0,30,45,53,43,BLQ,,", quiet},
		{"sparse-profile", 1, "0,30,45,53,43,20,9,", quiet},
		{"unclear-blq", 1, "0,ND,45,53,43,20,9,1", review},
		{"unclear-blq", 1, "ND,30,45,53,43,20,9,ND", quiet},
		{"embedded-blq", 1, "0,30,45,53,BLQ,20,9,1", review},
		{"embedded-blq", 1, "0,BLQ,45,53,43,20,9,BLQ", quiet},
	} {
		f := finding(only(t, write(t, edited(c.subjects, c.values)...), study.Options{NCA: nca.Options{Rule: nca.LinearLog}}), c.code)
		got := map[bool]string{true: review, false: noted}[f.Review]
		if f.Code == "" {
			got = quiet
		}
		if got != c.want || (got != quiet && !strings.Contains(f.Message, `subject "1" in period "2"`)) {
			t.Errorf("%s on %d of %s is %s, want %s: %s", c.code, c.subjects, c.values, got, c.want, f.Message)
		}
	}
}

func TestWhatIsLeftOutIsListed(t *testing.T) {
	for _, c := range []struct {
		values, reason string
		options        nca.Options
		// df are those of AUClast and AUCinf.
		df [2]float64
	}{
		{"0,0,0,0,0,0,0,0", "period 2 has no concentration above", nca.Options{AllBLQ: nca.Exclude}, [2]float64{12, 12}},
		{"3,30,45,53,43,20,9,1", "period 2 has a pre-dose value", nca.Options{Predose: nca.Exclude}, [2]float64{12, 12}},
		{"BLQ,NS,,,,,,", "period 2 has no concentration after the dose", nca.Options{}, [2]float64{12, 12}},
		{"0,30,45,53,43,20,BLQ,BLQ", "period 2 has no λz", nca.Options{}, [2]float64{13, 12}},
	} {
		got := only(t, write(t, edited(1, c.values)...), study.Options{NCA: c.options})
		if len(got.Excluded) == 0 || got.Excluded[0].Subject != "1" || !strings.HasPrefix(got.Excluded[0].Reason, c.reason) ||
			c.df != [2]float64{got.Outcomes[0].DF, got.Outcomes[1].DF} {
			t.Errorf("%s: excluded %+v, outcomes %+v", c.values, got.Excluded, got.Outcomes)
		}
	}
}

func TestHandlingIsReported(t *testing.T) {
	c := only(t, write(t, "subject,time,conc", "1,-1,0", "1,-0.5,BLQ", "1,1,8", "1,2,", "1,4,BLQ", "2,1,8", "2,2,4"), listing(nca.Options{}, "AUC0-72"))
	const want = "BLQ samples counted as zero (2); missing samples skipped (1); pre-dose samples moved to time 0 (1); " +
		"earlier pre-dose samples left out (1); missing pre-dose samples taken as zero (1)"
	if got := finding(c, "samples-handled").Message; !strings.HasSuffix(got, want) {
		t.Error(got)
	}
	near(t, "an area that ends in BLQ", c.Profiles.List[0].Extra[0], 8.0/2+3*8.0/2, 0)
}

func TestSteadyState(t *testing.T) {
	file := write(t, "subject,time (min),conc", "1,60,20", "1,120,10", "1,240,6", "1,300,30")
	c := only(t, file, listing(nca.Options{Tau: 4}))
	p := c.Profiles.List[0]
	near(t, "Cmax within the interval", p.Cmax, 20, 0)
	near(t, "AUCtau from the lowest value", p.Extra[0], 60*13+60*15+120*8, 1e-15)
	near(t, "Ctau", p.Extra[1], 6, 0)

	carried := write(t, edited(15, "9,30,45,53,43,20,9,1")...)
	if c := only(t, carried, study.Options{NCA: nca.Options{Tau: 12, Predose: nca.Exclude}}); c.Detected.Outcomes != "AUCtau,Cmax" || c.Excluded != nil {
		t.Errorf("outcomes %s, excluded %v", c.Detected.Outcomes, c.Excluded)
	}
}

// After its peak this curve is an exponential, so the log rule and λz are exact.
func TestExponentialsGiveTheirClosedForms(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 30 {
		peak, rate, from := 1+1000*random.Float64(), 0.01+random.Float64(), 1+3*random.Float64()
		file, at := []string{"subject,time,conc", "1,0,0"}, 1.0
		for range 4 + random.IntN(12) {
			file = append(file, fmt.Sprintf("1,%v,%v", at, peak*math.Exp(-rate*(at-1))))
			at += 0.1 + 2*random.Float64()
		}
		p := only(t, write(t, file...), listing(nca.Options{Rule: nca.LinearLog}, fmt.Sprintf("AUC%v-50", from))).Profiles.List[0]
		near(t, "λz", p.LambdaZ, rate, 1e-11)
		near(t, "AUCinf", p.AUCinf, peak/2+peak/rate, 1e-11)
		near(t, "the partial area", p.Extra[0], peak/rate*(math.Exp(-rate*(from-1))-math.Exp(-rate*49)), 1e-11)
	}
}

func TestPredoseRuleAppliesToTablesOfParametersToo(t *testing.T) {
	peaks := slices.DeleteFunc(simulated(), func(s sample) bool { return s.time != 2 })
	predose := func(s sample) string { return map[bool]string{true: "5", false: "1"}[s.subject == 4 && s.period == 2] }
	want := only(t, write(t, lines("subject,period,treatment,Cmax", peaks, func(s sample) string {
		return map[bool]string{true: s.labels() + "," + s.value}[s.subject != 4]
	})...), study.Options{}).Outcomes[0]
	for _, file := range [][]string{
		lines("subject,period,treatment,Cmax,predose", peaks, func(s sample) string { return s.labels() + "," + s.value + "," + predose(s) }),
		lines("subject,period,treatment,parameter,value", peaks, func(s sample) string {
			return s.labels() + ",predose," + predose(s) + "\n" + s.labels() + ",Cmax," + s.value
		}),
	} {
		got := only(t, write(t, file...), study.Options{NCA: nca.Options{Predose: nca.Exclude}})
		near(t, "the estimate", got.Outcomes[0].Estimate, want.Estimate, 1e-12)
		if finding(got, "predose").Code != "" || !strings.Contains(finding(got, "predose-excluded").Message, `subject "4" in period "2"`) {
			t.Errorf("the checks are %v", got.Checks)
		}
	}
}

func TestAnActualTimeFarFromItsNominalOneNeedsReview(t *testing.T) {
	for actual, want := range map[string]bool{"20": true, "3.5": false} {
		file := write(t, "subject,nominal time,time,conc", "1,0.25,0.6,5", "1,1,1,9", "1,2,"+actual+",6", "1,24,24,1")
		if got := finding(only(t, file, listing(nca.Options{})), "mistimed-sample"); got.Review != want {
			t.Errorf("%s for 2 gives %+v", actual, got)
		}
	}
}

func TestAPoorFitIsOnlyNotedIfAUCinfDoesNotDecide(t *testing.T) {
	c := only(t, write(t, edited(1, "0,30,45,53,43,12,22,16")...), study.Options{OutcomeSet: study.OutcomesPrimary})
	if f := finding(c, "terminal-fit"); f.Code == "" || f.Review || c.Detected.Outcomes != "AUClast,Cmax" {
		t.Errorf("outcomes %s, finding %+v", c.Detected.Outcomes, f)
	}
}

func TestASampleColumnWithoutATimeNeedsReview(t *testing.T) {
	for _, names := range []string{"0,0.5,one,2,4,8,12,24", "0,0.5,1,2,4,8,12,24 h repeat"} {
		if f := finding(only(t, write(t, columnsPerSample(names)...), study.Options{}), "unread-times"); !f.Review {
			t.Errorf("%s passed in silence", names)
		}
	}
}
