package workbook

import (
	"math"
	"strings"
	"time"

	"tostd/internal/table"
)

// NumberFormats says of a workbook's own number formats, by id, whether they are dates.
type NumberFormats map[int]bool

// Define adds a format.
func (f NumberFormats) Define(id int, code string) { f[id] = isDateCode(code) }

// IsDate reports whether a format shows a number as a date or a time.
func (f NumberFormats) IsDate(id int) bool {
	date, defined := f[id]
	// The built-in formats of ECMA-376 part 1, 18.8.30, East Asian ones too.
	return date || !defined && (14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58)
}

// isDateCode reports whether a number format has a part of a date or time,
// outside its literal text, colours and conditions.
func isDateCode(code string) bool {
	for code = strings.ToLower(code); code != ""; {
		first, rest := code[0], code[1:]
		switch first {
		case '"':
			_, rest, _ = strings.Cut(rest, `"`)
		case '\\', '_', '*':
			rest = rest[min(1, len(rest)):]
		case '[':
			var inner string
			if inner, rest, _ = strings.Cut(rest, "]"); inner != "" && strings.Trim(inner, "hms") == "" {
				return true
			}
		case '0', '#', '?':
			return false
		case 'y', 'm', 'd', 'h', 's':
			return true
		}
		code = rest
	}
	return false
}

// Moment writes a count of days as the date or time that the sheet shows.
func Moment(days float64, from1904 bool) string {
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case from1904:
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case days < 60: // Excel counts a 29 February in 1900
		epoch = epoch.AddDate(0, 0, 1)
	}
	t := time.UnixMilli(epoch.UnixMilli() + int64(math.Round(days*86_400_000)))
	if 0 <= days && days < 1 {
		return table.Clock(t)
	}
	return table.Moment(t)
}
