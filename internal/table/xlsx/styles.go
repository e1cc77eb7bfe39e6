package xlsx

import (
	"math"
	"strconv"
	"strings"
	"time"

	"tostd/internal/table"
)

// readStyles notes which styles show a number as a date or a time, and which
// strike a cell through.
func (w *workbook) readStyles(name string) error {
	var styles struct {
		Formats []struct {
			ID   int    `xml:"numFmtId,attr"`
			Code string `xml:"formatCode,attr"`
		} `xml:"numFmts>numFmt"`
		Fonts []struct {
			Strike *struct {
				Value string `xml:"val,attr"`
			} `xml:"strike"`
		} `xml:"fonts>font"`
		Cells []struct {
			Format int  `xml:"numFmtId,attr"`
			Font   uint `xml:"fontId,attr"`
		} `xml:"cellXfs>xf"`
	}
	if err := w.unmarshal(name, &styles); err != nil {
		return err
	}
	custom := map[int]bool{}
	for _, format := range styles.Formats {
		custom[format.ID] = isDateCode(format.Code)
	}
	w.dateStyles, w.struckStyles = make([]bool, len(styles.Cells)), map[string]bool{}
	for i, style := range styles.Cells {
		if style.Font < uint(len(styles.Fonts)) {
			if strike := styles.Fonts[style.Font].Strike; strike != nil && strike.Value != "0" && strike.Value != "false" {
				w.struckStyles[strconv.Itoa(i)] = true
			}
		}
		id := style.Format
		date, defined := custom[id]
		// The built-in formats of ECMA-376 part 1, 18.8.30, East Asian ones too.
		w.dateStyles[i] = date || !defined && (14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58)
	}
	return nil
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

// moment writes a count of days as the date or time that the sheet shows.
func (w *workbook) moment(days float64) string {
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case w.from1904:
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
