package table

import (
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding finds a character encoding by the name that --encoding gives. It
// returns nil for no name and for UTF-8, which need no conversion before CleanText.
func Encoding(name string) (encoding.Encoding, error) {
	label := strings.ToLower(strings.TrimSpace(name))
	switch strings.NewReplacer("-", "", "_", "").Replace(label) {
	case "", "utf8", "utf8sig", "utf8bom":
		return nil, nil
	case "latin1", "ansi":
		return charmap.Windows1252, nil
	case "cp437":
		return charmap.CodePage437, nil
	case "cp850":
		return charmap.CodePage850, nil
	case "macroman":
		return charmap.Macintosh, nil
	case "utf32", "utf32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case "utf32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	case "utf16", "utf16le":
		label = "utf-16le"
	case "utf16be":
		label = "utf-16be"
	case "cp932":
		label = "shift_jis"
	}
	found, err := htmlindex.Get(label)
	if err != nil || found == encoding.Replacement {
		return nil, fmt.Errorf("--encoding %q is unknown; give a name such as utf-8, utf-16le, windows-1252, iso-8859-2, shift_jis or gbk", name)
	}
	return found, nil
}
