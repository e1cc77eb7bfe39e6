package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"tostd/internal/delivery"
	"tostd/internal/table"
)

func unpack(t *testing.T, content []byte) (*Unpacker, []File, bool, error) {
	u := &Unpacker{Wanted: func(string) bool { return true }}
	t.Cleanup(func() {
		if err := u.Close(); err != nil {
			t.Error(err)
		}
	})
	members, packed, err := u.Unpack(t.Context(), File{"a.zip", io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))})
	return u, members, packed, err
}

// directory is a ZIP file whose members state what the headers do, and hold nothing.
func directory(t *testing.T, headers ...zip.FileHeader) []byte {
	var content bytes.Buffer
	w := zip.NewWriter(&content)
	for i := range headers {
		if _, err := w.CreateRaw(&headers[i]); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func TestTheDirectoryIsRefusedBeforeAnythingIsUnpacked(t *testing.T) {
	many := make([]zip.FileHeader, delivery.MaxMembers+1)
	for i := range many {
		many[i].Name = strconv.Itoa(i)
	}
	for want, headers := range map[string][]zip.FileHeader{
		"100000 members":         many,
		"250 times its own size": {{Name: "a.csv", UncompressedSize64: 1 << 30}},
		"has a password":         {{Name: "a.csv", Flags: zipEncrypted}},
		"by method 9":            {{Name: "a.csv", Method: 9}},
	} {
		if u, _, _, err := unpack(t, directory(t, headers...)); err == nil || !strings.Contains(err.Error(), want) || u.unpacked > 0 {
			t.Errorf("want %q, got %v after %d bytes", want, err, u.unpacked)
		}
	}
}

func TestAWorkbookOrATextIsNoArchive(t *testing.T) {
	for _, content := range [][]byte{directory(t, zip.FileHeader{Name: "xl/workbook.xml"}), []byte(strings.Repeat("a", 256) + "mustard,1\n"), nil} {
		if _, _, packed, err := unpack(t, content); packed || err != nil {
			t.Errorf("%.10q: packed %t, %v", content, packed, err)
		}
	}
}

func TestAStreamIsStoppedAtTheLimit(t *testing.T) {
	u := &Unpacker{unpacked: freeBytes - 10, packed: 1000}
	if n, err := io.Copy(io.Discard, &meter{ctx: t.Context(), from: bytes.NewReader(make([]byte, 1<<20)), of: u}); !errors.Is(err, table.ErrLimit) || n == 1<<20 {
		t.Errorf("read %d bytes, then %v", n, err)
	}
}

func TestALargeMemberGoesToATemporaryFile(t *testing.T) {
	want := bytes.Repeat([]byte("0123456,"), memoryBytes/8+1)
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	if err != nil {
		t.Fatal(err)
	}
	packed, dir := encoder.EncodeAll(want, nil), t.TempDir()
	t.Setenv("TMPDIR", dir)
	_, members, _, err := unpack(t, packed)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(members[0].Content); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d bytes of %d: %v", len(got), len(want), err)
	}
	// Only an empty folder can be removed.
	if err := os.Remove(dir); err != nil {
		t.Fatal(err)
	}
	if _, _, _, err := unpack(t, packed); !table.IsIO(err) {
		t.Errorf("a lost temporary folder is the machine's fault: %v", err)
	}
}
