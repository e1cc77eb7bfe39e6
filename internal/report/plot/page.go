package plot

import (
	_ "embed"
	"html/template"
)

//go:embed page.html
var layout string

// Page returns the template of a self-contained page. The source defines
// "title", "style" and "body", and may call "key" with a line's SVG class for
// the sample in a legend.
func Page(source string) (*template.Template, error) {
	return template.New("page").Funcs(template.FuncMap{"baseStyle": Style}).Parse(layout + source)
}
