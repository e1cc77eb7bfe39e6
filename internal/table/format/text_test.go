package format

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"tostd/internal/dev/testenv"
)

const (
	header = "subject,trt,Cmax (µg/L),AUC\n"
	body   = "1,T,12.5,1100.25\n1,R,13,\n2,R,9.75,980.5\n2,T,11.5,1020\n"
	clean  = header + body
)

func encoded(t testing.TB, charset encoding.Encoding, text string) string {
	t.Helper()
	raw, err := charset.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func replaced(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

// dialects gives the clean table in forms that must not change it.
func dialects(t testing.TB) map[string]string {
	return map[string]string{
		"semicolons":             replaced(",", ";"),
		"tabs":                   replaced(",", "\t"),
		"bars":                   replaced(",", "|"),
		"decimal commas":         replaced(",", ";", ".", ","),
		"decimal commas, tabs":   replaced(",", "\t", ".", ","),
		"quoted decimal commas":  `"` + strings.TrimSuffix(replaced(",", `","`, ".", ",", "\n", "\"\n\""), `"`),
		"thousands":              replaced("1100.25", `"1,100.25"`, "1020", `"1,020"`),
		"German thousands":       replaced("1100.25", "1.100,25", "1020", "1.020", ",", ";", ".", ","),
		"CRLF":                   replaced("\n", "\r\n"),
		"CR":                     replaced("\n", "\r"),
		"CRCRLF":                 replaced("\n", "\r\r\n"),
		"no final newline":       strings.TrimSpace(clean),
		"Ctrl-Z":                 clean + "\x1a",
		"BOM":                    "\ufeff" + replaced("subject", `"subject"`),
		"UTF-16":                 encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16BE":               encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16 without BOM":     encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"UTF-16BE without BOM":   encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-32":                 encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"Windows-1252":           encoded(t, charmap.Windows1252, clean),
		"stray spaces":           replaced(",T,", `, "T" ,`, ",", " ,\u00a0", "\n", " \n "),
		"padded with zeros":      replaced("T,", "T\x00\x00,"),
		"empty rows":             "\n\n" + replaced("\n", "\n,,,\n\n"),
		"trailing separators":    replaced("\n", ",,\n"),
		"trailing, data only":    header + strings.ReplaceAll(body, "\n", ",\n"),
		"trailing, header only":  replaced("AUC", "AUC,,"),
		"empty first column":     "," + replaced("\n", "\n,"),
		"sep line":               "sep=;\n" + replaced(",", ";"),
		"title":                  "Study 12\n" + clean,
		"padded title":           "Study 12,,,\n,,,\n" + clean,
		"title as wide":          "Study A, fasting, final, by the CRO\n" + clean,
		"title with a number":    "Study A, 2024, final, by the CRO\n" + clean,
		"title with semicolons":  "Study A; fasting; final\nSponsor; none\n" + clean,
		"title with commas":      "Study A, fasting, final\n" + replaced(",", "\t"),
		"title with a quote":     "\"Study A\" of 5\" tablets\n" + clean,
		"keys and values":        "Study:,12\nDose:,100\nSubjects:,2\nPeriods:,2\nSite:,4\nVersion:,3\n\n" + clean,
		"full keys and values":   "Study,12,Dose,100\nSite,4,Subjects,2\n\n" + clean,
		"comments":               "# a, b, c, d\n# 1, 2, 3, 4\n" + replaced("1,R,", "# checked, twice\n1,R,"),
		"comment with a quote":   "# as sent,\"first draft\n" + clean,
		"commented header":       "# made by a script\n# " + clean,
		"units":                  header + ",,ng/mL,h*ng/mL\n" + body,
		"units in brackets":      header + "-,-,(ng/mL),(ng.h/mL)\n" + body,
		"rules":                  header + "-,,-,-\n" + body + "=====\n",
		"notes":                  clean + "\nNote: ng/mL, as reported\n* re-assayed\nPrinted on:,2024\nEND\n",
		"count at the foot":      clean + "(4 rows)\n",
		"statistics at the foot": clean + "N,,4,3\nMean,,11.7,1033.6\nSD,,1.4,61\nCV%,,12,6\n",
		"statistics in words":    clean + "Mean,,11.7,1033.6\nStandard error,,0.7,35\nQ1,,11,1000\nLower 95% CI,,9.4,882\n",
		"joined, other case":     replaced("2,R,", strings.Replace(header, "subject", "Subject", 1)+"2,R,"),
		"headed statistics":      clean + "Statistic,,Cmax (µg/L),AUC\nMean,,11.7,1033.6\n",
		"two files joined":       replaced("2,R,", "\ufeff"+header+"2,R,"),
	}
}

func TestDialects(t *testing.T) {
	for name, text := range dialects(t) {
		t.Run(name, func(t *testing.T) { expect(t, mustLoad(t, text, Options{}), plainly(clean)) })
	}
}

func TestShapes(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"one column", "AUC\n0.1\nNA\n-0.2\n", "AUC / 0.1 / NA / -0.2"},
		{"one column, first missing", "Differences\nAUC\nNA\n0.1\n", "AUC / NA / 0.1"},
		{"one column of decimal commas", "AUC\n0,1\n-0,2\n", "AUC / 0.1 / -0.2"},
		{"one quoted column", "\"AUC\"\n\"0,1\"\n\"-0,2\"\n", "AUC / 0.1 / -0.2"},
		{"two columns under a title", "Skin study\nReference,Generic\n5.1,5.2\n6.1,6.3\n", "Reference|Generic / 5.1|5.2 / 6.1|6.3"},
		{"commas in names", "Cmax, ng/mL;AUC, h\n1,5;2,5\n3,5;4,5\n", "Cmax, ng/mL|AUC, h / 1.5|2.5 / 3.5|4.5"},
		{"semicolons in cells", "id,AUC,note\n1,2.5,a;b\n2,3.5,c;d\n", "id|AUC|note / 1|2.5|a;b / 2|3.5|c;d"},
		{"one row", "outcome,estimate,se,df\nAUC,0.1,0.05,inf\n", "outcome|estimate|se|df / AUC|0.1|0.05|+Inf"},
		{"no rows", "subject,trt,AUC\n", "subject|trt|AUC"},
		{"no numbers", "subject,trt\nA,T\nB,R\n", "subject|trt / A|T / B|R"},
		{"numbers as names", "Study X\nsubject,1,2\n1,5.5,6.5\n2,7.5,8.5\n", "subject|1|2 / 1|5.5|6.5 / 2|7.5|8.5"},
		{"numbers as names, labels", "subject,1,2\nS1,5.5,6.5\nS2,7.5,8.5\n", "subject|1|2 / S1|5.5|6.5 / S2|7.5|8.5"},
		{"# as a name", "#,id,AUC\n1,a,2.5\n", "#|id|AUC / 1|a|2.5"},
		{"# in labels", "id,AUC\n#1,2.5\n#2,3.5\n", "id|AUC / #1|2.5 / #2|3.5"},
		{"pandas' index", ",AUC\n0,2.5\n1,3.5\n", "|AUC / 0|2.5 / 1|3.5"},
		{"R's row names", "\"id\"\t\"AUC\"\n\"1\"\t7\t2.5\n\"2\"\t8\t3.5\n", "|id|AUC / 1|7|2.5 / 2|8|3.5"},
		{"first row without numbers", "id,trt,AUC\nS1,T,lost\nS2,T,2.5\n", "id|trt|AUC / S1|T|lost / S2|T|2.5"},
		{"last row without numbers", "id,trt,AUC\nS 1,T,2.5\nS 2,T,BLQ\n", "id|trt|AUC / S 1|T|2.5 / S 2|T|BLQ"},
		{"last row of a named study", "study,id,trt,AUC\nThe first study,S1,T,2.5\nThe other study,S2,T,BLQ\n", "study|id|trt|AUC / The first study|S1|T|2.5 / The other study|S2|T|BLQ"},
		{"subject called Max", "id,AUC\nAnn,2.5\nMax,3.5\n", "id|AUC / Ann|2.5 / Max|3.5"},
		{"outcome called total", "outcome,estimate\nfree,0.5\ntotal,0.25\n", "outcome|estimate / free|0.5 / total|0.25"},
		{"comment left off", "id,AUC,comment\n1,2.5\n2,3.5,late\n", "id|AUC|comment / 1|2.5| / 2|3.5|late"},
		{"header of two rows", ",Test,,Reference,\nid,Cmax,AUC,Cmax,AUC\n1,2,3,4,5\n", "id|Cmax_Test|AUC_Test|Cmax_Reference|AUC_Reference / 1|2|3|4|5"},
		{"two rows, the first full", "id,seq,AUC,AUC,Cmax,Cmax\n,,R,T,R,T\n1,TR,2,3,4,5\n", "id|seq|R_AUC|T_AUC|R_Cmax|T_Cmax / 1|TR|2|3|4|5"},
		{"pandas' pivot", ",,AUC,AUC,Cmax,Cmax\ntrt,,R,T,R,T\nid,seq,,,,\n1,TR,2,3,4,5\n", "id|seq|R_AUC|T_AUC|R_Cmax|T_Cmax / 1|TR|2|3|4|5"},
		{"two rows, first subject absent", ",,T,,R,\nid,seq,Cmax,AUC,Cmax,AUC\nAB,TR,,,,\nCD,TR,2,3,4,5\n", "id|seq|Cmax_T|AUC_T|Cmax_R|AUC_R / AB|TR|||| / CD|TR|2|3|4|5"},
		{"named like Parquet", "PARENT,AUC\n1,2\n", "PARENT|AUC / 1|2"},
	} {
		t.Run(c.name, func(t *testing.T) { expect(t, mustLoad(t, c.text, Options{}), c.want) })
	}
}

