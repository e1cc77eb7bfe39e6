package layout

import (
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// CheckOneStudy refuses rows that a lesser study column tells apart.
func (p *Plan) CheckOneStudy(b *frame.Block) error {
	c := p.roles[vocab.Study]
	for _, column := range c.columns[len(p.StudyColumns()):] {
		if f := b.Columns[column].Factor(p.names[column]); len(f.Levels) > 1 {
			return fmt.Errorf("column %s has one study where column %s has several (%s): choose with --column study=NAME",
				frame.Quote(p.names[c.columns[0]]), frame.Quote(f.Name), frame.List(f.Levels))
		}
	}
	return nil
}

// factor reads the column that has a role in this study. Columns with equal
// claims must tell the same story.
func (r *Records) factor(role vocab.Role) (frame.Factor, error) {
	if role == vocab.Subject && r.plan.subjectRepeats {
		return r.repeatedSubject()
	}
	c := r.plan.roles[role]
	var best frame.Factor
	bestRank := 0
	for i, column := range c.columns {
		f := r.block.Columns[column].Factor(r.plan.names[column])
		switch {
		case i == 0:
		case c.given:
			f = best.Cross(&f)
		case (!best.Present() && f.Present()) || (len(best.Levels) == 1 && len(f.Levels) > 1 && c.ranks[i] == bestRank):
			r.Ignored = append(r.Ignored, best.Name)
		default:
			prefer, err := r.weigh(role, &best, &f, c.ranks[i] == bestRank)
			if err != nil {
				return best, err
			}
			if !prefer {
				r.Ignored = append(r.Ignored, f.Name)
				continue
			}
			r.Ignored = append(r.Ignored, best.Name)
		}
		if best = f; !c.given {
			bestRank, r.chosen[role] = c.ranks[i], f.Name
		}
	}
	return best, nil
}

// weigh reports whether a rival column should take a role from the best so far.
func (r *Records) weigh(role vocab.Role, best, rival *frame.Factor, equalRank bool) (bool, error) {
	if len(rival.Levels) < 2 {
		return false, nil
	}
	matches := best.Matches(rival)
	if role == vocab.Treatment && matches {
		if matches = sidesAgree(best, rival); matches {
			r.noteReversal(best, rival)
			r.noteReversal(rival, best)
			// Test and Reference say more than A and B, unless A or B was typed.
			return r.plan.typedIn(rival) > r.plan.typedIn(best) ||
				(r.plan.typedIn(rival) == r.plan.typedIn(best) && sides(rival) > sides(best)), nil
		}
	}
	switch {
	case matches:
	case equalRank:
		return false, fmt.Errorf("columns %s (%s) and %s (%s) could both be the %s, and they disagree: choose with --column %s=NAME",
			frame.Quote(best.Name), frame.List(best.Levels), frame.Quote(rival.Name), frame.List(rival.Levels), role, role)
	case role == vocab.Treatment && strings.EqualFold(rival.Name, "TRTP"):
		r.Raise(check.PlannedTreatment.Found(frame.Quote(rival.Name), frame.Quote(best.Name)))
	}
	return false, nil
}

// noteReversal warns when --test or --reference names a label of f that g, which
// divides the rows in the same way, puts on the other side.
func (r *Records) noteReversal(f, g *frame.Factor) {
	if r.plan.typedIn(f) == 0 || r.plan.typedIn(g) > 0 || len(f.Levels) > MaxTreatments {
		return
	}
	for code, label := range f.Levels {
		row := slices.Index(f.Codes, int32(code))
		side, _ := vocab.SideOf(g.Label(row))
		if (side == vocab.Test && vocab.SameTreatment(label, r.plan.Reference)) || (side == vocab.Reference && vocab.SameTreatment(label, r.plan.Test)) {
			r.Raise(check.TreatmentsReversed.Found(frame.Quote(g.Name), frame.Quote(label), frame.Quote(g.Label(row))))
			return
		}
	}
}

// typedIn counts how many of --test and --reference are labels of f.
func (p *Plan) typedIn(f *frame.Factor) int {
	n := 0
	for _, label := range f.Levels {
		if vocab.SameTreatment(label, p.Test) || vocab.SameTreatment(label, p.Reference) {
			n++
		}
	}
	return n
}

// sides counts the labels that say whether they are a test or a reference.
func sides(f *frame.Factor) int {
	n := 0
	for _, label := range f.Levels {
		if side, _ := vocab.SideOf(label); side != vocab.Unknown {
			n++
		}
	}
	return n
}

// sidesAgree compares two columns that divide the rows in the same way.
func sidesAgree(f, g *frame.Factor) bool {
	checked := make([]bool, len(f.Levels))
	for row, code := range f.Codes {
		if code == frame.None || g.Code(row) == frame.None || checked[code] {
			continue
		}
		checked[code] = true
		a, _ := vocab.SideOf(f.Label(row))
		b, _ := vocab.SideOf(g.Label(row))
		crossed := f.Label(row) != g.Label(row) && slices.Contains(f.Levels, g.Label(row))
		if crossed || (a != b && a != vocab.Unknown && b != vocab.Unknown) {
			return false
		}
	}
	return true
}
