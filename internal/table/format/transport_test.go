package format

import (
	"encoding/csv"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
)

func TestIBMNumbers(t *testing.T) {
	// The last of the file's one row of 24 bytes is VALUE. A pattern is
	// worth fraction × 16^(exponent − 64), so 41 10 is 1/16 × 16.
	data := fixture(t, "dates.xpt")
	at := len(data) - 80 + 16
	for pattern, want := range map[string]string{
		"\x41\x10": "1", "\xc1\x10": "-1", "\x00": "0", "\x41\x20": "2", "\xc2\x76\xa0": "-118.625",
		"\x40\x19\x99\x99\x99\x99\x99\x9a": "0.1", ".": "", "_": "", "A": "", "Z": "",
	} {
		changed := data[:at] + (pattern + strings.Repeat("\x00", 7))[:8] + data[at+8:]
		got := mustLoad(t, changed, Options{})
		if len(got.cells) != 1 || got.cells[0][2] != want {
			t.Errorf("%x gave %v, want %q", pattern, got, want)
		}
	}
}

func TestSeveralDataSets(t *testing.T) {
	const libraryHeaderBytes = 240
	both := fixture(t, "dates.xpt") + fixture(t, "study_readstat.xpt")[libraryHeaderBytes:]
	expectRefusal(t, both, Options{}, `"EX" "PP"`, "--sheet")
	expect(t, mustLoad(t, both, Options{Sheet: "pp"}), plainly(fixture(t, "study.csv")))
	expect(t, mustLoad(t, both, Options{Sheet: "EX"}), "DAY|MOMENT|VALUE / 2024-02-29|2024-02-29T08:30:00|-0.1")
}

func TestSharedTransportFilesAgreeWithReadStat(t *testing.T) {
	folder := testenv.Shared(t, "studies/cdisc")
	python := testenv.Python(t, "pyreadstat", "pandas")
	const script = `import sys, pyreadstat
for path in sys.argv[1:]:
    print(pyreadstat.read_xport(path, encoding="cp1252")[0].to_csv(index=False, float_format="%.14g"), end="\f")`
	files := []struct {
		name          string
		rows, columns int
	}{{"pp_pds.xpt", 180, 23}, {"pp_ffu.xpt", 384, 20}, {"pp_pointcross.xpt", 150, 17}}
	command := exec.Command(python, "-X", "utf8", "-c", script)
	for _, file := range files {
		command.Args = append(command.Args, filepath.Join(folder, file.name))
	}
	output, err := command.Output()
	noError(t, err)
	for i, text := range strings.Split(string(output), "\f")[:len(files)] {
		want, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		noError(t, err)
		got := mustLoad(t, readFile(t, filepath.Join(folder, files[i].name)), Options{})
		if len(got.cells) != files[i].rows || len(got.columns) != files[i].columns {
			t.Fatalf("%s has %d rows of %d columns", files[i].name, len(got.cells), len(got.columns))
		}
		for r, row := range got.cells {
			for c, cell := range row {
				if rounded(cell) != rounded(want[r+1][c]) || got.columns[c].Name != want[0][c] {
					t.Fatalf("%s, row %d, %s: got %q, want %q", files[i].name, r+1, want[0][c], cell, want[r+1][c])
				}
			}
		}
	}
}

// rounded drops the last digits of a number: ReadStat truncates IBM's 56 bits
// to 53, where we round.
func rounded(text string) string {
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		return strconv.FormatFloat(number, 'g', 14, 64)
	}
	return strings.TrimSpace(text)
}
