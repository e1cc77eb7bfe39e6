package batch

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func checkZipped(t *testing.T, examples []example) {
	for i := range examples {
		examples[i].files = files{"s.zip": examples[i].files.zip()}
	}
	checkExamples(t, examples)
}

func TestRandomisationLists(t *testing.T) {
	study, other := simulate(1, 14, 0.05), simulate(2, 12, 0)
	subjects, values := study.inPeriod(1), study.columns("subject,period,AUC,Cmax")
	list := subjects.columns("subject,sequence")
	joins := func(name, values, list string) example {
		return example{name: name, files: files{"pk.csv": values, "list.csv": list}, decides: []rows{study}, says: []string{`joined "pk.csv" to "list.csv"`}}
	}
	refuses := func(name, list, says string) example {
		return example{name: name, files: files{"pk.csv": values, "list.csv": list}, refuses: true, says: []string{says}}
	}
	swapped := strings.NewReplacer("TR", "RT", "RT", "TR").Replace(list)
	checkZipped(t, []example{
		joins("sequences", values, list),
		joins("padded numbers", values, subjects.lines("Rand No,Subject No.,Sequence,Date", "10{subject},00{subject},{sequence},2026-01-05")),
		joins("periods and treatments", values, study.columns("subject,period,treatment")),
		joins("a column for each period", values, subjects.lines("Subject,Sequence,Period I,Period II", "{subject},{sequence},{first},{second}")),
		joins("sequences called treatments", values, subjects.lines("Subject,Treatment", "{subject},{sequence}")),
		joins("ADSL", values, subjects.lines("SUBJID,AGE,TRT01A,TRT02A", "{subject},3{subject},{first},{second}")),
		joins("values by treatment", study.columns("subject,treatment,AUC,Cmax"), study.columns("subject,period,treatment")),
		{name: "demographics too", decides: []rows{study}, says: []string{`not analysed: "demog.csv"`},
			files: files{"pk.csv": values, "rand.csv": list, "demog.csv": subjects.lines("subject,age,weight", "{subject},3{subject},70")}},
		{name: "a list for each study", decides: []rows{study, other}, flags: "--tables separate", files: files{
			"S1_pk.csv": values, "S1_rand.csv": list, "S2_pk.csv": other.columns("subject,period,AUC,Cmax"), "S2_rand.csv": other.inPeriod(1).columns("subject,sequence")}},
		{name: "another study's list", decides: []rows{study}, refuses: true, files: files{"S1/pk.csv": values, "S1/rand.csv": list, "S2/pk.csv": values}},
		{name: "one list for two", decides: []rows{study, study}, review: true, says: []string{"shared-list"}, files: files{"a.csv": values, "b.csv": values, "rand.csv": list}},
		{name: "halves", decides: []rows{study}, files: files{
			"a.csv": study[:14].columns("subject,period,AUC,Cmax"), "b.csv": study[14:].columns("subject,period,AUC,Cmax"), "rand.csv": list}},
		{name: "a dropout", files: files{"pk.csv": values, "list.csv": list + "15,TR\n"}, decides: []rows{study}, review: true, says: []string{`("15")`}},
		{name: "a flag in the list", files: files{"pk.csv": values, "list.csv": subjects[1:].lines("subject,sequence,PKFL", "{subject},{sequence},Y") + "1,RT,N\n"},
			decides: []rows{study}, review: true, says: []string{`"PKFL" in row 15 of "list.csv"`}},
		{name: "half of those randomised", files: files{"pk.csv": study[:24].whole(), "rand.csv": list}, decides: []rows{study[:24]}, review: true, says: []string{`("13", "14")`}},
		{name: "DM alone", files: files{"pk.csv": values, "dm.csv": subjects.lines("USUBJID,ARMCD", "{subject},{sequence}") + "99,SCRNFAIL\n"}, decides: []rows{study}},
		{name: "not needed", files: files{"pk.csv": study.whole(), "list.csv": list}, decides: []rows{study}},
		{name: "contradicted", files: files{"pk.csv": study.columns("subject,period,treatment,AUC,Cmax"), "list.csv": swapped},
			decides: []rows{study}, review: true, says: []string{"randomisation-differs"}},
		{name: "two lists that differ", files: files{"pk.csv": values, "rand_v1.csv": list, "rand_v2.csv": swapped}, refuses: true, says: []string{"matched twice"}},
		refuses("an empty list", "", `"list.csv" may hold data, but was not read: the file is empty`),
		refuses("unmatched", subjects[1:].columns("subject,sequence"), `subject "1" is not in the randomisation list "list.csv"`),
		refuses("twice", list+"03,RT\n", `subject "3" is matched twice, by row 4 of "list.csv" and row 16`),
		refuses("a period unmatched", study[:27].columns("subject,period,treatment"), `subject "14" has no treatment in "list.csv" for period "2"`),
		{name: "one study of two", decides: []rows{study}, refuses: true, says: []string{`study B: "pk.csv": subject "2"`}, files: files{
			"pk.csv":   study.lines("study,subject,period,AUC", "A,{subject},{period},{AUC}") + other.lines("", "B,{subject},{period},{AUC}")[1:],
			"list.csv": subjects.lines("study,subject,sequence", "A,{subject},{sequence}")}},
	})
}

