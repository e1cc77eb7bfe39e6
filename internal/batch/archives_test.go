package batch

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"tostd/internal/table"
)

func TestArchives(t *testing.T) {
	study := simulate(1, 14, 0)
	sent := files{
		"S1/pk.csv": study.whole(), "S1/letter.txt": "Dear all,\n\nplease find the data, as agreed.\n", "S1/Thumbs.db": "x",
		"__MACOSX/S1/._pk.csv": "\x00\x05", "S1/report.pdf": "%PDF-1.4", "S1/define.xml": "<?xml version=\"1.0\"?>",
	}
	const listed = `not analysed: "S1/define.xml", "S1/letter.txt", "S1/report.pdf", "__MACOSX"` + "\n"
	one := func(name, content string, says ...string) example {
		return example{name: name, files: files{name: content}, decides: []rows{study}, says: says}
	}
	refused := func(name, content, says string) example {
		return example{name: name, files: files{name: content}, refuses: true, says: []string{says}}
	}
	sum := fmt.Sprintf("%x  pk.csv\n", sha256.Sum256([]byte(study.whole())))
	nested := files{"pk.csv": study.whole()}.zip()
	for range 2 {
		nested = files{"in.zip": nested}.zip()
	}
	two := files{"a.csv": study[:14].whole(), "b.csv": study[14:].whole()}.tar()
	checkExamples(t, []example{
		one("s.zip", sent.zip(), listed, "study s:"),
		one("s.tar", sent.tar(), listed),
		one("s.2026.01.tar.gz", gzipped(sent.tar()), listed, "study s.2026.01:"),
		one("s.tar.zst", zstandard(sent.tar()), listed),
		one("s.csv.gz", gzipped(study.whole()), "study s:"),
		one("s.csv.zst", zstandard(study.whole()), "study s:"),
		one("three deep.zip", nested),
		one("odd names.zip", files{`..\..\pk.csv`: study.whole(), "/etc/\xff.pdf": "x"}.zip(), `"etc/%FF.pdf"`),
		{name: "folder", files: sent, flags: "--delivery folder", decides: []rows{study}, says: []string{`"S1/report.pdf"`, "study drop:"}},
		{name: "a damaged member", files: files{"s.zip": files{"a.csv": study.whole(), "b.parquet": "PAR1\x00"}.zip()},
			decides: []rows{study}, review: true, says: []string{`unread-data: "b.parquet"`}},
		one("checked.zip", files{"pk.csv": study.whole(), "pk.csv.sha256": sum}.zip()),
		refused("half.zip", files{"pk.csv": study[:24].whole(), "pk.csv.sha256": sum}.zip(), "another SHA-256"),
		{name: "a list of exclusions", files: files{"s.zip": files{"pk.csv": study.whole(), "Exclusions.csv": "subject,reason\n3,emesis\n"}.zip()},
			decides: []rows{study}, review: true, says: []string{"subjects to leave out"}},
		refused("four deep.zip", files{"in.zip": nested}.zip(), "3 archives within each other"),
		refused("deep.zip", files{strings.Repeat("a/", 33) + "pk.csv": study.whole()}.zip(), "32 folders"),
		refused("cut.zip", sent.zip()[:300], "truncated"),
		refused("cut.csv.gz", gzipped(study.whole())[:200], "truncated"),
		refused("cut.csv.zst", zstandard(study.whole())[:200], "truncated"),
		refused("cut between members.tar", two[:1024], "truncated"),
		refused("joined.tar", two+two, "more follows its end"),
		refused("joined.zip", sent.zip()+files{"b.csv": study.whole()}.zip(), "joined end to end"),
		refused("letter.zip", files{"letter.pdf": "%PDF-"}.zip(), `no table, only "letter.pdf"`),
		refused("twice.zip", files{"pk.csv": study.whole(), "./pk.csv": study[2:].whole()}.zip(), "twice"),
		refused("bad cell.zip", files{"pk.csv": study.whole() + "15,TR,1,T,-4,3\n"}.zip(), `"pk.csv": `),
	})
}

func TestAHeaderShowsItsEncoding(t *testing.T) {
	study := simulate(1, 14, 0)
	var examples []example
	for name, header := range map[string]string{
		"windows-1251": "Доброволец,Период,Препарат", "gbk": "受试者,周期,制剂", "shift_jis": "被験者,時期,製剤", "euc-kr": "피험자,시기,제제", "big5": "受試者,週期,製劑",
	} {
		text := must(must(table.Encoding(name)).NewEncoder().String(study.lines(header+",AUC", "{subject},{period},{treatment},{AUC}")))
		examples = append(examples, example{name: name, files: files{"pk.csv": text}, decides: []rows{study}})
	}
	checkExamples(t, examples)
}

