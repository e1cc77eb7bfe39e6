package terminal

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"tostd/internal/report/wording"
)

// style is the parameter of an SGR escape sequence.
type style string

const (
	plain   style = ""
	bold    style = "1"
	faint   style = "2"
	red     style = "31"
	green   style = "32"
	yellow  style = "33"
	magenta style = "35"
)

func (look style) emphasised() style {
	if look == plain {
		return bold
	}
	return bold + ";" + look
}

func verdictStyle(v wording.Verdict) style {
	return [...]style{wording.Both: green, wording.OnlyAlternative: yellow, wording.WeakEvidence: magenta, wording.OnlyTOST: plain, wording.Neither: plain, wording.Refused: red}[v]
}

// decisionStyle gives no decision that needs review the colour of a settled one.
func decisionStyle(v wording.Verdict, needsReview bool) style {
	if needsReview {
		return magenta
	}
	return verdictStyle(v)
}

func warningStyle(w wording.Warning) style {
	if w.Review {
		return magenta
	}
	return yellow
}

const (
	defaultWidth = 100
	// Prose is hard to read in longer lines than maxProse.
	minWidth, maxProse = 40, 100
	indent             = "  "
	gutter             = "  "
)

// screen lays out text that package wording has made safe.
type screen struct {
	text   strings.Builder
	colour bool
	width  int
}

func newScreen(o Options) *screen {
	if o.Width <= 0 {
		o.Width = defaultWidth
	}
	return &screen{colour: o.Colour, width: max(o.Width, minWidth)}
}

func (s *screen) paint(look style, text string) string {
	if !s.colour || look == plain || text == "" {
		return text
	}
	return "\x1b[" + string(look) + "m" + text + "\x1b[0m"
}

func (s *screen) line(text string) { s.text.WriteString(strings.TrimRight(text, " ") + "\n") }

func (s *screen) blank() { s.line("") }

// prose wraps text at spaces. Lines after the first are indented as far as lead.
func (s *screen) prose(look style, lead, text string) {
	room := min(s.width, maxProse) - columns(lead)
	line := ""
	for word := range strings.FieldsSeq(text) {
		if line != "" && columns(line)+1+columns(word) > room {
			s.line(lead + s.paint(look, line))
			lead, line = strings.Repeat(" ", columns(lead)), ""
		}
		if line != "" {
			line += " "
		}
		line += word
	}
	if line != "" {
		s.line(lead + s.paint(look, line))
	}
}

type cell struct {
	text string
	look style
}

type column struct {
	title string
	right bool
	// spare marks a column that is dropped, last first, if the table is too wide.
	spare bool
	cells []cell
}

func (c *column) add(look style, text string) { c.cells = append(c.cells, cell{text, look}) }

func (c *column) width() int {
	widest := columns(c.title)
	for _, cell := range c.cells {
		widest = max(widest, columns(cell.text))
	}
	return widest
}

func tableWidth(table []*column) int {
	total := len(indent) - len(gutter)
	for _, c := range table {
		total += c.width() + len(gutter)
	}
	return total
}

// fit drops spare columns until the table fits, or has none left.
func (s *screen) fit(table []*column) []*column {
	for i := len(table) - 1; i >= 0 && tableWidth(table) > s.width; i-- {
		if table[i].spare {
			table = slices.Concat(table[:i], table[i+1:])
		}
	}
	return table
}

func (s *screen) fits(table []*column) bool { return tableWidth(s.fit(table)) <= s.width }

// table prints columns of equal length. Figures are never cut: on a terminal
// too narrow even without the spare columns, the lines wrap.
func (s *screen) table(table ...*column) {
	table = s.fit(table)
	lines := make([]string, len(table[0].cells)+1)
	for _, c := range table {
		width := c.width()
		for i, cell := range append([]cell{{c.title, faint}}, c.cells...) {
			padding := strings.Repeat(" ", width-columns(cell.text))
			if c.right {
				lines[i] += padding + s.paint(cell.look, cell.text) + gutter
			} else {
				lines[i] += s.paint(cell.look, cell.text) + padding + gutter
			}
		}
	}
	for _, line := range lines {
		if strings.TrimSpace(line) != "" {
			s.line(indent + line)
		}
	}
}

// columns is the room that text takes in a terminal.
func columns(text string) int {
	n := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
