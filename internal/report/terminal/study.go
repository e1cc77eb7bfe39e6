package terminal

import (
	"slices"
	"strconv"
	"strings"

	"tostd/internal/report/wording"
)

const (
	// maxItems bounds the exclusions and the flags that are spelled out.
	maxItems    = 10
	outsideMark = " ✗"
)

func (s *screen) study(study *wording.Study, withInput bool) {
	title := s.paint(bold, study.Name)
	if withInput {
		title += " in " + study.Input
	}
	s.line(title)
	s.prose(faint, indent, study.Context()+study.Sequences)
	look := decisionStyle(study.Verdict, study.NeedsReview)
	s.prose(look.emphasised(), indent, study.Headline)
	s.prose(look, indent, study.Caveat)
	if study.Verdict != wording.Refused {
		s.blank()
		s.tests(study)
		for i := range study.Panels {
			s.blank()
			s.panel(&study.Panels[i])
			if i == 0 {
				s.blank()
				s.prose(plain, indent, study.Decider)
			}
		}
	}
	s.items("Within subjects: ", study.Within)
	s.prose(plain, indent, study.HighlyVariable)
	s.items("Excluded: ", study.Excluded)
	s.items("Flagged, kept: ", study.Flagged)
	s.prose(plain, indent+"Not analysed: ", strings.Join(study.Ignored, ", "))
	for _, warning := range study.Warnings {
		s.prose(warningStyle(warning), indent+warning.Label+": ", warning.Text)
	}
}

func (s *screen) tests(study *wording.Study) {
	var names, decisions, levels column
	chosen := column{spare: true}
	for _, test := range study.Tests {
		names.add(plain, test.Name)
		if test.Passed && !study.NeedsReview {
			decisions.add(green, test.Decision)
		} else {
			decisions.add(plain, test.Decision)
		}
		levels.add(plain, test.Level)
		if test.Chosen {
			chosen.add(faint, "gives the decision")
		} else {
			chosen.add(plain, "")
		}
	}
	s.table(&names, &decisions, &levels, &chosen)
}

func (s *screen) panel(panel *wording.Panel) {
	s.prose(bold, indent, panel.Title)
	s.outcomes(panel)
	for _, o := range panel.Outcomes {
		if len(o.Conditions)+len(o.Notes) > 0 {
			s.prose(plain, indent, o.Name)
		}
		for _, c := range o.Conditions {
			if c.Met {
				s.prose(plain, indent+indent+"✓ ", c.Text)
			} else {
				s.prose(red, indent+indent+"✗ ", c.Text)
			}
		}
		for _, note := range o.Notes {
			s.prose(faint, indent+indent, note)
		}
	}
	s.prose(plain, indent, strings.Join(panel.Figures, "; "))
}

func (s *screen) outcomes(panel *wording.Panel) {
	var (
		names   = []*column{{title: "Outcome"}}
		numbers = []*column{{title: "#", right: true}}
		limits  = &column{title: "Limits"}
		bars    = &column{}
	)
	for i, o := range panel.Outcomes {
		names[0].add(plain, o.Name)
		numbers[0].add(plain, strconv.Itoa(i+1))
		limits.add(plain, o.Limits())
		bars.add(plain, bar(&o))
	}
	figures, drawing := figureColumns(panel), []*column{limits, bars}
	if panel.SharedLimits() {
		bars.title, drawing = barScale(&panel.Outcomes[0]), []*column{bars}
	}
	switch {
	case s.fits(slices.Concat(names, figures, drawing)):
		s.table(slices.Concat(names, figures, drawing)...)
	case s.fits(slices.Concat(names, figures)):
		s.table(slices.Concat(names, figures)...)
		s.blank()
		s.table(slices.Concat(names, drawing)...)
	default:
		// Long names often differ only in the middle, so they are numbered rather than cut.
		s.table(slices.Concat(numbers, figures)...)
		s.blank()
		s.table(slices.Concat(numbers, drawing, names)...)
	}
	s.line(indent + s.paint(faint, "│ limits  "+barLegend(panel.Tests)+" "+outsideMark+" beyond a limit"))
}

func figureColumns(panel *wording.Panel) []*column {
	var (
		estimates = &column{title: "T − R", right: true}
		cv        = &column{title: "CV %", right: true, spare: true}
		p         = &column{title: "p", right: true}
		intervals []*column
	)
	for _, test := range panel.Tests {
		intervals = append(intervals, &column{title: test.Name + " " + test.Confidence})
	}
	for _, o := range panel.Outcomes {
		estimates.add(plain, o.EstimateText)
		for i, interval := range o.Intervals {
			intervals[i].add(intervalCell(interval))
		}
		cv.add(plain, o.CV)
		p.add(plain, o.PText)
	}
	first, table := panel.Outcomes[0], append([]*column{estimates}, intervals...)
	if first.Percent {
		estimates.title = "Ratio %"
	}
	if first.CV != "" {
		table = append(table, cv)
	}
	return append(table, p)
}

func intervalCell(interval wording.Interval) (style, string) {
	if interval.Within {
		return plain, interval.Text
	}
	return red, interval.Text + outsideMark
}

func (s *screen) items(label string, items []string) {
	for _, item := range items[:min(len(items), maxItems)] {
		s.prose(plain, indent+label, item)
		label = strings.Repeat(" ", len(label))
	}
	if len(items) > maxItems {
		s.prose(plain, indent+label, "and more: see --format json")
	}
}
