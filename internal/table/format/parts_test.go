package format

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tostd/internal/table"
)

func TestJoinedFilesAreRefused(t *testing.T) {
	for _, names := range [][]string{
		{"study_duckdb.parquet", "study_duckdb.parquet"},
		{"int96.parquet", "study_pyarrow_groups.parquet"},
		{"study_pyarrow_groups.parquet", "int96.parquet", "study_polars.parquet"},
		{"study_openpyxl.xlsx", "cells.xlsx"},
		{"study_xlwt.xls", "cells.xls"},
		{"study_32_little.sas7bdat", "study_64_big.sas7bdat"},
	} {
		joined := ""
		for _, name := range names {
			joined += fixture(t, name)
		}
		expectRefusal(t, joined, Options{}, "joined end to end")
	}
}

func TestJoinedTransportFiles(t *testing.T) {
	first := fixture(t, "study_readstat.xpt")
	expectRefusal(t, first+first, Options{Sheet: "PP"}, "parts of one study")
	got := mustLoad(t, first+fixture(t, "study_readstat8.xpt"), Options{Sheet: "PP"})
	expect(t, got, plainly(fixture(t, "study.csv")))
	expectChecks(t, got, "unread-data")
	expectChecks(t, mustLoad(t, first+fixture(t, "dates.xpt"), Options{Sheet: "PP"}))
}

func TestJoinedTextsWithByteOrderMarks(t *testing.T) {
	const part = "\ufeff\"id\",\"AUC\"\r\n%d,2.5\r\n\x1a"
	got := mustLoad(t, fmt.Sprintf(part+part, 1, 2), Options{})
	expect(t, got, "id|AUC / 1|2.5 / 2|2.5")
	expectChecks(t, got, "repeated-header")
}

// subjects gives two rows for each subject from first to last.
func subjects(first, last int) (rows [][]any) {
	for id := first; id <= last; id++ {
		rows = append(rows, []any{id, 1, "T", 100.5 + float64(id)}, []any{id, 2, "R", 90.5 + float64(id)})
	}
	return rows
}

func TestATableThatContinuesOnAnotherSheet(t *testing.T) {
	header := [][]any{{"id", "period", "trt", "AUC"}}
	for _, c := range []struct {
		name      string
		other     [][]any
		continues bool
	}{
		{"no header", subjects(13, 24), true},
		{"one more row", subjects(13, 13)[:1], true},
		{"under a title", slices.Concat([][]any{{"Table 3, continued"}}, subjects(13, 24)), true},
		{"same header", slices.Concat(header, subjects(13, 24)), true},
		{"half the header", slices.Concat([][]any{{"id (cont.)", "period", "Rx", "AUC"}}, subjects(13, 24)), true},
		{"another study of the same subjects", slices.Concat(header, subjects(1, 12)), false},
		{"another table", slices.Concat([][]any{{"id", "visit", "sex", "weight"}}, subjects(13, 24)), false},
		{"notes", [][]any{{"Dose", 100}, {"Subjects", 12}}, false},
		{"empty", nil, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			data := newBook(t).sheet("PK", slices.Concat(header, subjects(1, 12))...).sheet("More", c.other...).bytes()
			if got := mustLoad(t, data, Options{Sheet: "PK"}); slices.Contains(got.codes, "unread-data") != c.continues {
				t.Errorf("warnings %q", got.warnings)
			}
		})
	}
	expectChecks(t, mustLoad(t, fixture(t, "continued.xls"), Options{}), "unread-data")
}

func TestAFullSheetMayBeCut(t *testing.T) {
	for last, want := range map[int][]string{1<<20 - 1: nil, 1 << 20: {"maybe-cut"}} {
		xml := strings.Replace(sheetOf("id|AUC", "1|2.5", "2|3.5"), "<row><c><v>2<", fmt.Sprintf(`<row r="%d"><c><v>2<`, last), 1)
		expectChecks(t, mustLoad(t, withSheet(t, xml), Options{}), want...)
	}
}

