package format

import (
	"unicode/utf8"

	"tostd/internal/table"
	"tostd/internal/table/delimited"
)

// nationalEncodings are what Excel saves CSV in, for the languages whose headers are known.
var nationalEncodings = []string{"windows-1251", "gbk", "shift_jis", "euc-kr", "big5"}

// openText tries the national encodings on a header that means nothing without
// one. No wrong encoding turns its words into those of a study.
func openText(file *table.File, o Options) (table.Source, error) {
	fits := func(s *delimited.Source) bool {
		return o.Wanted(s.Columns()) || o.Fallback != nil && o.Fallback(s.Columns())
	}
	source, err := delimited.Open(file, o.Encoding)
	if err != nil || o.Encoding != "" || o.Wanted == nil {
		return source, err
	}
	if head, err := file.Head(4096); err != nil || utf8.Valid(head) || fits(source) {
		return source, err
	}
	for _, encoding := range nationalEncodings {
		if other, err := delimited.Open(file, encoding); err == nil && fits(other) {
			return other, nil
		}
	}
	return source, nil
}