func TestRowNamesAreNotAssumedInSilence(t *testing.T) {
	const rows = "1,7,2.5\n2,8,3.5\n"
	if got := mustLoad(t, "id,AUC\n"+rows, Options{}).warnings; len(got) != 1 || !strings.Contains(got[0], `"id" for the name of the second`) {
		t.Errorf("warnings %q", got)
	}
	if got := mustLoad(t, ",id,AUC\n"+rows, Options{}).warnings; len(got) > 0 {
		t.Errorf("warnings %q", got)
	}
}

func TestTextRefusals(t *testing.T) {
	for _, c := range []struct {
		name, text string
		words      []string
	}{
		{"no header", "1.5,2.5\n3.5,4.5\n", []string{"no header above row 1"}},
		{"no header over labels", body, []string{"no header"}},
		{"header below the data", body + "all, as, it, came\n", []string{"no header above row 1"}},
		{"header amid the data", body + clean, []string{"no header above row 1"}},
		{"only spaces", " \n\n", []string{"empty"}},
		{"short row", replaced("2,R,9.75,", "2,R,"), []string{"row 4", "3 of the header's 4"}},
		{"cut short", clean + "3,T", []string{"row 6", "cut short"}},
		{"long row", replaced("9.75", "9,75"), []string{"row 4", "5 cells", "decimal comma"}},
		{"every row long", "id,trt,AUC\n1,T,2,5\n1,R,3,5\n2,T,4,5\n", []string{"row 2", "decimal comma"}},
		{"open quote", replaced("2,R", `2,"R`), []string{"row 4", "quote"}},
		{"quote closed rows later", replaced("1,R", `1,"R`, "2,T", `2,"T"`), []string{"row 3", "quote"}},
		{"ditto marks", "id,AUC,note\n1,2.5,late\n2,3.5,\"\n3,4.5,\"\n4,5.5,\n", []string{"row 3", "quote"}},
		{"value pushed under a comment", "id,AUC,note\n1,2.5,\n2,3,5,\n3,4.5,\n", []string{"row 3", "4 cells", "decimal comma"}},
		{"row commented out", replaced("2,R", "#2,R"), []string{"row 4", "commented out"}},
		{"mean inside the table", replaced("2,R", "Mean,,12.75,1100\n2,R"), []string{"row 4", "summary"}},
		{"joined, other order", replaced("2,R,", "subject,trt,AUC,Cmax (µg/L)\n2,R,"), []string{"row 4", "second header"}},
		{"joined, other unit", replaced("2,R,", "subject,trt,Cmax (mg/L),AUC\n2,R,"), []string{"row 4", "second header"}},
		{"zeros of an unfinished copy", strings.Repeat(clean, 100) + strings.Repeat("\x00", 100), []string{"zero bytes"}},
	} {
		t.Run(c.name, func(t *testing.T) { expectRefusal(t, c.text, Options{}, c.words...) })
	}
}

