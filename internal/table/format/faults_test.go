package format

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/parquet/file"

	"tostd/internal/table"
)

var oneOfEach = []string{"study.csv", "study_duckdb.parquet", "study_openpyxl.xlsx", "study_readstat.xpt", "study_xlwt.xls", "study_64_little_char.sas7bdat"}

// archive makes a ZIP file of one part that claims the given size.
func archive(t *testing.T, name string, size uint64) string {
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	_, err := writer.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size})
	noError(t, errors.Join(err, writer.Close()))
	return out.String()
}

func TestForeignFormats(t *testing.T) {
	noise := make([]byte, 2000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for word, data := range map[string]string{
		"empty": "", "Excel 4.0": "\x09\x04\x06\x00\x00\x00\x10\x00", "CPORT": "**COMPRESSED** **COMPRESSED**",
		"gzip": "\x1f\x8b\x08\x00", "PDF": "%PDF-1.7\n1 0 obj", "binary": string(noise), "unknown format": strings.Repeat("\x00", 500),
		"HTML": "\ufeff\n<HTML><table>", "JSON": "[\n {\"id\": 1}]", "a table in XML": `<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>`,
		"encrypted": "PARE\x00\x01\x02\x03\x04\x05\x00\x00\x00PARE", "unpack": archive(t, "study.csv", 0),
		".ods": archive(t, "content.xml", 0), ".xlsb": archive(t, "xl/workbook.bin", 0), "Word": archive(t, "word/document.xml", 0),
	} {
		t.Run(word, func(t *testing.T) { expectRefusal(t, data, Options{}, word) })
	}
}

// claiming rewrites a Parquet footer to state other sizes.
func claiming(t *testing.T, rows, size int64) string {
	data := fixture(t, "study_pyarrow_none.parquet")
	reader, err := file.NewParquetReader(strings.NewReader(data))
	noError(t, err)
	footer := reader.MetaData()
	footer.NumRows, footer.RowGroups[0].NumRows, footer.RowGroups[0].TotalByteSize = rows, rows, size
	raw, err := footer.SerializeString(t.Context())
	noError(t, err)
	return data[:len(data)-8-footer.Size()] + raw + string([]byte{byte(len(raw)), byte(len(raw) >> 8), 0, 0}) + "PAR1"
}

func TestLimits(t *testing.T) {
	long := strings.Repeat("x", table.MaxCellBytes+1)
	inline := func(text string) string {
		return withSheet(t, `<sheetData><row><c t="inlineStr"><is><t>`+text+`</t></is></c></row></sheetData>`)
	}
	for _, c := range []struct{ name, data, want string }{
		{"cell", clean + "3,T," + long + ",1\n", "128 KiB"},
		{"quoted cell", clean + `3,T,"` + long + long, "128 KiB"},
		{"one endless line", long + long, "128 KiB"},
		{"columns", strings.Repeat("a,", table.MaxColumns) + "a\n", "16384 columns"},
		{"row", "a,b\n1,2\n" + strings.Repeat(long[2:]+",", 70), "8 MiB"},
		{"Parquet rows", claiming(t, table.MaxRows+1, 0), "200000000 rows"},
		{"Parquet size", claiming(t, 80, table.MaxDecompressedBytes+1), "64 GiB"},
		{"workbook size", archive(t, "xl/workbook.xml", 1<<40), "2 GiB"},
		{"ZIP bomb", inline(strings.Repeat(" ", 17<<20)), "ZIP bomb"},
		{"sheet cell", inline(long), "128 KiB"},
		{"sheet rows", withSheet(t, `<sheetData><row r="1048577"/></sheetData>`), "1048576 rows"},
		{"sheet columns", withSheet(t, `<sheetData><row><c r="XFE1"/></row></sheetData>`), "16384 columns"},
	} {
		if _, err := load(c.data, Options{}); !errors.Is(err, table.ErrLimit) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %.200v, want the limit of %s", c.name, err, c.want)
		}
	}
	if _, err := read(table.NewFile(t.Context(), nil, table.MaxFileBytes+1), Options{}); !errors.Is(err, table.ErrLimit) {
		t.Errorf("a huge file gave %v", err)
	}
	expectRefusal(t, claiming(t, 81, 0), Options{}, "ends early")
}

