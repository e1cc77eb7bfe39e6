package status

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"tostd/internal/report/wording"
	"tostd/internal/safetext"
)

const (
	// Without Filter.All, the sections of the summary share mostItems items.
	mostItems = 20
	// mostHolders is how many files are named for one study name.
	mostHolders = 3
	// The longest names and reasons that are shown, in characters.
	maxName, maxReason = 80, 300
	timeLayout         = "2006-01-02 15:04:05"
)

func showName(s string) string { return safetext.Clip(safetext.Terminal(s), maxName) }

func showReason(s string) string {
	return safetext.Clip(safetext.Terminal(strings.Join(strings.Fields(s), " ")), maxReason)
}

func showTime(t time.Time) string { return t.UTC().Format(timeLayout) }

func (d Decision) words() string { return strings.ReplaceAll(string(d), "_", " ") }

// label names a study, with its treatments unless they are plain T and R.
func (s Study) label() string {
	if s.Test != "" && (s.Test != "T" || s.Reference != "R") {
		return fmt.Sprintf("%s (%s against %s)", showName(s.Name), showName(s.Test), showName(s.Reference))
	}
	return showName(s.Name)
}

// section is a list that counts all its items, and describes only the first.
type section struct {
	title        string
	count, limit int
	items        []string
}

// add takes a function, since most items of a long list are never shown. It gives
// the item's headline and then its folders.
func (s *section) add(describe func() []string) {
	if s.count++; s.count <= s.limit {
		s.items = append(s.items, "  "+strings.Join(describe(), "\n      ")+"\n")
	}
}

func (s *section) writeTo(text *bytes.Buffer) {
	if s.count == 0 {
		return
	}
	fmt.Fprintf(text, "\n%s (%s)\n%s", s.title, wording.Count(s.count), strings.Join(s.items, ""))
	if s.count > len(s.items) {
		fmt.Fprintf(text, "  and %s more, which --all lists\n", wording.Count(s.count-len(s.items)))
	}
}

// scope says which part of the outbox the view has.
func (v *View) scope() string {
	scope := safetext.Terminal(v.Outbox)
	if len(v.Filter.From) > 0 {
		scope += ", from " + safetext.Terminal(wording.Series(v.Filter.From))
	}
	if !v.Filter.Since.IsZero() {
		scope += ", since " + showTime(v.Filter.Since) + " UTC"
	}
	return scope
}

// WriteSummary writes the counts, and then all that needs a person.
func (v *View) WriteSummary(w io.Writer) error {
	var text bytes.Buffer
	t, count := v.Totals(), wording.Count
	fmt.Fprintf(&text, "%s\nfiles: %s published, %s rejected; %s superseded", v.scope(), count(t.Published), count(t.Rejected), count(v.Superseded))
	if v.TakenAway > 0 {
		fmt.Fprintf(&text, ", %s taken away", count(v.TakenAway))
	}
	fmt.Fprintf(&text, "\nstudies: %s equivalent, %s not shown, %s refused; %s to review\n",
		count(t.Equivalent), count(t.NotShown), count(t.Refused), count(t.NeedsReview))

	attention, superseded := v.sections()
	if !slices.ContainsFunc(attention, func(s *section) bool { return s.count > 0 }) {
		text.WriteString("\nNothing needs attention.\n")
	}
	for _, s := range append(attention, superseded) {
		s.writeTo(&text)
	}
	_, err := text.WriteTo(w)
	return err
}

