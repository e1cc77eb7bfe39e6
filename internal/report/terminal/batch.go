package terminal

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"tostd/internal/report/wording"
	"tostd/internal/safetext"
)

const (
	maxDecider = 14
	// maxWarnings and maxWarned bound the warnings under the table, and the studies named with each.
	maxWarnings, maxWarned = 10, 3
)

func (s *screen) rows(batch *wording.Batch) {
	rows, omission := batch.Rows(notableRows)
	var (
		names     = column{title: "Study"}
		decisions = column{title: "Decision"}
		verdicts  = column{title: "Tests"}
		alphaStar = column{title: "α*", right: true, spare: true}
		p         = column{title: "p", right: true}
		deciders  = column{title: "Decided by", spare: true}
		bars      = column{title: barLegend(batch.Legend()), spare: true}
	)
	for _, row := range rows {
		if row.Verdict == wording.Refused {
			continue
		}
		names.add(plain, label(batch, row))
		decisions.add(plain, row.Decision)
		verdicts.add(decisionStyle(row.Verdict, row.NeedsReview), row.Tests)
		alphaStar.add(plain, row.AlphaStarText)
		p.add(plain, row.Decider.PText)
		deciders.add(plain, safetext.Clip(row.Decider.Name, maxDecider))
		bars.add(plain, bar(&row.Decider))
	}
	if len(names.cells) > 0 {
		s.table(&names, &decisions, &verdicts, &p, &alphaStar, &bars, &deciders)
		s.blank()
	}
	s.warnings(batch, rows)
	for _, row := range rows {
		if row.Verdict == wording.Refused {
			s.prose(red, indent+"Refused: ", label(batch, row)+": "+row.Error)
		}
	}
	s.prose(plain, indent, omission)
	s.prose(faint, indent, "For every figure use --format csv or --out DIR; for one study in full, --study NAME.")
}

func label(batch *wording.Batch, row *wording.Row) string {
	text := row.Name
	switch {
	case !batch.ManyInputs:
	case strings.TrimSuffix(filepath.Base(row.Input), filepath.Ext(row.Input)) == row.Name:
		text = row.Input // The study is named after its file.
	default:
		text = row.Input + ": " + text
	}
	if batch.ManyComparisons && row.Comparison != "" {
		text += ", " + row.Comparison
	}
	return text
}

// warnings prints each distinct warning once, with the studies that have it.
func (s *screen) warnings(batch *wording.Batch, rows []*wording.Row) {
	var order []wording.Warning
	warned := map[wording.Warning][]string{}
	for _, row := range rows {
		for _, warning := range row.Warnings {
			if warned[warning] == nil {
				order = append(order, warning)
			}
			warned[warning] = append(warned[warning], label(batch, row))
		}
	}
	slices.SortStableFunc(order, wording.ReviewFirst)
	for _, warning := range order[:min(len(order), maxWarnings)] {
		studies := warned[warning]
		who := strings.Join(studies[:min(len(studies), maxWarned)], ", ")
		if len(studies) > maxWarned {
			who += fmt.Sprintf(" and %d more", len(studies)-maxWarned)
		}
		s.prose(warningStyle(warning), indent+warning.Label+": ", who+": "+warning.Text)
	}
	if len(order) > maxWarnings {
		s.prose(yellow, indent+"Warning: ", fmt.Sprintf("and %d more", len(order)-maxWarnings))
	}
}

func (s *screen) counts(batch *wording.Batch) {
	if batch.Records == 0 {
		s.line(batch.Headline())
		return
	}
	s.blank()
	s.prose(bold, "", batch.Headline())
	counts, labels := column{right: true}, column{}
	for _, tally := range batch.Tallies() {
		counts.add(bold, wording.Count(tally.N))
		labels.add(verdictStyle(tally.Verdict), tally.Label)
	}
	s.table(&counts, &labels)
	if len(batch.Full) == 0 {
		s.prose(yellow, "", batch.Caveat())
		s.prose(plain, "", batch.Notes())
	}
}
