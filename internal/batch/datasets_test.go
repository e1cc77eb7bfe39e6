package batch

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
	"tostd/internal/result"
)

func TestRealWritersDataSetsGiveTheResultsOfTheWholeTable(t *testing.T) {
	dir := filepath.Join(testenv.Root(t), "testdata", "datasets")
	want := analyse(t, filepath.Join(dir, "whole.csv"), "").records
	same := func(a, b result.Record) bool {
		return a.Study == b.Study && a.Status == result.StatusOK && reflect.DeepEqual(a.Outcomes, b.Outcomes) && len(a.Checks) == len(b.Checks)
	}
	for _, name := range strings.Fields("dask-csv dask-parquet duckdb-csv duckdb-parquet polars-csv polars-parquet " +
		"pyarrow-csv pyarrow-mixed pyarrow-parquet spark-csv spark-parquet") {
		set, packed := filepath.Join(dir, name), files{}
		must(0, filepath.WalkDir(set, func(path string, entry os.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				packed[filepath.ToSlash(must(filepath.Rel(dir, path)))] = string(must(os.ReadFile(path)))
			}
			return err
		}))
		for _, path := range []string{set, files{"pk.zip": packed.zip()}.write(t)} {
			got := analyse(t, path, "")
			slices.SortFunc(got.records, func(a, b result.Record) int { return strings.Compare(a.Study, b.Study) })
			if len(want) != 2 || got.faults != nil || !slices.EqualFunc(got.records, want, same) {
				t.Errorf("%s in %s:\n%s", name, path, got)
			}
		}
	}
	if got := analyse(t, filepath.Join(dir, "spark-headless"), "").String(); !strings.Contains(got, "header=True") {
		t.Errorf("parts without a header: %s", got)
	}
}

func TestAnyDivisionIntoPartsGivesTheSameResult(t *testing.T) {
	study, random := simulate(1, 14, 0), rand.New(rand.NewPCG(1, 2))
	var examples []example
	for i := range 20 {
		parts, count, set := map[string]rows{}, 1+random.IntN(8), files{}
		for _, r := range study {
			name := fmt.Sprintf("period=%d/part.%d.csv", r.period, random.IntN(count))
			parts[name] = append(parts[name], r)
		}
		for name, part := range parts {
			columns := strings.Fields("subject sequence treatment AUC Cmax")
			if len(part)%2 == 0 {
				slices.Reverse(columns[:4])
			}
			set[name] = part.columns(strings.Join(columns, ","))
		}
		examples = append(examples, example{name: fmt.Sprint(i), files: set, decides: []rows{study}})
	}
	checkExamples(t, examples)
}

