package format

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"tostd/internal/table"
)

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// book builds a workbook with excelize, which shares no code with our reader.
type book struct {
	t testing.TB
	*excelize.File
}

func newBook(t testing.TB) book { return book{t, excelize.NewFile()} }

func (b book) sheet(name string, rows ...[]any) book {
	_, err := b.NewSheet(name)
	noError(b.t, err)
	for i, row := range rows {
		start, err := excelize.CoordinatesToCellName(1, i+1)
		noError(b.t, err)
		noError(b.t, b.SetSheetRow(name, start, &row))
	}
	return b
}

func (b book) merge(sheet string, ranges ...string) book {
	for _, r := range ranges {
		from, to, _ := strings.Cut(r, ":")
		noError(b.t, b.MergeCell(sheet, from, to))
	}
	return b
}

func (b book) bytes() string {
	buffer, err := b.WriteToBuffer()
	noError(b.t, err)
	return buffer.String()
}

func TestChoiceOfSheet(t *testing.T) {
	b := newBook(t).sheet("Notes", []any{"Study", "A"}, []any{"Sponsor", "B"}).
		sheet("Fasting", []any{"id", "AUC"}, []any{1, 2.5})
	expect(t, mustLoad(t, b.bytes(), Options{}), "id|AUC / 1|2.5")

	b.sheet("Ages", []any{"id", "age"}, []any{1, 40})
	expectRefusal(t, b.bytes(), Options{}, `"Fasting", "Ages"`, "--sheet")
	hasAUC := Options{Wanted: func(columns []table.Column) bool { return columns[1].Name == "AUC" }}
	expect(t, mustLoad(t, b.bytes(), hasAUC), "id|AUC / 1|2.5")

	yielding := Options{Wanted: hasAUC.Wanted, Yields: hasAUC.Wanted}
	expect(t, mustLoad(t, b.bytes(), yielding), "id|AUC / 1|2.5")
	yielding.Fallback = func(columns []table.Column) bool { return columns[1].Name == "age" }
	expect(t, mustLoad(t, b.bytes(), yielding), "id|age / 1|40")

	b.sheet("Fed ", []any{"id", "AUC"}, []any{1, 3.5})
	expectRefusal(t, b.bytes(), hasAUC, `"Fasting", "Fed "`, "--sheet")
	expect(t, mustLoad(t, b.bytes(), Options{Sheet: "fed"}), "id|AUC / 1|3.5")
	expectRefusal(t, b.bytes(), Options{Sheet: "Lunch"}, `no sheet "Lunch"`, `"Fasting"`)

	noError(t, b.SetSheetVisible("Fasting", false))
	got := mustLoad(t, b.bytes(), hasAUC)
	expect(t, got, "id|AUC / 1|3.5")
	if len(got.warnings) != 1 || !strings.Contains(got.warnings[0], `"Fasting" (hidden)`) {
		t.Errorf("warnings %q", got.warnings)
	}
	noError(t, b.SetSheetVisible("Fed ", false, true))
	expectRefusal(t, b.bytes(), hasAUC, "only hidden sheets", "--sheet")
	expectRefusal(t, newBook(t).sheet("Notes", []any{"none yet"}).bytes(), Options{}, "no sheet holds")
}

func TestMergedCells(t *testing.T) {
	long := newBook(t).sheet("PK", []any{"Study 12"}, nil, []any{"id", "trt", "AUC"}, []any{nil, nil, "ng*h/mL"},
		[]any{"S1", "T", 1.5}, []any{nil, "R", 2.5}, []any{2, "T", 3.5}, []any{nil, "R", nil}, []any{nil, "T", 4.5}).
		merge("PK", "A1:C2", "A3:A4", "B3:B4", "A5:A6", "A7:A8")
	expect(t, mustLoad(t, long.bytes(), Options{}), "id|trt|AUC / S1|T|1.5 / S1|R|2.5 / 2|T|3.5 / 2|R| / |T|4.5")

	wide := newBook(t).sheet("PK", []any{"id", "Cmax", nil, "AUC"}, []any{nil, "T", "R", "T", "R"}, []any{1, 2, 3, 4, 5}).
		merge("PK", "A1:A2", "B1:C1", "D1:E1")
	expect(t, mustLoad(t, wide.bytes(), Options{}), "id|T_Cmax|R_Cmax|T_AUC|R_AUC / 1|2|3|4|5")
}

func TestSheetCells(t *testing.T) {
	day := time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC)
	for _, from1904 := range []bool{false, true} {
		b := newBook(t)
		noError(t, b.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
		b.sheet("PK", []any{"id", "AUC", "other"}, []any{1, 1.234, day}, []any{2, "2,5", true}, []any{3, 987, ` <a & "b"> `, nil, "aside"})
		noError(t, b.SetRowVisible("PK", 3, false))
		got := mustLoad(t, b.bytes(), Options{})
		expect(t, got, `id|AUC|other / 1|1.234|2024-02-29 / 2|2.5|true / 3|987|<a & "b">`)
		if len(got.warnings) != 1 || !strings.Contains(got.warnings[0], "hidden or filtered rows (1)") {
			t.Errorf("warnings %q", got.warnings)
		}
	}
}