// sheetOf writes rows such as "S1|2.5|SUM(C2:C4)=7" as a sheet's XML.
func sheetOf(rows ...string) string {
	var xml strings.Builder
	for _, row := range rows {
		xml.WriteString("<row>")
		for cell := range strings.SplitSeq(row, "|") {
			formula, value, calculated := strings.Cut(cell, "=")
			switch {
			case calculated:
				fmt.Fprintf(&xml, "<c><f>%s</f><v>%s</v></c>", formula, value)
			case table.ParseNumber(cell).Spelling == table.NotNumber:
				fmt.Fprintf(&xml, `<c t="str"><v>%s</v></c>`, cell)
			default:
				fmt.Fprintf(&xml, "<c><v>%s</v></c>", cell)
			}
		}
		xml.WriteString("</row>")
	}
	return "<sheetData>" + xml.String() + "</sheetData>"
}

func TestFormulasOverTheRowsAbove(t *testing.T) {
	numbered := []string{"id|T|R|ratio", "1|2|4|0.5", "2|3|6|0.5", "3|4|8|0.5"}
	coded := []string{"id|T|R|sum", "S1|Raw!A1=2|Raw!B1=4|0", "S2|Raw!A2=3|Raw!B2=6|SUM(D$2:D2)+B3=3", "S3|Raw!A3=4|Raw!B3=8|SUM(D$2:D3)+B4=7"}
	for _, c := range []struct {
		above  []string
		last   string
		isData bool
	}{
		{numbered, "MAX(A$2:A4)+1=4|5|10|0.5", true},
		{numbered, "MAX(A$2:A4)+1=4|Raw!A4=5|Raw!B4=10|B5/C5=0.5", true},
		{numbered, "4|5|10|0.5||SUM(F2:F4)=0", true},
		{numbered, "4|AVERAGE(B2:B4)=3|10|0.3", true},
		{coded, "S4|Raw!A4=5|Raw!B4=10|SUM(D$2:D4)+B5=15", true},
		{numbered, "|AVERAGE(B2:B4)=3|AVERAGE(C2:C4)=6|B5/C5=0.5", false},
		{numbered, "Średnia|AVERAGE(B2:B4)=3|6|0.5", false},
		{numbered, "COUNT(A2:A4)=3|AVERAGE(B2:B4)=3|AVERAGE(C2:C4)=6|B5/C5=0.5", false},
		{numbered, "COUNT(A2:A4)=3", false},
		{coded, "Średnia|AVERAGE(B2:B4)=3|AVERAGE(C2:C4)=6", false},
	} {
		got := mustLoad(t, withSheet(t, sheetOf(append(c.above, c.last)...)), Options{})
		if isData := len(got.rows) == 4; isData != c.isData || len(got.rows) < 3 {
			t.Errorf("%s: read %s", c.last, got)
		}
	}
}

func TestLooksCutAgreesWithTheCheck(t *testing.T) {
	path := filepath.Join(t.TempDir(), "upload")
	for _, rows := range []int{4, 5000} {
		above := "id,trt,AUC\n" + strings.Repeat("S3,T,104.25\n", rows)
		for end, want := range map[string]bool{"": false, "S4,T,107.75": false, "S4,T,NA": false, "S4,T,10\r\n": false, "S4,T,10": true, "S4,T,": true, "S4": true} {
			noError(t, os.WriteFile(path, []byte(above+end), 0o600))
			if got := mustLoad(t, above+end, Options{}); LooksCut(path) != want || slices.Contains(got.codes, "maybe-cut") != want {
				t.Errorf("%q: LooksCut is %v, with warnings %q", end, LooksCut(path), got.warnings)
			}
		}
	}
	for text, want := range map[string]bool{
		"id,trt,A": true, "id,trt,AUC\n1,T,2.5\n1,R": true, "id,AUC,note\n1,2.5,a\n2,3.5,\"la": true,
		"id,AUC,note\n1,2.5,\n2,3.5,": false, "id,AUC\n1,2.5\n2,3.5\nSource: the laboratory": false, fixture(t, "dates.xpt"): false,
	} {
		if noError(t, os.WriteFile(path, []byte(text), 0o600)); LooksCut(path) != want {
			t.Errorf("%.60q: LooksCut is not %v", text, want)
		}
	}
}

func TestOnlyFilesWithoutATableAreNotData(t *testing.T) {
	for data, want := range map[string]bool{"": true, "%PDF-1.7": true, "<html><p>Dear all": true, "<html><table>": false, "$FL2": false, "PAR1\x00": false} {
		if _, err := load(data, Options{}); err == nil || errors.Is(err, table.ErrNotData) != want {
			t.Errorf("%q gave %v", data, err)
		}
	}
}