func TestDataSets(t *testing.T) {
	study, other, later := simulate(1, 28, 0), simulate(1, 12, 0), simulate(101, 12, 0)
	first, second := study[:28], study[28:]
	const spark0, spark1 = "pk/part-00000-3f2a-c000.csv", "pk/part-00001-3f2a-c000.csv"
	checkExamples(t, []example{
		{name: "unrelated files", files: files{"data_1.csv": study.whole(), "data_2.csv": other.whole(), "_SUCCESS.done": "", "Thumbs.db": "x", "desktop.ini": "x"},
			decides: []rows{study, other}},
		{name: "ignored", files: files{"a.csv": study.whole(), "notes.TXT": "x", "old/b.csv": "x"}, flags: "--ignore *.txt --ignore old", decides: []rows{study}},
		{name: "empty parts and a document", decides: []rows{study}, says: []string{"study pk:", `attachments, and not analysed: "README.md"`},
			files: files{"pk/0.part": rows{}.whole(), "pk/1.part": first.whole(), "pk/2.part": "", "pk/3.part": second.whole(), "pk/README.md": "x"}},
		{name: "one part", files: files{spark0: first.whole(), spark1: second.whole(), "pk/_SUCCESS": ""}, path: spark1,
			decides: []rows{second}, review: true, says: []string{`one part of the data set "pk"`}},
		{name: "the only part", files: files{spark0: study.whole(), "pk/_SUCCESS": ""}, path: spark0, decides: []rows{study}},
		{name: "one partition", files: files{"pk/lab=A/data_0.csv": first.whole(), "pk/lab=B/data_0.csv": second.whole()}, path: "pk/lab=A",
			decides: []rows{first}, review: true},
		{name: "parts among other files", files: files{"data_0.csv": first.whole(), "data_1.csv": second.whole(), "x.csv": "x"},
			decides: []rows{study}},
		{name: "studies numbered from 0", files: files{"0.csv": study.whole(), "1.csv": other.whole()}, decides: []rows{study, other}, says: []string{"study 0:"}},
		{name: "studies named as parts", files: files{"data_0.csv": study.whole(), "data_1.csv": other.whole()}, decides: []rows{study, other}},
		{name: "such studies in an archive", files: files{"a.zip": files{"data_0.csv": study.whole(), "data_1.csv": other.whole()}.zip()}, decides: []rows{study, other}, review: true},
		{name: "studies with subjects of their own", files: files{"s0.csv": study.whole(), "s1.csv": later.whole()}, decides: []rows{study, later}},
		{name: "a stale part", files: files{"data_0.csv": study.whole(), "data_1.csv": second.whole()}, refuses: true},
		{name: "parts with the sender's names", files: files{"pk-0.csv": first.whole(), "pk-1.csv": second.whole()}, decides: []rows{study}, says: []string{"numbered from 0"}},
		{name: "such parts, compressed", files: files{"0.csv.gz": gzipped(study[:27].whole()), "1.csv.gz": gzipped(study[27:].whole())}, decides: []rows{study}},
		{name: "one such part", files: files{"pk-0.csv": first.whole(), "pk-1.csv": second.whole()}, path: "pk-1.csv", decides: []rows{second}, review: true},
		{name: "parts numbered from 1", files: files{"pk_1.csv": first.whole(), "pk_2.csv": second.whole()}, decides: []rows{first, second}, review: true, says: []string{`"pk_*.csv"`}},
		{name: "any names beside _SUCCESS", files: files{"a.csv": first.whole(), "b.csv": second.whole(), "_SUCCESS": ""}, decides: []rows{study}},
		{name: "studies beside _SUCCESS", files: files{"a.csv": study.whole(), "b.csv": other.whole(), "_SUCCESS": ""}, decides: []rows{study, other}},
		{name: "partitions without a key", files: files{"pk/A/part-0.csv": first.whole(), "pk/B/part-0.csv": second.whole()},
			decides: []rows{first, second}, review: true, says: []string{"partitioning_flavor"}},
		{name: "one that is named after its outcome", files: files{"pk/AUC/part-0.csv": study.lines("subject,period,treatment,value", "{subject},{period},{treatment},{AUC}")},
			decides: []rows{study}, review: true},
		{name: "data sets side by side", files: files{"1/part-0.csv": study.whole(), "2/part-0.csv": other.whole()}, decides: []rows{study, other}},
		{name: "no success", files: files{spark0: first.whole()}, decides: []rows{first}, review: true, says: []string{"_SUCCESS"}},
		{name: "being written", files: files{spark0: first.whole(), "pk/_temporary/0/part-00001.csv": second.whole()}, refuses: true, says: []string{"_temporary"}},
		{name: "being appended to", files: files{spark0: first.whole(), "pk/_SUCCESS": "", "pk/_temporary/0/part-00001.csv": second.whole()},
			decides: []rows{first}, review: true},
		{name: "a lost part's checksum", files: files{spark0: first.whole(), "pk/_SUCCESS": "", "pk/.part-00001-3f2a-c000.csv.crc": "x"},
			decides: []rows{first}, review: true, says: []string{"is missing"}},
		{name: "a gap", files: files{"part-0.csv": first.whole(), "part-2.csv": second.whole()}, decides: []rows{study}, review: true, says: []string{"no part 1"}},
		{name: "a part lacks an outcome", files: files{"part-0.csv": first.whole(), "part-1.csv": second.columns("subject,sequence,period,treatment,AUC")},
			refuses: true, says: []string{`"part-1.csv": it has no readable column "Cmax"`}},
		{name: "a row twice", files: files{"part-0.csv": first.whole(), "part-1.csv": study[27:].whole()}, refuses: true, says: []string{`is row 2 of "part-1.csv"`}},
		{name: "Delta Lake", files: files{spark0: study.whole(), "pk/_SUCCESS": "", "pk/_delta_log/00000.json": "{}"}, refuses: true, says: []string{"Delta Lake"}},
		{name: "wrong checksum", files: files{"a.csv": study.whole(), "a.csv.sha256": strings.Repeat("0", 64)}, refuses: true, says: []string{"another SHA-256"}},
	})
}
