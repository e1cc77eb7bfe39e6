package table

import (
	"hash/maphash"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// CleanText decodes a cell and trims it. Bytes that are not UTF-8 are taken for
// Windows-1252. Characters that look alike become alike, so that one subject
// does not turn into two.
func CleanText(raw []byte) string { return clean(string(raw)) }

func clean(s string) string {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			s = norm.NFC.String(decode(s))
			break
		}
	}
	if s != "" && Visible(s[0]) && Visible(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool {
		return r == 0 || unicode.IsSpace(r) || unicode.Is(unicode.Cf, r)
	})
}

func decode(s string) string {
	const fullWidth = '０' - '0'
	var text strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			if r = charmap.Windows1252.DecodeByte(s[0]); r == utf8.RuneError {
				r = rune(s[0]) // keeps the five unassigned bytes apart
			}
		}
		switch {
		case r == '\u00a0':
			r = ' '
		case '０' <= r && r <= '９', 'Ａ' <= r && r <= 'Ｚ', 'ａ' <= r && r <= 'ｚ', r == '．', r == '－':
			r -= fullWidth
		}
		text.WriteRune(r)
		s = s[size:]
	}
	return text.String()
}

// Visible reports whether b is an ASCII character that trimming never removes.
func Visible(b byte) bool { return b > ' ' && b < 0x7f }

// chunkBytes is small because a string that a caller keeps holds its chunk.
const chunkBytes = 1024

// Texts does the work of CleanText for one column without an allocation for each
// cell: a recent value is used again, and new ones share chunks of memory.
// The zero value is ready to use.
type Texts struct {
	seed   maphash.Seed
	recent []decoded
	last   decoded
	chunk  strings.Builder
}

type decoded struct{ raw, text string }

// Get returns CleanText(raw).
func (t *Texts) Get(raw []byte) string {
	if len(raw) == 1 && Visible(raw[0]) {
		return string(raw) // the runtime keeps these
	}
	if t.last.raw == string(raw) {
		return t.last.text
	}
	if n := len(raw); n > 4 && isDigit(raw[0]) && isDigit(raw[n-1]) {
		t.last = t.store(raw) // a measurement will hardly come again
		return t.last.text
	}
	const slots = 256
	if t.recent == nil {
		t.seed, t.recent = maphash.MakeSeed(), make([]decoded, slots)
	}
	slot := &t.recent[maphash.Bytes(t.seed, raw)%slots]
	if slot.raw != string(raw) {
		*slot = t.store(raw)
	}
	t.last = *slot
	return slot.text
}

func (t *Texts) store(raw []byte) decoded {
	if t.chunk.Cap()-t.chunk.Len() < len(raw) {
		t.chunk.Reset()
		t.chunk.Grow(max(chunkBytes, len(raw)))
	}
	start := t.chunk.Len()
	t.chunk.Write(raw)
	kept := t.chunk.String()[start:]
	return decoded{kept, clean(kept)}
}
