package layout

import (
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// CheckOneStudy refuses a study that a second study column would divide further.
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

// factor reads the column that has a role in this study. Candidates of equal
// rank must agree.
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
			prefer, err := r.prefers(role, &best, &f, c.ranks[i] == bestRank)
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

// prefers reports whether the other column should take a role from the best so
// far. If the two disagree and their names are equally likely, it refuses.
func (r *Records) prefers(role vocab.Role, best, other *frame.Factor, equalRank bool) (bool, error) {
	if len(other.Levels) < 2 {
		return false, nil
	}
	matches := best.Matches(other)
	if role == vocab.Treatment && matches {
		if matches = sidesAgree(best, other); matches {
			r.noteReversal(best, other)
			r.noteReversal(other, best)
			// Prefer the column whose labels the settings name, and then one with
			// Test and Reference to one with A and B.
			return r.plan.typedIn(other) > r.plan.typedIn(best) ||
				(r.plan.typedIn(other) == r.plan.typedIn(best) && sides(other) > sides(best)), nil
		}
	}
	switch {
	case matches:
	case equalRank:
		return false, fmt.Errorf("columns %s (%s) and %s (%s) could both be the %s, and they disagree: choose with --column %s=NAME",
			frame.Quote(best.Name), frame.List(best.Levels), frame.Quote(other.Name), frame.List(other.Levels), role, role)
	case role == vocab.Treatment && strings.EqualFold(other.Name, "TRTP"):
		r.Raise(check.PlannedTreatment.Found(frame.Quote(other.Name), frame.Quote(best.Name)))
	}
	return false, nil
}

// noteReversal warns if --reference names a label of f that g calls the test, or
// --test one that g calls the reference. The two must divide the rows alike.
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
