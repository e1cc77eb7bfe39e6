// Package page writes report.html: one file that needs no network, and no
// script except to sort and filter.
package page

import (
	"bufio"
	"embed"
	"html/template"
	"io"
	"slices"
	"sync"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
	"tostd/internal/result"
	"tostd/internal/safetext"
)

const (
	// DetailLimit is the most studies for which the page has a full section each.
	DetailLimit = 50
	// rowLimit is the most rows in the table of a batch.
	rowLimit = 1000
	maxTitle = 200
)

var (
	//go:embed assets/*.html
	templateFiles embed.FS
	//go:embed assets/report.css
	style string
	//go:embed assets/description.css
	descriptionStyle string
	//go:embed assets/table.js
	script string
)

// templates are parsed on first use, which spares the commands that write no page.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"count": wording.Count, "forest": newForest, "miniature": miniature, "key": methodKey, "mark": verdictKey, "rows": tableRows,
	}).ParseFS(templateFiles, "assets/*.html"))
})

// Writer writes the page on Close, when the size of the batch is known.
type Writer struct {
	out        io.Writer
	title      string
	tables     tables
	batch      *wording.Batch
	plot       batchPlot
	provenance provenance
}

// NewWriter returns a writer to out. The title names the input, and the tables the
// files beside the page.
func NewWriter(out io.Writer, title string, tables []string) *Writer {
	return &Writer{
		out:    out,
		tables: tables,
		title:  safetext.Clip(safetext.Terminal(title), maxTitle),
		batch:  wording.NewBatch(DetailLimit, rowLimit),
	}
}

// Write takes the next records.
func (w *Writer) Write(records []result.Record) error {
	for i := range records {
		w.batch.Add(&records[i])
		w.plot.add(&records[i])
		w.provenance.add(&records[i].Provenance)
	}
	return nil
}

// document is what the templates see.
type document struct {
	Title            string
	BaseStyle, Style template.CSS
	Script           template.JS
	// ScriptHash lets the page's security policy admit Script and no other.
	ScriptHash string
	Sections   []section
	// Overview is nil on the page of a single record.
	Overview   *overview
	Provenance *provenance
	Tables     tables
}

// tables names the files beside the page that have every study.
type tables []string

// Before gives the words that precede the ith in a sentence.
func (t tables) Before(i int) string {
	switch i {
	case 0:
		return ""
	case len(t) - 1:
		return " and "
	}
	return ", "
}

// HasRecords reports whether results.jsonl is among them.
func (t tables) HasRecords() bool { return slices.Contains(t, "results.jsonl") }

type section struct {
	wording.Study
	Number      int
	Alone       bool
	Pairs       *pairs
	Description *description
}

// heading is one level lower in the section of a batch than on a page of its own.
type heading struct {
	Text   string
	Nested bool
}

// Heading returns a heading within the section.
func (s section) Heading(text string) heading { return heading{text, !s.Alone} }

// LongNames reports whether the outcomes need wide labels.
func (s section) LongNames() bool {
	return slices.ContainsFunc(s.Outcomes(), func(o wording.Outcome) bool { return len(o.Name) > 24 })
}

type overview struct {
	*wording.Batch
	Plot     *batchFigure
	Rows     []*wording.Row
	Omission string
	Tables   tables
}

// Close writes the page.
func (w *Writer) Close() error {
	script, hash := TableScript()
	page := document{
		Title: w.title, BaseStyle: plot.Style(), Style: template.CSS(style + descriptionStyle),
		Script: script, ScriptHash: hash,
		Provenance: &w.provenance, Tables: w.tables,
	}
	alone := w.batch.Records == 1
	for i, study := range w.batch.Full {
		page.Sections = append(page.Sections, section{
			Study: study, Number: i + 1, Alone: alone, Pairs: newPairs(&study, dotsPerPage/len(w.batch.Full)),
			Description: newDescription(&study, len(w.batch.Full)),
		})
	}
	if alone {
		page.Title = page.Sections[0].Name
	} else {
		page.Overview = &overview{Batch: w.batch, Tables: w.tables}
		if w.batch.Studies > 1 {
			page.Overview.Plot = w.plot.figure()
		}
		page.Overview.Rows, page.Overview.Omission = w.batch.Rows(rowLimit)
	}
	out := bufio.NewWriterSize(w.out, 32<<10)
	if err := templates().ExecuteTemplate(out, "page.html", page); err != nil {
		return err
	}
	return out.Flush()
}