func TestTablesWithTheSameColumns(t *testing.T) {
	study, again, failing := simulate(1, 28, 0), simulate(1, 12, 0), simulate(101, 12, 0.4)
	first, second := study[:28], study[28:]
	named := func(name string, r rows) string {
		return r.lines("study,subject,sequence,period,treatment,AUC,Cmax", name+",{subject},{sequence},{period},{treatment},{AUC},{Cmax}")
	}
	flagged := strings.ReplaceAll(strings.Replace(study.lines("subject,sequence,period,treatment,AUC,Cmax,Exclude",
		"{subject},{sequence},{period},{treatment},{AUC},{Cmax},N"), ",N\n", ",Y\n", 2), ",", "\t")
	long := func(parameter string) string {
		return study.lines("subject,sequence,period,treatment,parameter,value", "{subject},{sequence},{period},{treatment},"+parameter+",{"+parameter+"}")
	}
	examples := []example{
		{name: "halves", files: files{"a.csv": first.whole(), "b.csv": second.columns("Cmax,AUC,subject,sequence,period,treatment")},
			decides: []rows{study}, says: []string{"tables-stacked"}},
		{name: "halves that differ", files: files{"a.csv": study.whole(), "b.csv": failing.whole()}, refuses: true, says: []string{"--tables stack or --tables separate"}},
		{name: "told to stack", files: files{"a.csv": study.whole(), "b.csv": failing.whole()}, flags: "--tables stack", decides: []rows{append(study[:56:56], failing...)}},
		{name: "told to separate", files: files{"a.csv": first.whole(), "b.csv": second.whole()}, flags: "--tables separate", decides: []rows{first, second}},
		{name: "same subjects", files: files{"fasted/pk.csv": study.whole(), "fed/pk.csv": again.whole()}, decides: []rows{study, again},
			says: []string{"tables-apart", "study fasted/pk:", "study fed/pk:"}},
		{name: "numbered studies", files: files{"study1.csv": study.whole(), "study2.csv": again.whole()}, decides: []rows{study, again}},
		{name: "coded studies", files: files{"ABC-101/pk.csv": study.whole(), "ABC-102/pk.csv": again.whole()}, decides: []rows{study, again}},
		{name: "groups numbered anew", files: files{"S1_groupA.csv": study.whole(), "S1_groupB.csv": again.whole()}, decides: []rows{study, again}, review: true},
		{name: "names that say nothing", files: files{"S1/a.csv": study.whole(), "S1/b.csv": again.whole()}, decides: []rows{study, again}, review: true},
		{name: "one subject in both", files: files{"a.csv": first.whole(), "b.csv": study[26:].whole()}, decides: []rows{first, study[26:]}, review: true},
		{name: "periods", files: files{"a.csv": study.inPeriod(1).whole(), "b.csv": study.inPeriod(2).whole()}, decides: []rows{study}},
		{name: "parameters", files: files{"a.csv": long("AUC"), "b.csv": long("Cmax")}, decides: []rows{study}},
		{name: "a study column", files: files{"a.csv": named("A", first), "b.csv": named("A", second), "c.csv": named("B", failing)}, decides: []rows{study, failing}},
		{name: "a copy", files: files{"pk.csv": study.whole(), "pk.tsv": strings.ReplaceAll(study.whole(), ",", "\t")}, decides: []rows{study}, says: []string{`"pk.tsv"`}},
		{name: "a copy that flags a subject", decides: []rows{study, study}, review: true, says: []string{"exclusion-flag"},
			files: files{"pk.csv": study.whole(), "pk.tsv": flagged}},
		{name: "a copy with the same flags", decides: []rows{study}, review: true,
			files: files{"pk.csv": strings.ReplaceAll(flagged, "\t", ","), "pk.tsv": flagged}},
		{name: "continued under another header", files: files{"a.csv": first.whole(), "b.csv": second.columns("subject,period,treatment,AUC,Cmax")},
			decides: []rows{first, second}, review: true, says: []string{"unread-data"}},
		{name: "continued without a header", files: files{"a.csv": first.whole(), "b.csv": strings.SplitN(second.whole(), "\n", 2)[1]}, decides: []rows{first}, review: true},
		{name: "continued in a text file", files: files{"a.txt": first.whole(), "b.txt": strings.SplitN(second.whole(), "\n", 2)[1]}, decides: []rows{first}, review: true},
		{name: "continued under other spellings", decides: []rows{first, second}, review: true, files: files{
			"a.csv": first.whole(), "b.csv": second.lines("Subj,Seq,Per,Trt,AUC,CMAX", "{subject},{sequence},{period},{treatment},{AUC},{Cmax}")}},
		{name: "an outcome in each name", decides: []rows{study, study}, review: true, files: files{
			"pk_auc.csv":  study.lines("subject,period,treatment,value", "{subject},{period},{treatment},{AUC}"),
			"pk_cmax.csv": study.lines("subject,period,treatment,value", "{subject},{period},{treatment},{AUC}")}},
		{name: "an outcome in each of two studies", decides: []rows{study, study}, review: true, files: files{
			"fasted.csv": study.columns("subject,period,treatment,AUC"), "fed.csv": study.lines("subject,period,treatment,Cmax", "{subject},{period},{treatment},{AUC}")}},
		{name: "one of two is refused", files: files{"a.csv": study.whole(), "b.csv": again.columns("subject,AUC")}, decides: []rows{study}, refuses: true},
	}
	for i := range examples {
		examples[i].flags += " --delivery folder"
	}
	checkExamples(t, examples)
}