func TestParquetChecksums(t *testing.T) {
	data := fixture(t, "study_pyarrow_groups.parquet")
	reader, err := file.NewParquetReader(strings.NewReader(data))
	noError(t, err)
	for group := range reader.NumRowGroups() {
		chunk, err := reader.MetaData().RowGroup(group).ColumnChunk(4)
		noError(t, err)
		// The last bytes of the dictionary, and of the last page.
		for _, end := range []int64{chunk.DataPageOffset(), chunk.DictionaryPageOffset() + chunk.TotalCompressedSize()} {
			changed := []byte(data)
			changed[end-1] ^= 1
			expectRefusal(t, string(changed), Options{}, `"Cmax"`, "checksum")
		}
	}
}

func TestTruncated(t *testing.T) {
	path := filepath.Join(t.TempDir(), "partial")
	for _, name := range oneOfEach {
		data := fixture(t, name)
		for _, length := range []int{80, len(data) / 2, len(data) - 80, len(data) - 1} {
			noError(t, os.WriteFile(path, []byte(data[:length]), 0o600))
			want := name != "study.csv"
			if Truncated(path) != want {
				t.Errorf("%d bytes of %s: Truncated is not %v", length, name, want)
			}
			if want {
				expectRefusal(t, data[:length], Options{}, "truncated")
			}
		}
	}
}

// failingDisk fails one read.
type failingDisk struct {
	data  *strings.Reader
	reads int // that succeed first
}

var errDisk = errors.New("input/output error")

func (d *failingDisk) ReadAt(p []byte, offset int64) (int, error) {
	if d.reads--; d.reads == -1 {
		return 0, errDisk
	}
	return d.data.ReadAt(p, offset)
}

func TestEveryFailedReadIsBlamedOnTheMachine(t *testing.T) {
	for _, name := range oneOfEach {
		data := fixture(t, name)
		for reads := 0; ; reads++ {
			disk := &failingDisk{strings.NewReader(data), reads}
			source, err := read(table.NewFile(t.Context(), disk, int64(len(data))), Options{})
			if err == nil {
				_, err = collect(source)
			}
			if disk.reads >= 0 {
				noError(t, err)
				break
			}
			if !table.IsIO(err) || !errors.Is(err, errDisk) {
				t.Fatalf("%s, read %d: got %v", name, reads, err)
			}
		}
	}
	if _, err := Open(filepath.Join(t.TempDir(), "absent"), Options{}); !table.IsIO(err) || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an absent file gave %v", err)
	}
	if _, err := read(table.NewFile(t.Context(), strings.NewReader(clean), 1000), Options{}); !table.IsIO(err) {
		t.Errorf("a file that shrank gave %v", err)
	}
}

// survive demands of any bytes either a refusal or a well-formed table.
func survive(t *testing.T, data string) {
	got, err := load(data, Options{})
	if table.IsIO(err) {
		t.Fatalf("%v is blamed on the machine", err)
	}
	if !utf8.ValidString(got.String()) {
		t.Fatalf("%q is not UTF-8", got)
	}
	for i := 1; i < len(got.rows); i++ {
		if got.rows[i] <= got.rows[i-1] {
			t.Fatalf("row %d follows row %d", got.rows[i], got.rows[i-1])
		}
	}
}

func TestDamagedBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range append([]string{"study_pyarrow_delta_v2.parquet", "study_pyarrow_none.parquet", "types.parquet", "cells.xls", "study_32_big_binary.sas7bdat", "study_64_big.sas7bdat"}, oneOfEach...) {
		original := fixture(t, name)
		for range 150 {
			data := []byte(original)
			for range 1 + random.IntN(3) {
				data[random.IntN(len(data))] = byte(random.Uint32())
			}
			survive(t, string(data))
		}
	}
}

func FuzzText(f *testing.F) {
	for _, text := range dialects(f) {
		f.Add(text)
	}
	f.Fuzz(survive)
}

func FuzzTransport(f *testing.F) {
	f.Add(fixture(f, "dates.xpt"))
	f.Add(fixture(f, "long_name.xpt"))
	f.Add(fixture(f, "study_readstat.xpt"))
	f.Fuzz(survive)
}

func FuzzSASDataSet(f *testing.F) {
	for _, name := range []string{"32_little", "64_big", "64_little_char", "32_big_binary"} {
		f.Add(fixture(f, "study_"+name+".sas7bdat"))
	}
	f.Fuzz(survive)
}

func FuzzOldWorkbook(f *testing.F) {
	f.Add(fixture(f, "cells.xls"))
	f.Add(formulaSheet(biff5))
	f.Add(formulaSheet(biff8))
	f.Fuzz(survive)
}

func FuzzParquet(f *testing.F) {
	for _, name := range []string{"int96", "types", "study_pyarrow_none", "study_pyarrow_delta_v2", "study_duckdb_v2"} {
		f.Add(fixture(f, name+".parquet"))
	}
	f.Fuzz(survive)
}
