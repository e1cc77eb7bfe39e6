package layout

import (
	"cmp"
	"fmt"
	"slices"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file makes sure that a row of the wide layout is a true pair: that its
// values are of one subject, and that no sequence is overlooked.

// claimSplitRoles finds the periods, subjects, sequences and groups that have a
// column for each treatment, as in two tables side by side. They are no outcomes.
func (p *Plan) claimSplitRoles() {
	take := func(role vocab.Role) []int {
		i := slices.IndexFunc(p.variables, func(v variable) bool { return role.Rank(v.name) > 0 })
		if i < 0 || p.roles[role].given {
			return nil
		}
		columns := p.variables[i].columns
		p.variables = slices.Delete(p.variables, i, i+1)
		return columns
	}
	if p.byPeriod {
		p.treatments = take(vocab.Treatment)
	} else {
		p.periods = take(vocab.Period)
	}
	for _, role := range []vocab.Role{vocab.Subject, vocab.Sequence, vocab.Group} {
		if p.has(role) || p.Parallel {
			continue
		}
		columns := slices.DeleteFunc(take(role), func(column int) bool { return column < 0 })
		p.roles[role].columns, p.roles[role].ranks = columns, make([]int, len(columns))
		p.subjectRepeats = p.subjectRepeats || (role == vocab.Subject && len(columns) > 1)
	}
	subject := &p.roles[vocab.Subject]
	if len(subject.columns) < 2 || subject.given || p.subjectRepeats {
		return
	}
	repeats := slices.DeleteFunc(slices.Clone(subject.columns), func(i int) bool { return !vocab.SameRoleName(p.names[i], p.names[subject.columns[0]]) })
	switch {
	case len(repeats) < 2:
	case p.Parallel:
		*subject = candidates{}
	default:
		subject.columns, p.subjectRepeats = repeats, true
	}
}

// repeatedSubject reads subject columns that must all say the same.
func (r *Records) repeatedSubject() (frame.Factor, error) {
	names, columns := r.plan.names, r.plan.roles[vocab.Subject].columns
	labels := make([]string, len(r.block.Rows))
	for _, column := range columns {
		for row, earlier := range labels {
			label := r.block.Columns[column].Label(row)
			if labels[row] = cmp.Or(earlier, label); label != "" && label != labels[row] {
				return frame.Factor{}, fmt.Errorf("row %d has both subject %s and subject %s (columns %s), but a row of the wide layout is one subject: "+
					"line the subjects up, or give --design parallel if the columns are separate arms",
					r.block.Rows[row], frame.Quote(earlier), frame.Quote(label), frame.List(frame.Pick(names, columns)))
			}
		}
	}
	r.chosen[vocab.Subject] = names[columns[0]]
	return frame.NewFactor(names[columns[0]], len(labels), func(row int) string { return labels[row] }), nil
}

// mayHideSequence reports whether a column without a role could make a
// crossover of what would be taken for pairs.
func (p *Plan) mayHideSequence() bool {
	return p.Name == Wide && !p.byPeriod && p.periods == nil && !p.has(vocab.Sequence) && !p.roles[vocab.Sequence].given && !p.Parallel
}

// SequenceCandidates gives the columns that may hold the sequence under a name
// that is not known for it.
func (r *Records) SequenceCandidates() []frame.Factor {
	var candidates []frame.Factor
	for _, column := range r.plan.maybeSequences {
		f := frame.NewFactor(r.plan.names[column], r.Len(), func(i int) string { return r.block.Columns[column].Label(int(r.row[i])) })
		candidates = append(candidates, f.FoldCase())
	}
	return candidates
}

// TakeSequence gives the role to one of SequenceCandidates.
func (r *Records) TakeSequence(f frame.Factor) {
	r.Sequence, r.chosen[vocab.Sequence] = f, f.Name
	r.Ignored = slices.DeleteFunc(r.Ignored, func(name string) bool { return name == f.Name })
}

// noteUnevenColumns warns if a file without subjects has fewer values under one
// treatment than under another, as when two arms are pasted side by side.
func (r *Records) noteUnevenColumns() {
	if r.plan.Name != Wide || r.plan.Parallel || r.Sequence.Present() || r.Period.Present() {
		return
	}
	for i := r.Len() - 1; i >= 0 && r.row[i] == r.row[r.Len()-1]; i-- {
		if !r.HasNumber(int32(i)) {
			r.Raise(check.UnevenColumns.Found(frame.Quote(r.Treatment.Label(i))))
			return
		}
	}
}
