package format

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"
)

// The versions that a workbook's first record states.
const biff5, biff8 = 0x500, 0x600

// words packs integers of 16 bits.
func words(values ...int) string {
	var packed []byte
	for _, v := range values {
		packed = binary.LittleEndian.AppendUint16(packed, uint16(v))
	}
	return string(packed)
}

func record(kind int, body string) string { return words(kind, len(body)) + body }

// formulaSheet builds, after [MS-XLS], what no free writer does: formulas with
// results. A counter numbers the subjects, and an unlabelled mean ends the table.
func formulaSheet(version int) string {
	const relative = 0xc000
	flags := map[int]string{biff8: "\x00"}[version]
	label := func(row, column int, text string) string {
		return record(0x204, words(row, column, 0, len(text))+flags+text)
	}
	formula := func(row, column int, result float64, tokens string) string {
		bits := binary.LittleEndian.AppendUint64(nil, math.Float64bits(result))
		return record(0x06, words(row, column, 0)+string(bits)+words(0, 0, 0, len(tokens))+tokens)
	}
	// over is a function of some rows in one column.
	over := func(token string, top, bottom, column int) string {
		if version == biff8 {
			return token + words(top, bottom, column|relative, column|relative) + "\x42\x01\x05\x00"
		}
		return token + words(top|relative, bottom|relative, column*0x101) + "\x42\x01\x05\x00"
	}
	sheet := label(0, 0, "id") + label(0, 1, "Cmax \xb5") + label(0, 2, "AUC")
	for row := 1; row <= 4; row++ {
		// The short numbers are row, and 125 hundredths.
		sheet += record(0xbd, words(row, 1, 0, row<<2|2, 0, 0, 125<<2|3, 0, 2)) + formula(row, 0, float64(row), over("\x25", 0, row-1, 0))
	}
	shared, offsets := "\x01"+words(5, 1), over("\x2d", -4, -1, 0)
	sheet += formula(5, 1, 2.5, shared) + record(0x4bc, words(5, 5, 0x201, 0x200, len(offsets))+offsets) + formula(5, 2, 1.25, shared)

	const globals, worksheet = 5, 0x10
	book := func(start int) string {
		return record(0x809, words(version, globals, 0, 0)) + record(0x85, words(start, 0, 0)+"\x02"+flags+"PK") + record(0x0a, "")
	}
	return book(len(book(0))) + record(0x809, words(version, worksheet, 0, 0)) + sheet + record(0x0a, "")
}

func TestFormulasOfOldWorkbooks(t *testing.T) {
	for _, version := range []int{biff5, biff8} {
		got := mustLoad(t, formulaSheet(version), Options{})
		expect(t, got, "id|Cmax µ|AUC / 1|1|1.25 / 2|2|1.25 / 3|3|1.25 / 4|4|1.25")
		expectChecks(t, got, "rows-left-out")
	}
}

func TestHowCellsOfOldWorkbooksAreShown(t *testing.T) {
	expectChecks(t, mustLoad(t, fixture(t, "cells.xls"), Options{}), "hidden-rows", "struck-cells")
	expectRefusal(t, record(0x809, words(biff8, 5, 0, 0))+record(0x2f, words(1, 1, 1)), Options{}, "password")
}

func expectChecks(t testing.TB, got contents, codes ...string) {
	t.Helper()
	if !slices.Equal(got.codes, codes) {
		t.Errorf("checks %q with %q, want %q", got.codes, got.warnings, codes)
	}
}