func TestDecimalMarks(t *testing.T) {
	late := "id;AUC\n" + strings.Repeat("1;1,234\n", 5000)
	for _, c := range []struct{ name, text, decimal, want string }{
		{"thousands or fraction", "id,AUC\n1,\"1,234\"\n2,987\n", "", `"1,234" (row 2) is 1234 with a decimal point but 1.234`},
		{"other column has points", "Cmax,AUC\n1.5,\"1,234\"\n", "", "ambiguous"},
		{"point among semicolons", "id;AUC\n1;1.234\n2;987\n", "", "ambiguous"},
		{"point beside whole numbers", "id\tAUC\n1\t1.234\n2\t987\n", "", "ambiguous"},
		{"point beside decimal commas", "Cmax,AUC\n\"1,5\",1.234\n", "", "ambiguous"},
		{"both marks", "id;AUC\n1;1.5\n2;2,5\n", "", "mixes"},
		{"both marks, both unclear", "id;AUC\n1;1.234\n2;2,345\n", "", "mixes"},
		{"never settled", late, "", "ambiguous"},
	} {
		t.Run(c.name, func(t *testing.T) { expectRefusal(t, c.text, Options{}, `"AUC"`, c.want, "--decimal") })
	}
	for _, c := range []struct{ name, text, decimal, want string }{
		{"set to point", "id;AUC\n1;1,234\n2;2,5\n", "point", "id|AUC / 1|1234 / 2|2,5"},
		{"set to comma", "id;AUC\n1;1,234\n2;2.345\n", "comma", "id|AUC / 1|1.234 / 2|2345"},
		{"point among commas", "id,AUC\n1,1.234\n2,987\n", "", "id|AUC / 1|1.234 / 2|987"},
		{"confirmed comma", "Cmax;AUC\n1,5;1,234\n", "", "Cmax|AUC / 1.5|1.234"},
		{"confirmed point", "Cmax;AUC\n1.5;1.234\n", "", "Cmax|AUC / 1.5|1.234"},
		{"each column its own", "Cmax;AUC\n1.5;2,5\n", "", "Cmax|AUC / 1.5|2.5"},
		{"late fraction", late + "2;2,5\n", "", "id|AUC" + strings.Repeat(" / 1|1.234", 5000) + " / 2|2.5"},
		{"late thousands", late + "2;2.5\n", "", "id|AUC" + strings.Repeat(" / 1|1234", 5000) + " / 2|2.5"},
	} {
		t.Run(c.name, func(t *testing.T) { expect(t, mustLoad(t, c.text, Options{Decimal: c.decimal}), c.want) })
	}
}

