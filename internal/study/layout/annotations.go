package layout

import (
	"math"
	"slices"
	"unicode"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file warns of columns that call for values to be left out or kept apart.
// None is acted on unless --where or --exclude says so.

// A flag is a column that says which rows are to be analysed.
type flag struct {
	column   int
	polarity vocab.Polarity
	// terminal says that it judges only the fit of the terminal phase.
	terminal bool
}

func (p *Plan) newFlag(column int, polarity vocab.Polarity) flag {
	return flag{column, polarity, vocab.JudgesTerminalPhase(p.names[column])}
}

// annotations are the columns that describe rows.
type annotations struct {
	flags []flag
	// stages and divisions mark rows that may not belong in one analysis.
	stages, divisions, comments []int
}

func (p *Plan) addAnnotation(column int) {
	name := p.names[column]
	switch polarity := vocab.FlagOf(name); {
	case polarity != vocab.NoFlag:
		p.flags = append(p.flags, p.newFlag(column, polarity))
	case vocab.IsStage(name):
		p.stages = append(p.stages, column)
	case vocab.DividesRows(name) || vocab.Study.Rank(name) > 0:
		p.divisions = append(p.divisions, column)
	case vocab.IsComment(name):
		p.comments = append(p.comments, column)
	}
}

// isInModel reports whether a column is the group or a covariate.
func (p *Plan) isInModel(column int) bool {
	return column == p.Column(vocab.Group) || slices.Contains(p.covariates, column)
}

// annotationColumns lists the annotations that are read in a file of any size.
func (a *annotations) annotationColumns() []int {
	columns := slices.Concat(a.stages, a.divisions)
	for _, f := range a.flags {
		columns = append(columns, f.column)
	}
	return columns
}

func (a *annotations) isFlag(column int) bool {
	return slices.ContainsFunc(a.flags, func(f flag) bool { return f.column == column })
}

func (a *annotations) isAnnotation(column int) bool {
	return a.isFlag(column) || slices.Contains(a.stages, column) || slices.Contains(a.divisions, column) || slices.Contains(a.comments, column)
}

// analysed is where the values of the outcomes are: the row and the record of each.
type analysed struct{ rows, records []int32 }

func (r *Records) analysed() (a analysed) {
	for j := range r.Outcomes {
		for i := range int32(r.Len()) {
			if x, _ := r.Number(&r.Outcomes[j], i); !math.IsNaN(x) {
				a.rows, a.records = append(a.rows, r.cell(&r.Outcomes[j], i).row), append(a.records, i)
			}
		}
	}
	return a
}

func (r *Records) labelsAt(column int, rows []int32) frame.Factor {
	cells := &r.block.Columns[column]
	return frame.NewFactor(r.plan.names[column], len(rows), func(i int) string { return cells.Label(int(rows[i])) })
}

// varies counts an empty cell as a label of its own.
func varies(f *frame.Factor) bool {
	return len(f.Levels) > 1 || (f.Present() && slices.Contains(f.Codes, frame.None))
}

func (r *Records) noteAnnotations() {
	p, unnamed := r.plan, r.unnamedFlags()
	if p.flags == nil && unnamed == nil && p.stages == nil && p.divisions == nil && p.comments == nil {
		return
	}
	values := r.analysed()
	for _, f := range slices.Concat(p.flags, unnamed) {
		r.noteFlag(f, values)
	}
	for _, column := range p.stages {
		switch f := r.labelsAt(column, values.rows); {
		case !varies(&f):
		case p.isInModel(column):
			r.Raise(check.StageLevel.Found(frame.Quote(f.Name), frame.List(f.Levels)))
		default:
			r.Raise(check.Stage.Found(frame.Quote(f.Name), frame.List(f.Levels)))
		}
	}
	for _, column := range p.divisions {
		if f := r.labelsAt(column, values.rows); varies(&f) {
			r.Raise(check.MixedRows.Found(frame.Quote(f.Name), frame.List(f.Levels)))
		}
	}
	for _, column := range p.comments {
		texts := r.block.Columns[column].Texts
		if texts == nil {
			continue
		}
		if i := slices.IndexFunc(values.rows, func(row int32) bool { return texts[row] != "" && vocab.MentionsExclusion(texts[row]) }); i >= 0 {
			r.Raise(check.ExclusionComment.Found(r.block.Rows[values.rows[i]], frame.Quote(texts[values.rows[i]])))
		}
	}
}

// unnamedFlags finds the columns that only their cells show to be flags: one such
// as "Not_Accepted", or a few answers that differ from the rest.
func (r *Records) unnamedFlags() (found []flag) {
	for _, column := range r.plan.Spare {
		if texts := r.block.Columns[column].Texts; setsFewApart(texts) && !r.plan.isAnnotation(column) && !vocab.IsTrait(r.plan.names[column]) {
			found = append(found, r.plan.newFlag(column, vocab.EitherWay))
			continue
		}
		previous := ""
		for _, text := range r.block.Columns[column].Texts {
			if text == "" || text == previous || !unicode.IsLetter(rune(text[0])) {
				continue
			}
			if previous = text; vocab.IsExclusionMark(text) && !r.plan.isAnnotation(column) {
				found = append(found, r.plan.newFlag(column, vocab.NoFlag))
				break
			}
		}
	}
	return found
}

// setsFewApart reports whether cells hold only yes, no or nothing, and up to a quarter differ from the rest.
func setsFewApart(texts []string) bool {
	var counts [vocab.OtherMark]int
	previous, mark := "", vocab.Blank
	for _, text := range texts {
		if text != previous {
			if text != "" && (!unicode.IsLetter(rune(text[0])) || !vocab.IsAnswer(text)) {
				return false
			}
			previous, mark = text, vocab.MarkOf(text)
		}
		counts[mark]++
	}
	few := len(texts) - slices.Max(counts[:])
	return few > 0 && 4*few <= len(texts)
}

func (r *Records) noteFlag(f flag, values analysed) {
	ruled := func(keeps bool) bool {
		return slices.ContainsFunc(r.plan.rules, func(rule rowRule) bool { return rule.column == f.column && rule.keeps == keeps })
	}
	if ruled(true) || slices.ContainsFunc(r.Outcomes, func(m Measure) bool { return m.cells == nil && int(m.column) == f.column }) {
		return
	}
	labels := r.labelsAt(f.column, values.rows)
	against, unclear := r.readFlag(f, &labels)
	var marked []int32
	first := -1
	for i, code := range labels.Codes {
		if against[code+1] {
			marked = append(marked, values.records[i])
			if first < 0 || values.rows[i] < values.rows[first] {
				first = i
			}
		}
	}
	name := frame.Quote(labels.Name)
	matters := !f.terminal || slices.ContainsFunc(r.Outcomes, func(m Measure) bool { return m.Family != "cmax" && m.Family != "auclast" })
	if marked == nil {
		if unclear && varies(&labels) && !ruled(false) {
			r.Raise(check.UnclearFlag.Found(name, frame.List(labels.Levels)).ReviewIf(matters))
		}
		return
	}
	matters = matters && r.bearOnEstimate(marked)
	row, subject := r.block.Rows[values.rows[first]], frame.Quote(r.Subject.Label(int(values.records[first])))
	rule := labels.Name
	if f.polarity != vocab.Excludes {
		rule += "=" + labels.Label(first)
	}
	if f.terminal {
		// Leaving out the rows would lose their sound values too.
		r.Raise(check.TerminalPhaseFlag.Found(name, row, subject).ReviewIf(matters))
	} else {
		r.Raise(check.ExclusionFlag.Found(name, row, subject, frame.Quote(rule)).ReviewIf(matters))
	}
}

// readFlag says of an empty cell, and then of each label, whether it speaks
// against its row. Unclear says that some label could mean either.
func (r *Records) readFlag(f flag, labels *frame.Factor) (against []bool, unclear bool) {
	against = make([]bool, 1+len(labels.Levels))
	for i := range against {
		mark := vocab.Blank
		if i > 0 {
			mark = vocab.MarkOf(labels.Levels[i-1])
		}
		switch {
		case mark == vocab.Accepted || mark == vocab.Rejected:
			against[i] = mark == vocab.Rejected
		case f.polarity == vocab.Excludes:
			against[i] = mark == vocab.Yes || mark == vocab.OtherMark
		case f.polarity == vocab.Includes && mark == vocab.Blank:
			// CDISC's flags are Y or empty, but a column that is all empty is not in use.
			all := r.block.Columns[f.column].Factor("")
			against[i] = all.Present()
		case f.polarity == vocab.Includes && mark != vocab.OtherMark:
			against[i] = mark == vocab.No
		default:
			unclear = unclear || (f.polarity != vocab.NoFlag && mark != vocab.Blank)
		}
	}
	return against, unclear
}

// bearOnEstimate is false if each of the records is all that a dropout left in a crossover.
func (r *Records) bearOnEstimate(records []int32) bool {
	counts := make([]int, len(r.Subject.Levels))
	for i, subject := range r.Subject.Codes {
		if r.HasNumber(int32(i)) {
			counts[subject]++
		}
	}
	return slices.Max(counts) == 1 || slices.ContainsFunc(records, func(record int32) bool { return counts[r.Subject.Codes[record]] > 1 })
}
