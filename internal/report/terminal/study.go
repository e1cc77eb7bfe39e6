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
	s.prose(verdictStyle(study.Verdict).emphasised(), indent, study.Headline)
	s.prose(verdictStyle(study.Verdict), indent, study.Caveat)
	if study.Verdict != wording.Refused {
		s.blank()
		s.tests(study)
		s.blank()
		s.outcomes(study)
		s.blank()
		s.prose(plain, indent, study.Decider)
	}
	s.items("Excluded: ", study.Excluded)
	s.items("Flagged, kept: ", study.Flagged)
	s.prose(plain, indent+"Not analysed: ", strings.Join(study.Ignored, ", "))
	for _, warning := range study.Warnings {
		s.prose(yellow, indent+"Warning: ", warning)
	}
}

func (s *screen) tests(study *wording.Study) {
	var names, decisions, levels column
	chosen := column{spare: true}
	for _, test := range study.Tests() {
		names.add(plain, test.Name)
		if test.Passed {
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

func (s *screen) outcomes(study *wording.Study) {
	var (
		names   = []*column{{title: "Outcome"}}
		numbers = []*column{{title: "#", right: true}}
		limits  = &column{title: "Limits"}
		bars    = &column{}
	)
	for i, o := range study.Outcomes {
		names[0].add(plain, o.Name)
		numbers[0].add(plain, strconv.Itoa(i+1))
		limits.add(plain, o.Limits())
		bars.add(plain, bar(&o))
	}
	figures, drawing := figureColumns(study), []*column{limits, bars}
	if study.SharedLimits() {
		bars.title, drawing = barScale(&study.Outcomes[0]), []*column{bars}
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
	legend := "│ limits  ─ TOST"
	if study.Outcomes[0].Adjusted {
		legend = "│ limits  " + barLegend
	}
	s.line(indent + s.paint(faint, legend+" "+outsideMark+" beyond a limit"))
}

func figureColumns(study *wording.Study) []*column {
	var (
		estimates = &column{title: "T − R", right: true}
		tost      = &column{title: "TOST " + study.TOST.Confidence}
		alphaTOST = &column{title: "α-TOST " + study.AlphaTOST.Confidence}
		cv        = &column{title: "CV %", right: true, spare: true}
		p         = &column{title: "p", right: true}
	)
	for _, o := range study.Outcomes {
		estimates.add(plain, o.EstimateText)
		tost.add(intervalCell(o.TOST))
		alphaTOST.add(intervalCell(o.AlphaTOST))
		cv.add(plain, o.CV)
		p.add(plain, o.PText)
	}
	first, table := study.Outcomes[0], []*column{estimates, tost}
	if first.Percent {
		estimates.title = "Ratio %"
	}
	if first.Adjusted {
		table = append(table, alphaTOST)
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
