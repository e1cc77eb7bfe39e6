package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"tostd/internal/check"
	"tostd/internal/nca"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// This file turns a study's samples into one record for each profile. Until derive,
// the records are the file's rows and the outcomes its columns of concentrations, so
// that what is no data is found as in any other layout.

func (r *Records) readSamples() error {
	p := r.plan
	for _, role := range []vocab.Role{vocab.Concentration, vocab.Analyte, vocab.Specimen} {
		if p.has(role) && !p.roles[role].given {
			r.chosen[role] = p.names[p.Column(role)]
		}
	}
	if column := p.Column(vocab.Specimen); column >= 0 {
		if specimen := r.block.Columns[column].Text(0); vocab.IsExcreted(specimen) {
			return fmt.Errorf("the specimen is %s, which gives no concentration profile: leave it out with --exclude %s",
				frame.Quote(specimen), frame.Quote(p.names[column]+"="+specimen))
		}
	}
	columns := p.roles[vocab.Concentration].columns
	for _, sample := range p.sampleColumns {
		columns = append(columns, sample.column)
	}
	for _, column := range columns {
		if ambiguity := r.block.Columns[column].Ambiguity; ambiguity != nil {
			return ambiguity
		}
		r.Outcomes = append(r.Outcomes, r.measure(p.names[column], []int{column}))
	}
	if p.unusedTimes != nil {
		r.Raise(check.UnusedTimes.Found(frame.List(p.unusedTimes)))
	}
	if p.unnamed {
		r.Raise(check.UnnamedConcentrations.Found(frame.Quote(r.Outcomes[0].Name)))
	}
	if unread := p.unreadSamples(); unread != nil {
		r.Raise(check.UnreadSamples.Found(frame.List(unread)))
	}
	return nil
}

// unreadSamples names the unused columns that stand among those of the samples, or are named much like them.
func (p *Plan) unreadSamples() (unread []string) {
	if p.sampleColumns == nil {
		return nil
	}
	first, last := p.sampleColumns[0].column, p.sampleColumns[len(p.sampleColumns)-1].column
	for i, name := range p.names {
		if slices.Contains(p.leftOver, name) && ((first < i && i < last) || vocab.MayNameSample(name)) {
			unread = append(unread, name)
		}
	}
	return unread
}

// derive replaces the samples by the parameters of their profiles.
func (r *Records) derive() error {
	reader, err := r.newSampleReader()
	if err != nil {
		return err
	}
	profiles := r.groupProfiles()
	study := r.plan.nca.NewStudy(len(profiles), reader.units, r.describe)
	firsts := make([]int32, len(profiles))
	for i, records := range profiles {
		firsts[i] = records[0]
		if err := cmp.Or(r.checkConstant(records), reader.add(study, records)); err != nil {
			return err
		}
	}
	reader.noteDoubts()
	analysis, err := study.Finish()
	if err != nil {
		return err
	}
	r.Profiles, r.Excluded, r.Checks = analysis.Profiles, append(r.Excluded, analysis.Excluded...), append(r.Checks, analysis.Checks...)
	if r.plan.NCA.ListOnly {
		return nil
	}
	r.keep(firsts)
	r.tabulate()
	if err := r.readVariables(r.plan.derived); err != nil {
		return err
	}
	return r.checkZeros()
}

func (r *Records) profileLabels(record int32) nca.Labels {
	return nca.Labels{Subject: r.Subject.Label(int(record)), Period: r.Period.Label(int(record)), Treatment: r.Treatment.Label(int(record))}
}

// groupProfiles gives the records of each subject's period, or without periods of each of its treatments.
func (r *Records) groupProfiles() (profiles [][]int32) {
	occasion := &r.Treatment
	if len(r.Period.Levels) > 1 {
		occasion = &r.Period
	}
	keys := make([]int64, r.Len())
	order := make([]int32, r.Len())
	for i := range order {
		keys[i], order[i] = int64(r.Subject.Codes[i])<<32|int64(occasion.Code(i)+1), int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int {
		if keys[a] != keys[b] {
			return cmp.Compare(keys[a], keys[b])
		}
		return int(a - b)
	})
	for from, end := 0, 1; from < len(order); end++ {
		if end == len(order) || keys[order[end]] != keys[order[from]] {
			profiles, from = append(profiles, order[from:end]), end
		}
	}
	return profiles
}

// checkConstant refuses a profile whose rows disagree on what describes it as a whole.
func (r *Records) checkConstant(records []int32) error {
	first := records[0]
	refuse := func(other int32, column, a, b string) error {
		return fmt.Errorf("%s has both %s and %s in column %s (rows %d and %d): make the rows of a profile agree; if subjects are numbered anew "+
			"within that column, give --column subject=NAME+%s", r.profileLabels(first), frame.Quote(a), frame.Quote(b), frame.Quote(column), r.Row(first), r.Row(other), r.Subject.Name)
	}
	for _, f := range []*frame.Factor{&r.Treatment, &r.Sequence, &r.Group} {
		for _, other := range records {
			if f.Code(int(other)) != f.Code(int(first)) {
				return refuse(other, f.Name, f.Label(int(first)), f.Label(int(other)))
			}
		}
	}
	for j := range r.Covariates {
		m := &r.Covariates[j]
		for _, other := range records {
			if a, b := r.Text(m, first), r.Text(m, other); a != b {
				return refuse(other, m.Name, a, b)
			}
		}
	}
	return nil
}

// tabulate gives the records, one for each profile, a block of their own with a column for each parameter.
func (r *Records) tabulate() {
	r.block = r.block.Select(r.row)
	for i := range r.row {
		r.row[i] = int32(i)
	}
	for _, parameter := range r.plan.nca.Parameters {
		values := make([]float64, r.Len())
		for i := range values {
			values[i] = math.NaN()
			if profile := &r.Profiles.List[i]; profile.LeftOut == "" {
				values[i] = parameter.Of(profile)
			}
		}
		r.block.Columns = append(r.block.Columns, frame.Column{Numbers: values})
	}
}

// checkZeros refuses an outcome such as an early area that ends before the first measurable sample.
func (r *Records) checkZeros() error {
	if r.plan.Raw {
		return nil
	}
	for _, m := range r.Outcomes {
		if i := slices.Index(r.block.Columns[m.column].Numbers, 0); i >= 0 {
			return fmt.Errorf("%s has zero for %s, which has no logarithm: choose other --outcomes, or leave the profile out with --exclude",
				r.profileLabels(int32(i)), frame.Quote(m.Name))
		}
	}
	return nil
}
