package contents

import (
	"context"

	"tostd/internal/check"
	"tostd/internal/delivery"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// noteRelated raises a check on tables with other columns that may yet be parts of one
// study: one has AUC and the other Cmax of the same subjects, or they have other
// subjects under mostly the same header. made[i] has the
// tables that were made from the group of firsts[i].
func (c *Contents) noteRelated(ctx context.Context, firsts []*candidate, made [][]*Table) error {
	if len(firsts) == 1 || c.options.Delivery.Tables == delivery.Separate {
		return nil
	}
	scopes := make([]scope, len(firsts))
	for i, t := range firsts {
		if err := scopes[i].read(ctx, c, t); isSystemFault(ctx, err) {
			return err
		}
	}
	for i, ours := range scopes {
		var related []string
		for j, theirs := range scopes {
			if i != j && ours.mayContinueIn(theirs) {
				related = append(related, firsts[j].Name)
			}
		}
		for _, t := range made[i] {
			if related != nil {
				t.findings = append(t.findings, check.OtherMember.Found(frame.Quote(t.Members[0]), frame.List(related)))
			}
		}
	}
	return nil
}

// scope has the sets that show what a table is about.
type scope struct{ studies, subjects, columns, outcomes map[string]bool }

func (p *scope) read(ctx context.Context, c *Contents, t *candidate) error {
	*p = scope{map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string]bool{}}
	seen := map[string]bool{}
	note := func(name string) {
		if !seen[name] && c.isOutcome(name) {
			p.outcomes[vocab.Classify(name).Family] = true
		}
		seen[name] = true
	}
	for _, column := range t.Columns() {
		p.columns[meaningOf(column.Name)] = true
		note(column.Name)
	}
	return t.Each(ctx, []int{t.Column(vocab.Study), t.Column(vocab.Subject), t.Column(vocab.Parameter)}, func(_ int64, cells []string) error {
		p.studies[cells[0]] = true
		if cells[1] != "" {
			p.subjects[vocab.SubjectKey(cells[1])] = true
		}
		note(cells[2])
		return nil
	})
}

// meaningOf is the same for the spellings of a column, such as Subj and Subject.
func meaningOf(column string) string {
	if role, found := roleOf(column); found {
		return role.String()
	}
	return vocab.Classify(column).Family
}

func (p scope) mayContinueIn(other scope) bool {
	if !p.studies[""] && !other.studies[""] && shared(p.studies, other.studies) == 0 || len(p.subjects) == 0 || len(other.subjects) == 0 {
		return false
	}
	if shared(p.subjects, other.subjects) > 0 {
		return shared(p.outcomes, other.outcomes) == 0 && len(p.outcomes)+len(other.outcomes) > 0
	}
	return 2*shared(p.columns, other.columns) > max(len(p.columns), len(other.columns)) || !p.studies[""] && !other.studies[""]
}

func shared[K comparable](a, b map[K]bool) (count int) {
	for key := range a {
		if b[key] {
			count++
		}
	}
	return count
}
