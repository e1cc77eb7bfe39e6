package layout

import (
	"fmt"
	"slices"
	"strconv"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file reads the files that go by period and do not name each value's
// treatment: those with a sequence and a period, or a column for each period.

// splitPeriods finds the columns that come in sets, one for each period. It finds
// none if other columns are divided by treatment.
func (p *Plan) splitPeriods() wideHeader {
	var s wideHeader
	for column, name := range p.names {
		stem, period := vocab.SplitPeriod(name)
		if period == 0 || p.hasRole(column) {
			continue
		}
		if stem == "" {
			stem = soleOutcome
		}
		part := widePart{column, stem, strconv.Itoa(period)}
		if s.parts = append(s.parts, part); s.label(part) < 0 {
			s.labels = append(s.labels, part.label)
		}
	}
	if s.paired() == 0 {
		return wideHeader{}
	}
	isOutside := func(part widePart) bool {
		return !slices.ContainsFunc(s.parts, func(own widePart) bool { return own.column == part.column })
	}
	isMeasurement := func(part widePart) bool { return vocab.Treatment.Rank(part.stem) == 0 }
	if slices.ContainsFunc(p.splitWide(false).parts, isOutside) || !slices.ContainsFunc(s.parts, isMeasurement) {
		return wideHeader{}
	}
	return s
}

// followsSequence reports whether the header leaves only the sequences to give
// the treatments. A column such as "Group" may turn out to hold either.
func (p *Plan) followsSequence() bool {
	if p.Name == Wide {
		return p.byPeriod && p.treatments == nil
	}
	return p.Name != Differences && p.Name != Summary && p.has(vocab.Period) &&
		(p.treatmentFromArm || (!p.has(vocab.Treatment) && (p.has(vocab.Sequence) || p.has(vocab.Group))))
}

// deriveTreatments looks each record's period up in its subject's sequence. A
// record that cannot be looked up gets no treatment. It reports whether any
// column holds sequences that list their treatments.
func (r *Records) deriveTreatments() bool {
	for _, sequence := range []frame.Factor{r.Sequence, r.Group, r.Treatment} {
		orders, longest := vocab.SequenceOrders(sequence.Levels), 0
		for _, order := range orders {
			longest = max(longest, len(order))
		}
		if longest == 0 {
			continue
		}
		// The sequence may stand on only one of a subject's rows.
		ofSubject := slices.Repeat([]int32{frame.None}, len(r.Subject.Levels))
		for i, code := range sequence.Codes {
			if subject := r.Subject.Code(i); subject != frame.None && code != frame.None {
				ofSubject[subject] = code
			}
		}
		positions := periodPositions(r.Period.Levels, longest)
		r.Treatment = frame.NewFactor(sequence.Name, r.Len(), func(i int) string {
			code, subject, period := sequence.Code(i), r.Subject.Code(i), r.Period.Code(i)
			if code == frame.None && subject != frame.None {
				code = ofSubject[subject]
			}
			if code == frame.None || period == frame.None || positions[period] < 0 || positions[period] >= len(orders[code]) {
				return ""
			}
			return orders[code][positions[period]]
		})
		r.derived, r.chosen[vocab.Treatment] = true, ""
		r.Raise(check.TreatmentsFromSequence.Found(frame.Quote(sequence.Name)))
		return true
	}
	return false
}

// periodPositions gives each period's place in a sequence of the given length, or
// a negative number. Periods count from 1, unless there are just as many as places.
func periodPositions(labels []string, length int) []int {
	positions := slices.Repeat([]int{-1}, len(labels))
	var numbers []int
	for _, label := range labels {
		if number, ok := vocab.PeriodNumber(label); ok {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	for i, label := range labels {
		switch number, ok := vocab.PeriodNumber(label); {
		case !ok:
		case len(numbers) == length:
			positions[i] = slices.Index(numbers, number)
		case numbers[0] >= 1:
			positions[i] = number - 1
		}
	}
	return positions
}

// unknownTreatments is the refusal of a study whose sequences do not give its treatments.
func (r *Records) unknownTreatments() error {
	found := "there is no sequence column"
	if r.Sequence.Present() {
		found = fmt.Sprintf("the sequences in column %s (%s) do not list them", frame.Quote(r.Sequence.Name), frame.List(r.Sequence.Levels))
	}
	if r.plan.byPeriod {
		return fmt.Errorf("the columns are divided by period, so the treatments must come from sequences such as TR and RT, but %s: "+
			"write them so, or name their column with --column sequence=NAME", found)
	}
	return fmt.Errorf("no treatment column was found among %s, and %s: name it with --column treatment=NAME, or write the sequences as TR and RT",
		frame.List(r.plan.names), found)
}