func TestNamedEncoding(t *testing.T) {
	text := "препарат,AUC\nтест,1.5\n"
	expect(t, mustLoad(t, encoded(t, charmap.Windows1251, text), Options{Encoding: "cp1251"}), plainly(text))
	expect(t, mustLoad(t, "\ufeff"+text, Options{Encoding: "cp1251"}), plainly(text))
	if got := mustLoad(t, encoded(t, charmap.Windows1251, text), Options{}); !strings.Contains(fmt.Sprint(got.warnings), "--encoding") {
		t.Errorf("warnings %q", got.warnings)
	}
	expectRefusal(t, text, Options{Encoding: "klingon"}, "--encoding", "klingon")
}

func TestRowsAreLinesAndNotesAreReported(t *testing.T) {
	got := mustLoad(t, "Title\r\nid,note,AUC\r\n,,ng/mL\r\n1,\"two\r\nlines\",2.5\r\n\r\n2,,3.5\r\nMean,,3\r\n", Options{})
	if !slices.Equal(got.rows, []int64{4, 7}) || got.columns[2].Unit != "ng/mL" {
		t.Errorf("rows %v, columns %v", got.rows, got.columns)
	}
	if len(got.warnings) != 1 || !strings.Contains(got.warnings[0], `row 8, "Mean | 3"`) {
		t.Errorf("warnings %q", got.warnings)
	}
}