func TestSDTM(t *testing.T) {
	study := simulate(1, 14, 0.05)
	pp := func(r rows, column, cell string) string {
		return r.lines("STUDYID,DOMAIN,USUBJID,PPTESTCD,PPSTRESN,"+column, "S,PP,S-{subject},AUCLST,{AUC},"+cell+"\nS,PP,S-{subject},CMAX,{Cmax},"+cell)
	}
	const exHeader = "STUDYID,DOMAIN,USUBJID,EXTRT,EXDOSE,EPOCH,VISITNUM,EXSTDTC"
	const exRow = "S,EX,S-{subject},{treatment},10,TREATMENT {period},{period}0,2026-0{period}-05T08:00"
	ex, dm := study.lines(exHeader, exRow), study.inPeriod(1).lines("STUDYID,DOMAIN,USUBJID,AGE,ARMCD", "S,DM,S-{subject},30,{sequence}")
	byDate := pp(study, "PPRFTDTC", "2026-0{period}-05T08:00")
	domains := func(pp, ex, dm string) files {
		return files{"pp.csv": pp, "ex.csv": ex, "dm.csv": dm,
			"vs.csv": study.lines("STUDYID,DOMAIN,USUBJID,VSTESTCD,VSSTRESN", "S,VS,S-{subject},PULSE,6{period}")}
	}
	joins := func(name, pp, ex, on string) example {
		return example{name: name, files: domains(pp, ex, dm+"S,DM,S-99,41,SCRNFAIL\n"), decides: []rows{study},
			says: []string{`joined "pp.csv" to "ex.csv", "dm.csv" on "USUBJID", "` + on, `not analysed: "vs.csv"`}}
	}
	refuses := func(name, ex, dm, says string) example {
		return example{name: name, files: domains(byDate, ex, dm), refuses: true, says: []string{says}}
	}
	withADPP := domains(byDate, ex, dm)
	withADPP["adpp.csv"] = study.lines("STUDYID,USUBJID,TRTA,APERIOD,PARAMCD,AVAL", "S,S-{subject},{treatment},{period},AUCLST,{AUC}")
	withADPP["advs.csv"] = study.lines("STUDYID,USUBJID,TRTA,APERIOD,PARAMCD,AVAL", "S,S-{subject},{treatment},{period},PULSE,60")
	withFlags := domains(byDate, ex, dm)
	withFlags["supppp.csv"] = "RDOMAIN,USUBJID,QNAM,QVAL\nPP,S-1,PPNOTE,Y\nPP,S-3,PPEXCL,Y\n"
	// The area under each profile is in proportion to its height.
	pc := func(column, before, after, nextDay string) string {
		var samples []string
		for i, hours := range []int{0, 1, 2, 24} {
			samples = append(samples, fmt.Sprintf("S,PC,S-{subject},DRUG,PT%dH,%s,%s", hours,
				[]string{"0", "{AUC}e-1", "{AUC}", "{AUC}e-1"}[i], []string{before, after, after, nextDay}[i]))
		}
		return study.lines("STUDYID,DOMAIN,USUBJID,PCTESTCD,PCELTM,PCSTRESN,"+column, strings.Join(samples, "\n"))
	}
	const dosed = "2026-0{period}-05T08:00"
	withPC := domains(byDate, ex, dm)
	withPC["pc.csv"] = pc("PCRFTDTC", dosed, dosed, dosed)
	checkZipped(t, []example{
		{name: "PP comes before PC", files: withPC, decides: []rows{study}, says: []string{`not analysed: "pc.csv"`}},
		{name: "PC", files: files{"pc.csv": withPC["pc.csv"], "ex.csv": ex, "dm.csv": dm}, flags: "--outcomes AUClast", decides: []rows{study}},
		{name: "PC without a dose", files: files{"pc.csv": withPC["pc.csv"], "ex.csv": study[2:].lines(exHeader, exRow)}, refuses: true, says: []string{`"S-1" has no dose`}},
		{name: "PC by the samples' dates", flags: "--outcomes AUClast", decides: []rows{study}, files: files{"ex.csv": ex, "dm.csv": dm,
			"pc.csv": pc("PCDTC", "2026-0{period}-05", "2026-0{period}-05", "2026-0{period}-06")}},
		{name: "a flag in SUPPPP", files: withFlags, decides: []rows{study}, review: true, says: []string{`"PPEXCL" in row 3`}},
		joins("by date", byDate, ex, "PPRFTDTC"),
		joins("by epoch", pp(study, "EPOCH", "TREATMENT {period}"), ex, "EPOCH"),
		joins("by visit", pp(study, "VISITNUM", "{period}0"), ex, "VISITNUM"),
		joins("by a period's name", pp(study, "VISIT", "Period {period}"), ex, "VISIT"),
		joins("daily doses in one epoch", byDate, study.lines("USUBJID,EXTRT,EPOCH,EXSTDTC",
			"S-{subject},{treatment},TREATMENT,2026-0{period}-05\nS-{subject},{treatment},TREATMENT,2026-0{period}-04"), "PPRFTDTC"),
		joins("one drug in two forms", byDate, study.lines("USUBJID,EXTRT,EXCAT,EXSTDTC", "S-{subject},DRUG,{treatment},2026-0{period}-05"), "PPRFTDTC"),
		{name: "ADPP comes first", files: withADPP, decides: []rows{study}, says: []string{`"advs.csv"`, `"pp.csv"`}},
		refuses("no dose", study[1:].lines(exHeader, exRow), dm, `subject "S-1" has no dose in "ex.csv" for PPRFTDTC "2026-01-05T08:00"`),
		refuses("two treatments", ex+"S,EX,S-1,T,10,TREATMENT 1,10,2026-01-05T09:00\n", dm, `subject "S-1" is matched twice`),
		refuses("not in DM", ex, strings.Replace(dm, "S-2,", "S-22,", 1), `subject "S-2" is not in "dm.csv"`),
		refuses("twice in DM", ex, dm+"S,DM,S-2,30,RT\n", `subject "S-2" is matched twice in "dm.csv"`),
		{name: "keys that disagree", files: domains(pp(study, "PPRFTDTC,EPOCH", "2026-0{period}-05,TREATMENT 1"), ex, dm), refuses: true, says: []string{"different doses"}},
		{name: "no key", files: domains(pp(study, "PPSPEC", "PLASMA"), ex, dm), refuses: true, says: []string{"nothing tells which dose"}},
	})
}

