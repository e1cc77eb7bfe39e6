package layout

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// soleOutcome names the outcome of a file whose columns are its treatments.
const soleOutcome = "value"

// wideHeader is a header read as outcomes by treatments.
type wideHeader struct {
	labels []string
	parts  []widePart
}

// widePart is one way to read a column's name.
type widePart struct {
	column      int
	stem, label string
}

// readings lists the ways to split a name, starting with one of vocab.Splits.
func (p *Plan) readings(column, first int) []widePart {
	name := vocab.WithoutUnit(p.names[column])
	var parts []widePart
	// A label that was typed may have separators of its own.
	for _, label := range []string{p.Test, p.Reference} {
		if cut := len(name) - len(label); label != "" && cut > 1 && strings.EqualFold(name[cut:], label) {
			if stem := strings.TrimRight(name[:cut], " _.:-"); stem != name[:cut] && strings.ContainsAny(label, " _.:-") {
				parts = append(parts, widePart{column, stem, name[cut:]})
			}
		}
	}
	for _, split := range slices.Concat(vocab.Splits[first:], vocab.Splits[:first]) {
		if stem, label := split(name); stem != "" {
			parts = append(parts, widePart{column, stem, label})
		}
	}
	return append(parts, widePart{column, soleOutcome, name})
}

// splitWide finds the columns that come in sets, one for each treatment. When
// the layout is certain, any names will do for treatments.
func (p *Plan) splitWide(certain bool) wideHeader {
	named := func(part widePart) bool {
		side, _ := vocab.SideOf(part.label)
		return side != vocab.Unknown || vocab.SameTreatment(part.label, p.Test) || vocab.SameTreatment(part.label, p.Reference)
	}
	// The A of Cmax_A is a treatment, but not the inf of AUC_inf.
	ofExposure := func(part widePart) bool {
		whole := vocab.Classify(p.names[part.column]).Kind
		return vocab.Classify(part.stem).Kind == vocab.Primary && (whole == vocab.Unsure || (whole == vocab.Auxiliary && len(part.label) == 1))
	}
	rules := []func(widePart) bool{named, ofExposure}
	if certain {
		rules = append(rules, func(part widePart) bool { return part.stem != soleOutcome },
			func(part widePart) bool { return vocab.Classify(part.label).Kind == vocab.Other })
	}
	for _, rule := range rules {
		// In "Test AUC0-t" either end could be the label: the other columns tell.
		var best wideHeader
		first := 0
		for split := range vocab.Splits {
			if s := p.collect(split, rule); s.paired() > best.paired() {
				best, first = s, split
			}
		}
		if best.paired() == 0 {
			continue
		}
		// What was found vouches for further outcomes and further treatments.
		return p.collect(first, func(part widePart) bool {
			return rule(part) || best.label(part) >= 0 ||
				(ofExposure(part) && slices.ContainsFunc(best.parts, func(other widePart) bool { return other.stem == part.stem }))
		})
	}
	return wideHeader{}
}

// typedInHeader reports whether the columns come in pairs, one of which has the
// label of --test or --reference, as when they are named after two drugs.
func (p *Plan) typedInHeader() bool {
	labels := frame.Factor{Levels: p.splitWide(true).labels}
	return len(labels.Levels) == 2 && p.typedIn(&labels) > 0
}

// splitsEveryExposure reports whether each AUC and Cmax has a column for the test
// and one for the reference, which leaves a column such as "Drug" nothing to tell apart.
func (p *Plan) splitsEveryExposure() bool {
	s := p.splitWide(false)
	if sides(&frame.Factor{Levels: s.labels}) < 2 {
		return false
	}
	for column, name := range p.names {
		if vocab.Classify(name).Kind == vocab.Primary && !slices.ContainsFunc(s.parts, func(part widePart) bool { return part.column == column }) {
			return false
		}
	}
	return slices.ContainsFunc(s.parts, func(part widePart) bool { return vocab.Classify(part.stem).Kind == vocab.Primary })
}

func (p *Plan) collect(first int, accept func(widePart) bool) wideHeader {
	var s wideHeader
	for column, name := range p.names {
		if p.hasRole(column) || vocab.IsContrast(name) || len(s.labels) > MaxTreatments {
			continue
		}
		readings := p.readings(column, first)
		i := slices.IndexFunc(readings, accept)
		if i < 0 {
			continue
		}
		if s.parts = append(s.parts, readings[i]); s.label(readings[i]) < 0 {
			s.labels = append(s.labels, readings[i].label)
		}
	}
	return s
}