func TestACutInTheLastNumberIsReported(t *testing.T) {
	above := "id,AUC\n1,NA\n2,98.5\n" + strings.Repeat("3,104.25\n", 10) + "4,"
	for end, want := range map[string]bool{"10": true, "107": true, "10\n": false, `"10"`: false, "97.5": false, "107.25": false, "NA": false, "": true, "3.1256": true, "1042": true, "104.": true} {
		if got := mustLoad(t, above+end, Options{}).warnings; strings.Contains(fmt.Sprint(got), "row 14") != want || (len(got) > 0) != want {
			t.Errorf("%q: warnings %q", end, got)
		}
	}
}

func TestJoinedTablesAreReported(t *testing.T) {
	const named = "Study,AUC\nA,1.5\n"
	for text, want := range map[string]bool{clean + "\n" + clean: true, clean + header: false, header + clean: false, named + named: false} {
		if got := mustLoad(t, text, Options{}).warnings; strings.Contains(fmt.Sprint(got), "row 7 repeats the header") != want || (len(got) > 0) != want {
			t.Errorf("%q: warnings %q", text, got)
		}
	}
}

// The tables are long enough for cells to straddle the reader's buffers.
func TestReadsWhatEncodingCSVWrites(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		labels := rapid.SliceOfN(rapid.StringMatching(`[a-c"é]([a-c,;\t"\n ]{0,300}[a-c"])?`), 1, 5).Draw(t, "labels")
		var text bytes.Buffer
		writer := csv.NewWriter(&text)
		writer.Comma = rapid.SampledFrom([]rune(",;\t")).Draw(t, "separator")
		writer.UseCRLF = rapid.Bool().Draw(t, "CRLF")
		records := [][]string{{"id", "label", "value"}}
		for i := range rapid.SampledFrom([]int{1, 3, 40, 700}).Draw(t, "rows") {
			records = append(records, []string{fmt.Sprint(i), labels[i%len(labels)], fmt.Sprint(i, ".5")})
		}
		if err := writer.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		got, err := load(text.String(), Options{})
		for _, row := range got.cells {
			row[len(row)/2] = strings.ReplaceAll(row[len(row)/2], "\r\n", "\n")
		}
		if err != nil || !slices.EqualFunc(got.cells, records[1:], slices.Equal) {
			t.Errorf("read %.200q, %v", got, err)
		}
	})
}

func TestColumnsSeparatedBySpaces(t *testing.T) {
	for text, want := range map[string]string{
		"id trt AUC\n1 T 2.5\n10 R (3.25)\n": "id|trt|AUC / 1|T|2.5 / 10|R|-3.25",
		"Pilot study\n\n id  trt    AUC \r\n --  ---   ----\r\n  1  T      2,5\r\n 10\tR     3,25\r\n": "id|trt|AUC / 1|T|2.5 / 10|R|3.25",
		"Subject ID  trt     AUC (h*ng/mL)\n1           Test 1  2.5\n2           Ref     .\n":          "Subject ID|trt|AUC (h*ng/mL) / 1|Test 1|2.5 / 2|Ref|.",
		"\"trt\" \"AUC t\"\n\"1\" \"Test 1\" 2.5\n\"2\" \"R\" NA\n":                                    "|trt|AUC t / 1|Test 1|2.5 / 2|R|NA",
		"id\u00a0AUC\n1\u00a02.5\n":      "id|AUC / 1|2.5",
		"AUC difference\n1 234\n2 345\n": "AUC difference / 1234 / 2345",
		"log difference\n0.5\n-0.25\n":   "log difference / 0.5 / -0.25",
	} {
		expect(t, mustLoad(t, text, Options{}), want)
	}
	const aligned = "id  AUC  Cmax  trt\n1   2.5  1.5   T\n1   3.5  1.5   R\n2   4.5  1.5   T\n"
	expectRefusal(t, aligned+"2        1.5   R\n", Options{}, "row 5", "write NA")
	expectRefusal(t, "id trt AUC (h*ng/mL)\n1 T 2.5\n1 R 3.5\n", Options{}, "row 2", "3 cells", "header has 4")
}

func TestBLQIsANameAboveFlagsAndAValueAboveMeasurements(t *testing.T) {
	expect(t, mustLoad(t, "id,conc,BLQ\nA,0,1\nB,2.5,0\n", Options{}), "id|conc|BLQ / A|0|1 / B|2.5|0")
	expect(t, mustLoad(t, "id,conc\nA,BLQ\nB,2.5\n", Options{}), "id|conc / A|BLQ / B|2.5")
}