func (v *View) sections() (attention []*section, superseded *section) {
	limit, holders := mostItems, mostHolders
	if v.Filter.All {
		limit, holders = math.MaxInt, math.MaxInt
	}
	begin := func(title string) *section {
		attention = append(attention, &section{title: title, limit: limit})
		return attention[len(attention)-1]
	}
	rejected, refused, review := begin("Rejected files"), begin("Refused studies"), begin("Decisions that need review")
	changed, shared := begin("Decisions that a correction changed"), begin("Study names in more than one current file")
	incomplete, damaged := begin("Inputs that lack shards"), begin("Folders that cannot be read")
	superseded = &section{title: "Superseded folders", limit: limit}

	// The newest come first, so that old troubles cannot crowd out the night's.
	entries := slices.Clone(v.Entries)
	slices.SortStableFunc(entries, newestFirst)
	named := map[string]bool{}
	for _, e := range entries {
		item := func(format string, args ...any) []string {
			return []string{showName(e.Input) + fmt.Sprintf(format, args...), safetext.Terminal(e.Path)}
		}
		if e.Superseded {
			superseded.add(func() []string { return item(", %s, received %s UTC", e.status(), showTime(e.Received)) })
			continue
		}
		if e.Rejection != "" {
			rejected.add(func() []string { return item(": %s", showReason(e.Error)) })
		}
		if found, lacks := v.Incomplete[e.Folder]; lacks {
			incomplete.add(func() []string { return item(": only %d of its %d shards are here", found, e.Shards) })
		}
		for _, c := range e.Changes {
			changed.add(func() []string {
				return append(item(", study %s: was %s, is now %s", c.Study.label(), c.Study.Decision.words(), c.Now.words()),
					"supersedes "+safetext.Terminal(c.Earlier.Path))
			})
		}
		for _, s := range e.Studies {
			if s.Decision == Refused {
				refused.add(func() []string { return item(", study %s: %s", showName(s.Name), showReason(s.Reason)) })
			} else if s.NeedsReview {
				review.add(func() []string {
					return item(", study %s, %s: %s", s.label(), s.Decision.words(), showReason(s.Reason))
				})
			}
			if v.shared[s.Name] != nil && !named[s.Name] {
				named[s.Name] = true
				shared.add(func() []string { return describeShared(s.Name, v.shared[s.Name], holders) })
			}
		}
	}
	for _, d := range v.Damaged {
		damaged.add(func() []string { return []string{showReason(d.Err.Error()), safetext.Terminal(d.Path)} })
	}
	shorten(attention, limit)
	return attention, superseded
}

// shorten takes items from the longest sections until so many are left in all.
func shorten(sections []*section, limit int) {
	total := 0
	for _, s := range sections {
		total += len(s.items)
	}
	for ; total > limit; total-- {
		longest := slices.MaxFunc(sections, func(a, b *section) int { return len(a.items) - len(b.items) })
		longest.items = longest.items[:len(longest.items)-1]
	}
}

func newestFirst(a, b Entry) int { return b.Received.Compare(a.Received) }

func describeShared(name string, holders []*Folder, limit int) []string {
	lines := []string{fmt.Sprintf("study %s is in %s files", showName(name), wording.Count(len(holders)))}
	for _, f := range holders[:min(len(holders), limit)] {
		lines = append(lines, safetext.Terminal(f.Path))
	}
	return lines
}

// WriteStudies writes the table of studies for a person.
func (v *View) WriteStudies(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	rows := 0
	_, err := fmt.Fprintln(table, "received (UTC)\tinput\tstudy\tcomparison\tdecision\tSHA-256\tfolder\tnotes")
	for l := range v.lines {
		comparison := ""
		if l.Study.Test != "" {
			comparison = showName(l.Study.Test) + "/" + showName(l.Study.Reference)
		}
		if err == nil {
			_, err = fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%.12s\t%s\t%s\n", showTime(l.Received), showName(l.Input), showName(l.Study.Name),
				comparison, showName(l.Study.Decision.words()), safetext.Terminal(l.SHA256), safetext.Terminal(l.Path), strings.Join(l.notes(), "; "))
		}
		// Columns are aligned within blocks, which bounds the memory.
		if rows++; rows%1000 == 0 && err == nil {
			err = table.Flush()
		}
	}
	return errors.Join(err, table.Flush())
}

// notes says all that is remarkable about a study.
func (l line) notes() (notes []string) {
	if l.Superseded {
		notes = append(notes, "superseded")
	}
	if l.Study.NeedsReview {
		notes = append(notes, "needs review: "+showReason(l.Study.Reason))
	} else if l.Study.Reason != "" {
		notes = append(notes, showReason(l.Study.Reason))
	}
	if l.Change != nil {
		notes = append(notes, "was "+showName(l.Change.Study.Decision.words()))
	}
	if l.AlsoIn != nil {
		notes = append(notes, "also in "+showName(l.AlsoIn.Input))
	}
	return notes
}