func TestUnlabelledMeanIsLeftOut(t *testing.T) {
	const sheet = `<sheetData><row><c t="s"><v>1</v></c></row><row><c><v>1</v></c></row><row><c><v>2</v></c></row>
<row><c><f>AVERAGE(Raw!A1:A3)</f><v>6</v></c></row><row><c><f>AVERAGE(A$2:A4)</f><v>3</v></c></row></sheetData>`
	expect(t, mustLoad(t, withSheet(t, sheet), Options{}), "value / 1 / 2 / 6")
}

func TestAmbiguousTextAmongStoredNumbers(t *testing.T) {
	data := newBook(t).sheet("PK", []any{"id", "AUC"}, []any{1, 987}, []any{2, "1.234"}).bytes()
	expectRefusal(t, data, Options{}, `"1.234" (row 3)`, "--decimal")
	expect(t, mustLoad(t, data, Options{Decimal: "comma"}), "id|AUC / 1|987 / 2|1234")
}

// withSheet gives a real workbook other XML for its only sheet.
func withSheet(t testing.TB, xml string) string {
	original := fixture(t, "cells.xlsx")
	archive, err := zip.NewReader(strings.NewReader(original), int64(len(original)))
	noError(t, err)
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	for _, part := range archive.File {
		if part.Name != "xl/worksheets/sheet1.xml" {
			noError(t, writer.Copy(part))
			continue
		}
		content, err := writer.Create(part.Name)
		noError(t, err)
		_, err = io.WriteString(content, xml)
		noError(t, err)
	}
	noError(t, writer.Close())
	return out.String()
}

const unusualSheet = `<?xml version="1.0"?><x:worksheet xmlns:x="urn:a>b"><x:sheetData><!-- <row> -->
<x:row><x:c t='s'><x:v>0</x:v></x:c><x:c t = "inlineStr"><x:is><x:r><x:t>A_x0055_</x:t></x:r><x:t><![CDATA[C<]]>&#181;</x:t>
<x:rPh><x:t>guide</x:t></x:rPh></x:is></x:c></x:row><x:row r="5"/>
<x:row><x:c><x:v>1</x:v></x:c><x:c><x:f>A1</x:f><x:v>2.5E-1</x:v></x:c></x:row>
<x:row><x:c><x:v>2</x:v></x:c><x:c t="str"><x:f>""</x:f><x:v></x:v></x:c></x:row>
<x:row><x:c><x:v>3</x:v></x:c><x:c><x:f>A1</x:f><x:v/></x:c></x:row>
</x:sheetData><x:mergeCells><x:mergeCell ref="C1:C2"/></x:mergeCells></x:worksheet>`

func TestUnusualXML(t *testing.T) {
	expect(t, mustLoad(t, withSheet(t, unusualSheet), Options{}),
		"id|AUC<µ / 1|0.25 / 2| / 3|=formula never calculated")
	expectRefusal(t, withSheet(t, strings.Replace(unusualSheet, "<x:v>0<", "<x:v>99<", 1)), Options{}, "damaged", "row 1")
	for _, end := range []string{"<x:v>3", "<x:row><x:c><x:v>3"} {
		cut, _, _ := strings.Cut(unusualSheet, end)
		expectRefusal(t, withSheet(t, cut), Options{}, "damaged", "ends early")
	}
}

func TestAValueBesideAnInlineStringIsReadOnce(t *testing.T) {
	const text, value = "<x:is><x:t>25</x:t></x:is>", "<x:v>25</x:v>"
	for _, both := range []string{value + text, text + value} {
		xml := strings.Replace(unusualSheet, "<x:c><x:f>A1</x:f><x:v/>", `<x:c t="inlineStr">`+both, 1)
		expect(t, mustLoad(t, withSheet(t, xml), Options{}), "id|AUC<µ / 1|0.25 / 2| / 3|25")
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(unusualSheet)
	f.Fuzz(func(t *testing.T, xml string) { survive(t, withSheet(t, xml)) })
}

func TestStruckCellsAreReported(t *testing.T) {
	b := newBook(t).sheet("PK", []any{"id", "AUC"}, []any{1, 2.5}, []any{2, 3.5})
	for cell, font := range map[string]excelize.Font{"B2": {Bold: true}, "B3": {Strike: true}, "C3": {Strike: true}} {
		style, err := b.NewStyle(&excelize.Style{Font: &font})
		noError(t, err)
		noError(t, b.SetCellStyle("PK", cell, cell, style))
	}
	got := mustLoad(t, b.bytes(), Options{})
	expect(t, got, "id|AUC / 1|2.5 / 2|3.5")
	if len(got.warnings) != 1 || !strings.Contains(got.warnings[0], "struck through") {
		t.Errorf("warnings %q", got.warnings)
	}
}
