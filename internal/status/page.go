package status

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"tostd/internal/report/page"
	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
	"tostd/internal/store/outbox"
)

const (
	// pageRows is the most rows on the page. A browser is slow to sort many more.
	pageRows = 5000
	// mostDropped is the most studies that it names as left out by a correction.
	mostDropped = 100
)

//go:embed index.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"count": wording.Count, "name": showName, "reason": showReason, "time": showTime, "words": Decision.words,
	}).Parse(pageSource))
})

// document is what the template sees.
type document struct {
	*View
	Totals
	Scope      string
	Style      template.CSS
	Script     template.JS
	ScriptHash string
	Rows       []pageRow
	// Omitted counts the rows beyond pageRows, and Urgent those of them that need attention.
	Omitted, Urgent int
	// Dropped has the decisions that no row can show, since a correction left their
	// studies out. MoreDropped counts those beyond mostDropped.
	Dropped     []Change
	MoreDropped int
	// base leads from the page to the outbox.
	base url.URL
}

type pageRow struct {
	line
	rank int
}

// troubles are in the order of the summary.
func (l line) troubles() [5]bool {
	return [...]bool{l.Study.Decision == Rejected, l.Study.Decision == Refused, l.Study.NeedsReview, l.Change != nil, l.AlsoIn != nil}
}

// NeedsAttention reports whether the summary would list the study.
func (l line) NeedsAttention() bool { return !l.Superseded && l.troubles() != [5]bool{} }

// rank puts what needs a person first, and what is superseded last.
func (l line) rank() int {
	troubles := l.troubles()
	switch {
	case l.NeedsAttention():
		return slices.Index(troubles[:], true)
	case l.Superseded:
		return len(troubles) + 1
	}
	return len(troubles)
}

// Link gives the address of what a person would read in a folder.
func (d document) Link(f *Folder) template.URL {
	link := d.base
	switch link.Path = path.Join(link.Path, f.Path) + "/"; {
	case f.Rejection != "":
		link.Path += outbox.RejectionText
	case f.HasReport:
		link.Path += outbox.ReportFile
	}
	if link.Scheme == "" {
		link.Path = "./" + link.Path // A name with a colon must not be taken for a scheme.
	}
	return template.URL(link.String())
}

// writePage writes the page that is to lie in dir, an absolute path.
func (v *View) writePage(w io.Writer, dir string) error {
	d := document{View: v, Totals: v.Totals(), Scope: v.scope(), Style: plot.Style()}
	d.Script, d.ScriptHash = page.TableScript()
	if relative, err := filepath.Rel(dir, v.Outbox); err == nil {
		d.base.Path = filepath.ToSlash(relative)
	} else { // They are on different drives.
		d.base = url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(v.Outbox), "/")}
	}
	trim := func() {
		slices.SortStableFunc(d.Rows, func(a, b pageRow) int { return cmp.Or(a.rank-b.rank, newestFirst(a.Entry, b.Entry)) })
		kept := min(len(d.Rows), pageRows)
		for _, row := range d.Rows[kept:] {
			if row.NeedsAttention() {
				d.Urgent++
			}
		}
		d.Rows, d.Omitted = d.Rows[:kept], d.Omitted+len(d.Rows)-kept
	}
	for l := range v.lines {
		if d.Rows = append(d.Rows, pageRow{l, l.rank()}); len(d.Rows) == 4*pageRows {
			trim()
		}
	}
	trim()
	for _, e := range v.Entries {
		for _, c := range e.Changes {
			if c.Now == Absent && len(d.Dropped) < mostDropped {
				d.Dropped = append(d.Dropped, c)
			} else if c.Now == Absent {
				d.MoreDropped++
			}
		}
	}
	return pageTemplate().Execute(w, d)
}
