package page

import (
	"crypto/sha256"
	"encoding/base64"
	"html/template"
	"strings"

	"tostd/internal/report/wording"
)

// TableScript returns the script that sorts and filters a table, and the hash by
// which a page's security policy admits it. assets/table.js names the ids it needs.
func TableScript() (source template.JS, hash string) {
	sum := sha256.Sum256([]byte(script))
	return template.JS(script), base64.StdEncoding.EncodeToString(sum[:])
}

// tableRows writes the body of a table. A template would spend a reflected call on
// each cell, and these are most of a page's.
func tableRows(rows []wording.TableRow) template.HTML {
	var body strings.Builder
	cells := func(start string, texts []string, end string) {
		for _, text := range texts {
			body.WriteString(start + template.HTMLEscapeString(text) + end)
		}
	}
	for _, row := range rows {
		if row.Continues {
			body.WriteString("\n" + `<tr class="continues">`)
		} else {
			body.WriteString("\n<tr>")
		}
		cells(`<th scope="row">`, row.Labels, "</th>")
		cells("<td>", row.Cells, "</td>")
		body.WriteString("</tr>")
	}
	return template.HTML(body.String())
}
