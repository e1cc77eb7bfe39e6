package xlsx

import (
	"strconv"

	"tostd/internal/table/workbook"
)

// readStyles notes which styles show a number as a date or a time, and which
// strike a cell through.
func (b *book) readStyles(name string) error {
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
	if err := b.unmarshal(name, &styles); err != nil {
		return err
	}
	formats := workbook.NumberFormats{}
	for _, format := range styles.Formats {
		formats.Define(format.ID, format.Code)
	}
	b.dateStyles, b.struckStyles = make([]bool, len(styles.Cells)), map[string]bool{}
	for i, style := range styles.Cells {
		if style.Font < uint(len(styles.Fonts)) {
			if strike := styles.Fonts[style.Font].Strike; strike != nil && strike.Value != "0" && strike.Value != "false" {
				b.struckStyles[strconv.Itoa(i)] = true
			}
		}
		b.dateStyles[i] = formats.IsDate(style.Format)
	}
	return nil
}