func TestAUCInOneMemberAndCmaxInAnother(t *testing.T) {
	study := simulate(1, 14, 0)
	backwards := slices.Clone(study)
	slices.Reverse(backwards)
	auc, cmax := study.columns("subject,sequence,period,treatment,AUC"), backwards.lines("Subj;Per;Cmax", "0{subject};{period};{Cmax}")
	want := analyse(t, files{"s.csv": study.whole()}.write(t), "").records[0].Outcomes
	for name, sent := range map[string]files{
		"in another order and dialect": {"S1_auc.csv": auc, "S1_cmax.csv": strings.ReplaceAll(cmax, ".", ",")},
		"with a list":                  {"b.csv": study.columns("subject,period,AUC"), "a.csv": cmax, "rand.csv": study.columns("subject,sequence,period,treatment")},
	} {
		got := analyse(t, files{"s.zip": sent.zip()}.write(t), "")
		if len(got.records) != 1 || !reflect.DeepEqual(got.records[0].Outcomes, want) || got.records[0].NeedsReview ||
			!strings.Contains(got.String(), `on "subject", "period", which gave it "Cmax"`) {
			t.Errorf("%s: %s", name, got)
		}
	}
	with := func(cmax string) files { return files{"s.zip": files{"auc.csv": auc, "cmax.csv": cmax}.zip()} }
	same := study.lines("subject,period,treatment,Cmax", "{subject},{period},{treatment},{AUC}")
	checkExamples(t, []example{
		{name: "a subject too few", files: with(study[2:].columns("subject,period,Cmax")), refuses: true, says: []string{`subject "1"`, `0 in "cmax.csv"`}},
		{name: "a subject too many", files: with(same + "15,1,T,3\n"), refuses: true, says: []string{`subject "15"`, `0 in "auc.csv"`}},
		{name: "a row twice", files: with(cmax + "3;1;7\n"), refuses: true, says: []string{`2 in "cmax.csv"`}},
		{name: "another treatment", files: with(strings.Replace(same, ",T,", ",R,", 1)), refuses: true, says: []string{"cannot be paired"}},
		{name: "a flag on Cmax", files: with(study.lines("subject,period,Cmax,Exclude", "{subject},{period},{Cmax},Y")), decides: []rows{study}, review: true},
		{name: "told to separate", files: with(same), flags: "--tables separate", decides: []rows{study, study}},
	})
}

func TestASheetWithTheOtherOutcomeNeedsReview(t *testing.T) {
	study := simulate(1, 14, 0)
	book := func(first, second string) files {
		b := excelize.NewFile()
		for sheet, columns := range map[string]string{"Sheet1": first, "More": second} {
			must(b.NewSheet(sheet))
			for i, line := range strings.Fields(study.columns(columns)) {
				cells := strings.Split(line, ",")
				must(0, b.SetSheetRow(sheet, fmt.Sprint("A", i+1), &cells))
			}
		}
		return files{"pk.xlsx": must(b.WriteToBuffer()).String()}
	}
	const auc, cmax = "subject,sequence,period,treatment,AUC", "subject,period,Cmax"
	checkExamples(t, []example{
		{name: "Cmax elsewhere", files: book(auc, cmax), decides: []rows{study}, review: true, says: []string{`continue in "More"`}},
		{name: "Cmax in both", files: book(auc+",Cmax", cmax), decides: []rows{study}},
		{name: "AUC alone asked for", files: book(auc, cmax), flags: "--outcomes AUC", decides: []rows{study}},
	})
}