func (s wideHeader) label(part widePart) int {
	return slices.IndexFunc(s.labels, func(label string) bool { return vocab.SameTreatment(label, part.label) })
}

// paired counts the columns whose stem came before with another treatment.
func (s wideHeader) paired() int {
	n := 0
	first := map[string]int{}
	for _, part := range s.parts {
		stem := strings.ToLower(part.stem)
		if label, seen := first[stem]; !seen {
			first[stem] = s.label(part)
		} else if label != s.label(part) {
			n++
		}
	}
	return n
}

func (p *Plan) findWideVariables() error {
	s, divider := p.splitPeriods(), "period"
	if p.byPeriod = s.parts != nil; !p.byPeriod {
		s, divider = p.splitWide(true), "treatment"
	}
	if len(s.labels) < 2 {
		return fmt.Errorf("the wide layout needs a column for each treatment, such as Cmax_T and Cmax_R, but the columns are %s: "+
			"give the treatments' labels with --test and --reference", frame.List(p.names))
	}
	p.labels = s.labels
	split := map[int]bool{}
	for _, part := range s.parts {
		split[part.column] = true
		i := slices.IndexFunc(p.variables, func(v variable) bool { return strings.EqualFold(v.name, part.stem) })
		if i < 0 {
			i = len(p.variables)
			p.variables = append(p.variables, variable{name: part.stem, Measure: vocab.Classify(part.stem), columns: slices.Repeat([]int{-1}, len(s.labels))})
		}
		slot := &p.variables[i].columns[s.label(part)]
		if *slot >= 0 {
			return fmt.Errorf("columns %s and %s both hold %s under %s %s: remove one; a replicate study needs a row or a column for each period",
				frame.Quote(p.names[*slot]), frame.Quote(p.names[part.column]), frame.Quote(part.stem), divider, frame.Quote(part.label))
		}
		*slot = part.column
	}
	p.claimSplitRoles()
	for column, name := range p.names {
		m := vocab.Classify(name)
		if !split[column] && p.Outcomes == nil && !m.Logged && !vocab.IsContrast(name) && (m.Kind == vocab.Primary || m.Kind == vocab.Unsure) {
			return fmt.Errorf("column %s belongs to none of the %ss %s: rename it, or leave it out by giving --outcomes",
				frame.Quote(name), divider, frame.List(p.labels))
		}
	}
	return nil
}

// unfold makes a record of each row under each treatment, or in each period.
func (r *Records) unfold() error {
	p, rows := r.plan, len(r.block.Rows)
	if !p.byPeriod && p.periods == nil && p.isLabel("1") && p.isLabel("2") && r.Sequence.Present() {
		if p.Test == "" && p.Reference == "" {
			return errors.New("the 1 and 2 in the columns' names may be periods or treatments: if they are periods, write them P1 and P2; " +
				"only if they are treatments, name the reference with --reference")
		}
		r.Raise(check.NumberedColumns.Found())
	}
	n := rows * len(p.labels)
	r.row, r.slot = make([]int32, n), make([]int32, n)
	for i := range n {
		r.row[i], r.slot[i] = int32(i/len(p.labels)), int32(i%len(p.labels))
	}
	r.Subject, r.Sequence, r.Group = r.Subject.Select(r.row), r.Sequence.Select(r.row), r.Group.Select(r.row)
	fromHeader := func(name string) frame.Factor {
		return frame.NewFactor(name, n, func(i int) string { return p.labels[r.slot[i]] })
	}
	fromColumns := func(name string, columns []int) frame.Factor {
		if columns == nil {
			return frame.Factor{}
		}
		return frame.NewFactor(name, n, func(i int) string {
			if column := columns[r.slot[i]]; column >= 0 {
				return r.block.Columns[column].Label(int(r.row[i]))
			}
			return ""
		})
	}
	if !p.byPeriod {
		r.Treatment, r.Period = fromHeader("treatment"), fromColumns("period", p.periods)
		return nil
	}
	r.Treatment, r.Period = fromColumns("treatment", p.treatments), fromHeader("period")
	if p.treatments == nil && !r.deriveTreatments() {
		return r.unknownTreatments()
	}
	return nil
}
