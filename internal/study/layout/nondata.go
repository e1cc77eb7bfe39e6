package layout

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// dropNonData removes what is in the table but is no observation: a line of
// units, a repeated header, a footer of means, a period that never took place.
// A row that has values but lacks a label is refused.
func (r *Records) dropNonData() error {
	r.blankPlaceholders()
	statistics := r.statisticRows()
	required := []*frame.Factor{&r.Subject}
	if r.Treatment.Codes != nil {
		required = append(required, &r.Treatment)
	}
	if r.Period.Present() {
		required = append(required, &r.Period)
	}
	hasGap := func(f *frame.Factor) bool { return slices.Contains(f.Codes, frame.None) }
	if statistics == nil && !slices.ContainsFunc(required, hasGap) && !slices.Contains(r.Subject.Levels, r.Subject.Name) {
		return nil
	}
	kept := make([]int32, 0, r.Len())
	reasons := map[int32]string{}
	for i := range int32(r.Len()) {
		subject := r.Subject.Codes[i]
		lacking := slices.IndexFunc(required, func(f *frame.Factor) bool { return f.Codes[i] == frame.None })
		switch {
		case subject != frame.None && statistics != nil && statistics[subject]:
			reasons[subject] = "a summary statistic, not a subject"
		case lacking < 0 && r.Subject.Levels[subject] != r.Subject.Name:
			kept = append(kept, i)
		case !r.HasNumber(i):
			if lacking > 0 {
				reasons[subject] = "no values"
				r.noteCaption(i)
			}
		case lacking < 0:
			kept = append(kept, i)
		default:
			return r.unlabelled(i, required[lacking])
		}
	}
	if len(kept) == r.Len() {
		return nil
	}
	if len(kept) == 0 {
		return errors.New("no row has both its labels and a value: check the columns, or name them with --column")
	}
	for _, i := range kept {
		delete(reasons, r.Subject.Codes[i])
	}
	for code, label := range r.Subject.Levels {
		if reason, dropped := reasons[int32(code)]; dropped {
			r.Excluded = append(r.Excluded, result.Exclusion{Subject: label, Reason: reason})
		}
	}
	r.keep(kept)
	return nil
}

// blankPlaceholders removes a treatment label such as "Not dosed". Its rows must
// have no values, and be at most half as many as the commonest treatment's:
// more would suggest a real treatment whose values were lost.
func (r *Records) blankPlaceholders() {
	if len(r.Treatment.Levels) <= 2 {
		return
	}
	rows, filled := make([]int, len(r.Treatment.Levels)), make([]bool, len(r.Treatment.Levels))
	for i, code := range r.Treatment.Codes {
		if code != frame.None {
			rows[code]++
			filled[code] = filled[code] || slices.ContainsFunc(r.Outcomes, func(m Measure) bool {
				x, ok := r.Number(&m, int32(i))
				return !ok || !math.IsNaN(x)
			})
		}
	}
	labels, most := slices.Clone(r.Treatment.Levels), slices.Max(rows)
	for code, label := range labels {
		if filled[code] || 2*rows[code] > most {
			continue
		}
		if side, _ := vocab.SideOf(label); side == vocab.Unknown {
			labels[code] = ""
		}
	}
	if slices.Contains(labels, "") {
		r.Treatment = r.Treatment.Renamed(labels)
	}
}

// noteCaption warns of words, such as "Fed study", that stand alone where a
// subject's code should: the rows below them may be another study's.
func (r *Records) noteCaption(record int32) {
	isWords := func(label string) bool {
		return strings.Contains(label, " ") || !strings.ContainsFunc(label, unicode.IsDigit)
	}
	label, codes := r.Subject.Label(int(record)), r.Subject.Levels
	if isWords(label) && !isWords(codes[len(codes)/2]) {
		r.Raise(check.DividingRow.Found(r.Row(record), frame.Quote(label)))
	}
}

// HasNumber reports whether a record has a value for any outcome.
func (r *Records) HasNumber(record int32) bool {
	return slices.ContainsFunc(r.Outcomes, func(m Measure) bool {
		x, _ := r.Number(&m, record)
		return !math.IsNaN(x)
	})
}

func (r *Records) unlabelled(record int32, lacking *frame.Factor) error {
	whose := ""
	if subject := r.Subject.Label(int(record)); subject != "" {
		whose = " (subject " + frame.Quote(subject) + ")"
	}
	if r.derived && lacking == &r.Treatment {
		return fmt.Errorf("row %d%s has values, but its sequence %s in column %s gives no treatment for its period %s: "+
			"correct the sequence or the period, or add a treatment column",
			r.Row(record), whose, frame.Quote(cmp.Or(r.Sequence.Label(int(record)), r.Group.Label(int(record)))), frame.Quote(lacking.Name), frame.Quote(r.Period.Label(int(record))))
	}
	return fmt.Errorf("row %d%s has values but nothing in column %s: fill it in on every row, or remove the row",
		r.Row(record), whose, frame.Quote(lacking.Name))
}
