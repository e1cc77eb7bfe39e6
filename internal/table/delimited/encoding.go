package delimited

import (
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"tostd/internal/table"
)

// decoded is a file as text. What is not converted here is UTF-8 or
// Windows-1252, which are told apart by cell.
type decoded struct {
	file    *table.File
	charset encoding.Encoding
	start   int64 // after any byte-order mark
	unended bool  // no line break ends it
}

func decode(file *table.File, name string) (decoded, error) {
	head, err := file.Head(512)
	if err != nil {
		return decoded{}, err
	}
	text := decoded{file: file}
	name, text.start = sniff(head, name)
	if text.charset, err = table.Encoding(name); err != nil {
		return decoded{}, err
	}
	end, err := io.ReadAll(text.tail(16))
	end = bytes.TrimSuffix(end, []byte{0x1a})
	text.unended = len(end) > 0 && end[len(end)-1] != '\n' && end[len(end)-1] != '\r'
	return text, err
}

// from starts a pass so many bytes into the text.
func (d decoded) from(offset int64) io.Reader {
	raw := io.NewSectionReader(d.file, d.start+offset, d.file.Size()-d.start-offset)
	if d.charset == nil {
		return raw
	}
	return d.charset.NewDecoder().Reader(raw)
}

// tail starts a pass about so many bytes before the end, at a whole unit of UTF-16 or UTF-32.
func (d decoded) tail(length int64) io.Reader {
	return d.from(max(0, d.file.Size()-d.start-length) &^ 3)
}

// sniff returns the encoding's name and the length of its byte-order mark.
func sniff(head []byte, named string) (string, int64) {
	for _, mark := range []struct{ bytes, name string }{
		{"\xef\xbb\xbf", "utf-8"}, {"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"}, {"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(head, []byte(mark.bytes)) {
			return mark.name, int64(len(mark.bytes))
		}
	}
	if named != "" {
		return named, 0
	}
	// In UTF-16 every digit and separator has one zero byte, on the same side.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[1] > 8*zeros[0]:
		return "utf-16le", 0
	case zeros[0] > len(head)/8 && zeros[0] > 8*zeros[1]:
		return "utf-16be", 0
	}
	return "", 0
}

// isForeign reports whether text has a word that is neither ASCII nor UTF-8.
// Western languages scatter their accents; other scripts come in runs.
func isForeign(text []byte) bool {
	run := 0
	for i, b := range text {
		if b >= utf8.RuneSelf {
			run++
			continue
		}
		if run > 3 && !utf8.Valid(text[i-run:i]) {
			return true
		}
		run = 0
	}
	return false
}

// isBinary reports whether text has more control characters than a stray few.
func isBinary(text []byte) bool {
	controls := 0
	for _, b := range text {
		if b > 0 && b < '\t' || b > '\r' && b < ' ' && b != 0x1a {
			controls++
		}
	}
	return 50*controls > len(text) || len(text) > 0 && text[0] == 0
}