// The joined table must give what the same rows give when they are merged by hand.
func TestJoinsInOtherDesigns(t *testing.T) {
	study := simulate(1, 28, 0.05)
	parallel, missedFirst := study.inPeriod(1), study[1:]
	for name, c := range map[string]struct {
		merged string
		sent   files
	}{
		"parallel list": {parallel.columns("subject,treatment,AUC"),
			files{"pk.csv": parallel.columns("subject,AUC"), "rand.csv": parallel.lines("subject,arm", "{subject},{treatment}")}},
		"parallel SDTM": {parallel.columns("subject,treatment,AUC"), files{
			"pp.csv": parallel.lines("USUBJID,PPTESTCD,PPSTRESN", "{subject},AUCLST,{AUC}"), "ex.csv": parallel.lines("USUBJID,EXTRT", "{subject},{treatment}")}},
		"a missed first period": {missedFirst.columns("subject,sequence,period,treatment,AUC"), files{
			"pp.csv": missedFirst.lines("USUBJID,PPTESTCD,PPSTRESN,EPOCH", "{subject},AUCLST,{AUC},P{period}"),
			"ex.csv": missedFirst.lines("USUBJID,EXTRT,EPOCH", "{subject},{treatment},P{period}"),
			"dm.csv": study.inPeriod(1).lines("USUBJID,ARMCD", "{subject},{sequence}")}},
	} {
		want, got := analyse(t, files{"a.csv": c.merged}.write(t), ""), analyse(t, c.sent.write(t), "--delivery folder")
		if len(got.records) != 1 || got.records[0].Outcomes == nil || got.records[0].Design != want.records[0].Design ||
			math.Abs(got.records[0].Outcomes[0].TOST.Lower-want.records[0].Outcomes[0].TOST.Lower) > 1e-12 {
			t.Errorf("%s: want\n%sgot\n%s", name, want, got)
		}
	}
}
